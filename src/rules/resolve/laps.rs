//! Closes a circle that is hardly longer than its reads.
//!
//! Reads that differ at a variant do not reduce each other's overlaps. On a small circle, the graph that
//! they leave winds round it several times, and each *lap* has only a part of the depth. If the shortest
//! cycle spells all that the component has, the component is that one circle. Of the cycles of about that
//! length, the one on which the reads run furthest has the commonest allele, and it replaces them all.
//!
//! For example, overlaps `A→B`, `B→A` and `A→C→A` may all lie along one 48 kb plasmid. Only small
//! components are searched, so the time is linear in the graph and their reads.

use petgraph::algo::astar;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::unionfind::UnionFind;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;

use crate::evidence::mapping::{self, Target};
use crate::genome::graph::{AssemblyGraph, Edge, Step, Vertex, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;

/// A few long reads make all the forks of such a graph.
const MOST_EDGES: usize = 100;
/// On a circle of more reads' lengths than this, a variant makes a bubble and no second lap.
const LONGEST_LAP_READS: usize = 10;
/// A graph with less sequence than this many laps has a bubble or a tip, which other rules settle.
const FEWEST_LAPS: f64 = 1.5;
/// A cycle that is longer than the shortest by more than this share goes round something twice.
const LENGTH_SLACK: f64 = 0.1;
/// Laps that the reads are asked about. Seeds that occur in many more targets would be masked.
const MOST_LAPS: usize = 4;
/// What a lap may lack of an edge through the errors of two drafts: so many bases, or this share.
const UNSHARED_BASES: f64 = 200.0;
const UNSHARED_SHARE: f64 = 0.05;

pub fn close(genome: &Genome, seeded: &SeededReads, read_length: usize) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let (primary, mut doomed, mut circles) = (graph.primary_adjacency(), vec![false; graph.edges.len()], Vec::new());
    for edges in graph.components(|_| true).into_iter().filter(|edges| (2..=MOST_EDGES).contains(&edges.len())) {
        // Its variants have been found as bubbles, and leave one lap.
        if edges
            .iter()
            .filter(|&&edge| !graph.edges[edge].is_alternate())
            .all(|&edge| primary.chained(graph.edges[edge].to).is_some())
        {
            continue;
        }
        let laps = laps(graph, &edges, LONGEST_LAP_READS * read_length);
        if laps.is_empty() {
            continue;
        }
        edges.iter().for_each(|&edge| doomed[edge] = true);
        let reads =
            paths.reads_near(graph, std::iter::empty(), |edge| edges.binary_search(&edge).is_ok(), seeded.reads.ids());
        let targets: Vec<Target> = laps.into_iter().map(|lap| Target::of_molecule(lap, true, usize::MAX)).collect();
        let bases = targets[best_fit(seeded, &targets, &reads)].core_bases().to_vec();
        let parts = || edges.iter().map(|&edge| &graph.edges[edge]);
        let (arrivals, span) = (parts().map(|edge| edge.arrivals).sum(), bases.len() as f64);
        let depth = parts().map(|edge| edge.depth * edge.span).sum::<f64>() / span;
        circles.push(Edge { bases, arrivals, span, depth, required: true, copies: 1, ..Edge::default() });
    }
    let add = |circle: Edge| {
        let (support, graph) =
            (Support::of_depths(circle.depth, 0.0), AssemblyGraph { junctions: 1, edges: vec![circle] });
        Proposal::new(Edit::Add(Box::new((graph, Default::default(), Default::default()))), Rule::SmallCircle, support)
    };
    let laps = (0..doomed.len()).filter(|&edge| doomed[edge]).map(|edge| Proposal::upkeep(Edit::Drop(edge)));
    circles.into_iter().map(add).chain(laps).collect()
}

/// What the laps of a component spell, shortest first; or nothing if it is more than one small circle.
/// A tandem array or a second molecule makes a short cycle that lacks the rest.
fn laps(graph: &AssemblyGraph, edges: &[usize], longest: usize) -> Vec<Vec<u8>> {
    let total: usize = edges.iter().map(|&edge| graph.edges[edge].bases.len()).sum();
    if edges.iter().any(|&edge| graph.edges[edge].bases.len() > longest) {
        return Vec::new();
    }
    let mut cycles = one_strand(graph, edges).map_or(Vec::new(), |steps| shortest_cycles(graph, &steps));
    let shortest = cycles.first().map_or(0, |cycle| graph.walk_len(cycle));
    if !(1..=longest).contains(&shortest) || (total as f64) < FEWEST_LAPS * shortest as f64 {
        return Vec::new();
    }
    cycles.retain(|cycle| graph.walk_len(cycle) as f64 <= (1.0 + LENGTH_SLACK) * shortest as f64);
    let twice = graph.spell(&cycles[0]).repeat(2);
    let known = [reverse_complement(&twice), twice].concat();
    let is_known = |&edge: &usize| {
        let bases = &graph.edges[edge].bases;
        likeness::unshared_bases(bases, &known) as f64 <= UNSHARED_BASES.max(UNSHARED_SHARE * bases.len() as f64)
    };
    cycles.truncate(if edges.iter().all(is_known) { MOST_LAPS } else { 0 });
    cycles.iter().map(|cycle| graph.spell(cycle)).collect()
}

