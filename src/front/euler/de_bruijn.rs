//! The compacted, bidirected de Bruijn graph.
//!
//! A vertex is a (k − 1)-mer on one strand, and an edge is a chain of k-mers. Here an edge holds
//! all of its bases, so that neighbours overlap by k − 1 (Pevzner, Tang and Waterman 2001). It takes five
//! bytes a k-mer, and each change builds it anew in linear time.
//!
//! ```text
//! k = 3:  AAC ACG CGT CGA      AACG ─┬─ CGT
//!                                    └─ CGA
//! ```

use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::chains;
use super::spectrum::Spectrum;
use crate::genome::graph::Step;
use crate::kernels::dna;
use crate::kernels::kmer;
use crate::kernels::parallel;

#[derive(Default)]
pub struct Unitig {
    pub bases: Vec<u8>,
    /// One for each k-mer.
    pub counts: Vec<u32>,
    pub mean_count: f64,
}

impl Unitig {
    fn new(bases: Vec<u8>, counts: Vec<u32>) -> Self {
        let mean_count = counts.iter().map(|&count| u64::from(count)).sum::<u64>() as f64 / counts.len() as f64;
        Self { bases, counts, mean_count }
    }
}

pub struct DeBruijnGraph {
    pub k: usize,
    pub edges: Vec<Unitig>,
    /// The first k-mer of each edge's two steps, and its count. They spare the cleaning a look at the edge itself.
    firsts: Vec<[(u64, u32); 2]>,
    /// The steps that can follow each step, by the base that they add.
    next: Vec<[Option<Step>; 4]>,
}

impl DeBruijnGraph {
    pub fn from_spectrum(spectrum: Spectrum, k: usize) -> Self {
        let word = |step: Step| {
            let kmer = spectrum.kmers[step.edge()];
            std::hint::select_unpredictable(step.is_reverse(), kmer::reverse_complement(kmer, k), kmer)
        };
        let spell = |chain: &[Step]| {
            let first = (0..k - 1).map(|at| (word(chain[0]) >> (2 * at)) as u8 & 3);
            let bases = first.chain(chain.iter().map(|&step| (word(step) >> (2 * (k - 1))) as u8));
            Unitig::new(bases.collect(), chain.iter().map(|step| spectrum.counts[step.edge()]).collect())
        };
        Self::new(k, chains::collapse(spectrum.kmers.len(), k, |step| word(step) & kmer::mask(k - 1), spell))
    }

    fn new(k: usize, edges: Vec<Unitig>) -> Self {
        let mut graph = Self::unlinked(k, edges);
        let mut leaving =
            FxHashMap::<u64, [Option<Step>; 4]>::with_capacity_and_hasher(graph.edges.len(), FxBuildHasher);
        for (step, (first, _)) in graph.steps().zip(graph.firsts.as_flattened()) {
            leaving.entry(graph.tail(step)).or_default()[(first >> (2 * (k - 1))) as usize] = Some(step);
        }
        let next = |step: u32| leaving.get(&graph.head(Step(step))).copied().unwrap_or_default();
        graph.next = (0..2 * graph.edges.len() as u32).into_par_iter().map(next).collect();
        graph
    }

    /// No step has a successor yet.
    fn unlinked(k: usize, edges: Vec<Unitig>) -> Self {
        let firsts = |Unitig { bases, counts, .. }: &Unitig| {
            let last = kmer::reverse_complement(kmer::from_codes(&bases[bases.len() - k..]), k);
            [(kmer::from_codes(&bases[..k]), counts[0]), (last, counts[counts.len() - 1])]
        };
        Self { k, firsts: edges.par_iter().map(firsts).collect(), edges, next: Vec::new() }
    }

    /// The graph of the other edges, with the chains that this leaves collapsed.
    pub fn without(mut self, removed: &[bool]) -> Self {
        let kept: Vec<usize> = (0..self.edges.len()).filter(|&edge| !removed[edge]).collect();
        let old = |step: Step| Step::new(kept[step.edge()], step.is_reverse());
        let spell = |chain: &[Step]| {
            let (mut bases, mut counts) = (Vec::new(), Vec::new());
            for step in chain.iter().map(|&step| old(step)) {
                let edge = &self.edges[step.edge()];
                bases.truncate(counts.len());
                if step.is_reverse() {
                    bases.extend(edge.bases.iter().rev().map(|&base| dna::complement(base)));
                    counts.extend(edge.counts.iter().rev());
                } else {
                    bases.extend_from_slice(&edge.bases);
                    counts.extend_from_slice(&edge.counts);
                }
            }
            Unitig::new(bases, counts)
        };
        let unless_lone = |chain: &[Step]| (old(chain[0]).edge(), (chain.len() > 1).then(|| spell(chain)));
        let chains = chains::collapse(kept.len(), self.k, |step| self.tail(old(step)), unless_lone);
        let edges =
            chains.into_iter().map(|(edge, made)| made.unwrap_or_else(|| std::mem::take(&mut self.edges[edge])));
        let edges = edges.collect();
        parallel::free(self.edges);
        Self::new(self.k, edges)
    }

