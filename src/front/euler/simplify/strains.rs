//! Finds strains that meet and part again and again, for further than any repeat reaches.
//!
//! Close strains share stretches that no fragment spans, so they stay tied together. At one fork, a branch with half
//! its rival's depth may as well leave a thinly read repeat. But single-copy sequence of an isolate does not fork
//! again and again, and that of a diploid forks evenly. Linear in the edges, but for their heavy paths.
//!
//! ```text
//! 90 ─┬─ 50 ─┬─ 90 ─┬─ 75 ─┬─ 90 ─┬─ 65 ─      strains at 50×, 25× and 15×
//!     └─ 40 ─┘      └─ 15 ─┘      └─ 25 ─
//! ```

use super::depths::{Depths, REPEAT_DEPTH};
use crate::front::euler::heavy_paths::WINDOW;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::kernels::statistics::{quantile, weighted_median};

/// The k-mers of a virus with all its variants. The repeats of a bacterium have fewer too.
pub const LARGEST_VIRUS: f64 = 200_000.0;
/// Before any strains are parted, most of such a mixture lies in edges of under this many read lengths.
const MIXED_EDGE_READS: f64 = 4.0;
/// A window of a heavy path is of mixed strains if it has this many branches out of single-copy sequence,
const FEWEST_BRANCHES: usize = 6;
/// and half of them have less than this share of their rivals' depth. A diploid's have more, even at 10× each.
const TYPICAL_SHARE: f64 = 0.65;
/// A branch with more than this share may be the commoner strain's, and its rival the others'.
const LARGEST_SHARE: f64 = 0.85;

/// Whether the graph, as it comes from the k-mers, has genomes with several strains.
pub fn has_strains(graph: &AssemblyGraph, depths: &Depths) -> bool {
    let kmers = |steps: &[Step]| steps.iter().map(|&step| depths.kmers(step)).sum::<f64>();
    let is_mixed = |window: &&[Step]| {
        let typical = weighted_median(window.iter().map(|&step| (depths.kmers(step), depths.kmers(step))));
        kmers(window) >= WINDOW && typical < Some(MIXED_EDGE_READS * depths.read_kmers)
    };
    let heavy_paths = depths.heavy_paths(graph);
    heavy_paths.iter().flat_map(|heavy_path| depths.windows(heavy_path)).filter(is_mixed).map(kmers).sum::<f64>()
        > LARGEST_VIRUS
}

/// For each step, whether it leaves a mixture as a rarer strain.
pub fn rarer_strains(graph: &AssemblyGraph, depths: &Depths) -> Vec<bool> {
    let mut is_rarer = vec![false; 2 * graph.edges.len()];
    for heavy_path in depths.heavy_paths(graph) {
        for window in depths.windows(&heavy_path) {
            let rivals = window.iter().flat_map(|&step| [step, !step]);
            let branches: Vec<(Step, f64)> = rivals.flat_map(|rival| branches(graph, depths, rival)).collect();
            let typical = quantile(branches.iter().map(|&(_, share)| share), 0.5).unwrap_or(1.0);
            if branches.len() >= FEWEST_BRANCHES && typical < TYPICAL_SHARE {
                branches.into_iter().for_each(|(branch, share)| is_rarer[branch.index()] |= share < LARGEST_SHARE);
            }
        }
    }
    is_rarer
}

/// The shallower ways on from where `rival` starts, each with its share of the rival's depth. None from a repeat.
fn branches(graph: &AssemblyGraph, depths: &Depths, rival: Step) -> impl Iterator<Item = (Step, f64)> {
    let ways = depths.adjacency.leaving(graph.tail(rival));
    let at_fork: f64 = ways.iter().map(|&way| depths.depth(way)).sum();
    let is_single_copy = at_fork < REPEAT_DEPTH * depths.local_depth(rival);
    let shares = ways.iter().map(move |&way| (way, depths.depth(way) / depths.depth(rival)));
    shares.filter(move |&(way, share)| is_single_copy && share < 1.0 && depths.kmers(way) > 0.0)
}
