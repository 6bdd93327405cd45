//! Takes out the edges that the genome does not walk: false overlaps and artefacts.

use super::mates::{self, Bundles};
use super::superpath::ANCHOR_ODDS;
use crate::copy_number::Copies;
use crate::graph::{AssemblyGraph, Edge, ReadPath, ReadPaths, Step};
use crate::profile::Profile;
use crate::reads::Library;

/// Standard deviations of depth within which a circle may be a piece of the molecule beside it.
const SAME_DEPTH: f64 = 2.5;

/// Where the true overlap is missing, a single-copy edge may go on by false ones alone. If its mates put a
/// dead end right behind it, there is no room for those, and it becomes a dead end too. Returns how many did.
pub fn end_at_gaps(graph: &mut AssemblyGraph, paths: &mut ReadPaths, libraries: &[Library]) -> usize {
    let adjacency = graph.adjacency();
    let after = |step: Step| adjacency.leaving(graph.head(step));
    if libraries.is_empty() || graph.steps().all(|step| !after(step).is_empty()) {
        return 0;
    }
    let sizes = mates::measure(graph, paths, libraries);
    let is_unique =
        |step: Step| graph.edges[step.edge()].copies == 1 && graph.edges[step.edge()].a_statistic >= ANCHOR_ODDS;
    let locate = |path: ReadPath, aim| mates::pointing(graph, path, aim, is_unique);
    let bundles = Bundles::new(graph, paths, libraries, &sizes, locate);
    let mut links: Vec<[Step; 2]> = bundles.iter().flat_map(|([one, other], _)| [[one, other], [other, one]]).collect();
    links.sort_unstable();
    let is_at_gap = |&ends @ [end, partner]: &[Step; 2]| {
        let is_doubtful = !after(end).is_empty() && after(end).iter().all(|way| !graph.edges[way.edge()].required);
        let touch =
            || bundles.gap(ends, ends.map(|step| graph.step_len(step))).is_some_and(|gap| gap.len <= gap.slack());
        is_doubtful && after(partner).is_empty() && touch()
    };
    let lone_links = links.chunk_by(|a, b| a[0] == b[0]).filter(|links| links.len() == 1).flatten();
    let ends: Vec<Step> = lone_links.filter(|link| is_at_gap(link)).map(|link| link[0]).collect();
    graph.cut_after(paths, &ends);
    ends.len()
}

/// Takes out the edges that no comparable reconstruction walks, and returns how many. One that is
/// too long for a stray read to explain is another molecule at low depth, and is only cut loose.
pub fn drop_unwalked(graph: &mut AssemblyGraph, paths: &mut ReadPaths, copies: &Copies, profile: &Profile) -> usize {
    let is_unused = |edge: usize| graph.edges[edge].copies == 0 && !graph.edges[edge].alternate && copies.is_firm(edge);
    let mut unused: Vec<bool> = (0..graph.edges.len()).map(is_unused).collect();
    keep_ties_to_circles(graph, copies, &mut unused);
    let loose = beyond_one_read(graph, paths, &unused, profile.n50_length as usize);
    graph.cut_after(paths, &graph.steps().filter(|step| loose[step.edge()]).collect::<Vec<_>>());
    graph.remove_edges(paths, |edge, _| unused[edge] && !loose[edge]);
    unused.iter().filter(|&&unused| unused).count()
}

/// The unused edges that are longer than any one of their reads, with half a read on either side.
fn beyond_one_read(graph: &AssemblyGraph, paths: &ReadPaths, unused: &[bool], read_len: usize) -> Vec<bool> {
    let is_long = |(edge, &unused): (&Edge, &bool)| {
        unused && edge.required && !edge.is_remnant() && edge.bases.len() > 2 * read_len
    };
    let mut long: Vec<bool> = graph.edges.iter().zip(unused).map(is_long).collect();
    if long.contains(&true) {
        for (edge, len) in paths.iter().map(|path| (path.steps[0].edge(), path.len as usize)) {
            long[edge] &= graph.edges[edge].bases.len() > len + read_len;
        }
    }
    long
}

/// The flow pays nothing for one more circle, so where a true overlap is missing it would rather
/// close a piece of a molecule on itself. A circle is set free only if its depth is its own.
fn keep_ties_to_circles(graph: &AssemblyGraph, copies: &Copies, unused: &mut [bool]) {
    // For each junction: the span and one edge of the part that it would lie in, and whether that is in doubt.
    let mut part_at = vec![None; graph.junctions as usize];
    for part in graph.components(|edge| !unused[edge] && !graph.edges[edge].alternate) {
        let edges = || part.iter().map(|&edge| &graph.edges[edge]);
        let ends = || edges().flat_map(|edge| [edge.from, edge.to]);
        let span: f64 = edges().map(|edge| edge.span * f64::from(edge.copies)).sum();
        let arrivals = copies.rates.judge(part[0], edges().map(|edge| edge.arrivals).sum(), span);
        let is_in_doubt = span > 0.0
            && ends().all(|end| !copies.may_end_at(end))
            && arrivals.is_some_and(|arrivals| arrivals.deviation(1.0).abs() < SAME_DEPTH);
        ends().for_each(|end| part_at[end.junction()] = Some((span as u64, part[0], is_in_doubt)));
    }
    for (edge, unused) in graph.edges.iter().zip(unused) {
        if let (Some(one), Some(other)) = (part_at[edge.from.junction()], part_at[edge.to.junction()]) {
            let (.., is_in_doubt) = one.min(other);
            *unused &= one == other || !is_in_doubt || !copies.rates.agree(one.1, other.1);
        }
    }
}
