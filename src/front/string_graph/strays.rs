//! Strays: components of a few reads that nothing bears out. They are junk, and faulty copies of what is
//! assembled elsewhere. A small molecule or a rare genome is told from them by the reads that lie on it alone.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::arcs::{FEW_READS, Node, ReadGraph};
use super::support::OWN_GENOME;
use crate::front::matches::Match;
use crate::front::overlap::Overlaps;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;

/// Two reads that agree are the least that is more than a read.
const LEAST_SUPPORT: i64 = 2;

pub fn drop(graph: &mut ReadGraph, overlaps: &Overlaps) {
    let mut strays = unsupported(graph, &overlaps.matches);
    strays.extend(rarer_alleles(graph, &overlaps.separated));
    strays.into_iter().for_each(|read| graph.remove(read));
}

/// For each read, its component if it is a vertex of a small one.
fn small_components(graph: &ReadGraph) -> Vec<Option<usize>> {
    let mut components = UnionFind::<u32>::new(graph.clear.len());
    for [one, other] in graph.links() {
        components.union(one.0, other.0);
    }
    let components = components.into_labeling();
    let mut sizes = vec![0; components.len()];
    components.iter().for_each(|&component| sizes[component as usize] += 1);
    let if_small = |(read, &component): (u32, &u32)| {
        (graph.has(ReadId(read)) && sizes[component as usize] <= FEW_READS).then_some(component as usize)
    };
    (0..).zip(&components).map(if_small).collect()
}

/// The vertices of small components with too little support. Each read counts once, at the longest small
/// vertex that it overlaps: for it, or against it if the read overlaps a large component too.
fn unsupported(graph: &ReadGraph, matches: &[Match]) -> Vec<ReadId> {
    let small = small_components(graph);
    let (mut hosts, mut belongs_elsewhere) = (vec![None; small.len()], vec![false; small.len()]);
    // Only the reads that touch a small component have a say, and they are few.
    let pairs = || {
        matches.par_iter().balanced().flat_map_iter(|found| [(found.target, found.query), (found.query, found.target)])
    };
    let mut has_say: Vec<bool> = small.iter().map(Option::is_some).collect();
    let touching: Vec<_> = pairs().filter(|(_, other)| small[other.index()].is_some()).collect();
    touching.iter().for_each(|(read, _)| has_say[read.index()] = true);
    for (read, other) in pairs().filter(|(read, _)| has_say[read.index()]).collect::<Vec<_>>() {
        if let Some(component) = small[other.index()] {
            hosts[read.index()] = hosts[read.index()].max(Some((graph.clear[other.index()].len(), component)));
        } else if graph.has(other) {
            belongs_elsewhere[read.index()] = true;
        }
    }
    let mut support = vec![0; small.len()];
    for read in 0..small.len() {
        if let Some(component) = small[read].or(hosts[read].map(|(_, component)| component)) {
            support[component] += if belongs_elsewhere[read] { -1 } else { 1 };
        }
    }
    let is_stray = |read: &ReadId| small[read.index()].is_some_and(|component| support[component] < LEAST_SUPPORT);
    (0..small.len() as u32).map(ReadId).filter(is_stray).collect()
}

/// The vertices of small linear components that differ at a few sites from a deeper vertex: a variant of an
/// amplicon, or a scrap of a haplotype. The commoner allele stands for them.
fn rarer_alleles(graph: &ReadGraph, separated: &[Match]) -> Vec<ReadId> {
    let (small, support) = (small_components(graph), |read: ReadId| graph.support(Node::new(read, false)));
    let mut is_outnumbered = vec![false; small.len()];
    for found in separated.iter().flat_map(|&found| [found, found.mirrored()]) {
        let (own, other) = (support(found.target), support(found.query));
        is_outnumbered[found.target.index()] |= graph.has(found.query)
            && 2 * found.target_len() > graph.clear[found.target.index()].len()
            && other.depth > own.depth
            && (own.divergence > 0.0 && own.divergence < OWN_GENOME);
    }
    let (mut is_linear, mut is_needed) = (vec![false; small.len()], vec![false; small.len()]);
    for (node, component) in graph.nodes().filter_map(|node| Some((node, small[node.read().index()]?))) {
        is_linear[component] |= graph.is_dead_end(node);
        is_needed[component] |= !is_outnumbered[node.read().index()];
    }
    let is_rarer =
        |read: &ReadId| small[read.index()].is_some_and(|component| is_linear[component] && !is_needed[component]);
    (0..small.len() as u32).map(ReadId).filter(is_rarer).collect()
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{graph, supported};
    use super::super::support::Support;
    use super::*;

    fn id(letter: u8) -> ReadId {
        ReadId((letter - b'a').into())
    }

    fn overlap(pair: &str) -> Match {
        Match { query: id(pair.as_bytes()[1]), ..Match::whole(id(pair.as_bytes()[0]), 900) }
    }

    #[test]
    fn of_two_alleles_of_an_amplicon_the_rarer_goes_unless_they_are_far_apart() {
        for (divergence, gone) in [(0.002, vec![id(b'b')]), (0.02, vec![])] {
            let support =
                |read| Support { depth: if read == 'a' { 80.0 } else { 20.0 }, divergence, ..Support::default() };
            assert_eq!(rarer_alleles(&supported("a~b:900", support), &[overlap("ab")]), gone);
        }
    }

    #[test]
    fn a_lone_vertex_stays_only_if_reads_lie_on_it_alone() {
        let graph = graph("a>b:800 b>c:800 c>d:800 d>e:800 x-y:500 y-z:500");
        assert_eq!(unsupported(&graph, &["xp", "yq", "yr", "aq", "br"].map(overlap)), [id(b'y'), id(b'z')]);
    }
}
