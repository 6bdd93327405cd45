//! EULER-SF (Pevzner, Tang and Waterman 2001): contigs ordered and oriented across gaps by mates.
//!
//! Pairs whose mates point off two contig ends are bundled, and each bundle gives the likeliest gap.
//! Two ends are joined if each is the other's nearest, and their other bundles lead to contigs that
//! can lie further along the same line. Time is linear in the pairs but for sorting the bundles.

mod gap;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, VecDeque};

use self::gap::{Gap, Span};
use super::superpath::{self, InsertSize, Orientation};
use super::{Contig, ContigEnd, ResolveStats, Stop};
use crate::graph::{Adjacency, AssemblyGraph, ReadPath, ReadPaths};
use crate::reads::Library;

/// Wrong pairs fall anywhere, so even among thousands of them three hardly ever agree.
const FEWEST_PAIRS: usize = 3;
/// Between two repeats they agree more often, as mates put in the wrong copy. A bundle smaller than this
/// needs a walk of the right length through the graph, and with one, two pairs are enough.
const FEWEST_WITHOUT_WALK: usize = 5;
/// Places visited in search of that walk.
const MOST_VISITS: usize = 2000;
/// At great depth they do, but stay below this share of the end's strongest bundle and of the pairs
/// that a gap of their size should have.
const NOISE_SHARE: f64 = 0.1;

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The contig with this rank, whole.
    Contig { contig: usize, reverse: bool },
    /// A gap of this many bases, at least one; or of unknown size.
    Gap(Option<u32>),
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
    resolved: &ResolveStats,
) -> Vec<Scaffold> {
    if libraries.is_empty() {
        return Vec::new();
    }
    let links = links(graph, paths, contigs, libraries, &resolved.superpaths.libraries);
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
                parts.push(Part::Gap((link.gap >= 1).then_some(link.gap as u32)));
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

#[derive(Clone, Copy)]
struct Link {
    to: ContigEnd,
    /// Negative if the contigs overlap.
    gap: i64,
    /// How far the gap may be off.
    slack: i64,
    pairs: usize,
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

fn links(
    graph: &AssemblyGraph,
    paths: &ReadPaths,
    contigs: &[Contig],
    libraries: &[Library],
    sizes: &[InsertSize],
) -> BTreeMap<ContigEnd, Vec<Link>> {
    let (homes, adjacency) = (homes(graph, contigs), graph.adjacency());
    let mut bundles: BTreeMap<[ContigEnd; 2], Vec<Span>> = BTreeMap::new();
    let bases: usize = contigs.iter().map(|contig| contig.len).sum();
    for (library, size) in libraries.iter().zip(sizes).filter(|(_, size)| size.orientation != Orientation::Unknown) {
        let rate = library.reads.len() as f64 / 2.0 / bases as f64;
        for pair in superpath::pairs(paths, library) {
            let [Some(one), Some(other)] = pair.map(|path| pointing(graph, path, size.orientation, &homes, contigs))
            else {
                continue;
            };
            let (inside, reads) = (one.1 + other.1, i64::from(pair[0].len + pair[1].len));
            if one.0.contig != other.0.contig && one.1.max(other.1) <= *size.plausible().end() {
                bundles.entry([one.0.min(other.0), one.0.max(other.0)]).or_default().push(Span {
                    inside,
                    reads,
                    size,
                    rate,
                });
            }
        }
    }
    let mut links: BTreeMap<ContigEnd, Vec<Link>> = BTreeMap::new();
    for (ends, spans) in bundles.into_iter().filter(|(_, spans)| spans.len() >= 2) {
        let gap = gap::estimate(spans, ends.map(|end| contigs[end.contig].len as i64));
        let is_enough = if ends.iter().all(|end| contigs[end.contig].stops[usize::from(end.at_end)] == Stop::Repeat) {
            gap.pairs >= FEWEST_WITHOUT_WALK || (gap.pairs >= 2 && has_walk(graph, &adjacency, contigs, ends, &gap))
        } else {
            gap.pairs >= FEWEST_PAIRS
        };
        if is_enough && gap.pairs as f64 >= NOISE_SHARE * gap.expected_pairs {
            for [from, to] in [ends, [ends[1], ends[0]]] {
                links.entry(from).or_default().push(Link { to, gap: gap.len, slack: gap.slack, pairs: gap.pairs });
            }
        }
    }
    links
}

/// Whether the graph leads from one contig end to the other in about the gap's length.
fn has_walk(graph: &AssemblyGraph, adjacency: &Adjacency, contigs: &[Contig], ends: [ContigEnd; 2], gap: &Gap) -> bool {
    let [start, finish] = ends.map(|end| {
        let walk = &contigs[end.contig].walk;
        graph.head(if end.at_end { walk[walk.len() - 1] } else { !walk[0] })
    });
    let (mut open, mut seen) = (VecDeque::from([(start, 0)]), BTreeSet::new());
    while let Some((vertex, len)) = open.pop_front().filter(|_| seen.len() < MOST_VISITS) {
        if vertex == !finish && (len - gap.len).abs() <= gap.slack {
            return true;
        }
        let onward =
            adjacency.leaving(vertex).iter().map(|&step| (graph.head(step), len + graph.step_len(step) as i64));
        open.extend(onward.filter(|&place| place.1 <= gap.len + gap.slack && seen.insert(place)));
    }
    false
}

/// Where a step lies in its contig.
#[derive(Clone, Copy)]
struct Home {
    contig: usize,
    /// The step runs towards the contig's end, and not its start.
    forwards: bool,
    /// Bases from the start of the step to where it runs off the contig.
    to_go: i64,
}

/// The home of each step that the genome holds once, in a contig that has ends.
fn homes(graph: &AssemblyGraph, contigs: &[Contig]) -> Vec<Option<Home>> {
    let mut uses = vec![0; graph.edges.len()];
    contigs.iter().flat_map(|contig| &contig.walk).for_each(|step| uses[step.edge()] += 1);
    let mut homes = vec![None; 2 * graph.edges.len()];
    for (rank, contig) in contigs.iter().enumerate().filter(|(_, contig)| contig.copies <= 1 && !contig.is_circular()) {
        let mut passed = 0;
        for &step in &contig.walk {
            let to_go = contig.len as i64 - passed;
            passed += graph.step_len(step) as i64;
            if uses[step.edge()] == 1 && graph.edges[step.edge()].copies <= 1 {
                homes[step.index()] = Some(Home { contig: rank, forwards: true, to_go });
                homes[(!step).index()] = Some(Home { contig: rank, forwards: false, to_go: passed });
            }
        }
    }
    homes
}

/// The contig end beyond which the read's mate lies, and the insert's bases up to that end.
fn pointing(
    graph: &AssemblyGraph,
    path: ReadPath,
    orientation: Orientation,
    homes: &[Option<Home>],
    contigs: &[Contig],
) -> Option<(ContigEnd, i64)> {
    let (rank, home) = path.steps.iter().enumerate().find_map(|(rank, step)| Some((rank, homes[step.index()]?)))?;
    let to_go = home.to_go + graph.walk_len(&path.steps[..rank]) as i64 - i64::from(path.start);
    let outward = orientation == Orientation::Outward;
    let inside = if outward { contigs[home.contig].len as i64 - to_go + i64::from(path.len) } else { to_go };
    Some((ContigEnd { contig: home.contig, at_end: home.forwards != outward }, inside))
}
