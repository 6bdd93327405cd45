//! Long reads cross the gaps and repeats of a graph that other reads have built.
//!
//! This is how Unicycler (Wick and others 2017) and hybridSPAdes use thin long reads. Each read is aligned to the
//! graph as walks. Where one walk stops at a dead end and the next starts at another, the read closes a gap
//! (`gaps.rs`). Where a walk goes from one single-copy edge through repeats to the next, it is a bridge
//! (`repeats.rs`). The graph bears a bridge out, so one read is enough if no other disagrees. Linear in the reads.
//!
//! With `A R B` and `C R D` in the genome, a read that walks `A R B` gives `A` a copy of `R` of its own, and so
//! leaves `C R D` too.

mod gaps;
mod repeats;
mod votes;

use std::fmt;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::evidence::mapping;
use crate::genome::graph::{AssemblyGraph, ReadPaths};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;

const MOST_ROUNDS: usize = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct BridgeStats {
    /// Closed with the bases of a long read.
    pub gaps: usize,
    /// Crossed by a walk through the graph.
    pub repeats: usize,
}

impl AddAssign for BridgeStats {
    fn add_assign(&mut self, more: Self) {
        (self.gaps, self.repeats) = (self.gaps + more.gaps, self.repeats + more.repeats);
    }
}

impl fmt::Display for BridgeStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Repeats crossed by longer reads: {}; gaps closed by them: {}", self.repeats, self.gaps)
    }
}

/// `paths` and `builder` are of the reads that built the graph, whose edges have `draft_errors` a base.
pub fn bridge(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    long: &SeededReads,
    builder: &Profile,
    draft_errors: f64,
) -> BridgeStats {
    let (mut stats, mut walks) = (BridgeStats::default(), mapping::walks(long, graph, draft_errors));
    // A closed gap lets reads walk further, and a repeat that is used up can leave two dead ends.
    for _ in 0..MOST_ROUNDS {
        let gaps = gaps::close(graph, paths, &walks, long.reads);
        if gaps > 0 {
            walks = mapping::walks(long, graph, draft_errors);
        }
        let repeats = repeats::cross(graph, paths, &walks, builder);
        stats += BridgeStats { gaps, repeats };
        if repeats == 0 {
            break;
        }
        walks = mapping::walks(long, graph, draft_errors);
    }
    stats
}
