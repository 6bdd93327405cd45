//! Decides which extensions become joins.
//!
//! An extension that arrives at another flank is a *claim* on it. The claim becomes a *bridge* in one
//! of two ways: the walk back agrees with it, or it needs no help and nothing speaks against it.

use super::evidence::Evidence;
use super::extension::{End, Extension, HIGH_RISK};
use super::fragments::one_way;
use crate::genome::Support;
use crate::genome::graph::Step;

/// The two sides of a repeat may differ on a variant or a short indel in it, and still agree.
const LENGTH_SLACK: usize = 20;
/// The most that the risks of two walks which confirm each other may come to, multiplied. Risks are
/// bounds: they take each shared context for a fork, and two wrong walks seldom agree.
const JOINT_RISK: f64 = 0.01;

pub struct Bridges {
    /// Each from one flank up to and with the next.
    pub walks: Vec<(Vec<Step>, Support)>,
    /// For each step, whether a bridge starts at its head.
    is_bridged: Vec<bool>,
    /// For each step, the claims on it that need no help.
    sure_claims: Vec<u32>,
    /// For each step, the claims on it that are not at high risk.
    likely_claims: Vec<u32>,
}

impl Bridges {
    /// `extensions` has an entry for each step.
    pub fn agree_on(evidence: &Evidence, extensions: &[Option<Extension>]) -> Self {
        let claim = |walk| Claim::new(evidence, extensions, walk);
        let mut claims: Vec<Claim> = extensions.iter().flatten().filter_map(claim).collect();
        claims.sort_by(|a, b| a.risk.total_cmp(&b.risk));
        let steps = extensions.len();
        let mut bridges = Self {
            walks: Vec::new(),
            is_bridged: vec![false; steps],
            sure_claims: vec![0; steps],
            likely_claims: vec![0; steps],
        };
        for claim in &claims {
            bridges.sure_claims[claim.target().index()] += u32::from(claim.needs_no_help());
            bridges.likely_claims[claim.target().index()] += u32::from(claim.risk < HIGH_RISK);
        }
        for forth in &claims {
            let holds = match claim(forth.answer) {
                Some(back) if back.target() == !forth.walk.flank() => bridges.both_sides_agree(evidence, forth, &back),
                back => bridges.one_side_suffices(evidence, forth, back.as_ref()),
            };
            if holds {
                bridges.add(forth.walk);
            }
        }
        bridges
    }

    pub fn is_bridged(&self, flank: Step) -> bool {
        self.is_bridged[flank.index()]
    }

    /// Some walk surely arrives at this end of a flank.
    pub fn is_claimed(&self, flank: Step) -> bool {
        self.sure_claims[(!flank).index()] > 0
    }

    /// Two walks lead to each other's flanks by ways of one length. They are believed if one of them is
    /// sure and has no sure rival, or if both are most unlikely to be wrong at once.
    fn both_sides_agree(&self, evidence: &Evidence, forth: &Claim, back: &Claim) -> bool {
        let [len, len_back] = [forth, back].map(|claim| evidence.graph.walk_len(&claim.walk.steps));
        // A walk at high risk confirms nothing if a third walk is likely to lead to its flank.
        let can_confirm =
            |claim: &Claim| claim.risk < HIGH_RISK || self.likely_claims[(!claim.walk.flank()).index()] == 1;
        let confirm_each_other = can_confirm(forth) && can_confirm(back) && forth.risk * back.risk <= JOINT_RISK;
        len.abs_diff(len_back) <= LENGTH_SLACK && (self.is_sure_and_unopposed(forth) || confirm_each_other)
    }

    /// A sure walk needs no confirmation, if the walk back follows it for as long as that is sure itself.
    fn one_side_suffices(&self, evidence: &Evidence, forth: &Claim, back: Option<&Claim>) -> bool {
        let back_is_undecided = back.map_or(forth.answer.end == End::Open, |back| !back.needs_no_help());
        self.is_sure_and_unopposed(forth)
            && back_is_undecided
            && walked_back(evidence, forth.walk).starts_with(forth.answer.sure_steps())
    }

    fn is_sure_and_unopposed(&self, claim: &Claim) -> bool {
        claim.needs_no_help() && self.sure_claims[claim.target().index()] == 1
    }

    /// An end that has a bridge keeps it, since the claims come in order of risk.
    fn add(&mut self, walk: &Extension) {
        let (from, back_from) = (walk.flank().index(), (!walk.last()).index());
        if !self.is_bridged[from] && !self.is_bridged[back_from] {
            (self.is_bridged[from], self.is_bridged[back_from]) = (true, true);
            self.walks.push((walk.steps.clone(), walk.support));
        }
    }
}

fn walked_back(evidence: &Evidence, walk: &Extension) -> Vec<Step> {
    walk.steps.iter().rev().map(|&step| one_way(evidence.graph, !step)).collect()
}

struct Claim<'a> {
    walk: &'a Extension,
    /// The walk back from the flank at which it has arrived.
    answer: &'a Extension,
    /// At most one.
    risk: f64,
}

impl<'a> Claim<'a> {
    fn new(evidence: &Evidence, extensions: &'a [Option<Extension>], walk: &'a Extension) -> Option<Self> {
        let target = Some(walk.last()).filter(|&last| walk.end == End::Arrived && last != !walk.flank())?;
        let answer = extensions[(!target).index()].as_ref()?;
        let risk = if may_have_missed_its_exit(evidence, walk, answer) { 1.0 } else { walk.risk.min(1.0) };
        Some(Self { walk, answer, risk })
    }

    fn target(&self) -> Step {
        self.walk.last()
    }

    /// Every step was decided, or pairs span those that were not.
    fn needs_no_help(&self) -> bool {
        self.risk == 0.0 || self.walk.is_spanned
    }
}

/// Where two copies share a repeat and a gap in the reads hides one way out, both are led to the other.
/// So the walk back must be sure of the steps that this walk took for want of a choice, and of its last
/// choice too, unless that edge is this copy's own.
fn may_have_missed_its_exit(evidence: &Evidence, walk: &Extension, answer: &Extension) -> bool {
    let forced = walk.steps.iter().rev().skip(1).take_while(|&&step| evidence.after(step).len() == 1).count();
    let last_choice = walk.steps[walk.steps.len() - 1 - forced].edge();
    let is_own = evidence.flanks[last_choice] || evidence.is_own(last_choice, answer.flank());
    let retraced = answer.sure_steps().iter().zip(walk.steps.iter().rev()).take_while(|(a, b)| a.edge() == b.edge());
    retraced.count() <= forced + usize::from(!is_own)
}
