//! Bundles the pairs whose mates point off two contig ends, and keeps the bundles that can be believed.

use std::collections::BTreeMap;

use super::ends::Ends;
use super::gap::{self, Inserts};
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::reads::Library;
use crate::resolve::superpath::{self, InsertSize, Orientation};
use crate::resolve::{Contig, ContigEnd, Stop};

/// Wrong pairs fall anywhere, so even among thousands of them three hardly ever agree.
const FEWEST_PAIRS: usize = 3;
/// At great depth they do, but stay below this share of the end's strongest bundle and of the pairs
/// that a gap of their size should have.
pub const NOISE_SHARE: f64 = 0.1;
/// Where reads cover the gap too, a true bundle has most of its pairs, and mates put in the wrong copy few.
const SHARE_BETWEEN_REPEATS: f64 = 1.0 / 3.0;
/// One mate in this many may lie further off its contig than the method allows, by error.
const MATES_PER_OUTLIER: usize = 100;

#[derive(Clone, Copy)]
pub struct Link {
    pub to: ContigEnd,
    /// Negative if the contigs overlap.
    pub gap: i64,
    /// How far the gap may be off.
    pub slack: i64,
    pub pairs: usize,
}

/// One pair: its library's rank, and the insert's bases in each of the two contigs.
type Span = (usize, [i64; 2]);

pub fn links(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    contigs: &[Contig],
    libraries: &[Library],
    sizes: &[InsertSize],
) -> BTreeMap<ContigEnd, Vec<Link>> {
    let ends = Ends::new(graph, paths, contigs, sizes.iter().map(|size| *size.plausible().end()).max().unwrap_or(0));
    let bases: usize = contigs.iter().map(|contig| contig.len).sum();
    let (mut bundles, mut inserts) = (BTreeMap::<[ContigEnd; 2], Vec<Span>>::new(), Vec::new());
    for (library, size) in libraries.iter().zip(sizes).filter(|(_, size)| size.orientation != Orientation::Unknown) {
        let mut footholds = Vec::new();
        for pair in superpath::pairs(paths, library) {
            let mates = pair.map(|path| ends.pointing(path, size.orientation).filter(|mate| mate.1 <= *size.plausible().end()));
            footholds.extend(mates.iter().flatten().map(|mate| mate.1));
            if let [Some(one), Some(other)] = mates && one.0.contig != other.0.contig {
                let (one, other) = (one.min(other), one.max(other));
                bundles.entry([one.0, other.0]).or_default().push((inserts.len(), [one.1, other.1]));
            }
        }
        footholds.sort_unstable();
        let foothold = footholds.get(footholds.len() / MATES_PER_OUTLIER).copied().unwrap_or(0);
        inserts.push(Inserts { size, foothold, rate: library.reads.len() as f64 / 2.0 / bases as f64 });
    }
    let mut links: BTreeMap<ContigEnd, Vec<Link>> = BTreeMap::new();
    for (pair, mut spans) in bundles {
        // Duplicates of one wrong pair are no further evidence.
        spans.sort_unstable();
        spans.dedup();
        let spans = spans.chunk_by(|a, b| a.0 == b.0).max_by_key(|library| library.len()).unwrap_or_default();
        if spans.len() < FEWEST_PAIRS {
            continue;
        }
        let insides = spans.iter().map(|(_, inside)| inside[0] + inside[1]).collect();
        let gap = gap::estimate(insides, &inserts[spans[0].0], pair.map(|end| contigs[end.contig].len as i64));
        let at_repeat = pair.map(|end| contigs[end.contig].stops[usize::from(end.at_end)] == Stop::Repeat);
        let is_in_repeat = |side: usize| {
            at_repeat[side] && ends.is_repeat(pair[side], spans.iter().map(|(_, inside)| inside[side]).max().unwrap_or(0))
        };
        let least_share = if at_repeat == [true; 2] { SHARE_BETWEEN_REPEATS } else { NOISE_SHARE };
        if gap.pairs >= FEWEST_PAIRS && gap.pairs as f64 >= least_share * gap.expected_pairs && !(0..2).any(is_in_repeat) {
            for [from, to] in [pair, [pair[1], pair[0]]] {
                links.entry(from).or_default().push(Link { to, gap: gap.len, slack: gap.slack, pairs: gap.pairs });
            }
        }
    }
    links
}
