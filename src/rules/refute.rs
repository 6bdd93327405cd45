//! The last word of the mates: an edge is cut where they deny it.
//!
//! Two coverage gaps beside copies of one repeat leave a false join that is no fork, and that no
//! earlier step can see. No pair spans such a join, and the reads that point across it have their
//! mates elsewhere: those are *lost mates*. Linear in the pairs and the bases.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU32};

use rayon::prelude::*;

use crate::genome::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step};
use crate::genome::mates::{self, InsertSize, Orientation};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::reads::Library;
use crate::kernels::statistics::running_sums;

/// Bases that share one count.
const BIN: i64 = 10;
/// Lost mates at a false join, beyond this many times what wrong pairs give anywhere.
const FEWEST_LOST_MATES: f64 = 5.0;
const TIMES_CHANCE: f64 = 3.0;
/// Lost mates on one side alone may come from a repeat that the edge shares with another.
const FEWEST_ON_EACH_SIDE: f64 = 2.0;
/// Each round cuts an edge once.
const MOST_ROUNDS: usize = 4;

/// Cuts the joins that mates deny. It comes after the consensus, which gives the reads their best places.
pub fn refute(genome: &mut Genome, libraries: &[Library], sizes: &[InsertSize]) {
    for _ in 0..MOST_ROUNDS {
        let testimony = Testimony::new(genome.graph(), genome.paths(), libraries, sizes);
        if !genome.apply(Proposal::then_merge(testimony.map_or(Vec::new(), |testimony| testimony.cuts()))) {
            break;
        }
    }
}

#[derive(Default)]
struct Bin {
    /// Pairs whose span starts here, less those whose span has ended.
    opened: AtomicI32,
    /// Reads here whose mate should lie further along the edge, or further back, and does not.
    lost_mates: [AtomicU32; 2],
}

struct Testimony {
    edges: Vec<Vec<Bin>>,
    /// The longest insert, in bins.
    reach: usize,
    /// Lost mates that point across any one place.
    by_chance: f64,
}

impl Testimony {
    /// `None` if no library has an insert size.
    fn new(graph: &AssemblyGraph, paths: &ReadPaths, libraries: &[Library], sizes: &[InsertSize]) -> Option<Self> {
        let known = || mates::kinds(libraries, sizes);
        let reach = (known().map(|kind| *kind.size.plausible().end()).max()? / BIN) as usize;
        let bins = |edge: &Edge| (0..edge.bases.len() / BIN as usize + 2).map(|_| Bin::default()).collect();
        let mut testimony = Self { edges: graph.edges.par_iter().map(bins).collect(), reach, by_chance: 0.0 };
        let lost_mates: u64 = known()
            .map(|kind| kind.pairs(graph, paths).map(|pair| testimony.hear(graph, pair, kind.size)).sum::<u64>())
            .sum();
        testimony.by_chance =
            lost_mates as f64 * reach as f64 / testimony.edges.iter().map(Vec::len).sum::<usize>() as f64;
        Some(testimony)
    }

    /// Notes what a pair spans, and returns the number of lost mates in it.
    fn hear(&self, graph: &AssemblyGraph, pair: [ReadPath; 2], size: &InsertSize) -> u64 {
        let [Some(one), Some(other)] = pair.map(|path| middle(graph, path, size.orientation)) else { return 0 };
        let (longest, mut lost_mates) = (*size.plausible().end(), 0);
        let read_len = i64::from(pair[0].len.min(pair[1].len));
        for ((step, at), (mate_step, mate_at)) in [(one, other), (other, one)] {
            let (len, bins) = (graph.step_len(step) as i64, &self.edges[step.edge()]);
            let bin = |at: i64| ((if step.is_reverse() { len - at } else { at }) / BIN) as usize;
            let mate_at = if mate_step == step { mate_at } else { len - mate_at };
            let is_near = mate_step.edge() == step.edge() && (mate_at - at).abs() <= longest;
            // A read that crosses a false join is placed by its larger part, so its middle can reach the join.
            // Mates that overlap vouch for each other there.
            let inset = if is_near && mate_at - at < read_len { 0 } else { read_len / 4 };
            let spanned = match is_near {
                // The pair is noted once, and not if its fragment has folded back.
                true if mate_step == step || step.is_reverse() => continue,
                true => at + inset..mate_at - inset,
                // Near the end of an edge, the mate may well lie beyond it.
                false if len - at <= longest => at + inset..len,
                false => {
                    bins[bin(at)].lost_mates[usize::from(step.is_reverse())].fetch_add(1, Relaxed);
                    lost_mates += 1;
                    continue;
                }
            };
            if !spanned.is_empty() {
                let [one, other] = [spanned.start, spanned.end].map(bin);
                bins[one.min(other)].opened.fetch_add(1, Relaxed);
                bins[one.max(other) + 1].opened.fetch_sub(1, Relaxed);
            }
        }
        lost_mates
    }

