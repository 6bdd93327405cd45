//! Shares a diploid's reads between its two haplotypes.
//!
//! A *marker* is a pair of k-mers that differ in the middle, one for each haplotype. Markers come from the polished
//! graph, and any read is then *called* by looking its k-mers up, with no alignment. Reads that lie over two markers
//! say which of their forms go together, and that joins markers into *blocks*. Parents and Hi-C pairs join blocks
//! that no read links. Each read then goes to the haplotype that its calls name, if it has any.
//!
//! ```text
//! markers      A/G     C/T                    T/A
//! read 1    ----A-------C---                            haplotype 1
//! read 2            ----T--------                       haplotype 2
//! read 3                      ------------              either
//!              block 1                        block 2
//! ```
//!
//! The idea of markers is myloasm's, and that of sharing the reads out is trio binning's (Koren and others 2018).
//! Linear in the reads.

mod blocks;
mod contacts;
mod figures;
mod markers;
mod parents;
mod ploidy;
mod split_kmers;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use rayon::prelude::*;

pub use figures::{Block, Haplotypes, PhaseStats, Piece};
pub use ploidy::{Ploidy, recognise};

use crate::consensus::VariantInContext;
use crate::dna::PackedBuf;
use crate::error::Result;
use crate::graph::{AssemblyGraph, Edge};
use crate::parallel::Balanced;
use crate::reads::{ReadId, ReadStore};
use blocks::Blocks;
use markers::{Call, Markers};
use parents::Inheritance;

/// Files that serve only to phase.
#[derive(Clone, Debug, Default)]
pub struct PhasingFiles {
    pub parents: [Vec<PathBuf>; 2],
    /// First and second mates of Hi-C pairs.
    pub contacts: Vec<[PathBuf; 2]>,
}

impl PhasingFiles {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.parents.iter().flatten().chain(self.contacts.iter().flatten())
    }
}

pub struct Phasing {
    markers: Markers,
    blocks: Blocks,
    inheritance: Option<Inheritance>,
    has_contacts: bool,
    /// For each read, its haplotype if it has one.
    sides: Vec<Option<usize>>,
    /// Of files that were given and could not be used.
    pub warnings: Vec<String>,
}

/// An edge with this many times the depth of one haplotype has the reads of both.
const BOTH_HAPLOTYPES: f64 = 1.5;

/// For each edge, whether it stands for both haplotypes. The primary side of a short bubble may have all reads too.
pub fn shared_edges(graph: &AssemblyGraph, haplotype_depth: f64) -> Vec<bool> {
    let adjacency = graph.adjacency();
    let is_side = |edge: &Edge| adjacency.leaving(edge.from).len() > 1 && adjacency.entering(edge.to).len() > 1;
    graph.edges.iter().map(|edge| edge.depth > BOTH_HAPLOTYPES * haplotype_depth && !is_side(edge)).collect()
}

/// `variants` are those that the consensus saw in edges which stand for both haplotypes.
pub fn phase(
    graph: &AssemblyGraph,
    variants: &[VariantInContext],
    shared_edges: &[bool],
    reads: &ReadStore,
    files: &PhasingFiles,
) -> Result<Phasing> {
    let mut markers = Markers::new(graph, variants, shared_edges);
    let of_read = |read: u32| markers.calls(reads.seq(ReadId(read)));
    let mut calls: Vec<Vec<Call>> = (0..reads.len() as u32).into_par_iter().balanced().map(of_read).collect();
    markers.keep_heterozygous(&mut calls);

    // The surest evidence comes first, since a join is never undone.
    let (mut blocks, mut warnings) = (Blocks::new(markers.len()), Vec::new());
    blocks.join_by_both_haplotypes(&calls);
    let is_false = blocks.false_blocks(&calls);
    markers.keep(&mut calls, |call| !is_false[blocks.side(call).block()]);
    let mut inheritance = None;
    if !files.parents[0].is_empty() {
        let found = Inheritance::read(&files.parents, &markers)?;
        match found.join(&mut blocks) {
            Ok(()) => inheritance = Some(found),
            Err(warning) => warnings.push(warning),
        }
    }
    let mut has_contacts = false;
    if !files.contacts.is_empty() {
        let joined = contacts::join(&contacts::read(&files.contacts, &markers)?, &mut blocks);
        has_contacts = joined.map_err(|warning| warnings.push(warning)).is_ok();
    }
    blocks.join_by_any_read(&calls);
    let sides = calls.par_iter().map(|calls| blocks.haplotype_of(calls)).collect();
    Ok(Phasing { markers, blocks, inheritance, has_contacts, sides, warnings })
}

impl Phasing {
    /// `None` for a read that fits both.
    pub fn haplotype_of(&self, read: ReadId) -> Option<usize> {
        self.sides[read.index()]
    }

    /// The result, from the contigs that each haplotype's reads have given.
    pub fn describe(&self, pieces: [Vec<Piece>; 2], doubts: [usize; 2]) -> Haplotypes {
        let places = |piece: &Piece| self.markers.placed_calls(PackedBuf::from_long(&piece.bases).packed());
        let calls = pieces.each_ref().map(|pieces| pieces.par_iter().map(places).collect::<Vec<_>>());
        let evidence = figures::Evidence {
            blocks: &self.blocks,
            inheritance: self.inheritance.as_ref(),
            has_contacts: self.has_contacts,
            has_unused_files: !self.warnings.is_empty(),
        };
        Haplotypes::new(pieces, doubts, &calls, &evidence)
    }
}
