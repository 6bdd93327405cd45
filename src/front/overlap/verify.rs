//! From candidates to overlaps, by aligning them end to end in a band.

use rayon::prelude::*;

use super::qgram;
use crate::front::matches::{Backbone, Match, PileupAligner, Pileups, drop_duplicates};
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::align::{Alignment, Anchor, BAND, LANES, Lane, overlap_costs};
use crate::kernels::dna::PackedBuf;
use crate::kernels::parallel::{self, Balanced};
use crate::kernels::simd::Level;

/// Candidates that are sorted by length together, so that the lanes of a vector finish together.
const BATCH: usize = 512;
/// With fewer overlaps than this at one end of a read, one that was missed could open a gap.
const WELL_CONNECTED: usize = 2;
/// Overlaps under this many times the least do not count for that, since repeats give many false ones.
const THICK: u32 = 4;

/// Verifies a round's overlaps and adds what the lossless filter finds. Returns the number of
/// q-grams that it masked.
pub fn complete(
    seeded: &SeededReads,
    fresh: &[ReadId],
    backbone: &Backbone,
    clear: &[Clear],
    matches: &mut Vec<Match>,
) -> u64 {
    let SeededReads { reads, tuning, .. } = *seeded;
    let (candidates, masked) = tuning.filter.map_or_else(Default::default, |filter| {
        let (targets, queries) = if tuning.lossless {
            (fresh.to_vec(), reads.ids().collect())
        } else {
            let exposed = next_to_gaps(fresh, &Pileups::new(matches, backbone), clear, tuning);
            (exposed.clone(), exposed)
        };
        let job = qgram::Job { targets: &targets, queries: &queries, counted: &targets, clear };
        let order = |read| backbone.fresh_index(read).map_or(u32::MAX, |at| at as u32);
        let (mut candidates, masked) = qgram::Sieve(filter).candidates(reads, &job, tuning, order);
        candidates
            .iter_mut()
            .filter(|found| backbone.rank(found.query) < backbone.rank(found.target))
            .for_each(|found| *found = found.mirrored());
        (candidates, masked)
    });
    merge(seeded, candidates, clear, matches);
    masked
}

fn next_to_gaps(fresh: &[ReadId], pileups: &Pileups, clear: &[Clear], tuning: &Tuning) -> Vec<ReadId> {
    let is_exposed = |at: usize| {
        let thick = pileups
            .of(at)
            .filter_map(|(_, found)| found.overlap(clear, tuning))
            .filter(|overlap| overlap.len >= THICK * tuning.min_overlap);
        let counts = thick.fold([0, 0], |counts, overlap| {
            [counts[0] + usize::from(overlap.shifts[0] < 0), counts[1] + usize::from(overlap.shifts[1] > 0)]
        });
        counts[0].min(counts[1]) < WELL_CONNECTED
    };
    (0..fresh.len()).into_par_iter().filter(|&at| is_exposed(at)).map(|at| fresh[at]).collect()
}

/// Adds to the chained `matches` those `candidates` that are new overlaps.
pub fn merge(seeded: &SeededReads, candidates: Vec<Match>, clear: &[Clear], matches: &mut Vec<Match>) {
    let SeededReads { reads, tuning, .. } = *seeded;
    if tuning.short_reads {
        *matches = verify(reads, matches, clear, tuning);
    } else if tuning.strict {
        keep_within_divergence(seeded, matches);
    }
    if candidates.is_empty() {
        return;
    }
    matches.extend(verify(reads, &candidates, clear, tuning));
    matches.par_sort_unstable();
    drop_duplicates(matches, tuning);
}

/// Holds long reads to the ε that the user has set.
fn keep_within_divergence(seeded: &SeededReads, matches: &mut Vec<Match>) {
    let is_close = |parts: &[Alignment]| {
        let edits: usize = parts.iter().map(|part| part.diffs.len()).sum();
        edits as u32 <= seeded.tuning.max_edits(parts.iter().map(Alignment::target_len).sum())
    };
    let close_ones = |aligner: &mut PileupAligner, pileup: &[Match]| {
        let aligned = pileup.iter().zip(aligner.align(seeded, pileup[0].target, pileup));
        aligned.filter_map(|(&found, parts)| is_close(&parts).then_some(found)).collect::<Vec<_>>()
    };
    let pileups = matches.par_chunk_by(|a, b| a.target == b.target);
    *matches = pileups.map_init(|| PileupAligner::new(seeded.tuning), close_ones).flatten_iter().collect();
}

