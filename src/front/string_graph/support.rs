//! What the other reads say of each vertex.

use rayon::prelude::*;

use crate::front::matches::{Class, Match, Pileups};
use crate::front::overlap::{Overlaps, Role};
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;
use crate::kernels::statistics::running_sums;

/// Strains that differ at this share of their bases are genomes of their own. Closer ones are alleles of one.
pub const OWN_GENOME: f32 = 0.005;

#[derive(Clone, Copy, Default)]
pub struct Support {
    /// The mean depth of its overlaps with its own copy.
    pub depth: f32,
    /// It overlaps reads of other copies too.
    pub is_parted: bool,
    /// The fewest overlaps that run through any point of it.
    pub thinnest: u32,
    /// The share of bases at which it is known to differ from the other copy that it overlaps most.
    pub divergence: f32,
    /// It and a rival are the two directions of an inversion.
    pub is_own_allele: bool,
    /// It lies inside another read, and is a vertex only in case that one is of another copy.
    pub is_rescued: bool,
    /// The longest vertex that it lies inside, of those that no site parts it from.
    pub container: Option<ReadId>,
}

/// The support of each read that is a vertex.
pub fn of_vertices(overlaps: &Overlaps, tuning: &Tuning) -> Vec<Support> {
    let mut support = vec![Support::default(); overlaps.roles.len()];
    // Short reads seldom link two sites, and miss overlaps too often for a sound read to mean anything.
    if tuning.short_reads {
        return support;
    }
    let pileups = |matches| Pileups::of_reads(matches, support.len(), |read| overlaps.roles[read.index()].is_vertex());
    let (own, others) = (pileups(&overlaps.matches), pileups(&overlaps.separated));
    let vertices = support.par_iter_mut().zip(&overlaps.clear).enumerate().balanced();
    vertices.filter(|&(read, _)| overlaps.roles[read].is_vertex()).for_each(|(read, (support, &clear))| {
        let pileup = Vec::from_iter(own.of(read).map(|(_, found)| found));
        let best_other = others.of(read).map(|(_, found)| found).max_by_key(|&found| (found.agreeing, found));
        *support = Support {
            depth: pileup.iter().map(|found| u64::from(found.target_len())).sum::<u64>() as f32 / clear.len() as f32,
            is_parted: best_other.is_some(),
            thinnest: thinnest(&pileup, clear, tuning),
            divergence: best_other.map_or(0.0, |found| divergence(&found, overlaps, tuning)),
            is_own_allele: false,
            is_rescued: overlaps.roles[read] == Role::Rescued,
            container: container(&pileup, overlaps, tuning),
        };
    });
    support
}

fn container(pileup: &[Match], overlaps: &Overlaps, tuning: &Tuning) -> Option<ReadId> {
    let contains = |found: &&Match| {
        found.query != found.target
            && overlaps.roles[found.query.index()].is_vertex()
            && found.overlap(&overlaps.clear, tuning).is_some_and(|overlap| overlap.class == Class::TargetInside)
    };
    pileup
        .iter()
        .filter(contains)
        .map(|found| found.query)
        .max_by_key(|&read| (overlaps.clear[read.index()].len(), read))
}

/// The share of an overlap's bases at which its reads have different alleles.
pub fn divergence(found: &Match, overlaps: &Overlaps, tuning: &Tuning) -> f32 {
    overlaps.alleles.differences(found, tuning) as f32 / found.target_len() as f32
}

/// An overlap vouches for no point near its ends, where a fault could hide in the slack.
fn thinnest(pileup: &[Match], clear: Clear, tuning: &Tuning) -> u32 {
    let slack = tuning.end_slack;
    let inner = |start: u32, end: u32, margin: u32| (start + margin, end.saturating_sub(margin));
    let (start, end) = inner(clear.start, clear.end, 2 * slack);
    let spans =
        pileup.iter().map(|found| inner(found.target_start, found.target_end, slack)).filter(|(from, to)| from < to);
    let mut changes: Vec<(u32, i32)> =
        spans.flat_map(|(from, to)| [(from.max(start), 1), (to.max(start), -1)]).collect();
    changes.push((start, 0));
    changes.sort_unstable();
    let places = changes.chunk_by(|a, b| a.0 == b.0).take_while(|same| same[0].0 < end);
    running_sums(places.map(|same| same.iter().map(|change| change.1).sum())).min().unwrap_or(0) as u32
}
