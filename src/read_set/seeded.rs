//! The reads as the overlap search and the consensus both take them: trimmed, and with their seeds.

use std::borrow::Cow;
use std::sync::Arc;

use rayon::prelude::*;

use crate::parallel::Balanced;
use crate::profile::Profile;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Seed, Sketcher};
use crate::trim;
use crate::trim::Adapters;
use crate::trim::Clear;
use crate::tuning::Tuning;

/// What one read's list of seeds takes beside the seeds.
const BYTES_PER_LIST: u64 = 48;

pub struct SeededReads<'a> {
    pub reads: &'a ReadStore,
    pub tuning: &'a Tuning,
    pub adapters: Arc<Adapters>,
    /// For each read, what is left without adapters and unknown bases. Seeds lie only there.
    pub clear: Vec<Clear>,
    pub reads_with_adapters: u64,
    /// While memory allows. Otherwise they are computed again when needed.
    kept: Option<Vec<Arc<[Seed]>>>,
}

impl<'a> SeededReads<'a> {
    pub fn new(reads: &'a ReadStore, profile: &Profile, tuning: &'a Tuning) -> Self {
        let adapters = Arc::new(Adapters::found_in(reads, profile));
        let (clear, reads_with_adapters) = trim::clear_ranges(reads, &adapters);
        Self { reads, tuning, adapters, clear, reads_with_adapters, kept: None }.keeping_seeds()
    }

    /// A subset of the reads of `whole`, which lends its trimming, and its seeds if they are of the same kind.
    pub fn within(reads: &'a ReadStore, tuning: &'a Tuning, whole: &SeededReads) -> Self {
        let ranks = || reads.ids().map(|read| reads.parent_id(read).index());
        let lent = whole.kept.as_ref().filter(|_| whole.tuning.sampling == tuning.sampling);
        let kept = lent.map(|seeds| ranks().map(|rank| Arc::clone(&seeds[rank])).collect());
        let clear = ranks().map(|rank| whole.clear[rank]).collect();
        let seeded = Self { reads, tuning, adapters: Arc::clone(&whole.adapters), clear, reads_with_adapters: 0, kept };
        if lent.is_some() { seeded } else { seeded.keeping_seeds() }
    }

    #[cfg(test)]
    pub fn measured(reads: &'a ReadStore, tuning: &'a Tuning) -> Self {
        Self::new(reads, &crate::profile::measure(reads, &Default::default()).unwrap(), tuning)
    }

    pub fn untrimmed(reads: &'a ReadStore, tuning: &'a Tuning) -> Self {
        let clear = reads.ids().map(|read| Clear { start: 0, end: reads.read_len(read) }).collect();
        Self { reads, tuning, adapters: Arc::default(), clear, reads_with_adapters: 0, kept: None }.keeping_seeds()
    }

    fn keeping_seeds(self) -> Self {
        let Self { reads, tuning, .. } = self;
        let seeds = reads.bases() / u64::from(tuning.sampling.spacing);
        if seeds * size_of::<Seed>() as u64 + BYTES_PER_LIST * reads.len() as u64 >= tuning.memory.for_seeds {
            return self;
        }
        let sketch = |(sketcher, seeds): &mut (Sketcher, Vec<Seed>), read: u32| {
            self.compute(ReadId(read), sketcher, seeds);
            seeds.as_slice().into()
        };
        let kept =
            (0..reads.len() as u32).into_par_iter().balanced().map_init(|| (self.sketcher(), Vec::new()), sketch);
        Self { kept: Some(kept.collect()), ..self }
    }

    pub fn sketcher(&self) -> Sketcher {
        Sketcher::new(self.tuning.sampling)
    }

    pub fn seeds(&self, read: ReadId, sketcher: &mut Sketcher) -> Cow<'_, [Seed]> {
        if let Some(kept) = &self.kept {
            return Cow::Borrowed(&kept[read.index()]);
        }
        let mut seeds = Vec::new();
        self.compute(read, sketcher, &mut seeds);
        Cow::Owned(seeds)
    }

    fn compute(&self, read: ReadId, sketcher: &mut Sketcher, seeds: &mut Vec<Seed>) {
        let range = self.clear[read.index()];
        seeds.clear();
        sketcher.sketch(self.reads.seq(read), seeds);
        if range.len() < self.reads.read_len(read) {
            seeds.retain(|seed| (range.start..range.end).contains(&seed.position()));
        }
    }
}
