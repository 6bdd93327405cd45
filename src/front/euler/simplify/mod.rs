//! Simplifies the graph by what whole reads and mates say, which k-mers cannot.
//!
//! The order matters. Artefacts go first, since they hide the stretches that two strains share. A rarer
//! strain is then parted from the commoner one as far as reads and depth allow, and only what is
//! left of it is cut away. Each round takes time linear in the reads.

mod depths;
mod detach;
mod gaps;
mod patch;
mod prune;
mod repeats;
mod separate;
mod strains;
#[cfg(test)]
mod tests;
mod variants;

pub use depths::Threaded;

use self::depths::Depths;
use self::prune::Unwanted;
use self::separate::Sharing;
use super::stats::{DeBruijnStats, Removed};

/// Each round roughly doubles the length of a strain's edges. Few change after this many.
const MOST_ROUNDS: usize = 12;

/// A round costs as much for one change as for thousands. So a stage ends when fewer than one edge
/// in this many changes, and leaves those to the next stage, or in the end to the back end.
const STAGES: [(Unwanted, usize); 3] =
    [(Unwanted::Artefacts, 20), (Unwanted::ShortMinorities, 20), (Unwanted::Minorities, 200)];

/// Also gives each edge its depth and arrivals.
pub fn simplify(threaded: &mut Threaded, stats: &mut DeBruijnStats) {
    let (mut depths, mut removed, mut minorities) = (Depths::gather(threaded), Removed::default(), 0);
    let has_strains = strains::has_strains(&threaded.graph, &depths);
    for (unwanted, edges_per_change) in STAGES {
        // Reads that are cut back to a shared way blur the depth. Later stages judge by that, and so does the back end
        // in repeats, which it parts more safely itself.
        let sharing = if has_strains && unwanted == Unwanted::Artefacts { Sharing::Allowed } else { Sharing::None };
        for _ in 0..MOST_ROUNDS {
            let few = threaded.graph.edges.len() / edges_per_change;
            let pruned = prune::prune(threaded, &depths, unwanted, &mut removed);
            refresh(threaded, &mut depths, pruned);
            minorities += if unwanted == Unwanted::Artefacts { 0 } else { pruned };

            let separated = separate::separate(threaded, &depths, sharing);
            refresh(threaded, &mut depths, separated);
            stats.separated_crossings += separated as u64;
            if pruned + separated > few {
                continue;
            } else if unwanted != Unwanted::Minorities {
                break;
            }

            let collapsed = variants::collapse(threaded, &depths, minorities);
            refresh(threaded, &mut depths, collapsed);
            removed.links += collapsed as u64;
            if collapsed <= few {
                break;
            }
        }
        if unwanted != Unwanted::ShortMinorities {
            let closed = gaps::close_gaps(threaded);
            refresh(threaded, &mut depths, closed);
            stats.closed_gaps += closed as u64;
        }
    }
    depths.record(&mut threaded.graph, threaded.k);
    stats.add(removed);
}

/// After so many changes to the graph.
fn refresh(threaded: &mut Threaded, depths: &mut Depths, changes: usize) {
    if changes > 0 {
        threaded.graph.merge_chains(&mut threaded.paths);
        *depths = Depths::gather(threaded);
    }
}