    /// For each edge that has one, the middle of the first unspanned stretch that lost mates point across.
    fn cuts(&self) -> Vec<Proposal> {
        let cut = |bins: &Vec<Bin>| {
            let spanning: Vec<i32> = running_sums(bins.iter().map(|bin| bin.opened.load(Relaxed))).collect();
            let mut end = 0;
            spanning.chunk_by(|a, b| (*a == 0) == (*b == 0)).find_map(|stretch| {
                let start = end;
                end += stretch.len();
                if stretch[0] != 0 || start == 0 || end == bins.len() {
                    return None;
                }
                let count = |bins: &[Bin], side: usize| {
                    f64::from(bins.iter().map(|bin| bin.lost_mates[side].load(Relaxed)).sum::<u32>())
                };
                let middle = start.midpoint(end);
                let sides = [
                    count(&bins[middle.saturating_sub(self.reach)..middle], 0),
                    count(&bins[middle..bins.len().min(middle + self.reach)], 1),
                ];
                (sides[0].min(sides[1]) >= FEWEST_ON_EACH_SIDE
                    && sides[0] + sides[1] >= FEWEST_LOST_MATES + TIMES_CHANCE * self.by_chance)
                    .then_some((middle * BIN as usize, Support::new((sides[0] + sides[1]) as usize, 0)))
            })
        };
        let cuts: Vec<_> = self.edges.par_iter().map(cut).collect();
        let propose = |edge, (at, support)| Proposal::new(Edit::Cut { edge, at }, Rule::MatesDeny, support);
        cuts.into_iter().enumerate().filter_map(|(edge, cut)| Some(propose(edge, cut?))).collect()
    }
}

/// The step under a read's middle, pointing towards its mate, and the place on that step.
fn middle(graph: &AssemblyGraph, path: ReadPath, orientation: Orientation) -> Option<(Step, i64)> {
    let (step, at) = path.middle(graph)?;
    Some(if orientation == Orientation::Outward {
        (!step, (graph.step_len(step) - at) as i64)
    } else {
        (step, at as i64)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::sketch::Sketch;
    use crate::genome::graph::sketch::as_genome;
    use crate::input::reads::ReadId;
    use crate::rules::resolve::superpath::tests::Sample;

    /// Makes one edge of each of `walks`, and returns the lengths of the edges that the mates leave.
    fn lengths_after(walks: [&str; 2], orientation: Orientation) -> Vec<usize> {
        let mut sample =
            Sample::new("A:5000 R:20 B:6000 | C:7000 R D:9000").library(&["A R B", "C R D"], 1000, orientation);
        let (sizes, walks) = (sample.sizes(), walks.map(|walk| sample.sketch.walk(walk)));
        let (graph, paths) = (&mut sample.sketch.graph, &mut sample.sketch.paths);
        graph.join_walks(paths, &walks);
        as_genome(graph, paths, |genome| refute(genome, &sample.libraries, &sizes));
        let mut lengths: Vec<usize> = graph.edges.iter().map(|edge| (edge.bases.len() + 500) / 1000).collect();
        lengths.sort_unstable();
        lengths
    }

    #[test]
    fn fragments_that_fold_back_cut_nothing() {
        let mut sample = Sample::new("A:5000 G:300 B:5000").library(&["A", "B"], 1000, Orientation::Inward);
        let (sizes, walk) = (sample.sizes(), sample.sketch.walk("A G B"));
        let Sketch { graph, paths, .. } = &mut sample.sketch;
        graph.join_walks(paths, &[walk]);
        for rank in 0..40 {
            let (read, step) = (ReadId(sample.libraries[0].reads.end + rank), Step::new(0, rank >= 20));
            paths.push(ReadPath { read, steps: &[step], start: 4800 + 5 * (rank as i32 % 20), len: 100 });
        }
        sample.libraries[0].reads.end += 40;
        let cuts = as_genome(graph, paths, |genome| {
            refute(genome, &sample.libraries, &sizes);
            genome.journal().count(&[Rule::MatesDeny])
        });
        assert_eq!(cuts, 0);
    }

    #[test]
    fn false_joins_are_cut_and_true_ones_are_not() {
        for orientation in [Orientation::Inward, Orientation::Outward] {
            assert_eq!(lengths_after(["A R B", "C R D"], orientation), [11, 16]);
            assert_eq!(lengths_after(["A R D", "C R B"], orientation), [5, 6, 7, 9]);
        }
    }
}