/// The steps of one strand of a component. It has none if an inverted repeat ties its strands together,
/// and then no cycle is sure to be the true one.
fn one_strand(graph: &AssemblyGraph, edges: &[usize]) -> Option<Vec<Step>> {
    let steps: Vec<Step> =
        edges.iter().flat_map(|&edge| [false, true].map(|reverse| Step::new(edge, reverse))).collect();
    let mut joined = UnionFind::new(steps.len());
    let mut first_at: FxHashMap<Vertex, usize> = FxHashMap::default();
    for (rank, &step) in steps.iter().enumerate() {
        for vertex in [graph.tail(step), graph.head(step)] {
            joined.union(rank, *first_at.entry(vertex).or_insert(rank));
        }
    }
    let with_first = (0..steps.len()).filter(|&rank| joined.equiv(0, rank)).map(|rank| steps[rank]);
    (!joined.equiv(0, 1)).then(|| with_first.collect())
}

/// The shortest cycle through each step, each once, and shortest first.
fn shortest_cycles(graph: &AssemblyGraph, steps: &[Step]) -> Vec<Vec<Step>> {
    let mut successions = DiGraph::<Step, ()>::new();
    let nodes: Vec<NodeIndex> = steps.iter().map(|&step| successions.add_node(step)).collect();
    for (&node, &next) in nodes.iter().flat_map(|node| nodes.iter().map(move |next| (node, next))) {
        if graph.head(successions[node]) == graph.tail(successions[next]) {
            successions.add_edge(node, next, ());
        }
    }
    let through = |&first: &NodeIndex| {
        let closes = |last: NodeIndex| successions.contains_edge(last, first);
        let len = |link: EdgeReference<()>| graph.step_len(successions[link.target()]);
        let mut cycle: Vec<Step> =
            astar(&successions, first, closes, len, |_| 0)?.1.iter().map(|&node| successions[node]).collect();
        let least = (0..cycle.len()).min_by_key(|&rank| cycle[rank])?;
        cycle.rotate_left(least);
        Some((graph.walk_len(&cycle), cycle))
    };
    let mut cycles: Vec<(usize, Vec<Step>)> = nodes.iter().filter_map(through).collect();
    cycles.sort();
    cycles.dedup();
    cycles.into_iter().map(|(_, cycle)| cycle).collect()
}

/// The target on which most reads run as far, unbroken, as on any.
fn best_fit(seeded: &SeededReads, targets: &[Target], reads: &[ReadId]) -> usize {
    let (margin, mut votes) = (mapping::Splitter::new(seeded).least_clip as usize, vec![0; targets.len()]);
    for of_read in mapping::every_segment(seeded, targets, reads).chunk_by(|a, b| a.0.read == b.0.read) {
        let longest_on = |target: usize| {
            of_read
                .iter()
                .filter(|(segment, _)| segment.target as usize == target)
                .map(|(segment, _)| segment.on_read.len())
                .max()
        };
        let longest: Vec<usize> = (0..targets.len()).map(|target| longest_on(target).unwrap_or(0)).collect();
        let best = longest.iter().copied().max().unwrap_or(0);
        votes.iter_mut().zip(longest).for_each(|(votes, len)| *votes += u32::from(len + margin > best));
    }
    (0..targets.len()).rev().max_by_key(|&target| votes[target]).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::sketch::Sketch;

    /// A circle `A B`, with a second way round it through a copy of `second_lap`.
    fn laps_of(genome: &str, second_lap: &str) -> usize {
        let mut sketch = Sketch::genome(genome).with_false_overlap("A", "A", 1);
        sketch.graph.edges.last_mut().unwrap().bases = sketch.graph.spell(&sketch.walk(second_lap));
        laps(&sketch.graph, &Vec::from_iter(0..sketch.graph.edges.len()), 50_000).len()
    }

    #[test]
    fn only_a_component_that_one_cycle_spells_is_one_circle() {
        assert_eq!(laps_of("(A:6000 B:3000)", "B A B"), 1);
        assert_eq!(laps_of("(A:6000 U:300 U B:3000)", "U B A U B"), 0);
        assert_eq!(laps_of("(A:6000 B:3000) | (A C:3100)", "B A B"), 0);
        assert_eq!(laps_of("(A:6000 R:900 B:3000 -R)", "R B -R A R B -R"), 0);
    }
}
