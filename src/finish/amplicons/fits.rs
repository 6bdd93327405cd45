//! Aligns a read, or an amplicon, to the sequences that share most of its seeds.
//!
//! The index, chains and aligners are those of `evidence/mapping`. That module shares a read out among its targets,
//! while here whole alignments to several related targets are compared.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::tuning::Tuning;
use crate::kernels::align::{Aligner, Alignment, Anchor};
use crate::kernels::dna::{Packed, PackedBuf};
use crate::kernels::seeds::{Chain, Extension, Index, Mapper, Sketcher};

/// A seed that more targets have is of a primer, a vector or a conserved stretch, and tells none apart.
pub const MAX_OCCURRENCES: usize = 32;

pub struct Targets {
    packed: Vec<PackedBuf>,
    index: Index,
}

impl Targets {
    pub fn new<S: AsRef<[u8]> + Sync>(bases: &[S], tuning: &Tuning) -> Self {
        let packed: Vec<PackedBuf> = bases.par_iter().map(|bases| PackedBuf::from_codes(bases.as_ref())).collect();
        let all = Vec::from_iter(packed.iter().map(PackedBuf::packed));
        Self { index: Index::of_bases(&all, tuning.sampling, MAX_OCCURRENCES), packed }
    }

    pub fn count(&self) -> usize {
        self.packed.len()
    }

    pub fn bases(&self, target: usize) -> Packed<'_> {
        self.packed[target].packed()
    }
}

/// Query positions count from the start of the query's clear range, on the strand that aligns.
pub struct Fit {
    pub target: usize,
    pub reverse: bool,
    pub alignment: Alignment,
    pub target_len: u32,
    pub query_len: u32,
}

impl Fit {
    /// The target's bases before and after the alignment.
    pub fn target_flanks(&self) -> [u32; 2] {
        [self.alignment.start.target, self.target_len - self.alignment.end.target]
    }

    pub fn query_flanks(&self) -> [u32; 2] {
        [self.alignment.start.query, self.query_len - self.alignment.end.query]
    }
}

/// Scratch space for one thread.
pub struct Fitter<'a> {
    seeded: &'a SeededReads<'a>,
    targets: &'a Targets,
    sketcher: Sketcher,
    mapper: Mapper,
    aligner: ChainAligner,
    query: PackedBuf,
}

impl<'a> Fitter<'a> {
    pub fn new(seeded: &'a SeededReads<'a>, targets: &'a Targets) -> Self {
        let (mapper, aligner, query) = Default::default();
        Self { seeded, targets, sketcher: seeded.sketcher(), mapper, aligner, query }
    }

    /// The fits of up to `count` chains, best first, on the targets that are `wanted`. Of two that a read fits
    /// equally well, the longer is likelier to be a chimera, and comes second.
    pub fn best(&mut self, read: ReadId, count: usize, wanted: impl Fn(usize) -> bool) -> Vec<Fit> {
        let Self { seeded, targets, sketcher, mapper, aligner, query } = self;
        let Some(last_target) = targets.count().checked_sub(1) else { return Vec::new() };
        let (sequence, clear, tuning) = (seeded.reads.seq(read), seeded.clear[read.index()], seeded.tuning);
        let len = sequence.len() as u32;
        mapper.map(&targets.index, &seeded.seeds(read, sketcher), len, (last_target as u32, false), &tuning.chaining);
        mapper.chains.retain(|chain| wanted(chain.target as usize));
        mapper
            .chains
            .sort_by_key(|chain| (Reverse(chain.score), targets.bases(chain.target as usize).len(), chain.target));
        let fit = |&Chain { target, reverse, ref anchors, .. }: &Chain| {
            query.copy_from(sequence, clear.range(), reverse);
            let trimmed = if reverse { len - clear.end } else { clear.start };
            let anchors = mapper.anchors[anchors.clone()].iter().map(|it| Anchor { query: it.query - trimmed, ..*it });
            let (target, bases) = (target as usize, targets.bases(target as usize));
            let alignment = aligner.align(bases, query.packed(), anchors, tuning)?;
            Some(Fit { target, reverse, alignment, target_len: bases.len() as u32, query_len: clear.len() })
        };
        mapper.chains.iter().take(count).filter_map(fit).collect()
    }
}

#[derive(Default)]
pub struct ChainAligner {
    extension: Extension,
    aligner: Aligner,
    anchors: Vec<Anchor>,
}

impl ChainAligner {
    /// Aligns through a chain, and on from both its ends for as long as the sequences are alike. Of an alignment
    /// that breaks, the longest part is taken.
    pub fn align(
        &mut self,
        target: Packed,
        query: Packed,
        chain: impl IntoIterator<Item = Anchor>,
        tuning: &Tuning,
    ) -> Option<Alignment> {
        let Self { extension, aligner, anchors } = self;
        anchors.clear();
        anchors.extend(chain);
        let outer = [(*anchors.first()?, false), (*anchors.last()?, true)];
        let [start, end] =
            outer.map(|(from, forwards)| extension.extend(target, query, false, from, forwards, tuning.drop_off));
        anchors.retain(|it| start.target < it.target && start.query < it.query);
        anchors.retain(|it| it.target < end.target && it.query < end.query);
        anchors.insert(0, start);
        anchors.push(end);
        let most_edits = tuning.max_edits(end.target - start.target) + tuning.chaining.max_jump;
        aligner.plan(anchors, 2.0 * tuning.error_rate, |_| most_edits as i32);
        aligner.align(target, &[query]).pop()?.into_iter().max_by_key(Alignment::target_len)
    }
}