    /// The graph with these new k-mers too. `junctions` has each edge and k-mer before which one of them
    /// starts or ends, in order.
    pub fn with(&self, novel: &Spectrum, junctions: &[(usize, usize)]) -> Self {
        let k = self.k;
        let pieces = self.edges.par_iter().enumerate().flat_map_iter(|(number, edge)| {
            let own = junctions[junctions.partition_point(|cut| cut.0 < number)..]
                .iter()
                .take_while(move |cut| cut.0 == number);
            let mut start = 0;
            let ranges =
                own.map(|cut| cut.1).chain([edge.counts.len()]).map(move |end| std::mem::replace(&mut start, end)..end);
            ranges.filter(|range| !range.is_empty()).map(move |range| {
                Unitig::new(edge.bases[range.start..range.end + k - 1].to_vec(), edge.counts[range].to_vec())
            })
        });
        let single = |(&kmer, &count): (&u64, &u32)| {
            Unitig::new((0..k).map(|at| (kmer >> (2 * at)) as u8 & 3).collect(), vec![count])
        };
        let edges: Vec<Unitig> = pieces.chain(novel.kmers.par_iter().zip(&novel.counts).map(single)).collect();
        let kept = vec![false; edges.len()];
        Self::unlinked(k, edges).without(&kept)
    }

    pub fn kmers(&self) -> usize {
        self.edges.iter().map(|edge| edge.counts.len()).sum()
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> + use<> {
        (0..2 * self.edges.len() as u32).map(Step)
    }

    /// The count of a step's first k-mer.
    pub fn first_count(&self, step: Step) -> u32 {
        self.firsts.as_flattened()[step.index()].1
    }

    pub fn tail(&self, step: Step) -> u64 {
        self.firsts.as_flattened()[step.index()].0 & kmer::mask(self.k - 1)
    }

    pub fn head(&self, step: Step) -> u64 {
        kmer::reverse_complement(self.tail(!step), self.k - 1)
    }

    pub fn next_by_base(&self, step: Step) -> &[Option<Step>; 4] {
        &self.next[step.index()]
    }

    pub fn successors(&self, step: Step) -> impl Iterator<Item = Step> + '_ {
        self.next_by_base(step).iter().flatten().copied()
    }

    pub fn is_dead_end(&self, step: Step) -> bool {
        self.successors(step).next().is_none()
    }
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::front::euler::memory::Allowance;
    use crate::front::euler::spectrum;
    use crate::kernels::dna::{PackedBuf, reverse_complement};
    use crate::testing::random_bases;

    pub const K: usize = 21;

    /// The graph of these sequences, each taken so many times.
    pub fn graph_of(sequences: &[(&[u8], usize)]) -> DeBruijnGraph {
        let reads: Vec<_> =
            sequences.iter().flat_map(|&(read, times)| vec![PackedBuf::from_codes(read); times]).collect();
        DeBruijnGraph::from_spectrum(spectrum::count(&reads, K, 1, Allowance::new(None, 0)).unwrap(), K)
    }

    #[test]
    fn a_line_is_one_edge_whichever_strand_was_read() {
        let line = random_bases(1, 500);
        let graph = graph_of(&[(&line[..300], 1), (&reverse_complement(&line[200..]), 1)]);
        assert_eq!(graph.edges.len(), 1);
        assert!([reverse_complement(&line), line].contains(&graph.edges[0].bases));
    }

    #[test]
    fn a_circle_is_one_edge_that_follows_itself() {
        let graph = graph_of(&[(&random_bases(1, 300).repeat(2), 1)]);
        assert_eq!((graph.edges.len(), graph.kmers()), (1, 300));
        assert!(graph.successors(Step(0)).eq([Step(0)]));
    }

    #[test]
    fn a_hairpin_turns_back_on_its_own_edge() {
        let arm = random_bases(1, 100);
        let graph = graph_of(&[(&[arm.clone(), reverse_complement(&arm)].concat(), 1)]);
        assert_eq!(graph.edges.len(), 1);
        assert_eq!(graph.steps().filter(|&step| graph.successors(step).eq([!step])).count(), 1);
    }
}
