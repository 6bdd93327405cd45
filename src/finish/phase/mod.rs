//! Shares a diploid's reads between its two haplotypes.
//!
//! A *marker* is a pair of k-mers that differ in the middle, one for each haplotype. Markers come from the polished
//! graph, and any read is then *called* by looking its k-mers up, with no alignment. Reads that lie over two markers
//! say which of their alleles go together, and that joins markers into *blocks*. Parents and Hi-C pairs join blocks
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
mod homology;
mod markers;
mod parents;
mod ploidy;
mod shares;
mod sites;
mod split_kmers;
mod strays;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use rayon::prelude::*;

pub use figures::{Block, Haplotypes, PhaseStats, Piece};
pub use ploidy::{Ploidy, recognise};
pub use shares::{Diploid, Doubt, Share};
pub use strays::drop_strays;

use crate::error::Result;
use crate::input::reads::ReadStore;
use crate::kernels::dna::PackedBuf;
use crate::kernels::parallel::Balanced;
use blocks::Blocks;
use homology::Homology;
use markers::{Call, Markers};
use parents::Inheritance;
use sites::Sites;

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
    /// For each read.
    pub shares: Vec<Share>,
    /// Of files that were given and could not be used.
    pub warnings: Vec<String>,
}

pub fn phase(diploid: &Diploid, reads: &ReadStore, files: &PhasingFiles) -> Result<Phasing> {
    let &Diploid { graph, paths, variants, haplotype_depth, .. } = diploid;
    let (homology, mut markers) = (Homology::new(graph, haplotype_depth), Markers::new(graph, variants));
    let mut sites = Sites::new(graph, &markers);
    markers.keep(|call| sites.is_one_place(call.marker(), &homology));
    let of_read = |rank: usize| {
        let mut calls = markers.calls(reads.seq(paths.get(rank).read));
        sites.keep_near(paths.get(rank), &mut calls);
        calls
    };
    let mut calls: Vec<Vec<Call>> = (0..paths.len()).into_par_iter().balanced().map(of_read).collect();
    let is_heterozygous = markers.heterozygous(&calls);
    let is_kept = |call: Call| is_heterozygous[call.marker()];
    calls.iter_mut().for_each(|calls| calls.retain(|&call| is_kept(call)));
    markers.keep(is_kept);
    sites.keep(is_kept);

    // The surest evidence comes first, since a join is never undone.
    let (mut blocks, mut warnings) = (Blocks::new(markers.len()), Vec::new());
    blocks.join_by_both_haplotypes(&calls);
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
    for pair in sites.across_own_sequence(&homology) {
        blocks.join(pair.map(|call| blocks.side(call)));
    }

    let called: Vec<Option<usize>> = calls.iter().map(|calls| blocks.haplotype_of(calls)).collect();
    let shares =
        shares::share_out(diploid, &called, &shares::Evidence { sites, homology, blocks: &blocks }, reads.len());
    Ok(Phasing { markers, blocks, inheritance, has_contacts, shares, warnings })
}

impl Phasing {
    /// The result, from the contigs that each haplotype's reads have given.
    pub fn describe(&self, pieces: [Vec<Piece>; 2]) -> Haplotypes {
        let places = |piece: &Piece| self.markers.placed_calls(PackedBuf::from_long(&piece.bases).packed());
        let calls = pieces.each_ref().map(|pieces| pieces.par_iter().map(places).collect::<Vec<_>>());
        let evidence = figures::Evidence {
            blocks: &self.blocks,
            inheritance: self.inheritance.as_ref(),
            has_contacts: self.has_contacts,
            has_unused_files: !self.warnings.is_empty(),
        };
        Haplotypes::new(pieces, &calls, &evidence)
    }
}
