//! Base-by-base alignments of a read's matches, for the few decisions that need them.

use rayon::prelude::*;

use super::Match;
use crate::align::{Aligner, Alignment, Anchor};
use crate::dna::PackedBuf;
use crate::reads::{ReadId, ReadStore};
use crate::seeds::{Index, Mapper, Seed, Sketcher};
use crate::tuning::Tuning;

/// A stretch with more edits than this is not the same sequence.
const MAX_EDITS: i32 = 150;

/// Holds long reads to the ε that the user has set.
pub fn keep_within_divergence(reads: &ReadStore, matches: &mut Vec<Match>, tuning: &Tuning) {
    let sketch = |read: ReadId, sketcher: &mut Sketcher| sketcher.seeds(reads.seq(read));
    let piles = matches.par_chunk_by(|a, b| a.target == b.target).map_init(
        || PileAligner::new(tuning),
        |aligner, pile| {
            let alignments = aligner.align(reads, pile[0].target, pile.iter(), sketch);
            let is_close = |parts: &[Alignment]| {
                parts.iter().map(|part| part.diffs.len() as u32).sum::<u32>()
                    <= tuning.max_edits(parts.iter().map(Alignment::target_len).sum())
            };
            pile.iter()
                .zip(alignments)
                .filter(|(_, parts)| is_close(parts))
                .map(|(found, _)| *found)
                .collect::<Vec<_>>()
        },
    );
    *matches = piles.flatten_iter().collect();
}

/// Scratch space for one thread.
pub struct PileAligner<'a> {
    tuning: &'a Tuning,
    aligner: Aligner,
    mapper: Mapper,
    sketcher: Sketcher,
}

impl<'a> PileAligner<'a> {
    pub fn new(tuning: &'a Tuning) -> Self {
        Self {
            tuning,
            aligner: Aligner::default(),
            mapper: Mapper::default(),
            sketcher: Sketcher::new(tuning.sampling),
        }
    }

    /// Each match's alignment to `target`. Long reads get their anchors by chaining once more.
    pub fn align<'m>(
        &mut self,
        reads: &ReadStore,
        target: ReadId,
        pile: impl Iterator<Item = &'m Match>,
        seeds: impl Fn(ReadId, &mut Sketcher) -> Vec<Seed>,
    ) -> Vec<Vec<Alignment>> {
        let tuning = self.tuning;
        let index = (!tuning.short_reads)
            .then(|| Index::new(&[seeds(target, &mut self.sketcher)], tuning.max_occurrences, &[]));
        let plan = |found: &Match| {
            let query = reads.seq(found.query);
            let [start, end] = found.anchors(query.len() as u32);
            let mut anchors = vec![start];
            if let Some(index) = &index {
                self.mapper.map(
                    index,
                    &seeds(found.query, &mut self.sketcher),
                    query.len() as u32,
                    (0, false),
                    &tuning.chaining,
                );
                let inside = |anchor: &Anchor| {
                    start.target < anchor.target
                        && anchor.target < end.target
                        && start.query < anchor.query
                        && anchor.query < end.query
                };
                let chains = self
                    .mapper
                    .chains
                    .iter()
                    .filter(|chain| chain.reverse == found.reverse)
                    .map(|chain| &self.mapper.anchors[chain.anchors.clone()]);
                let nearest = chains
                    .filter(|chain| chain.iter().any(inside))
                    .min_by_key(|chain| chain[0].diagonal().abs_diff(start.diagonal()));
                anchors.extend(nearest.unwrap_or_default().iter().copied().filter(inside));
            }
            anchors.push(end);
            self.aligner.plan(&anchors, 2.0 * tuning.error_rate, |_| MAX_EDITS);
            let mut oriented = PackedBuf::default();
            oriented.copy_from(query, 0..query.len(), found.reverse);
            oriented
        };
        let queries: Vec<PackedBuf> = pile.map(plan).collect();
        self.aligner.align(reads.seq(target), &queries.iter().map(PackedBuf::packed).collect::<Vec<_>>())
    }
}
