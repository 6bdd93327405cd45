//! Takes out the edges that the genome does not walk: false overlaps and artefacts.

use crate::evidence::copy_number::Copies;
use crate::evidence::coverage::{Coverage, SAME_DEPTH};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, ReadPath, ReadPaths, Step};
use crate::genome::mates::{self, Bundles};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;
use crate::input::reads::Library;

/// A shorter circle is likelier to be the unit of a tandem repeat.
const SMALLEST_PLASMID: f64 = 750.0;

/// Where the true overlap is missing, a unique edge may go on by false ones alone. If its mates put a
/// dead end right behind it, there is no room for those, and it becomes a dead end too.
pub fn end_at_gaps(genome: &Genome, coverage: &Coverage, libraries: &[Library]) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let adjacency = graph.adjacency();
    let after = |step: Step| adjacency.leaving(graph.head(step));
    let goes_on_in_doubt =
        |step: Step| !after(step).is_empty() && after(step).iter().all(|&way| !graph.edge(way).required);
    if libraries.is_empty() || !graph.steps().any(|step| after(step).is_empty()) || !graph.steps().any(goes_on_in_doubt)
    {
        return Vec::new();
    }
    let (sizes, is_unique) = (mates::measure(graph, paths, libraries), coverage.unique_edges(graph));
    let locate = |path: ReadPath, aim| mates::pointing(graph, path, aim, |step| is_unique[step.edge()]);
    let bundles = Bundles::new(graph, paths, libraries, &sizes, locate);
    let mut links: Vec<[Step; 2]> = bundles.iter().flat_map(|([one, other], _)| [[one, other], [other, one]]).collect();
    links.sort_unstable();
    let touch = |ends: [Step; 2]| {
        bundles.gap(ends, ends.map(|end| graph.step_len(end))).is_some_and(|gap| gap.len <= gap.slack())
    };
    let is_at_gap =
        |&&[end, partner]: &&[Step; 2]| goes_on_in_doubt(end) && after(partner).is_empty() && touch([end, partner]);
    let lone_links = links.chunk_by(|a, b| a[0] == b[0]).filter(|links| links.len() == 1).flatten();
    let end = |&ends: &[Step; 2]| {
        let pairs =
            bundles.iter().find(|(link, _)| ends.iter().all(|end| link.contains(end))).map_or(0, |it| it.1.len());
        Proposal::new(Edit::End(ends[0]), Rule::MatesShowGap, Support::new(pairs, 0))
    };
    lone_links.filter(is_at_gap).map(end).collect()
}

/// Takes out the edges that no comparable reconstruction walks. One that is
/// too long for a single read to explain is another molecule at low depth, and is only cut loose.
pub fn drop_unwalked(genome: &Genome, copies: &Copies, profile: &Profile) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let adjacency = graph.primary_adjacency();
    let is_unused = |edge: usize| {
        let is_sure = || copies.is_firm(edge) || links_unlike_molecules(graph, &adjacency, &copies.coverage, edge);
        let is_needed = || keeps_molecules_apart(graph, &adjacency, &copies.coverage, edge);
        graph.edges[edge].copies == 0 && !graph.edges[edge].is_alternate() && is_sure() && !is_needed()
    };
    let mut unused: Vec<bool> = (0..graph.edges.len()).map(is_unused).collect();
    keep_ties_to_circles(graph, copies, &mut unused);
    let loose = beyond_one_read(graph, paths, &unused, profile.n50_length as usize);
    let against = |edge: usize, edit: Edit| Proposal::against_edge(graph, &adjacency, edge, edit, Rule::Unwalked);
    let ends = graph.steps().filter(|step| loose[step.edge()]).map(|step| against(step.edge(), Edit::End(step)));
    let dropped = (0..unused.len()).filter(|&edge| unused[edge] && !loose[edge]);
    ends.chain(dropped.map(|edge| against(edge, Edit::Drop(edge)))).collect()
}

/// It leads from unique sequence of one depth into unique sequence of another, as a chimera of two organisms does.
pub(super) fn links_unlike_molecules(
    graph: &AssemblyGraph,
    adjacency: &Adjacency,
    coverage: &Coverage,
    edge: usize,
) -> bool {
    unique_neighbours(graph, adjacency, coverage, edge).is_some_and(|[one, other]| !coverage.agree(one, other))
}

