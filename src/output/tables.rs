//! The tables of contigs and of unresolved repeats.

use std::io::{self, Write};

use super::words::finite;
use super::{gfa, names};
use crate::finish::contigs::{Contig, ContigEnd, Stop, UnresolvedRepeat};
use crate::finish::population::{Molecule, gc_share};
use crate::genome::graph::{AssemblyGraph, Step};

/// The first eight columns are those of Flye's `assembly_info.txt`.
pub fn write_contigs(
    out: &mut dyn Write,
    graph: &AssemblyGraph,
    contigs: &[Contig],
    molecules: &[Molecule],
) -> io::Result<()> {
    writeln!(
        out,
        "#seq_name\tlength\tcov.\tcirc.\trepeat\tmult.\talt_group\tgraph_path\tstart_stop\tend_stop\tdeviation\tover_compressed\tgc\tkind\torganism"
    )?;
    let flag = |yes: bool| if yes { 'Y' } else { 'N' };
    let signed = |step: Step| format!("{}{}", if step.is_reverse() { "-" } else { "" }, step.edge() + 1);
    for (rank, contig) in contigs.iter().enumerate() {
        let Contig { len, copies, .. } = *contig;
        let (name, depth) = (names::contig(rank), finite(contig.depth));
        write!(out, "{name}\t{len}\t{depth:.0}\t{}\t{}\t{copies}\t*\t", flag(contig.is_circular()), flag(copies > 1))?;
        let dead_end = |stop: Stop| matches!(stop, Stop::Gap | Stop::Telomere).then(|| "*".to_string());
        let steps = gfa::segments(graph, &contig.walk).map(signed);
        let path = joined(dead_end(contig.stops[0]).into_iter().chain(steps).chain(dead_end(contig.stops[1])));
        let [start, end] = contig.stops.map(stop_name);
        write!(out, "{path}\t{start}\t{end}\t{:.4}\t{}", finite(contig.deviation), flag(contig.over_compressed))?;
        let Molecule { kind, organism, .. } = molecules[rank];
        let organism = joined(organism.map(|number| (number + 1).to_string()).into_iter());
        writeln!(out, "\t{:.2}\t{}\t{organism}", 100.0 * gc_share(graph, contig), kind.name())?;
    }
    Ok(())
}

pub fn write_finishing(out: &mut dyn Write, graph: &AssemblyGraph, repeats: &[UnresolvedRepeat]) -> io::Result<()> {
    writeln!(out, "#repeat\tlength\tcopies\tentering\tleaving\tspanning_read_length\tjunctions_to_test\tedges")?;
    let ends = |ends: &[ContigEnd]| joined(ends.iter().copied().map(names::contig_end));
    for (rank, repeat) in repeats.iter().enumerate() {
        write!(out, "{}\t{}\t{}\t", names::repeat(rank), repeat.len, repeat.copies)?;
        write!(out, "{}\t{}\t{}\t", ends(&repeat.entering), ends(&repeat.leaving), repeat.spanning_length)?;
        let tests =
            repeat.tests.iter().map(|&(from, to)| format!("{}>{}", names::contig_end(from), names::contig_end(to)));
        let edges =
            repeat.edges.iter().filter(|&&edge| !graph.edges[edge].bases.is_empty()).map(|&edge| names::edge(edge));
        writeln!(out, "{}\t{}", joined(tests), joined(edges))?;
    }
    Ok(())
}

pub fn stop_name(stop: Stop) -> &'static str {
    match stop {
        Stop::Gap => "gap",
        Stop::Repeat => "repeat",
        Stop::Circle => "circle",
        Stop::Telomere => "telomere",
    }
}

/// A list in one cell, which is `*` when there is nothing to list.
pub fn joined(items: impl Iterator<Item = String>) -> String {
    items.reduce(|list, item| list + "," + &item).unwrap_or_else(|| "*".into())
}
