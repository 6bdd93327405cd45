//! Where each k-mer lies in the de Bruijn graph: a hash table with linear probing, of 12 bytes a
//! k-mer. It stores places and no k-mers, since the edges spell them.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::de_bruijn::DeBruijnGraph;
use super::spectrum::Spectrum;
use crate::genome::graph::Step;
use crate::kernels::dna::{self, Packed, PackedBuf};
use crate::kernels::kmer;
use crate::kernels::simd::LOOK_AHEAD;
use crate::kernels::simd::prefetch;

const EMPTY: u64 = u64::MAX;
/// k-mers that one task enters into the table.
const TASK_KMERS: usize = 1 << 14;

/// The graph with both strands of each edge packed for comparison, and a table of their k-mers.
pub struct IndexedGraph {
    pub graph: DeBruijnGraph,
    strands: Vec<PackedBuf>,
    /// From the lowest bits up: a k-mer's offset on its edge, the edge, and in the bits that are left
    /// a digest of the k-mer, which spares most searches a look at the wrong edge. A third are empty.
    /// Which slot a k-mer gets depends on the threads, but what a search finds does not.
    slots: Vec<AtomicU64>,
    offset_bits: u32,
    digest_mask: u64,
}

impl IndexedGraph {
    pub fn new(graph: DeBruijnGraph) -> Self {
        let both =
            |bases: &[u8]| [PackedBuf::from_codes(bases), PackedBuf::from_codes(&dna::reverse_complement(bases))];
        let strands = graph.edges.par_iter().flat_map_iter(|edge| both(&edge.bases)).collect();
        let slots = (0..graph.kmers() * 3 / 2 + 1).into_par_iter().map(|_| AtomicU64::new(EMPTY)).collect();
        // An offset never has all its bits set, so no entry is taken for an empty slot.
        let bits = |count: usize| usize::BITS - count.leading_zeros();
        let offset_bits = bits(graph.edges.iter().map(|edge| edge.counts.len()).max().unwrap_or(0));
        let digest_mask = u64::MAX << (offset_bits + bits(graph.edges.len()));
        let indexed = Self { graph, strands, slots, offset_bits, digest_mask };
        indexed.graph.edges.par_iter().enumerate().for_each(|(edge, unitig)| {
            let kmers = unitig.counts.len();
            let tasks = (0..kmers).into_par_iter().step_by(TASK_KMERS);
            tasks.for_each(|first| indexed.enter(edge, first..kmers.min(first + TASK_KMERS)));
        });
        indexed
    }

    /// The edges and k-mers before which one of these new k-mers starts or ends, in order.
    pub fn junctions_with(&self, novel: &Spectrum) -> Vec<(usize, usize)> {
        let k = self.graph.k;
        let before = |(step, offset): (Step, usize)| {
            (step.edge(), if step.is_reverse() { self.graph.edges[step.edge()].counts.len() - offset } else { offset })
        };
        // A vertex inside an edge has a k-mer after it.
        let after_ends = |&word: &u64| {
            [word & kmer::mask(k - 1), word >> 2]
                .into_iter()
                .flat_map(move |vertex| (0..4).map(move |base| vertex | base << (2 * (k - 1))))
        };
        let search = |novel: &[u64]| {
            let words: Vec<u64> = novel.iter().flat_map(after_ends).inspect(|&word| self.expect(word)).collect();
            words.into_iter().filter_map(|word| self.find(word))
        };
        let found = novel.kmers.par_chunks(LOOK_AHEAD).flat_map_iter(search);
        let mut junctions: Vec<(usize, usize)> = found.map(before).collect();
        junctions.par_sort_unstable();
        junctions
    }

    /// Frees the table.
    pub fn into_graph(self) -> DeBruijnGraph {
        self.graph
    }

