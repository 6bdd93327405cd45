//! The reads as the overlap search and the consensus both take them: trimmed, and with their seeds.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use crate::input::profile::Profile;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Technology;
use crate::input::trim;
use crate::input::trim::Adapters;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::{Seed, Sketcher};

/// Bases whose seeds share one allocation.
const BASES_PER_LIST: u64 = 250_000;

pub struct SeededReads<'a> {
    pub reads: &'a ReadStore,
    pub tuning: &'a Tuning,
    pub adapters: Arc<Adapters>,
    /// For each read, what is left without adapters and unknown bases. Seeds lie only there.
    pub clear: Vec<Clear>,
    pub reads_with_adapters: u64,
    /// While memory allows. Otherwise they are computed again when needed.
    kept: Option<Vec<KeptSeeds>>,
}

/// One read's part of a list that it shares with its neighbours.
#[derive(Clone)]
struct KeptSeeds {
    list: Arc<[Seed]>,
    part: Range<usize>,
}

impl<'a> SeededReads<'a> {
    pub fn new(reads: &'a ReadStore, profile: &Profile, tuning: &'a Tuning) -> Self {
        let adapters = Arc::new(Adapters::found_in(reads, profile));
        let (mut clear, reads_with_adapters) = trim::clear_ranges(reads, &adapters);
        if profile.technology == Technology::Sanger {
            trim::cut_poor_ends(reads, &mut clear);
        }
        Self { reads, tuning, adapters, clear, reads_with_adapters, kept: None }.keeping_seeds()
    }

    /// The reads of `whole` or a subset of them. It lends its trimming, and its seeds if they are of the same kind.
    pub fn within(reads: &'a ReadStore, tuning: &'a Tuning, whole: &SeededReads) -> Self {
        let is_all = std::ptr::eq(reads, whole.reads);
        let ranks = || reads.ids().map(|read| if is_all { read } else { reads.parent_id(read) }.index());
        let lent = whole.kept.as_ref().filter(|_| whole.tuning.sampling == tuning.sampling);
        let kept = lent.map(|seeds| ranks().map(|rank| seeds[rank].clone()).collect());
        let clear = ranks().map(|rank| whole.clear[rank]).collect();
        let seeded = Self { reads, tuning, adapters: Arc::clone(&whole.adapters), clear, reads_with_adapters: 0, kept };
        if lent.is_some() { seeded } else { seeded.keeping_seeds() }
    }

    #[cfg(test)]
    pub fn measured(reads: &'a ReadStore, tuning: &'a Tuning) -> Self {
        Self::new(reads, &crate::input::profile::measure(reads, &Default::default()).unwrap(), tuning)
    }

    pub fn untrimmed(reads: &'a ReadStore, tuning: &'a Tuning) -> Self {
        let clear = reads.ids().map(|read| Clear { start: 0, end: reads.read_len(read) }).collect();
        Self { reads, tuning, adapters: Arc::default(), clear, reads_with_adapters: 0, kept: None }.keeping_seeds()
    }

    fn keeping_seeds(self) -> Self {
        let Self { reads, tuning, .. } = self;
        let seeds = reads.bases() / u64::from(tuning.sampling.spacing);
        if seeds * size_of::<Seed>() as u64 + (size_of::<KeptSeeds>() * reads.len()) as u64 >= tuning.memory.for_seeds {
            return self;
        }
        let sketch = |(sketcher, seeds): &mut (Sketcher, Vec<Seed>), batch: &[ReadId]| {
            seeds.clear();
            let parts = Vec::from_iter(batch.iter().map(|&read| self.add_seeds(read, sketcher, seeds)));
            let list: Arc<[Seed]> = seeds.as_slice().into();
            parts.into_iter().map(move |part| KeptSeeds { list: Arc::clone(&list), part })
        };
        let (ids, batch) = (Vec::from_iter(reads.ids()), (BASES_PER_LIST * reads.len() as u64) / reads.bases().max(1));
        let batches = ids.par_chunks(batch as usize + 1).balanced().map_init(|| (self.sketcher(), Vec::new()), sketch);
        Self { kept: Some(batches.flatten_iter().collect()), ..self }
    }

    pub fn sketcher(&self) -> Sketcher {
        Sketcher::new(self.tuning.sampling)
    }

    pub fn seeds(&self, read: ReadId, sketcher: &mut Sketcher) -> Cow<'_, [Seed]> {
        if let Some(kept) = &self.kept {
            let KeptSeeds { list, part } = &kept[read.index()];
            return Cow::Borrowed(&list[part.clone()]);
        }
        let mut seeds = Vec::new();
        self.add_seeds(read, sketcher, &mut seeds);
        Cow::Owned(seeds)
    }

    /// Asks for a read's seeds to be brought into the cache, if they are kept.
    pub fn prefetch_seeds(&self, read: ReadId) {
        const SEEDS_PER_LINE: usize = 64 / size_of::<Seed>();
        if let Some(KeptSeeds { list, part }) = self.kept.as_ref().map(|kept| &kept[read.index()]) {
            part.clone().step_by(SEEDS_PER_LINE).for_each(|at| crate::kernels::simd::prefetch(list, at));
        }
    }

    /// Returns where they lie in `seeds`.
    fn add_seeds(&self, read: ReadId, sketcher: &mut Sketcher, seeds: &mut Vec<Seed>) -> Range<usize> {
        let (clear, first) = (self.clear[read.index()], seeds.len());
        sketcher.sketch(self.reads.seq(read), seeds);
        let before = |at: u32| first + seeds[first..].partition_point(|seed| seed.position() < at);
        let (start, end) = (before(clear.start), before(clear.end));
        seeds.truncate(end);
        seeds.drain(first..start);
        first..seeds.len()
    }
}
