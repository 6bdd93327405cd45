//! Library kits, and the adapters and barcodes that they leave on Nanopore reads.

use rand::RngExt;

use super::random::{Rng, random_bases};
use crate::input::settings::Technology;
use crate::kernels::dna;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kit {
    /// A transposase puts an adapter and a barcode before each molecule.
    Rapid,
    /// An adapter and a barcode are ligated to both ends.
    Native,
    /// Short inserts, read through into the transposase's adapter.
    Nextera,
    /// Long inserts, whose mates face away from each other.
    MatePair,
}

const BARCODE_LEN: usize = 24;
/// What lies before and after the barcode.
const RAPID: [&str; 2] =
    ["CCTGTACTTCGTTCAGTTACGTATTGCTGCTTGGGTGTTTAACC", "GTTTTCGCATTTATCGTGAAACGCTTTCGCGTTTTTCGTGCGCCGCTTCA"];
const NATIVE: [&str; 2] = ["CCTGTACTTCGTTCAGTTACGTATTGCTAAGGTTAA", "CAGCACCT"];
/// The pore misses up to this many bases at either end of a read.
const MOST_MISSED: usize = 25;

impl Kit {
    pub const NAMES: &[(&str, Self)] =
        &[("rapid", Self::Rapid), ("native", Self::Native), ("nextera", Self::Nextera), ("mate-pair", Self::MatePair)];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }

    pub fn technology(self) -> Technology {
        match self {
            Self::Rapid | Self::Native => Technology::Ont,
            Self::Nextera | Self::MatePair => Technology::Illumina,
        }
    }

    /// The barcode is random, so that no list of known ones has it.
    pub(super) fn tags(self, rng: &mut Rng) -> Option<Tags> {
        let flanks = match self {
            Self::Rapid => RAPID,
            Self::Native => NATIVE,
            Self::Nextera | Self::MatePair => return None,
        };
        let head = flanks.map(|flank| dna::from_text(flank.as_bytes())).join(&random_bases(rng, BARCODE_LEN)[..]);
        let tail = if self == Self::Native { dna::reverse_complement(&head) } else { Vec::new() };
        Some(Tags { head, tail })
    }
}

/// The bases before and after every molecule of one sample.
pub struct Tags {
    head: Vec<u8>,
    tail: Vec<u8>,
}

impl Tags {
    pub fn around(&self, molecule: &[u8], rng: &mut Rng) -> Vec<u8> {
        let [early, late] = [(); 2].map(|()| rng.random_range(0..=MOST_MISSED));
        [&self.head[early..], molecule, &self.tail[..self.tail.len().saturating_sub(late)]].concat()
    }

    /// What parts two molecules that were taken for one read.
    pub fn between_molecules(&self) -> Vec<u8> {
        [&self.tail[..], &self.head].concat()
    }
}
