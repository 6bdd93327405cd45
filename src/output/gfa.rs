//! The assembly graph as GFA 1.0.
//!
//! GFA has segments where boa has edges, and a link for each way through a vertex. Edges never
//! overlap, so every link is `0M`. GFA has no empty segment: an empty edge is left out, and the
//! segments on its two sides are linked.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::names;
use super::words::finite;
use crate::finish::contigs::Layout;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::kernels::dna;

pub fn write(out: &mut dyn Write, graph: &AssemblyGraph, layout: &Layout) -> io::Result<()> {
    writeln!(out, "H\tVN:Z:1.0")?;
    let mut letters = vec![0; 1 << 16];
    for (number, edge) in graph.edges.iter().enumerate().filter(|(_, edge)| !edge.bases.is_empty()) {
        write!(out, "S\t{}\t", names::edge(number))?;
        for codes in edge.bases.chunks(letters.len()) {
            dna::spell(codes, &mut letters);
            out.write_all(&letters[..codes.len()])?;
        }
        let (len, depth, a_statistic) = (edge.bases.len(), finite(edge.depth), finite(edge.a_statistic));
        writeln!(out, "\tLN:i:{len}\tDP:f:{depth:.2}\tcn:i:{}\tas:f:{a_statistic:.2}", edge.copies)?;
    }
    for link in links(graph) {
        let [from, to] = link.map(|step| format!("{}\t{}", names::edge(step.edge()), names::strand(step.is_reverse())));
        writeln!(out, "L\t{from}\t{to}\t0M")?;
    }
    let contigs = layout.contigs.iter().enumerate().map(|(rank, contig)| (names::contig(rank), &contig.walk));
    let alternates = layout.alternates.iter().enumerate().map(|(rank, walk)| (names::alternate(rank), walk));
    for (name, walk) in contigs.chain(alternates) {
        let steps: Vec<_> = segments(graph, walk).map(names::step).collect();
        if !steps.is_empty() {
            writeln!(out, "P\t{name}\t{}\t*", steps.join(","))?;
        }
    }
    Ok(())
}

/// The steps of a walk that are segments.
pub fn segments(graph: &AssemblyGraph, walk: &[Step]) -> impl Iterator<Item = Step> {
    walk.iter().copied().filter(|&step| graph.step_len(step) > 0)
}

/// Each pair of segments that may follow each other, in one of its two directions.
fn links(graph: &AssemblyGraph) -> Vec<[Step; 2]> {
    let (adjacency, mut links) = (graph.adjacency(), Vec::new());
    for from in graph.steps().filter(|&step| graph.step_len(step) > 0) {
        let (mut reached, mut pending) = (BTreeSet::from([graph.head(from)]), vec![graph.head(from)]);
        while let Some(vertex) = pending.pop() {
            for &to in adjacency.leaving(vertex) {
                if graph.step_len(to) == 0 {
                    pending.extend(reached.insert(graph.head(to)).then_some(graph.head(to)));
                } else if from <= !to {
                    links.push([from, to]);
                }
            }
        }
    }
    links
}