/// It links unique sequence of one depth, which would otherwise run on into unique sequence of another. The flow
/// prefers that where a thin strain breaks off into a deep one, since it spares the thin one two ends.
pub(super) fn keeps_molecules_apart(
    graph: &AssemblyGraph,
    adjacency: &Adjacency,
    coverage: &Coverage,
    edge: usize,
) -> bool {
    let runs_into_another = |source: Step| {
        let mut ways = adjacency.leaving(graph.head(source)).iter().filter(|way| way.edge() != edge);
        ways.all(|&way| coverage.is_unique(graph, way.edge()) && !coverage.agree(source, !way))
    };
    let is_fork = |source: &Step| adjacency.leaving(graph.head(*source)).len() > 1;
    unique_neighbours(graph, adjacency, coverage, edge).is_some_and(|[one, other]| {
        coverage.agree(one, other) && [one, other].into_iter().filter(is_fork).any(runs_into_another)
    })
}

/// The unique steps that lead into the edge from either side.
fn unique_neighbours(
    graph: &AssemblyGraph,
    adjacency: &Adjacency,
    coverage: &Coverage,
    edge: usize,
) -> Option<[Step; 2]> {
    let unique_before =
        |step: Step| adjacency.entering(graph.tail(step)).find(|way| coverage.is_unique(graph, way.edge()));
    Some([unique_before(Step::new(edge, false))?, unique_before(Step::new(edge, true))?])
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

/// A connected piece of the graph, as it would be without the unused edges.
#[derive(Clone, Copy)]
struct Piece {
    len: f64,
    /// A step in it, which gives its level.
    step: Step,
    /// It has no ends, is too long for its own reads to prove it closed, and has the depth of the molecule around it.
    is_doubtful_circle: bool,
}

impl Piece {
    fn new(graph: &AssemblyGraph, copies: &Copies, edges: &[usize]) -> Self {
        let walked = |&edge: &usize| copies.coverage.exposure(edge) * f64::from(graph.edges[edge].copies);
        let (len, arrivals) =
            (edges.iter().map(walked).sum(), edges.iter().map(|&edge| graph.edges[edge].arrivals).sum());
        let has_end = edges
            .iter()
            .flat_map(|&edge| [graph.edges[edge].from, graph.edges[edge].to])
            .any(|end| copies.may_end_at(end));
        let count = copies.coverage.judge(edges[0], arrivals, len).filter(|_| len > 0.0);
        let lap: f64 = edges.iter().map(|&edge| graph.edges[edge].span).sum();
        let reads_go_round = lap >= SMALLEST_PLASMID && len <= 2.0 * copies.coverage.read_length();
        let is_doubtful_circle =
            !has_end && !reads_go_round && count.is_some_and(|count| count.deviation(1.0).abs() < SAME_DEPTH);
        Self { len, step: Step::new(edges[0], false), is_doubtful_circle }
    }
}

/// The flow pays nothing for one more circle, so where a true overlap is missing it would rather
/// close a piece of a molecule on itself. So an edge stays if it ties a circle to a larger piece of the same depth.
fn keep_ties_to_circles(graph: &AssemblyGraph, copies: &Copies, unused: &mut [bool]) {
    let mut piece_at = vec![None; graph.junctions as usize];
    for edges in graph.components(|edge| !unused[edge] && !graph.edges[edge].is_alternate()) {
        let piece = Piece::new(graph, copies, &edges);
        for edge in edges.iter().map(|&edge| &graph.edges[edge]) {
            (piece_at[edge.from.junction()], piece_at[edge.to.junction()]) = (Some(piece), Some(piece));
        }
    }
    for (edge, unused) in graph.edges.iter().zip(unused) {
        if let (Some(one), Some(other)) = (piece_at[edge.from.junction()], piece_at[edge.to.junction()]) {
            let smaller = if one.len < other.len { one } else { other };
            if one.step != other.step && smaller.is_doubtful_circle && copies.coverage.agree(one.step, other.step) {
                *unused = false;
            }
        }
    }
}
