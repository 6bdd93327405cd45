//! How often the reads have a gap, at each depth.
//!
//! Theory gives that for even depth. Bias by GC makes gaps far commoner, so they are counted: as the dead ends among
//! the edges at about the same level. In a community, a 6× genome then has one in 2 kb and a 60× genome next to none.

use rustc_hash::FxHashMap;

use super::level::Level;
use crate::genome::graph::AssemblyGraph;

/// Levels within a factor of about 1.4 are counted together.
const CLASSES_PER_DOUBLING: f64 = 2.0;
/// Each class starts with so many bases that have no gap, so that the ends of a few short molecules say little.
const PRIOR_BASES: f64 = 1e6;
/// A dead end of fewer read lengths may be an artefact.
const SHORTEST_READS: f64 = 2.0;

/// For each edge, the log odds against a dead end within a read's length of any one place.
pub fn odds_against(graph: &AssemblyGraph, levels: &[Option<Level>], read_length: f64) -> Vec<f64> {
    let class = |edge: usize| Some(libm::floor(CLASSES_PER_DOUBLING * libm::log2(levels[edge]?.rate())) as i32);
    let adjacency = graph.adjacency();
    let mut bases_and_ends: FxHashMap<i32, (f64, f64)> = FxHashMap::default();
    for (number, edge) in graph.edges.iter().enumerate().filter(|(_, edge)| edge.span >= SHORTEST_READS * read_length) {
        let Some(class) = class(number) else { continue };
        let (bases, ends) = bases_and_ends.entry(class).or_insert((PRIOR_BASES, 0.0));
        *bases += edge.span;
        *ends += [edge.to, !edge.from].iter().filter(|&&end| adjacency.is_dead_end(end)).count() as f64;
    }
    let odds =
        |edge: usize| bases_and_ends.get(&class(edge)?).map(|(bases, ends)| libm::log(bases / (ends * read_length)));
    (0..graph.edges.len()).map(|edge| odds(edge).unwrap_or(f64::INFINITY)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::genome::graph::Edge;

    #[test]
    fn gaps_are_counted_at_each_depth_apart() {
        let mut graph = AssemblyGraph::default();
        for span in [vec![2e6], vec![2000.0; 500]].concat() {
            let (from, to) = (graph.add_vertex(), graph.add_vertex());
            graph.edges.push(Edge { from, to, span, ..Edge::default() });
        }
        let level = |arrivals| Some(Level { arrivals, bases: 0.0, exposure: 100.0 });
        let odds = odds_against(&graph, &[vec![level(60.0)], vec![level(6.0); 500]].concat(), 100.0);
        assert_eq!([odds[0], odds[1]].map(|odds| libm::exp(odds).round()), [15_000.0, 20.0]);
    }
}
