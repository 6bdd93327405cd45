//! The haplotypes as they are written, and how far their phase can be trusted.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use serde::Serialize;

use super::blocks::Blocks;
use super::kmers::{self, K, Kmer};
use super::markers::Calls;
use super::parents::Inheritance;
use crate::finish::contigs::Contig;
use crate::kernels::statistics::n50;

/// A contig is phased whole if one block has this share of its markers.
const WHOLE_SHARE: f64 = 0.99;

/// A contig of one haplotype. Its walk is of a graph that is not kept.
pub struct Sequence {
    /// Homologues have the same.
    pub number: usize,
    pub bases: Vec<u8>,
    pub contig: Contig,
}

/// A stretch of a contig within which the phase is known. A small block may lie inside a larger one.
pub struct Block {
    pub haplotype: usize,
    pub contig: usize,
    /// From its first marker to its last.
    pub range: Range<usize>,
    /// Stretches with one number are in phase with each other.
    pub number: usize,
    pub markers: usize,
}

pub struct Haplotypes {
    pub files: Vec<Vec<Sequence>>,
    pub blocks: Vec<Block>,
    pub stats: PhaseStats,
}

#[derive(Clone, Debug, Serialize)]
pub struct PhaseStats {
    /// The share of bases at which the haplotypes differ, were their differences spread evenly.
    pub heterozygosity: f64,
    pub phased_by: Vec<&'static str>,
    /// No contig passes from one block to another.
    pub fully_phased: bool,
    /// Of the first haplotype.
    pub blocks: usize,
    pub block_n50: usize,
    /// With parents: the share of markers that are from another parent than the one before,
    pub switch_error_rate: Option<f64>,
    /// and than their file.
    pub hamming_error_rate: Option<f64>,
}

pub struct Evidence<'a> {
    pub blocks: &'a Blocks,
    pub inheritance: Option<&'a Inheritance>,
    pub has_contacts: bool,
    pub has_unused_files: bool,
}

impl Haplotypes {
    /// `calls` are those of each sequence of each file.
    pub fn new(files: Vec<Vec<Sequence>>, calls: &[Vec<Calls>], evidence: &Evidence) -> Self {
        let blocks = stretches(calls, evidence.blocks);
        let of_first = || blocks.iter().filter(|block| block.haplotype == 0);
        let by_contig = blocks.chunk_by(|one, next| (one.haplotype, one.contig) == (next.haplotype, next.contig));
        let in_largest: usize = by_contig.filter_map(|own| own.iter().map(|block| block.markers).max()).sum();
        let markers: usize = blocks.iter().map(|block| block.markers).sum();
        let sources = [("reads", true), ("parents", evidence.inheritance.is_some()), ("hi-c", evidence.has_contacts)];
        let errors = evidence.inheritance.map(|inheritance| errors_of_phase(calls, inheritance));
        let stats = PhaseStats {
            heterozygosity: heterozygosity(&files),
            phased_by: sources.into_iter().filter_map(|(name, is_used)| is_used.then_some(name)).collect(),
            fully_phased: !evidence.has_unused_files && in_largest as f64 >= WHOLE_SHARE * markers as f64,
            blocks: of_first().count(),
            block_n50: n50(of_first().map(|block| block.range.len())),
            switch_error_rate: errors.map(|[switches, _]| switches),
            hamming_error_rate: errors.map(|[_, misplaced]| misplaced),
        };
        Self { files, blocks, stats }
    }

    pub fn sizes(&self) -> Vec<usize> {
        self.files.iter().map(|file| file.iter().map(|sequence| sequence.bases.len()).sum()).collect()
    }
}

impl fmt::Display for Haplotypes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let PhaseStats { heterozygosity, phased_by, blocks, block_n50, .. } = &self.stats;
        let sizes = Vec::from_iter(self.sizes().iter().map(usize::to_string)).join(" and ");
        write!(f, "Haplotypes of {sizes} bases, that differ at {:.2}%; ", 100.0 * heterozygosity)?;
        write!(f, "blocks phased by {}: {blocks}, with an N50 of {block_n50} bases", phased_by.join(" and "))
    }
}

fn stretches(calls: &[Vec<Calls>], blocks: &Blocks) -> Vec<Block> {
    let (mut stretches, mut numbers) = (Vec::<Block>::new(), FxHashMap::default());
    for (haplotype, contigs) in calls.iter().enumerate() {
        for (contig, calls) in contigs.iter().enumerate() {
            let mut ranks = FxHashMap::default();
            for &(at, call) in calls {
                let (at, next_number) = (at as usize, numbers.len() + 1);
                let number = *numbers.entry(blocks.of(call)).or_insert(next_number);
                let rank = *ranks.entry(number).or_insert(stretches.len());
                if rank == stretches.len() {
                    stretches.push(Block { haplotype, contig, range: at..at, number, markers: 0 });
                }
                stretches[rank].range.end = at + 1;
                stretches[rank].markers += 1;
            }
        }
    }
    stretches
}

/// The switch and the Hamming error rate.
fn errors_of_phase(calls: &[Vec<Calls>], inheritance: &Inheritance) -> [f64; 2] {
    let (mut switches, mut misplaced, mut markers) = (0, 0, 0);
    for (haplotype, contigs) in calls.iter().enumerate() {
        for calls in contigs {
            let parents: Vec<usize> = calls.iter().filter_map(|&(_, call)| inheritance.parent_of(call)).collect();
            switches += parents.windows(2).filter(|pair| pair[0] != pair[1]).count();
            misplaced += parents.iter().filter(|&&parent| parent != haplotype).count();
            markers += parents.len();
        }
    }
    [switches, misplaced].map(|errors| errors as f64 / markers.max(1) as f64)
}

/// From the share of k-mers that the first two haplotypes both have, as Mash takes it (Ondov and others 2016).
fn heterozygosity(files: &[Vec<Sequence>]) -> f64 {
    let [first, second] = [0, 1].map(|rank| {
        let sample = kmers::sample(&Vec::from_iter(files[rank].iter().map(|sequence| &sequence.bases[..])));
        let mut words = Vec::from_iter(sample.into_iter().map(Kmer::word));
        words.dedup();
        words
    });
    let shared = 2 * first.par_iter().filter(|word| second.binary_search(word).is_ok()).count();
    1.0 - libm::pow(shared as f64 / (first.len() + second.len()).max(1) as f64, 1.0 / K as f64)
}