    fn enter(&self, edge: usize, offsets: std::ops::Range<usize>) {
        let strand = self.strand(Step::new(edge, false));
        let homes: Vec<_> = offsets.clone().map(|at| self.home(kmer::at(strand, at, self.graph.k))).collect();
        homes.iter().take(LOOK_AHEAD).for_each(|&(home, _)| prefetch(&self.slots, home));
        for (number, offset) in offsets.enumerate() {
            prefetch(&self.slots, homes.get(number + LOOK_AHEAD).map_or(0, |&(home, _)| home));
            let (mut slot, digest) = homes[number];
            let entry = digest | (edge as u64) << self.offset_bits | offset as u64;
            // A plain look is far cheaper than an exchange that fails.
            let is_taken = |slot: &AtomicU64| {
                slot.load(Relaxed) != EMPTY || slot.compare_exchange(EMPTY, entry, Relaxed, Relaxed).is_err()
            };
            while is_taken(&self.slots[slot]) {
                slot = self.after(slot);
            }
        }
    }

    #[inline]
    pub fn strand(&self, step: Step) -> Packed<'_> {
        self.strands[step.index()].packed()
    }

    /// Readies the cache for a search for `word`.
    #[inline]
    pub fn expect(&self, word: u64) {
        prefetch(&self.slots, self.home(word).0);
    }

    /// The step that spells this k-mer, and the k-mer's offset on it.
    #[inline]
    pub fn find(&self, word: u64) -> Option<(Step, usize)> {
        let (k, (mut slot, digest)) = (self.graph.k, self.home(word));
        loop {
            let entry = Some(self.slots[slot].load(Relaxed)).filter(|&entry| entry != EMPTY)? ^ digest;
            if entry & self.digest_mask == 0 {
                let step = Step::new((entry >> self.offset_bits) as usize, false);
                let offset = (entry & ((1 << self.offset_bits) - 1)) as usize;
                let there = kmer::at(self.strand(step), offset, k);
                if there == word {
                    return Some((step, offset));
                } else if there == kmer::reverse_complement(word, k) {
                    return Some((!step, self.strand(step).len() - k - offset));
                }
            }
            slot = self.after(slot);
        }
    }

    /// The slot at which the search for a k-mer starts, and its digest.
    #[inline]
    fn home(&self, word: u64) -> (usize, u64) {
        let canonical = kmer::canonical(word, self.graph.k);
        (kmer::place(canonical, self.slots.len()), canonical.wrapping_mul(0xd6e8_feb8_6659_fd93) & self.digest_mask)
    }

    #[inline]
    fn after(&self, slot: usize) -> usize {
        if slot + 1 == self.slots.len() { 0 } else { slot + 1 }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::de_bruijn::tests::{K, graph_of};
    use super::super::{Allowance, spectrum};
    use super::*;
    use crate::testing::{mutated, random_bases, rng};

    #[test]
    fn a_graph_that_is_grown_is_the_one_of_all_its_kmers() {
        let edges = |graph: &DeBruijnGraph| {
            let mut edges: Vec<_> =
                graph.edges.iter().map(|edge| dna::reverse_complement(&edge.bases).min(edge.bases.clone())).collect();
            edges.sort();
            edges
        };
        for seed in 0..50 {
            let (mut rng, genome) = (rng(seed), random_bases(seed, 900));
            let (start, turned) = (rng.random_range(0..400), dna::reverse_complement(&genome[450..]));
            let old = [(&genome[..400], 1), (&turned[..], 1)];
            let read =
                [mutated(&mut rng, &genome[start..start + 300], 0.02), dna::reverse_complement(&genome[600..700])]
                    .concat();
            let graph = IndexedGraph::new(graph_of(&old));
            let kmers = spectrum::count(&vec![PackedBuf::from_codes(&read)], K, 1, Allowance::new(None, 0)).unwrap();
            let novel = kmers.iter().filter(|&(word, _)| graph.find(word).is_none()).collect();
            assert_eq!(
                edges(&graph.graph.with(&novel, &graph.junctions_with(&novel))),
                edges(&graph_of(&[old[0], old[1], (&read, 1)])),
                "{seed}"
            );
        }
    }
}
