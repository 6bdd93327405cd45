//! Base-by-base alignments of a read's matches, for the few decisions that need them.

use super::geometry::Match;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::tuning::Tuning;
use crate::kernels::align::{Aligner, Alignment, Anchor, Diff};
use crate::kernels::dna::PackedBuf;
use crate::kernels::seeds::{Index, Mapper, Sketcher};

/// A stretch with more edits than this is not the same sequence.
const MAX_EDITS: i32 = 150;
/// Nor is one with this many edits in this many bases. Unrelated sequences differ at half of their bases, and
/// a burst of errors at a quarter.
const UNRELATED_EDITS: usize = 90;
const UNRELATED_BASES: u32 = 220;

/// Scratch space for one thread.
pub struct PileupAligner {
    aligner: Aligner,
    mapper: Mapper,
    sketcher: Sketcher,
    anchors: Vec<Anchor>,
    queries: Vec<PackedBuf>,
}

impl PileupAligner {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            aligner: Aligner::default(),
            mapper: Mapper::default(),
            sketcher: Sketcher::new(tuning.sampling),
            anchors: Vec::new(),
            queries: Vec::new(),
        }
    }

    /// Each match's alignment to `target`, in several parts where some stretch does not align.
    pub fn align(&mut self, seeded: &SeededReads, target: ReadId, pileup: &[Match]) -> Vec<Vec<Alignment>> {
        let SeededReads { reads, tuning, .. } = seeded;
        let index = (!tuning.short_reads)
            .then(|| Index::new(&[seeded.seeds(target, &mut self.sketcher)], tuning.max_occurrences, &[]));
        self.queries.resize_with(self.queries.len().max(pileup.len()), PackedBuf::default);
        for (rank, found) in pileup.iter().enumerate() {
            if let Some(next) = pileup.get(rank + 1) {
                seeded.prefetch_seeds(next.query);
            }
            let query = reads.seq(found.query);
            let [start, end] = found.anchors(query.len() as u32);
            self.anchors.clear();
            self.anchors.push(start);
            if let Some(index) = &index {
                self.chain_again(seeded, index, found);
            }
            self.anchors.push(end);
            self.aligner.plan(&self.anchors, 2.0 * tuning.error_rate, |_| MAX_EDITS);
            self.queries[rank].copy_from(query, 0..query.len(), found.reverse);
        }
        let queries: Vec<_> = self.queries[..pileup.len()].iter().map(PackedBuf::packed).collect();
        let alignments = self.aligner.align(reads.seq(target), &queries);
        alignments.into_iter().map(|parts| parts.into_iter().flat_map(related_parts).collect()).collect()
    }

    /// Adds the anchors between a match's ends, which the search has not kept.
    fn chain_again(&mut self, seeded: &SeededReads, index: &Index, found: &Match) {
        let (len, mapper) = (seeded.reads.read_len(found.query), &mut self.mapper);
        let [start, end] = found.anchors(len);
        let slip = i64::from(seeded.tuning.tolerance(found.target_len()));
        let diagonals = start.diagonal().min(end.diagonal()) - slip..start.diagonal().max(end.diagonal()) + slip;
        let seeds = seeded.seeds(found.query, &mut self.sketcher);
        let rank = |at: u32| seeds.partition_point(|seed| seed.position() < at);
        mapper.find_hits(index, &seeds[rank(found.query_start)..rank(found.query_end + 1)], len, (0, false));
        mapper.chain_near(0, found.reverse, diagonals, &seeded.tuning.chaining);
        let is_before = |one: Anchor, other: Anchor| one.target < other.target && one.query < other.query;
        let is_inside = |anchor: &Anchor| is_before(start, *anchor) && is_before(*anchor, end);
        let chains = mapper.chains.iter().map(|chain| &mapper.anchors[chain.anchors.clone()]);
        let nearest = chains
            .filter(|chain| chain.iter().any(is_inside))
            .min_by_key(|chain| chain[0].diagonal().abs_diff(start.diagonal()));
        self.anchors.extend(nearest.unwrap_or_default().iter().copied().filter(is_inside));
    }
}

/// A band aligns anything. This takes out the stretches where the sequences have nothing in common.
fn related_parts(mut rest: Alignment) -> Vec<Alignment> {
    let is_unrelated = |diffs: &[Diff]| diffs[UNRELATED_EDITS - 1].at.target - diffs[0].at.target <= UNRELATED_BASES;
    let mut parts = Vec::new();
    while let Some(first) = rest.diffs.windows(UNRELATED_EDITS).position(is_unrelated) {
        let windows = rest.diffs[first..].windows(UNRELATED_EDITS).take_while(|diffs| is_unrelated(diffs)).count();
        let after = rest.diffs.split_off(first + windows - 1 + UNRELATED_EDITS);
        let next = Alignment { start: rest.diffs[rest.diffs.len() - 1].end(), end: rest.end, diffs: after };
        rest.end = rest.diffs[first].at;
        rest.diffs.truncate(first);
        parts.push(std::mem::replace(&mut rest, next));
    }
    parts.push(rest);
    parts.retain(|part| part.target_len() > 0);
    parts
}
