//! Decides which edges still have a copy once some walks are detached.
//!
//! The paper knows each edge's multiplicity. Here it is only an estimate, and an edge that goes too
//! early would leave a false chain. So an edge goes only when its depth is accounted for, or when no
//! walk between the edges that remain could use it any more.

use super::detach::Plan;
use super::evidence::Evidence;
use crate::evidence::coverage::Count;
use crate::genome::graph::Step;
use crate::rules::resolve::remnants;

/// Log odds, just above even, that a repeat has no further copy. Keeping a used-up repeat leaves a false
/// fork, which blocks later joins.
const ACCOUNTED_FOR: f64 = 0.5;
/// An edge that is shorter than a read, with less than this share of one copy's depth, may be an error.
const FAINT: f64 = 0.4;

/// For each edge, the share of its reads that belongs to copies which no walk takes. With none, it goes.
pub fn shares(evidence: &Evidence, plan: &Plan) -> Vec<f64> {
    let books = Books::new(evidence, plan);
    let edges = 0..evidence.graph.edges.len();
    let must_be_walked: Vec<bool> = edges.clone().map(|edge| books.must_be_walked(edge)).collect();
    let may_have_a_copy: Vec<bool> = edges.clone().map(|edge| books.may_have_a_copy(edge)).collect();
    let open_ends = plan
        .walks
        .iter()
        .filter(|walk| !walk.is_circle)
        .flat_map(|walk| [!walk.steps[0], walk.steps[walk.steps.len() - 1]]);
    let sources = evidence.graph.steps().filter(|step| must_be_walked[step.edge()]).chain(open_ends);
    let is_usable = between(evidence, sources.collect(), &may_have_a_copy);
    // A wanted edge stays even if it leads nowhere now, so that the fork it makes is not lost.
    let stays = |edge: usize| must_be_walked[edge] || is_usable[edge] || plan.is_wanted[edge] && !evidence.flanks[edge];
    edges.map(|edge| if stays(edge) { books.share_left(edge) } else { 0.0 }).collect()
}

/// What the walks of a plan take from each edge.
struct Books<'a> {
    evidence: &'a Evidence<'a>,
    plan: &'a Plan,
    uses: Vec<u32>,
    taken_depth: Vec<f64>,
}

impl<'a> Books<'a> {
    fn new(evidence: &'a Evidence, plan: &'a Plan) -> Self {
        let mut taken_depth = vec![0.0; evidence.graph.edges.len()];
        let is_flank = |step: &Step| evidence.flanks[step.edge()];
        for walk in &plan.walks {
            let mut flank = !walk.steps.iter().copied().find(is_flank).expect("each walk has a foothold");
            for step in &walk.steps {
                flank = if is_flank(step) { *step } else { flank };
                taken_depth[step.edge()] += evidence.coverage.depth_of_one_copy(step.edge(), flank);
            }
        }
        Self { evidence, plan, uses: evidence.graph.uses(plan.walks.iter().flat_map(|walk| &walk.steps)), taken_depth }
    }

    /// No walk takes it, and it has reads of its own that are too many for an error.
    fn must_be_walked(&self, number: usize) -> bool {
        let (edge, coverage) = (&self.evidence.graph.edges[number], self.evidence.coverage);
        let is_faint =
            edge.span < coverage.read_length() && self.covering(number).is_some_and(|count| count.copies() < FAINT);
        let is_short_remnant = edge.is_remnant() && edge.span <= 2.0 * coverage.read_length();
        self.uses[number] == 0 && edge.required && !is_faint && !is_short_remnant
    }

    fn may_have_a_copy(&self, edge: usize) -> bool {
        self.uses[edge] == 0
            || !self.evidence.flanks[edge] && (self.plan.is_wanted[edge] || !self.is_accounted_for(edge))
    }

    /// Its depth is that of the copies taken, and not of one more. Where molecules of different depth share
    /// it, a thin one could hide behind a deep one, so it never is.
    fn is_accounted_for(&self, edge: usize) -> bool {
        let taken = self.taken_depth[edge] / self.evidence.coverage.depth_of_one_copy(edge, Step::new(edge, false));
        self.covering(edge).is_some_and(|count| count.odds_of_no_more(taken) >= ACCOUNTED_FOR)
    }

    fn share_left(&self, number: usize) -> f64 {
        let (edge, uses) = (&self.evidence.graph.edges[number], self.uses[number]);
        if uses > 0 && edge.span > 0.0 && self.covering(number).is_none() {
            return remnants::share_left_by_depth(edge, self.taken_depth[number]);
        }
        1.0 - f64::from(uses) / f64::from(edge.copies.max(uses + 1))
    }

    /// Its reads against one copy at its own level.
    fn covering(&self, edge: usize) -> Option<Count> {
        self.evidence.coverage.covering(edge, Step::new(edge, false))
    }
}

/// The edges that lie on a walk of `allowed` edges from one source to the other strand of one.
fn between(evidence: &Evidence, sources: Vec<Step>, allowed: &[bool]) -> Vec<bool> {
    let (mut reached, mut queue) = (vec![false; 2 * allowed.len()], sources);
    while let Some(step) = queue.pop() {
        let onward = evidence.after(step).iter().filter(|next| allowed[next.edge()]);
        queue.extend(onward.filter(|next| !std::mem::replace(&mut reached[next.index()], true)));
    }
    reached.chunks(2).map(|strands| strands[0] && strands[1]).collect()
}
