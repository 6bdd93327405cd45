//! Chooses the walks to detach from the extensions of all single-copy edges.

use super::Evidence;
use super::extend::{End, Extension, HIGH_RISK};
use super::fragments::one_way;
use crate::graph::Step;

/// The two sides of a repeat may differ on a variant or a short indel in it, and still agree.
const LENGTH_SLACK: usize = 20;
/// The most that the risks of two walks which confirm each other may come to, multiplied. Risks are
/// bounds: they take each shared context for a fork, and two wrong walks seldom agree.
const JOINT_RISK: f64 = 0.001;
/// Below this depth hardly any step has the reads to be decided, so a long walk gathers risk that says
/// little against it, and more is allowed.
const THIN_DEPTH: f64 = 20.0;
const THIN_JOINT_RISK: f64 = 0.03;

/// A walk that becomes one edge.
pub struct Detached {
    pub steps: Vec<Step>,
    /// It is a whole circular molecule.
    pub circular: bool,
}

impl Detached {
    /// The steps by which the rest of the graph enters the walk, from either side.
    pub fn open_ends(&self) -> impl Iterator<Item = Step> + use<> {
        (!self.circular).then(|| [self.steps[0], !last(&self.steps)]).into_iter().flatten()
    }
}

/// For each single-copy step, the steps that surely follow it.
pub struct Onward {
    /// These end with the next single-copy step, and are given from both sides.
    pub bridges: Vec<Option<Vec<Step>>>,
    /// These end inside a repeat.
    stubs: Vec<Vec<Step>>,
}

impl Onward {
    /// `extensions` has an entry for each step.
    pub fn new(evidence: &Evidence, extensions: &[Option<Extension>]) -> Self {
        let graph = evidence.graph;
        let mut arrived: Vec<Claim> =
            extensions.iter().flatten().filter_map(|walk| Claim::new(evidence, extensions, walk)).collect();
        arrived.sort_by(|a, b| a.risk.total_cmp(&b.risk));
        // For each step, the walks that come to it: those that stand alone, and those that are likely.
        let (mut claims, mut likely) = (vec![0; extensions.len()], vec![0; extensions.len()]);
        for claim in &arrived {
            claims[last(&claim.walk.steps).index()] += u32::from(claim.stands_alone);
            likely[last(&claim.walk.steps).index()] += u32::from(claim.risk < HIGH_RISK);
        }
        let joint_risk = if evidence.depths.typical < THIN_DEPTH { THIN_JOINT_RISK } else { JOINT_RISK };
        let mut bridges = vec![None; extensions.len()];
        for Claim { walk, answer, risk, stands_alone } in arrived {
            let (from, to) = (walk.steps[0], last(&walk.steps));
            let back: Vec<Step> = walk.steps.iter().rev().map(|&step| one_way(graph, !step)).collect();
            let unopposed = claims[to.index()] == u32::from(stands_alone);
            let agreed = match Claim::new(evidence, extensions, answer) {
                Some(counter) if last(&answer.steps) == !from => {
                    let alike = graph.walk_len(&back).abs_diff(graph.walk_len(&answer.steps)) <= LENGTH_SLACK;
                    let no_rival = |doubtful: f64, end: Step| doubtful < HIGH_RISK || likely[end.index()] == 1;
                    let no_rival = no_rival(counter.risk, to) && no_rival(risk, !from);
                    let confirmed = alike && no_rival && risk * counter.risk <= joint_risk;
                    confirmed || stands_alone && unopposed && (alike || counter.risk > risk)
                }
                counter => {
                    let undecided = counter.map_or(answer.end == End::Open, |counter| !counter.stands_alone);
                    let single_copy = graph.edges[to.edge()].copies == 1;
                    stands_alone && unopposed && undecided && single_copy && back.starts_with(answer.sure_steps())
                }
            };
            if agreed && bridges[from.index()].is_none() && bridges[(!to).index()].is_none() {
                bridges[from.index()] = Some(walk.steps[1..].to_vec());
                bridges[(!to).index()] = Some(back[1..].to_vec());
            }
        }
        let stubs = stubs(evidence, extensions, &bridges, &claims);
        Self { bridges, stubs }
    }

