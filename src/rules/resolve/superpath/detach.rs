//! Strings bridges and stubs into the walks that a round detaches.
//!
//! A *stub* is the sure start of an extension that has no bridge. Detaching it gives its flank one
//! copy's share of a repeat, with the reads and mates there, so that the next round can go further.

use super::bridges::Bridges;
use super::evidence::Evidence;
use super::extension::{End, Extension, HIGH_RISK};
use crate::genome::graph::{AssemblyGraph, ReadPaths, Step};
use crate::rules::resolve::strings::{self, Joined};

pub struct Plan {
    pub walks: Vec<Joined>,
    /// For each edge: an extension that is not detached is likely to need it.
    pub is_wanted: Vec<bool>,
}

impl Plan {
    pub fn new(evidence: &Evidence, extensions: &[Option<Extension>], bridges: &Bridges) -> Self {
        let unbridged = || extensions.iter().flatten().filter(|walk| bridges.after(walk.flank()).is_none());
        let bridged = evidence.graph.steps().filter_map(|flank| bridges.after(flank));
        let holders = evidence.graph.uses(unbridged().map(|walk| &walk.sure_steps()[1..]).chain(bridged).flatten());
        let (mut stubs, mut is_wanted) = (vec![&[][..]; extensions.len()], vec![false; evidence.flanks.len()]);
        for walk in unbridged() {
            let stub = if bridges.is_claimed(walk.flank()) { &[] } else { stub(evidence, walk, &holders) };
            let likely = if walk.risk < HIGH_RISK { &walk.steps } else { walk.sure_steps() };
            likely[1 + stub.len()..].iter().for_each(|step| is_wanted[step.edge()] = true);
            stubs[walk.flank().index()] = stub;
        }
        let walks =
            strings::string_together(evidence.graph, |flank| bridges.after(flank), |flank| stubs[flank.index()]);
        Self { walks, is_wanted }
    }

    pub fn detachments(&self) -> u64 {
        self.walks.iter().map(|walk| walk.steps.len() as u64 - u64::from(!walk.is_circle)).sum()
    }

    pub fn carry_out(self, graph: &mut AssemblyGraph, paths: &mut ReadPaths, shares_left: &[f64]) {
        if !self.walks.is_empty() {
            strings::join(graph, paths, self.walks, |edge, _| shares_left[edge]);
            graph.merge_chains(paths);
        }
    }
}

/// The sure steps after the flank, up to the last that is this copy's own and that no other walk holds.
/// Two stubs from the two sides of one copy then cannot have passed each other. A walk that surely
/// arrived, and was refused, has none.
fn stub<'a>(evidence: &Evidence, walk: &'a Extension, holders: &[u32]) -> &'a [Step] {
    let is_own = |&step: &Step| {
        holders[step.edge()] == 1
            && !evidence.graph.edge(step).is_remnant()
            && evidence.is_own(step.edge(), walk.flank())
    };
    let (sure, was_refused) = (&walk.sure_steps()[1..], walk.end == End::Arrived && walk.risk == 0.0);
    sure.iter().rposition(is_own).filter(|_| !was_refused).map_or(&[], |last| &sure[..=last])
}
