//! The pairs of k-mers that tell the haplotypes apart, and how any sequence is searched for them.

use rustc_hash::FxHashMap;

use super::homology::MOST_SPELLINGS;
use super::split_kmers::{self, FLANK, K, MASK, Part, SplitKmer, other_strand};
use crate::finish::consensus::VariantInContext;
use crate::genome::graph::{AssemblyGraph, Vertex};
use crate::kernels::dna::{Packed, PackedBuf};
use crate::kernels::seeds::Lookout;
use crate::kernels::statistics::quantile;

/// k-mers that are sorted at once, in 2 GB.
const KMERS_PER_PART: usize = 1 << 28;
/// The sides of a bubble part within a read of its start.
const LONGEST_READ: usize = 100_000;
/// Each allele has at least this share of the reads that a typical allele has. A false allele of the consensus has fewer.
const LEAST_DEPTH: f64 = 0.2;
const FEWEST_READS: u32 = 2;
/// The two have at most this many times those reads. Two copies of a repeat on both haplotypes have four times.
const MOST_DEPTH: f64 = 3.2;
/// From this many reads on, an allele that lacks a strand is an error that the other strand's reads share.
const READS_FOR_BOTH_STRANDS: u32 = 8;

/// An allele of a marker that a sequence has: four times the marker, twice the allele, and the strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Call(u32);

impl Call {
    pub fn new(marker: usize, allele: usize) -> Self {
        Self((4 * marker + 2 * allele) as u32)
    }

    pub fn marker(self) -> usize {
        self.0 as usize / 4
    }

    pub fn allele(self) -> usize {
        self.0 as usize / 2 % 2
    }

    fn strand(self) -> usize {
        self.0 as usize % 2
    }
}

pub struct Markers {
    count: usize,
    calls: Lookout<Call>,
}

impl Markers {
    /// Edges that stand for one haplotype give the k-mers that the graph has with two middles, and seldom.
    pub fn new(graph: &AssemblyGraph, variants: &[VariantInContext]) -> Self {
        let sequences: Vec<&[u8]> = graph.edges.iter().map(|edge| &edge.bases[..]).collect();
        let parts = sequences.iter().map(|bases| bases.len()).sum::<usize>().div_ceil(KMERS_PER_PART) as u64;
        let pair = |same: &[SplitKmer]| {
            let firsts = same.iter().filter(|&&kmer| kmer == same[0]).count();
            let lasts = same.iter().filter(|&&kmer| kmer == same[same.len() - 1]).count();
            (same.len() <= MOST_SPELLINGS && firsts + lasts == same.len() && firsts.min(lasts) == 1)
                .then(|| [same[0], same[same.len() - 1]])
        };
        let mut pairs: Vec<[SplitKmer; 2]> = (0..parts)
            .flat_map(|rank| split_kmers::with_shared_flanks(&sequences, Part { rank, parts }, pair))
            .collect();
        pairs.sort_unstable();
        let mut pairs: Vec<[u64; 2]> = pairs.into_iter().map(|pair| pair.map(SplitKmer::word)).collect();
        pairs.extend(kmers_of_bubbles(graph));
        pairs.extend(variants.iter().filter_map(kmers_of_variant));
        Self::of_pairs(&pairs)
    }

    fn of_pairs(pairs: &[[u64; 2]]) -> Self {
        let mut calls = FxHashMap::default();
        for (marker, pair) in pairs.iter().enumerate() {
            for (allele, &word) in pair.iter().enumerate() {
                for (strand, word) in (0..).zip([word, other_strand(word)]) {
                    calls.entry(word).or_insert(Call(Call::new(marker, allele).0 + strand));
                }
            }
        }
        Self { count: pairs.len(), calls: Lookout::new(calls, K) }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    /// In order along the sequence.
    pub fn calls(&self, bases: Packed) -> Vec<Call> {
        self.placed_calls(bases).into_iter().map(|(_, call)| call).collect()
    }

    /// The same, each with the place of its middle base.
    pub fn placed_calls(&self, bases: Packed) -> Vec<(usize, Call)> {
        self.calls.find(bases, 0..bases.len()).map(|(start, &call)| (start + FLANK, call)).collect()
    }

    /// For each marker, whether the `calls` of the reads show it to be neither an error nor a repeat.
    pub fn heterozygous(&self, calls: &[Vec<Call>]) -> Vec<bool> {
        let mut reads = vec![[[0_u32; 2]; 2]; self.count];
        calls.iter().flatten().for_each(|call| reads[call.marker()][call.allele()][call.strand()] += 1);
        let both_alleles = reads.iter().map(|alleles| alleles.as_flattened().iter().sum::<u32>());
        let typical = f64::from(quantile(both_alleles.filter(|&reads| reads > 0), 0.5).unwrap_or(0)) / 2.0;
        let is_real = |strands: &[u32; 2]| {
            let reads = strands[0] + strands[1];
            reads >= FEWEST_READS.max((LEAST_DEPTH * typical) as u32)
                && (reads < READS_FOR_BOTH_STRANDS || !strands.contains(&0))
        };
        let is_heterozygous = |alleles: &[[u32; 2]; 2]| {
            alleles.iter().all(is_real) && f64::from(alleles.as_flattened().iter().sum::<u32>()) <= MOST_DEPTH * typical
        };
        reads.iter().map(is_heterozygous).collect()
    }

    /// Forgets all other markers.
    pub fn keep(&mut self, is_kept: impl Fn(Call) -> bool) {
        self.calls.retain(|&call| is_kept(call));
    }
}

fn kmers_of_variant(VariantInContext { context, variant }: &VariantInContext) -> Option<[u64; 2]> {
    let (before, after) = (&context[..variant.range.start as usize], &context[variant.range.end as usize..]);
    let [one, other] = variant.alleles.each_ref().map(|allele| [before, &allele.bases, after].concat());
    kmers_where_they_part(&one, &other)
}

/// The two sides of a bubble may differ in nothing but an insertion or an inversion.
fn kmers_of_bubbles(graph: &AssemblyGraph) -> Vec<[u64; 2]> {
    let adjacency = graph.adjacency();
    let of_fork = |fork: u32| match *adjacency.leaving(Vertex(fork)) {
        [one, other] if graph.head(one) == graph.head(other) => {
            kmers_where_they_part(&graph.spell_start(one, LONGEST_READ), &graph.spell_start(other, LONGEST_READ))
        }
        _ => None,
    };
    (0..2 * graph.junctions).filter_map(of_fork).collect()
}

/// The k-mers round the first base at which two sequences differ.
fn kmers_where_they_part(one: &[u8], other: &[u8]) -> Option<[u64; 2]> {
    let start = one.iter().zip(other).position(|(a, b)| a != b)?.checked_sub(FLANK)?;
    let kmer = |bases: &[u8]| Some(PackedBuf::from_codes(bases.get(start..start + K)?).packed().word(0) & MASK);
    Some([kmer(one)?, kmer(other)?])
}
