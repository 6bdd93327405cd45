//! The pairs whose mates point off the same two ends, of contigs or of edges.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use super::gap::{Gap, Inserts};
use super::inserts::{InsertSize, Orientation};
use super::kinds::kinds;
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths, Step};
use crate::input::reads::Library;
use crate::kernels::statistics::quantile;

/// Wrong pairs fall anywhere, so even among thousands of them three hardly ever agree.
pub const FEWEST_PAIRS: usize = 3;
/// The share of mates that errors put further off their end than the method allows.
const OUTLYING_SHARE: f64 = 0.01;

/// Which way a read's mate lies, and how far at most.
#[derive(Clone, Copy)]
pub struct Aim {
    pub orientation: Orientation,
    pub reach: i64,
}

pub struct Bundles<'a, End> {
    /// For two ends in order: the kind with the most pairs there, and each insert's bases before each end.
    bundles: BTreeMap<[End; 2], (usize, Vec<[i64; 2]>)>,
    kinds: Vec<Inserts<'a>>,
}

impl<'a, End: Copy + Ord + Send> Bundles<'a, End> {
    /// `locate` gives the end beyond which a read's mate lies, and the insert's bases up to that end.
    pub fn new(
        graph: &AssemblyGraph,
        paths: &ReadPaths,
        libraries: &'a [Library],
        sizes: &'a [InsertSize],
        locate: impl Fn(ReadPath, Aim) -> Option<(End, i64)> + Sync,
    ) -> Self {
        let bases: usize = graph.edges.iter().map(|edge| edge.bases.len() * edge.copies as usize).sum();
        let mut all = Self { bundles: BTreeMap::new(), kinds: Vec::new() };
        for kind in kinds(libraries, sizes) {
            let size = kind.size;
            let aim = Aim { orientation: size.orientation, reach: *size.plausible().end() };
            let near_end = |path| {
                locate(path, aim).filter(|mate| mate.1 <= aim.reach).map(|(end, inside)| (end, inside, path.len))
            };
            let located: Vec<_> =
                kind.pairs(graph, paths).map(|pair| pair.map(near_end)).filter(|pair| *pair != [None; 2]).collect();
            let spanning = located.iter().filter_map(|&[one, other]| Some((one?.min(other?), one?.max(other?))));
            let mut spans: Vec<_> = spanning.map(|(one, other)| ([one.0, other.0], [one.1, other.1])).collect();
            // Duplicates of one wrong pair are no further evidence.
            spans.sort_unstable();
            spans.dedup();
            for bundle in spans.chunk_by(|a, b| a.0 == b.0).filter(|bundle| bundle.len() >= FEWEST_PAIRS) {
                let largest = all.bundles.entry(bundle[0].0).or_default();
                if bundle.len() > largest.1.len() {
                    *largest = (all.kinds.len(), bundle.iter().map(|span| span.1).collect());
                }
            }
            // A whole read is flank enough, even where the molecule ends and no mate comes nearer.
            let flanks = located.iter().flatten().flatten().map(|&(_, inside, len)| inside.min(len.into()));
            let flank = quantile(flanks, OUTLYING_SHARE).unwrap_or(0);
            all.kinds.push(Inserts::new(size, flank, kind.count() / bases.max(1) as f64));
        }
        all
    }

    /// Each bundle's ends, and the most bases of any of its inserts before each.
    pub fn iter(&self) -> impl Iterator<Item = ([End; 2], [i64; 2])> {
        let deepest = |spans: &[[i64; 2]]| [0, 1].map(|side| spans.iter().map(|span| span[side]).max().unwrap_or(0));
        self.bundles.iter().map(move |(&ends, (_, spans))| (ends, deepest(spans)))
    }

    /// What lies between two ends of sequences with these lengths, if enough pairs agree on it.
    pub fn gap(&self, [one, other]: [End; 2], lens: [usize; 2]) -> Option<Gap<'_>> {
        let (kind, spans) = self.bundles.get(&[one.min(other), one.max(other)])?;
        let insides = spans.iter().map(|span| span[0] + span[1]).collect();
        Some(Gap::new(insides, &self.kinds[*kind], lens)).filter(|gap| gap.pairs >= FEWEST_PAIRS)
    }
}

/// The read's first step that `is_unique`, turned towards its mate, and the insert's bases up to that step's
/// end, if the mate could lie beyond.
pub fn pointing(
    graph: &AssemblyGraph,
    path: ReadPath,
    Aim { orientation, reach }: Aim,
    is_unique: impl Fn(Step) -> bool,
) -> Option<(Step, i64)> {
    let rank = path.steps.iter().position(|&step| is_unique(step))?;
    let (step, start) = (path.steps[rank], i64::from(path.start) - graph.walk_len(&path.steps[..rank]) as i64);
    let end = start + i64::from(path.len);
    let pointing =
        if orientation == Orientation::Outward { (!step, end) } else { (step, graph.step_len(step) as i64 - start) };
    (pointing.1 <= reach && !is_copied(graph, step, start..end)).then_some(pointing)
}

/// Whether the part of `range` that is on the step was copied from a repeat, and so fits other places too.
fn is_copied(graph: &AssemblyGraph, step: Step, range: Range<i64>) -> bool {
    let len = graph.step_len(step) as i64;
    let on_edge = if step.is_reverse() { [len - range.end, len - range.start] } else { [range.start, range.end] };
    let [start, end] = on_edge.map(|at| at.clamp(0, len) as u32);
    graph.edge(step).is_copied(start..end)
}
