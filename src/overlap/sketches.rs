//! Every read's seeds: kept while memory allows, and otherwise computed again when needed.

use std::borrow::Cow;

use rayon::prelude::*;

use super::{Clear, Tuning};
use crate::parallel::Balanced;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Sampling, Seed, Sketcher};

pub struct Sketches<'a> {
    reads: &'a ReadStore,
    sampling: Sampling,
    /// Seeds in adapters are left out.
    ranges: Vec<Clear>,
    kept: Option<Vec<Box<[Seed]>>>,
}

impl<'a> Sketches<'a> {
    pub fn new(reads: &'a ReadStore, clear: &[Clear], tuning: &Tuning) -> Self {
        let mut sketches = Self { reads, sampling: tuning.sampling, ranges: clear.to_vec(), kept: None };
        let bytes =
            reads.bases() / u64::from(tuning.sampling.spacing) * size_of::<Seed>() as u64 + 32 * reads.len() as u64;
        if bytes < tuning.spare_memory / 2 {
            let sketch = |(sketcher, seeds): &mut (Sketcher, Vec<Seed>), read: u32| {
                sketches.compute(ReadId(read), sketcher, seeds);
                seeds.as_slice().into()
            };
            sketches.kept = Some(
                (0..reads.len() as u32)
                    .into_par_iter()
                    .balanced()
                    .map_init(|| (sketches.sketcher(), Vec::new()), sketch)
                    .collect(),
            );
        }
        sketches
    }

    pub fn sketcher(&self) -> Sketcher {
        Sketcher::new(self.sampling)
    }

    pub fn get(&self, read: ReadId, sketcher: &mut Sketcher) -> Cow<'_, [Seed]> {
        if let Some(kept) = &self.kept {
            return Cow::Borrowed(&kept[read.index()]);
        }
        let mut seeds = Vec::new();
        self.compute(read, sketcher, &mut seeds);
        Cow::Owned(seeds)
    }

    fn compute(&self, read: ReadId, sketcher: &mut Sketcher, seeds: &mut Vec<Seed>) {
        let range = self.ranges[read.index()];
        seeds.clear();
        sketcher.sketch(self.reads.seq(read), seeds);
        if range.len() < self.reads.read_len(read) {
            seeds.retain(|seed| (range.start..range.end).contains(&seed.position()));
        }
    }
}
