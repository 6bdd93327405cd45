//! The last word of the mates: an edge is cut where they deny it.
//!
//! Two coverage gaps beside copies of one repeat leave a false join that is no fork, and that no
//! earlier step can see. No pair spans such a join, and the reads that point across it have their
//! mates elsewhere. Linear in the pairs and the bases.

use rayon::prelude::*;

use super::mates::{self, InsertSize, Orientation};
use crate::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::reads::Library;
use crate::statistics::running_sums;

/// Bases that share one count.
const BIN: i64 = 10;
/// Strays at a false join, beyond this many times what wrong pairs give anywhere.
const FEWEST_STRAYS: f64 = 5.0;
const TIMES_CHANCE: f64 = 3.0;
/// Each round cuts an edge once.
const MOST_ROUNDS: usize = 4;

/// Returns the number of cuts.
pub fn cut_false_joins(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    libraries: &[Library],
    sizes: &[InsertSize],
) -> u64 {
    let mut made = 0;
    for _ in 0..MOST_ROUNDS {
        let cuts = Testimony::new(graph, paths, libraries, sizes).map_or(Vec::new(), |testimony| testimony.cuts());
        if cuts.is_empty() {
            break;
        }
        made += cuts.len() as u64;
        graph.split_edges(paths, &cuts);
        graph.cut_after(paths, &cuts.iter().map(|&(edge, _)| Step::new(edge, false)).collect::<Vec<_>>());
        graph.merge_chains(paths);
    }
    made
}

#[derive(Clone, Copy, Default)]
struct Bin {
    /// Pairs whose span starts here, less those whose span has ended.
    opened: i32,
    /// Reads here whose mate should lie further along the edge, or further back, and does not.
    strays: [u32; 2],
}

struct Testimony {
    edges: Vec<Vec<Bin>>,
    /// The longest insert, in bins.
    reach: usize,
    /// Strays that point across any one place.
    by_chance: f64,
}

impl Testimony {
    /// `None` if no library has an insert size.
    fn new(graph: &AssemblyGraph, paths: &ReadPaths, libraries: &[Library], sizes: &[InsertSize]) -> Option<Self> {
        let known = || mates::sized(libraries, sizes);
        let reach = (known().map(|(_, size)| *size.plausible().end()).max()? / BIN) as usize;
        let mut edges: Vec<Vec<Bin>> =
            graph.edges.iter().map(|edge| vec![Bin::default(); edge.bases.len() / BIN as usize + 2]).collect();
        let mut strays = 0;
        for (library, size) in known() {
            let longest = *size.plausible().end();
            for pair in mates::pairs(paths, library).collect::<Vec<_>>() {
                let [Some(one), Some(other)] = pair.map(|path| middle(graph, path, size.orientation)) else { continue };
                // A read that crosses a false join is placed by its larger part, so its middle can reach the join.
                let inset = i64::from(pair[0].len.min(pair[1].len) / 4);
                for ((step, at), (mate_step, mate_at)) in [(one, other), (other, one)] {
                    let (len, bins) = (graph.step_len(step) as i64, &mut edges[step.edge()]);
                    let bin = |at: i64| ((if step.is_reverse() { len - at } else { at }) / BIN) as usize;
                    let facing =
                        Some(len - mate_at).filter(|&until| mate_step == !step && (until - at).abs() <= longest);
                    // Near the end of an edge, the mate may well lie beyond it.
                    match facing.or((len - at <= longest).then_some(len)) {
                        Some(until) => {
                            let (from, to) = (at + inset, if facing.is_some() { until - inset } else { until });
                            if from < to {
                                bins[bin(from).min(bin(to))].opened += 1;
                                bins[bin(from).max(bin(to)) + 1].opened -= 1;
                            }
                        }
                        None => {
                            bins[bin(at)].strays[usize::from(step.is_reverse())] += 1;
                            strays += 1;
                        }
                    }
                }
            }
        }
        let by_chance = f64::from(strays) * reach as f64 / edges.iter().map(Vec::len).sum::<usize>() as f64;
        Some(Self { edges, reach, by_chance })
    }

    /// For each edge that has one, the middle of the first unspanned stretch that strays point across.
    fn cuts(&self) -> Vec<(usize, usize)> {
        let cut = |bins: &Vec<Bin>| {
            let spanning: Vec<i32> = running_sums(bins.iter().map(|bin| bin.opened)).collect();
            let mut end = 0;
            spanning.chunk_by(|a, b| (*a == 0) == (*b == 0)).find_map(|stretch| {
                let start = end;
                end += stretch.len();
                if stretch[0] != 0 || start == 0 || end == bins.len() {
                    return None;
                }
                let count = |bins: &[Bin], side: usize| f64::from(bins.iter().map(|bin| bin.strays[side]).sum::<u32>());
                let middle = start.midpoint(end);
                let sides = [
                    count(&bins[middle.saturating_sub(self.reach)..middle], 0),
                    count(&bins[middle..bins.len().min(middle + self.reach)], 1),
                ];
                (sides[0].min(sides[1]) >= 2.0 && sides[0] + sides[1] >= FEWEST_STRAYS + TIMES_CHANCE * self.by_chance)
                    .then_some(middle * BIN as usize)
            })
        };
        self.edges.iter().enumerate().filter_map(|(edge, bins)| Some((edge, cut(bins)?))).collect()
    }
}

/// The step under a read's middle, pointing towards its mate, and the place on that step.
fn middle(graph: &AssemblyGraph, path: ReadPath, orientation: Orientation) -> Option<(Step, i64)> {
    let mut at = i64::from(path.start) + i64::from(path.len / 2);
    for &step in path.steps {
        let len = graph.step_len(step) as i64;
        if (0..len).contains(&at) {
            return Some(if orientation == Orientation::Outward { (!step, len - at) } else { (step, at) });
        }
        at -= len;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::resolve::superpath::tests::Sample;

    /// Makes one edge of each of `walks`, and returns the lengths of the edges that the mates leave.
    fn lengths_after(walks: [&str; 2], orientation: Orientation) -> Vec<usize> {
        let mut sample =
            Sample::new("A:5000 R:20 B:6000 | C:7000 R D:9000").library(&["A R B", "C R D"], 1000, orientation);
        let (sizes, walks) = (sample.sizes(), walks.map(|walk| sample.sketch.walk(walk)));
        let (graph, paths) = (&mut sample.sketch.graph, &mut sample.sketch.paths);
        graph.join_walks(paths, &walks);
        cut_false_joins(graph, paths, &sample.libraries, &sizes);
        let mut lengths: Vec<usize> = graph.edges.iter().map(|edge| (edge.bases.len() + 500) / 1000).collect();
        lengths.sort_unstable();
        lengths
    }

    #[test]
    fn false_joins_are_cut_and_true_ones_are_not() {
        for orientation in [Orientation::Inward, Orientation::Outward] {
            assert_eq!(lengths_after(["A R B", "C R D"], orientation), [11, 16]);
            assert_eq!(lengths_after(["A R D", "C R B"], orientation), [5, 6, 7, 9]);
        }
    }
}