/// The candidates that are overlaps, each now running to the ends of its clear ranges.
pub fn verify(reads: &ReadStore, candidates: &[Match], clear: &[Clear], tuning: &Tuning) -> Vec<Match> {
    let scratch = || vec![[PackedBuf::default(), PackedBuf::default()]; LANES];
    let batches = candidates.par_chunks(BATCH).balanced().map_init(scratch, |sequences, batch| {
        batch.iter().for_each(|found| reads.seq(found.query).prefetch());
        let mut order: Vec<usize> = (0..batch.len()).collect();
        order.sort_by_key(|&at| batch[at].target_end - batch[at].target_start);
        let mut verified = vec![None; batch.len()];
        for group in order.chunks(LANES) {
            let pairs: Vec<Pair> = group.iter().map(|&at| Pair::new(&batch[at], clear)).collect();
            for (pair, [earlier, later]) in pairs.iter().zip(sequences.iter_mut()) {
                let Match { target, query, reverse, .. } = pair.candidate;
                let (for_target, for_query) = if pair.query_is_later { (earlier, later) } else { (later, earlier) };
                for_target.copy_from(reads.seq(target), clear[target.index()].range(), false);
                for_query.copy_from(reads.seq(query), clear[query.index()].range(), reverse);
            }
            let lanes: Vec<Lane> =
                pairs.iter().zip(sequences.iter()).map(|(pair, sequences)| pair.lane(sequences)).collect();
            for ((&at, pair), costs) in group.iter().zip(&pairs).zip(overlap_costs(Level::best(), &lanes)) {
                verified[at] = pair.judge(&costs, tuning).map(|found| found.in_whole_reads(clear));
            }
        }
        verified.into_iter().flatten().collect::<Vec<_>>()
    });
    parallel::concat(&batches.collect::<Vec<_>>())
}

/// A candidate, seen as a later read that starts inside an earlier one. An offset is a position in
/// the earlier read less the one in the later.
struct Pair {
    candidate: Match,
    query_is_later: bool,
    earlier_len: i64,
    later_len: i64,
    first_offset: i64,
    lowest_offset: i64,
}

impl Pair {
    fn new(candidate: &Match, clear: &[Clear]) -> Self {
        let flanks = candidate.flanks(clear);
        let [target_len, query_len] =
            [candidate.target, candidate.query].map(|read| i64::from(clear[read.index()].len()));
        let first = i64::from(flanks.target[0] - flanks.query[0]);
        let last = (target_len - i64::from(flanks.target[1])) - (query_len - i64::from(flanks.query[1]));
        let query_is_later = first >= 0;
        let (earlier_len, later_len, sign) =
            if query_is_later { (target_len, query_len, 1) } else { (query_len, target_len, -1) };
        Self {
            candidate: *candidate,
            query_is_later,
            earlier_len,
            later_len,
            first_offset: sign * first,
            lowest_offset: sign * (first + last) / 2 - BAND as i64 / 2,
        }
    }

    fn lane<'a>(&self, [earlier, later]: &'a [PackedBuf; 2]) -> Lane<'a> {
        let columns = self.later_len.min(self.earlier_len - self.lowest_offset).max(0) as u32;
        Lane {
            target: later.packed(),
            query: earlier.packed(),
            first_column: 0,
            columns,
            lowest_diagonal: self.lowest_offset,
        }
    }

    fn judge(&self, costs: &[u32; BAND], tuning: &Tuning) -> Option<Match> {
        let end_in_later = |offset: i64| self.later_len.min(self.earlier_len - offset);
        // A start before the earlier read's is known only from an end too far off for the edits.
        let len = |offset: i64, cost: u32| end_in_later(offset) + (offset + i64::from(cost)).min(0);
        let best_within = |most: u32| {
            let endings = (self.lowest_offset..).zip(costs).filter(|(_, cost)| **cost <= most);
            let allowed = endings
                .map(|(offset, &cost)| (offset, cost, len(offset, cost)))
                .filter(|&(_, cost, len)| len >= i64::from(tuning.min_overlap) && cost <= tuning.max_edits(len as u32));
            // In a tandem repeat several diagonals fit. The candidate's own comes first, and others have theirs.
            allowed.min_by_key(|&(offset, cost, _)| (cost, (offset - self.lowest_offset - BAND as i64 / 2).abs()))
        };
        // The cheapest ending is nearly always the one.
        let (least, most) = (costs.iter().copied().min()?, tuning.max_edits(self.later_len as u32));
        let (offset, cost, len) = best_within(least.min(most)).or_else(|| best_within(most))?;
        let first_offset = if self.first_offset.abs_diff(offset) <= cost.into() { self.first_offset } else { offset };
        let ends = [(-first_offset.min(0), first_offset), (end_in_later(offset), offset)].map(|(later, offset)| {
            let (later, earlier) = (later as u32, (later + offset) as u32);
            if self.query_is_later {
                Anchor { target: earlier, query: later }
            } else {
                Anchor { target: later, query: earlier }
            }
        });
        let Match { target, query, reverse, .. } = self.candidate;
        let query_len = if self.query_is_later { self.later_len } else { self.earlier_len } as u32;
        (ends[0].target < ends[1].target && ends[0].query < ends[1].query)
            .then(|| Match::between(target, query, reverse, query_len, ends, (len as u32).saturating_sub(cost)))
    }
}