    /// The likely steps of an extension that stay in the graph.
    pub fn beyond_stub<'a>(&self, extension: &'a Extension) -> &'a [Step] {
        let likely = if extension.risk < HIGH_RISK { &extension.steps } else { extension.sure_steps() };
        &likely[1 + self.stubs[extension.steps[0].index()].len()..]
    }

    /// Strings the single-copy edges together. Each is in one walk, unless nothing follows it.
    pub fn walks(&self, anchors: &[bool]) -> Vec<Detached> {
        let (mut taken, mut walks) = (vec![false; anchors.len()], Vec::new());
        for edge in (0..anchors.len()).filter(|&edge| anchors[edge]) {
            if std::mem::replace(&mut taken[edge], true) {
                continue;
            }
            let start = Step::new(edge, false);
            let mut onward = |mut from: Step| {
                let mut steps = Vec::new();
                while let Some(bridge) = &self.bridges[from.index()] {
                    from = last(bridge);
                    if from == start {
                        return ([&steps, &bridge[..bridge.len() - 1]].concat(), true);
                    }
                    taken[from.edge()] = true;
                    steps.extend_from_slice(bridge);
                }
                steps.extend_from_slice(&self.stubs[from.index()]);
                (steps, false)
            };
            let (ahead, circular) = onward(start);
            let behind = if circular { Vec::new() } else { crate::graph::reversed(&onward(!start).0) };
            if circular || !ahead.is_empty() || !behind.is_empty() {
                walks.push(Detached { steps: [behind, vec![start], ahead].concat(), circular });
            }
        }
        walks
    }
}

/// The extensions that stop inside a repeat, cut back to the last edge that no bridge or other such
/// extension holds. Two that came from the two sides of one copy then cannot have passed each other.
fn stubs(
    evidence: &Evidence,
    extensions: &[Option<Extension>],
    bridges: &[Option<Vec<Step>>],
    claims: &[u32],
) -> Vec<Vec<Step>> {
    let unbridged = || extensions.iter().flatten().filter(|walk| bridges[walk.steps[0].index()].is_none());
    let mut holders = vec![0; evidence.graph.edges.len()];
    unbridged().flat_map(|walk| &walk.sure_steps()[1..]).for_each(|step| holders[step.edge()] += 1);
    bridges.iter().flatten().flatten().for_each(|step| holders[step.edge()] += 1);
    let mut stubs = vec![Vec::new(); extensions.len()];
    for walk in
        unbridged().filter(|walk| (walk.end == End::Open || walk.risk > 0.0) && claims[(!walk.steps[0]).index()] == 0)
    {
        let single_copy = evidence.depths.near(evidence.graph, walk.steps[0].edge());
        let is_own = |step: &Step| {
            let edge = &evidence.graph.edges[step.edge()];
            holders[step.edge()] == 1 && !edge.is_remnant() && evidence.depths.context(edge, single_copy).unique > 0.0
        };
        let kept = walk.sure_steps()[1..].iter().rposition(is_own).map_or(0, |rank| rank + 1);
        stubs[walk.steps[0].index()] = walk.steps[1..=kept].to_vec();
    }
    stubs
}

/// A walk that has arrived at another single-copy edge.
struct Claim<'a> {
    walk: &'a Extension,
    /// The walk back from there.
    answer: &'a Extension,
    /// At most one.
    risk: f64,
    /// It needs no help from the other side.
    stands_alone: bool,
}

impl<'a> Claim<'a> {
    fn new(evidence: &Evidence, extensions: &'a [Option<Extension>], walk: &'a Extension) -> Option<Self> {
        let to = Some(last(&walk.steps)).filter(|&to| walk.end == End::Arrived && to != !walk.steps[0])?;
        let answer = extensions[(!to).index()].as_ref()?;
        // Where two copies share a repeat and a gap in the reads hides one way out, both are led to the
        // other. So the last step that was chosen must be this copy's own, or the walk back sure of it.
        let unchosen = walk.steps.iter().rev().skip(1).take_while(|&&step| evidence.after(step).len() == 1).count();
        let chosen = walk.steps[walk.steps.len() - 1 - unchosen].edge();
        let single_copy = evidence.depths.near(evidence.graph, to.edge());
        let own = evidence.anchors[chosen]
            || evidence.depths.context(&evidence.graph.edges[chosen], single_copy).unique > 0.0;
        let agreeing =
            answer.sure_steps().iter().zip(walk.steps.iter().rev()).take_while(|(a, b)| a.edge() == b.edge());
        let risk = if agreeing.count() > unchosen + usize::from(!own) { walk.risk.min(1.0) } else { 1.0 };
        Some(Self { walk, answer, risk, stands_alone: risk == 0.0 || walk.spanned })
    }
}

fn last(walk: &[Step]) -> Step {
    walk[walk.len() - 1]
}
