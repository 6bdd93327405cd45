//! The bundles of pairs between contig ends that can be believed.

use std::collections::BTreeMap;

use super::ends::Ends;
use crate::evidence::coverage::Coverage;
use crate::finish::contigs::{Contig, ContigEnd, Stop};
use crate::genome::graph::{AssemblyGraph, ReadPaths};
use crate::genome::mates::{self, Bundles, InsertSize};
use crate::input::reads::Library;

/// At great depth wrong pairs agree, but stay below this share of the end's strongest bundle and of the pairs
/// that a gap of their size should have.
pub const NOISE_SHARE: f64 = 0.1;
/// Where reads cover the gap too, a true bundle has most of its pairs, and mates put in the wrong copy few.
const SHARE_BETWEEN_REPEATS: f64 = 1.0 / 3.0;

#[derive(Clone, Copy)]
pub struct Link {
    pub to: ContigEnd,
    /// Negative if the contigs overlap.
    pub gap: i64,
    /// How far the gap may be off.
    pub slack: i64,
    pub pairs: usize,
}

pub fn links(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    contigs: &[Contig],
    libraries: &[Library],
    sizes: &[InsertSize],
    coverage: &Coverage,
) -> BTreeMap<ContigEnd, Vec<Link>> {
    let ends = Ends::new(
        graph,
        paths,
        contigs,
        mates::kinds(libraries, sizes).map(|kind| *kind.size.plausible().end()).max().unwrap_or(0),
    );
    let bundles = Bundles::new(graph, paths, libraries, sizes, |path, aim| ends.pointing(path, aim));
    let mut links: BTreeMap<ContigEnd, Vec<Link>> = BTreeMap::new();
    for (pair, deepest) in bundles.iter().filter(|(pair, _)| pair[0].contig != pair[1].contig) {
        let Some(gap) = bundles.gap(pair, pair.map(|end| contigs[end.contig].len)) else { continue };
        let at_repeat = pair.map(|end| contigs[end.contig].stops[usize::from(end.at_end)] == Stop::Repeat);
        let is_in_repeat = (0..2).any(|side| at_repeat[side] && ends.is_repeat(pair[side], deepest[side], coverage));
        let least_share = if at_repeat == [true; 2] { SHARE_BETWEEN_REPEATS } else { NOISE_SHARE };
        if gap.pairs as f64 >= least_share * gap.expected_pairs(gap.len) && !is_in_repeat {
            for [from, to] in [pair, [pair[1], pair[0]]] {
                links.entry(from).or_default().push(Link { to, gap: gap.len, slack: gap.slack(), pairs: gap.pairs });
            }
        }
    }
    links
}
