//! The two haplotypes of a diploid: their contigs, their phase blocks and their figures.

use std::io::{self, Write};

use serde::Serialize;

use super::fasta::write_record;
use super::lengths::ContigStats;
use super::words::finite;
use crate::finish::audit::Audit;
use crate::finish::phase::{Block, Haplotypes, PhaseStats, Piece};

pub fn name(haplotype: usize, rank: usize) -> String {
    super::names::numbered(&format!("hap{}", haplotype + 1), rank)
}

pub fn write_contigs(out: &mut dyn Write, haplotypes: &Haplotypes, haplotype: usize) -> io::Result<()> {
    for (rank, Piece { bases, contig }) in haplotypes.pieces[haplotype].iter().enumerate() {
        let details = format!("depth={:.1} circular={}", finite(contig.depth), contig.is_circular());
        write_record(out, &name(haplotype, rank), &details, bases)?;
    }
    Ok(())
}

pub fn write_blocks(out: &mut dyn Write, haplotypes: &Haplotypes) -> io::Result<()> {
    for Block { haplotype, contig, range, number, markers } in &haplotypes.blocks {
        writeln!(out, "{}\t{}\t{}\tblock_{number}\t{markers}", name(*haplotype, *contig), range.start, range.end)?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct Figures<'a> {
    #[serde(flatten)]
    pub phase: &'a PhaseStats,
    pub hap1: OfHaplotype,
    pub hap2: OfHaplotype,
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
        let [hap1, hap2] = [0, 1].map(|rank| OfHaplotype {
            contigs: ContigStats::of(&Vec::from_iter(haplotypes.pieces[rank].iter().map(|piece| piece.contig.clone()))),
            doubts: audit.haplotypes[rank].stats.doubts,
            qv: audit.haplotypes[rank].stats.qv,
            weak_bases: audit.haplotypes[rank].stats.weak_bases,
        });
        Self { phase: &haplotypes.stats, hap1, hap2 }
    }
}
