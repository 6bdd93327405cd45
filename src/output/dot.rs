//! Small graphs for Graphviz, with both strands drawn apart or as one.

use std::io::{self, Write};

use petgraph::dot::{Config, Dot};
use petgraph::graph::{DiGraph, NodeIndex};

use super::names;
use crate::genome::graph::{AssemblyGraph, Step, Vertex};

/// Graphviz draws more than this slowly, and nobody can read the result.
pub const MAX_EDGES: usize = 500;

/// Each junction twice, once for each strand, and each edge in both of its directions.
pub fn write_directed(out: &mut dyn Write, graph: &AssemblyGraph) -> io::Result<()> {
    let arcs = graph.steps().map(|step| (graph.tail(step).0, graph.head(step).0, step));
    let name = |vertex: u32| format!("{}{}", vertex / 2 + 1, names::strand(vertex % 2 == 1));
    draw(out, arcs, name, |step| format!("label=\"{} {}\"", names::step(step), details(graph, step)))
}

/// Each junction and edge once. An edge has an arrowhead at each end, and a walk passes through a
/// junction only between a head that points in and one that points out.
pub fn write_bidirected(out: &mut dyn Write, graph: &AssemblyGraph) -> io::Result<()> {
    let forward = graph.steps().filter(|step| !step.is_reverse());
    let arcs = forward.map(|step| (graph.tail(step).0 / 2, graph.head(step).0 / 2, step));
    let arrow = |arriving: Vertex| if arriving.0.is_multiple_of(2) { "normal" } else { "inv" };
    let attributes = |step: Step| {
        let (name, tail, head) = (names::edge(step.edge()), arrow(graph.head(!step)), arrow(graph.head(step)));
        format!("label=\"{name} {}\" dir=both arrowtail={tail} arrowhead={head}", details(graph, step))
    };
    draw(out, arcs, |junction| (junction + 1).to_string(), attributes)
}

fn details(graph: &AssemblyGraph, step: Step) -> String {
    let edge = &graph.edges[step.edge()];
    let copies = if edge.copies > 1 { format!(" x{}", edge.copies) } else { String::new() };
    format!("{} bp{copies}", edge.bases.len())
}

fn draw(
    out: &mut dyn Write,
    arcs: impl Iterator<Item = (u32, u32, Step)>,
    name: impl Fn(u32) -> String,
    attributes: impl Fn(Step) -> String,
) -> io::Result<()> {
    let (mut drawing, mut nodes) = (DiGraph::new(), std::collections::BTreeMap::<u32, NodeIndex>::new());
    for (tail, head, step) in arcs {
        let [tail, head] = [tail, head].map(|node| *nodes.entry(node).or_insert_with(|| drawing.add_node(name(node))));
        drawing.add_edge(tail, head, attributes(step));
    }
    let dot =
        Dot::with_attr_getters(&drawing, &[Config::EdgeNoLabel], &|_, arc| arc.weight().clone(), &|_, _| String::new());
    write!(out, "{dot}")
}
