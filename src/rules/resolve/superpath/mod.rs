//! The Eulerian superpath of Pevzner, Tang and Waterman 2001, with reads and mates as paths.
//!
//! The paper detaches one pair of edges x, y at a time, if x is *resolvable*: each path that ends
//! with x is consistent with exactly one way on. Here the detachments start from unique edges, the
//! *flanks*, so that the path in question is the walk detached so far. To see why a join is made,
//! follow one round. In `A R B | C R D`, with reads that cross R:
//!
//! 1. `extension.rs`: a walk grows from each end of each flank. At the end of `A R` the reads that
//!    came from A vote (`ballot.rs`), and so do their mates (`mate_votes.rs`). They choose B.
//! 2. `bridges.rs`: `A R B` is a *bridge* if the walk back from B bears it out, and no other claims B.
//! 3. `detach.rs`: bridges are strung together, and each string becomes one edge.
//! 4. `left_over.rs`: R goes if no copy of it is left. A path that ends in a repeat whose copy it
//!    cannot tell is cut back: the paper's x-cut.
//!
//! A round takes time linear in the paths, times the copies of the repeats that it crosses.

mod ballot;
mod bridges;
mod detach;
mod evidence;
mod extension;
mod fragments;
mod left_over;
mod mate_votes;
#[cfg(test)]
pub mod tests;
mod walk;

use std::fmt;

use serde::{Deserialize, Serialize};

use self::bridges::Bridges;
use self::detach::Plan;
use self::evidence::Evidence;
use self::fragments::Fragments;
use crate::evidence::coverage::Coverage;
use crate::genome::Genome;
use crate::genome::mates::InsertSize;
use crate::input::reads::Library;

/// Each round works on what the last one has merged, and few find anything after the third.
const MOST_ROUNDS: usize = 4;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SuperpathStats {
    /// x,y-detachments.
    pub detachments: u64,
    /// Pairs of single-copy edges that were joined across a repeat.
    pub bridges: u64,
    /// One for each library.
    pub libraries: Vec<InsertSize>,
}

impl fmt::Display for SuperpathStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (number, size) in (1..).zip(&self.libraries) {
            write!(f, "Library {number}: {size}. ")?;
        }
        write!(f, "Reads and mates crossed {} repeats", self.bridges)
    }
}

/// Detaches every edge that read paths and mate pairs resolve, and tells whether there was one.
/// `coverage` is that of the graph as it comes.
pub fn apply(genome: &mut Genome, libraries: &[Library], sizes: &[InsertSize], coverage: &Coverage) -> bool {
    let mut has_changed = false;
    for round in 0..MOST_ROUNDS {
        let (graph, paths) = (genome.graph(), genome.paths());
        let fragments = Fragments::new(graph, paths, libraries, sizes);
        if fragments.is_empty() {
            break;
        }
        let edited = (round > 0).then(|| coverage.after_edit(graph, paths));
        let mut evidence = Evidence::new(graph, &fragments, edited.as_ref().unwrap_or(coverage));
        let extensions = extension::extend_flanks(&mut evidence);
        let bridges = Bridges::agree_on(&evidence, &extensions);
        let plan = Plan::new(&evidence, &extensions, &bridges);
        let shares_left = left_over::shares(&evidence, &plan);
        has_changed |= genome.apply(plan.into_proposals(shares_left));
        if bridges.walks.is_empty() {
            break;
        }
    }
    has_changed
}
