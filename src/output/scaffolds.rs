//! Scaffolds as FASTA, and as AGP 2.1.

use std::io::{self, Write};

use super::{fasta, names};
use crate::finish::assembly::Assembly;
use crate::finish::contigs::Contig;
use crate::finish::scaffold::{Part, Scaffold};
use crate::kernels::dna;

/// The size that AGP gives to a gap of unknown size.
const UNKNOWN_GAP_LEN: usize = 100;

pub fn write_fasta(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let contigs = &assembly.layout.contigs;
    for (rank, scaffold) in assembly.scaffolds.iter().enumerate() {
        let mut bases = Vec::new();
        for part in &scaffold.parts {
            match *part {
                Part::Contig { contig, reverse } => {
                    let forward = assembly.graph.spell(&contigs[contig].walk);
                    bases.extend(if reverse { dna::reverse_complement(&forward) } else { forward });
                }
                Part::Gap(_) => bases.resize(bases.len() + part_len(part, contigs), dna::UNKNOWN),
            }
        }
        let is_circular = matches!(scaffold.parts[..], [Part::Contig { contig, .. }] if contigs[contig].is_circular());
        let details = format!("contigs={} circular={is_circular}", scaffold.parts.len().div_ceil(2));
        fasta::write_record(out, &name(rank), &details, &bases)?;
    }
    Ok(())
}

pub fn write_agp(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    writeln!(out, "##agp-version\t2.1")?;
    for (rank, scaffold) in assembly.scaffolds.iter().enumerate() {
        let mut end = 0;
        for (number, part) in (1..).zip(&scaffold.parts) {
            let len = part_len(part, &assembly.layout.contigs);
            write!(out, "{}\t{}\t{}\t{number}\t", name(rank), end + 1, end + len)?;
            end += len;
            match *part {
                Part::Contig { contig, reverse } => {
                    writeln!(out, "W\t{}\t1\t{len}\t{}", names::contig(contig), names::strand(reverse))?
                }
                Part::Gap(size) => {
                    writeln!(out, "{}\t{len}\tscaffold\tyes\tpaired-ends", if size.is_some() { 'N' } else { 'U' })?
                }
            }
        }
    }
    Ok(())
}

pub fn len(scaffold: &Scaffold, contigs: &[Contig]) -> usize {
    scaffold.parts.iter().map(|part| part_len(part, contigs)).sum()
}

fn part_len(part: &Part, contigs: &[Contig]) -> usize {
    match *part {
        Part::Contig { contig, .. } => contigs[contig].len,
        Part::Gap(size) => size.map_or(UNKNOWN_GAP_LEN, |size| size as usize),
    }
}

fn name(rank: usize) -> String {
    names::numbered("scaffold", rank)
}
