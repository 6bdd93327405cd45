//! Dropping the overlaps between different copies of a repeat.
//!
//! Only piles that look like a repeat are aligned, so a genome without repeats pays next to nothing.

use rayon::prelude::*;

use super::pile_aligner::PileAligner;
use super::piles::Piles;
use super::{Backbone, Flanks, Match, sites};
use crate::parallel::Balanced;
use crate::profile::{NOISY, VERY_NOISY};
use crate::read_set::SeededReads;
use crate::reads::ReadId;
use crate::statistics::{quantile, running_sums};
use crate::trim::Clear;
use crate::tuning::Tuning;

/// Two copies double the depth. This is far enough above the shallower quarter of piles to pass over
/// most that are single, two haplotypes included.
const SUSPECT_DEPTH: f64 = 1.5;
/// Reads that part with this many bases to go on both do so at the boundary of a repeat.
const BOUNDARY_FLANK: i32 = 40;
/// Chimeras stop like the reads of another copy do, but are fewer than one in this many.
const CHIMERIC_SHARE: u32 = 8;
/// Overlaps of one read that are judged, longest first.
const MOST_JUDGED: usize = 1000;
/// Matches that are more than an accident: for a pile, for a boundary, or for an unbroken alignment.
const SEVERAL: u32 = 3;
/// A match with less than one part in this many of a long read gives it no false overlap of any length.
const TELLING_PARTS: u32 = 4;
/// This share of the piles is single-copy even in a genome that is mostly repeats.
const SINGLE_SHARE: f64 = 0.25;

#[derive(Default)]
pub struct Separator {
    /// What single-copy piles reach, learnt from the first round.
    single_depth: Option<u32>,
    /// For each read of the round, its matches that stop at the boundary of a repeat.
    boundaries: Vec<u32>,
}

impl Separator {
    /// Counts the matches that show a read to hold the boundary of a repeat.
    pub fn note_partial_matches(&mut self, partial: &[Match], backbone: &Backbone, clear: &[Clear], tuning: &Tuning) {
        self.boundaries = vec![0; backbone.fresh.len()];
        // Two matches of one pair lie on either side of a variant between haplotypes.
        let lone = partial.chunk_by(|a, b| (a.target, a.query) == (b.target, b.query)).filter(|pair| pair.len() == 1);
        for found in lone.flat_map(|pair| [pair[0], pair[0].mirrored()]) {
            let Some(at) = backbone.fresh_index(found.target) else { continue };
            let Flanks { target, query } = found.flanks(clear);
            let matters = tuning.short_reads
                || (TELLING_PARTS * (found.target_end - found.target_start) >= clear[found.target.index()].len());
            self.boundaries[at] +=
                u32::from(matters && (0..2).any(|side| target[side].min(query[side]) > BOUNDARY_FLANK));
        }
    }

    /// Drops from `matches` the overlaps of `fresh` reads with other copies, and returns them.
    pub fn separate(
        &mut self,
        seeded: &SeededReads,
        fresh: &[ReadId],
        backbone: &Backbone,
        clear: &[Clear],
        matches: &mut Vec<Match>,
    ) -> Vec<Match> {
        // Too few such reads are clean at any column to split a pile.
        if seeded.tuning.error_rate > VERY_NOISY {
            return Vec::new();
        }
        let piles = Piles::new(matches, backbone);
        let depths: Vec<u32> =
            (0..fresh.len()).into_par_iter().map(|at| greatest_depth(piles.of(at).map(|(_, found)| found))).collect();
        let single = *self.single_depth.get_or_insert_with(|| single_depth(&depths, fresh, clear, seeded.tuning));
        let is_suspect = |&at: &usize| {
            f64::from(depths[at]) > SUSPECT_DEPTH * f64::from(single)
                || (self.boundaries[at] >= SEVERAL.max(depths[at] / CHIMERIC_SHARE) && seeded.tuning.error_rate < NOISY)
        };
        let suspects: Vec<usize> = (0..fresh.len()).filter(is_suspect).collect();
        tracing::debug!("{} of {} piles may hold a repeat", suspects.len(), fresh.len());
        let scratch = || PileAligner::new(seeded.tuning);
        let conflicts = suspects
            .par_iter()
            .balanced()
            .map_init(scratch, |aligner, &at| other_copies(seeded, fresh[at], piles.of(at).collect(), aligner));
        let conflicts: Vec<usize> = conflicts.flatten_iter().collect();
        let mut dropped = vec![false; matches.len()];
        conflicts.into_iter().for_each(|at| dropped[at] = true);
        super::rounds::take_flagged(matches, &dropped)
    }
}

/// The places in the round's list of those of `pile` that are from another copy than `read`.
fn other_copies(
    seeded: &SeededReads,
    read: ReadId,
    mut pile: Vec<(usize, Match)>,
    aligner: &mut PileAligner,
) -> Vec<usize> {
    let SeededReads { reads, tuning, .. } = seeded;
    pile.sort_by_key(|(_, found)| std::cmp::Reverse(found.target_end - found.target_start));
    pile.truncate(MOST_JUDGED);
    let mut align = |members: &[(usize, Match)]| {
        aligner.align(reads, read, members.iter().map(|(_, found)| found), |read, sketcher| {
            seeded.seeds(read, sketcher).into_owned()
        })
    };
    let (longest, rest) = pile.split_at(pile.len().min(sites::LARGEST_PILE));
    let mut alignments = align(longest);
    let sites = sites::believed(reads.seq(read), &alignments, longest.iter().map(|(_, found)| found.reverse), tuning);
    if !sites.is_empty() && !rest.is_empty() {
        alignments.extend(align(rest));
    }
    // A chain steps over a stretch where two copies have nothing in common, and an alignment cannot.
    let breaks_count =
        tuning.error_rate < NOISY && alignments.iter().filter(|parts| parts.len() == 1).count() >= SEVERAL as usize;
    let judged = pile.iter().zip(&alignments);
    judged
        .filter(|(_, parts)| (breaks_count && parts.len() > 1) || sites::is_other_copy(&sites, parts, tuning))
        .map(|((at, _), _)| *at)
        .collect()
}

fn greatest_depth(pile: impl Iterator<Item = Match>) -> u32 {
    let mut events: Vec<(u32, i32)> =
        pile.flat_map(|found| [(found.target_start, 1), (found.target_end, -1)]).collect();
    events.sort_unstable();
    running_sums(events.iter().map(|event| event.1)).max().unwrap_or(0) as u32
}

fn single_depth(depths: &[u32], fresh: &[ReadId], clear: &[Clear], tuning: &Tuning) -> u32 {
    // Junk reads have no pile, and must not set the standard.
    let usable = |(&depth, read): (&u32, &ReadId)| {
        (depth >= SEVERAL && clear[read.index()].len() >= tuning.min_overlap).then_some(depth)
    };
    quantile(depths.iter().zip(fresh).filter_map(usable), SINGLE_SHARE).unwrap_or(0)
}
