//! The haplotypes: their contigs, their phase blocks and their figures.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::fasta::write_record;
use super::lengths::ContigStats;
use super::words::finite;
use crate::finish::audit::Audit;
use crate::finish::phase::{Block, Haplotypes, PhaseStats, Sequence};

pub fn name(haplotype: usize, sequence: &Sequence) -> String {
    super::names::numbered(&format!("hap{}", haplotype + 1), sequence.number - 1)
}

pub fn write_contigs(out: &mut dyn Write, haplotypes: &Haplotypes, haplotype: usize) -> io::Result<()> {
    for sequence @ Sequence { bases, contig, .. } in &haplotypes.files[haplotype] {
        let details = format!("depth={:.1} circular={}", finite(contig.depth), contig.is_circular());
        write_record(out, &name(haplotype, sequence), &details, bases)?;
    }
    Ok(())
}

pub fn write_blocks(out: &mut dyn Write, haplotypes: &Haplotypes) -> io::Result<()> {
    for Block { haplotype, contig, range, number, markers } in &haplotypes.blocks {
        writeln!(
            out,
            "{}\t{}\t{}\tblock_{number}\t{markers}",
            name(*haplotype, &haplotypes.files[*haplotype][*contig]),
            range.start,
            range.end
        )?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct Figures<'a> {
    #[serde(flatten)]
    pub phase: &'a PhaseStats,
    /// `hap1` and so on.
    #[serde(flatten)]
    pub files: BTreeMap<String, OfHaplotype>,
}

#[derive(Serialize)]
pub struct OfHaplotype {
    #[serde(flatten)]
    pub contigs: ContigStats,
    pub doubts: usize,
    pub qv: Option<f64>,
    pub weak_bases: usize,
}

impl<'a> Figures<'a> {
    pub fn of(haplotypes: &'a Haplotypes, audit: &Audit) -> Self {
        let of_file = |rank: usize| OfHaplotype {
            contigs: ContigStats::of(&Vec::from_iter(haplotypes.files[rank].iter().map(|piece| piece.contig.clone()))),
            doubts: audit.haplotypes[rank].stats.doubts,
            qv: audit.haplotypes[rank].stats.qv,
            weak_bases: audit.haplotypes[rank].stats.weak_bases,
        };
        let files = (0..haplotypes.files.len()).map(|rank| (format!("hap{}", rank + 1), of_file(rank))).collect();
        Self { phase: &haplotypes.stats, files }
    }
}
