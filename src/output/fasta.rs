//! Sequences as FASTA.

use std::io::{self, Write};

use rayon::prelude::*;

use super::names;
use super::words::finite;
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::kernels::dna;
use crate::kernels::parallel::TASK_BYTES;

const LINE_LEN: usize = 80;
const LINES_PER_WRITE: usize = 1 << 14;

pub fn write_contigs(
    out: &mut dyn Write,
    graph: &AssemblyGraph,
    contigs: &[Contig],
    name: fn(usize) -> String,
) -> io::Result<()> {
    for (rank, contig) in contigs.iter().enumerate() {
        let details = format!("depth={:.1} circular={}", finite(contig.depth), contig.is_circular());
        write_record(out, &name(rank), &details, &graph.spell(&contig.walk))?;
    }
    Ok(())
}

pub fn write_alternates(out: &mut dyn Write, graph: &AssemblyGraph, walks: &[Vec<Step>]) -> io::Result<()> {
    for (rank, walk) in walks.iter().enumerate() {
        let bases = graph.spell(walk);
        let covered: f64 = walk.iter().map(|&step| graph.edges[step.edge()].depth * graph.step_len(step) as f64).sum();
        if !bases.is_empty() {
            let details = format!("depth={:.1}", finite(covered / bases.len() as f64));
            write_record(out, &names::alternate(rank), &details, &bases)?;
        }
    }
    Ok(())
}

pub fn write_record(out: &mut dyn Write, name: &str, details: &str, bases: &[u8]) -> io::Result<()> {
    writeln!(out, ">{name} length={} {details}", bases.len())?;
    write_lines(out, bases)
}

pub fn write_lines(out: &mut dyn Write, bases: &[u8]) -> io::Result<()> {
    let mut text = Vec::new();
    for block in bases.chunks(LINES_PER_WRITE * LINE_LEN) {
        text.resize(block.len() + block.len().div_ceil(LINE_LEN), 0);
        let lines = block.par_chunks(LINE_LEN).zip(text.par_chunks_mut(LINE_LEN + 1));
        lines.with_min_len(TASK_BYTES / LINE_LEN).for_each(|(codes, line)| {
            dna::spell(codes, line);
            line[codes.len()] = b'\n';
        });
        out.write_all(&text)?;
    }
    Ok(())
}

pub fn write_letters(out: &mut dyn Write, letters: &[u8]) -> io::Result<()> {
    letters.chunks(LINE_LEN).try_for_each(|line| out.write_all(line).and_then(|()| writeln!(out)))
}
