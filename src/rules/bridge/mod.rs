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

use serde::{Deserialize, Serialize};

use crate::evidence::mapping;
use crate::genome::Journal;
use crate::genome::{Genome, Rule};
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

impl BridgeStats {
    pub fn of(journal: &Journal) -> Self {
        let [gaps, repeats] = [Rule::LongReadsFillGap, Rule::LongReadsCross].map(|rule| journal.of(&[rule]).count());
        Self { gaps, repeats }
    }
}

impl fmt::Display for BridgeStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Repeats crossed by longer reads: {}; gaps closed by them: {}", self.repeats, self.gaps)
    }
}

/// `builder` is of the reads that built the graph, whose edges have `draft_errors` a base. `long` is the set of that rank.
pub fn bridge(genome: &mut Genome, (set, long): (usize, &SeededReads), builder: &Profile, draft_errors: f64) {
    let thread = |genome: &mut Genome| {
        let walks = mapping::walks(long, genome.graph(), draft_errors);
        genome.thread(set, mapping::paths_of_walks(&walks, long.reads));
        walks
    };
    // A closed gap lets reads walk further, and a repeat that is used up can leave two dead ends.
    for _ in 0..MOST_ROUNDS {
        let mut walks = thread(genome);
        if genome.apply(gaps::close(genome.graph(), &walks, long)) {
            walks = thread(genome);
        }
        if !genome.apply(repeats::cross(genome, &walks, builder)) {
            break;
        }
    }
}
