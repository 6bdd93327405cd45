//! Strings bridges and stubs into the walks that a round detaches.
//!
//! A *stub* is the sure start of an extension that has no bridge. Detaching it gives its flank one
//! copy's share of a repeat, with the reads and mates there, so that the next round can go further.

use super::bridges::Bridges;
use super::evidence::Evidence;
use super::extension::{End, Extension, HIGH_RISK};
use crate::genome::graph::Step;
use crate::genome::{Edit, Proposal, Rule};
use crate::genome::{Joined, string_walks};

pub struct Plan {
    proposals: Vec<Proposal>,
    /// The edges that they will make.
    pub walks: Vec<Joined>,
    /// For each edge: an extension that is not detached is likely to need it.
    pub is_wanted: Vec<bool>,
}

impl Plan {
    pub fn new(evidence: &Evidence, extensions: &[Option<Extension>], bridges: &Bridges) -> Self {
        let unbridged = || extensions.iter().flatten().filter(|walk| !bridges.is_bridged(walk.flank()));
        let bridged = bridges.walks.iter().flat_map(|(walk, _)| [&walk[1..], &walk[..walk.len() - 1]]);
        let holders = evidence.graph.uses(unbridged().map(|walk| &walk.sure_steps()[1..]).chain(bridged).flatten());
        let (mut stubs, mut is_wanted) = (Vec::new(), vec![false; evidence.flanks.len()]);
        for walk in unbridged() {
            let stub = if bridges.is_claimed(walk.flank()) { &[] } else { stub(evidence, walk, &holders) };
            let likely = if walk.risk < HIGH_RISK { &walk.steps } else { walk.sure_steps() };
            likely[1 + stub.len()..].iter().for_each(|step| is_wanted[step.edge()] = true);
            stubs.extend((!stub.is_empty()).then(|| (walk.steps[..=stub.len()].to_vec(), walk.support)));
        }
        let [joins, extensions] = [&bridges.walks, &stubs].map(|all| Vec::from_iter(all.iter().map(|it| it.0.clone())));
        let joined = bridges.walks.iter().map(|(walk, support)| (Edit::Join(walk.clone()), *support));
        let edits = joined.chain(stubs.into_iter().map(|(walk, support)| (Edit::Extend(walk), support)));
        let is_plain = |pair: &[Step]| evidence.after(pair[0]).len() == 1 && evidence.after(!pair[1]).len() == 1;
        let propose = |(edit, support)| match edit {
            // It passes no fork, and so decides nothing.
            Edit::Join(ref walk) if walk.windows(2).all(is_plain) => Proposal::upkeep(edit),
            _ => Proposal::new(edit, Rule::ReadsCross, support),
        };
        Self {
            proposals: edits.map(propose).collect(),
            walks: string_walks(evidence.graph, &joins, &extensions),
            is_wanted,
        }
    }

    pub fn into_proposals(mut self, shares_left: Vec<f64>) -> Vec<Proposal> {
        if !self.proposals.is_empty() {
            self.proposals.extend(Proposal::leaving(shares_left.into_iter().enumerate()));
        }
        Proposal::then_merge(self.proposals)
    }
}

/// The sure steps after the flank, up to the last that is this copy's own and that no other walk holds.
/// Two stubs from the two sides of one copy then cannot have passed each other. If a confident
/// extension's join was rejected, none of it is detached.
fn stub<'a>(evidence: &Evidence, walk: &'a Extension, holders: &[u32]) -> &'a [Step] {
    let is_own = |&step: &Step| {
        holders[step.edge()] == 1
            && !evidence.graph.edge(step).is_remnant()
            && evidence.is_own(step.edge(), walk.flank())
    };
    let (sure, was_refused) = (&walk.sure_steps()[1..], walk.end == End::Arrived && walk.risk == 0.0);
    sure.iter().rposition(is_own).filter(|_| !was_refused).map_or(&[], |last| &sure[..=last])
}
