//! EULER-SF (Pevzner, Tang and Waterman 2001): contigs ordered and oriented across gaps by mates.
//!
//! Pairs whose mates point off two contig ends are bundled, and each bundle gives the likeliest gap.
//! Two ends are joined if each is the other's nearest, and their other bundles lead to contigs that
//! can lie further along the same line. Time is linear in the pairs but for sorting the bundles.

mod ends;
mod links;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;

use self::links::{Link, NOISE_SHARE, links};
use crate::evidence::coverage::Coverage;
use crate::finish::contigs::{Contig, ContigEnd};
use crate::genome::graph::{AssemblyGraph, ReadPaths};
use crate::genome::mates::InsertSize;
use crate::input::profile::Profile;
use crate::input::reads::Library;

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The contig with this rank, whole.
    Contig { contig: usize, reverse: bool },
    /// A gap of this many bases, at least [`SHORTEST_GAP`]; or of unknown size.
    Gap(Option<u32>),
}

/// NCBI takes a shorter run of N for uncertain bases, and not for a gap. Mates measure none so exactly.
const SHORTEST_GAP: u32 = 10;

impl Part {
    /// Contigs that seem to touch or overlap have a gap of unknown size.
    fn gap(measured: i64) -> Self {
        Self::Gap((measured >= 1).then(|| SHORTEST_GAP.max(measured as u32)))
    }
}

/// Contigs and gaps in turn, with a contig at each end.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaffold {
    pub parts: Vec<Part>,
}

/// Longest first, with every contig in exactly one. Empty when there are no pairs.
pub fn build(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    contigs: &[Contig],
    libraries: &[Library],
    sizes: &[InsertSize],
    profile: &Profile,
) -> Vec<Scaffold> {
    if libraries.is_empty() {
        return Vec::new();
    }
    let links = links(graph, paths, contigs, libraries, sizes, &Coverage::measure(graph, paths, profile));
    let nearest = |end: ContigEnd| nearest(links.get(&end)?, contigs);
    let joined = |end: ContigEnd| nearest(end).filter(|link| nearest(link.to).is_some_and(|back| back.to == end));
    let (mut taken, mut scaffolds) = (vec![false; contigs.len()], Vec::new());
    for contig in 0..contigs.len() {
        if std::mem::replace(&mut taken[contig], true) {
            continue;
        }
        let mut onward = |forwards: bool| {
            let (mut parts, mut end) = (Vec::new(), ContigEnd { contig, at_end: forwards });
            while let Some(link) = joined(end).filter(|link| !std::mem::replace(&mut taken[link.to.contig], true)) {
                parts.push(Part::gap(link.gap));
                parts.push(Part::Contig { contig: link.to.contig, reverse: link.to.at_end == forwards });
                end = ContigEnd { at_end: !link.to.at_end, ..link.to };
            }
            parts
        };
        let (ahead, behind) = (onward(true), onward(false));
        let parts = behind.into_iter().rev().chain([Part::Contig { contig, reverse: false }]).chain(ahead);
        scaffolds.push(Scaffold { parts: parts.collect() });
    }
    let part_len = |part: &Part| match *part {
        Part::Contig { contig, .. } => contigs[contig].len,
        Part::Gap(len) => len.unwrap_or(0) as usize,
    };
    scaffolds.sort_by_cached_key(|scaffold| Reverse(scaffold.parts.iter().map(part_len).sum::<usize>()));
    scaffolds
}

/// The next contig from an end, if the others that it links to all fit behind that one.
fn nearest(links: &[Link], contigs: &[Contig]) -> Option<Link> {
    let strongest = links.iter().map(|link| link.pairs).max()?;
    let credible = || links.iter().filter(|link| link.pairs as f64 >= NOISE_SHARE * strongest as f64);
    let near = *credible().min_by_key(|link| link.gap)?;
    let far_end = near.gap + contigs[near.to.contig].len as i64;
    let fits_behind = |link: &Link| link.to.contig != near.to.contig && link.gap + link.slack + near.slack >= far_end;
    credible().all(|link| link.to == near.to || fits_behind(link)).then_some(near)
}
