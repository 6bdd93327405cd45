//! What the other reads say of each vertex.

use rayon::prelude::*;

use crate::matches::{Class, Match};
use crate::overlap::{Overlaps, Role};
use crate::parallel;
use crate::reads::ReadId;
use crate::statistics::running_sums;
use crate::trim::Clear;
use crate::tuning::Tuning;

/// Strains that differ at this share of their bases are genomes of their own. Closer ones are forms of one.
pub const OWN_GENOME: f32 = 0.005;

#[derive(Clone, Copy, Default)]
pub struct Support {
    /// The mean depth of its overlaps with its own copy, and of those with other copies.
    pub own_depth: f32,
    pub other_depth: f32,
    /// The fewest overlaps that run through any point of it.
    pub thinnest: u32,
    /// The share of bases at which it is known to differ from the other copy that it overlaps most.
    pub divergence: f32,
    /// It and a rival are the two directions of an inversion.
    pub is_own_form: bool,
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
    support.iter_mut().zip(&overlaps.roles).for_each(|(read, &role)| read.is_rescued = role == Role::Rescued);
    let depth = |pile: &[Match], clear: Clear| {
        pile.iter().map(|found| u64::from(found.target_len())).sum::<u64>() as f32 / clear.len() as f32
    };
    let own =
        |pile: &[Match], clear| (depth(pile, clear), thinnest(pile, clear, tuning), container(pile, overlaps, tuning));
    for (read, measured) in for_each_pile(&overlaps.matches, overlaps, own) {
        let read = &mut support[read.index()];
        (read.own_depth, read.thinnest, read.container) = measured;
    }
    let other = |pile: &[Match], clear| {
        let best = pile.iter().max_by_key(|&found| (found.agreeing, found)).expect("no pile is empty");
        (depth(pile, clear), divergence(best, overlaps, tuning))
    };
    for (read, (depth, divergence)) in for_each_pile(&overlaps.separated, overlaps, other) {
        (support[read.index()].other_depth, support[read.index()].divergence) = (depth, divergence);
    }
    support
}

fn container(pile: &[Match], overlaps: &Overlaps, tuning: &Tuning) -> Option<ReadId> {
    let contains = |found: &&Match| {
        found.query != found.target
            && overlaps.roles[found.query.index()].is_vertex()
            && found.overlap(&overlaps.clear, tuning).is_some_and(|overlap| overlap.class == Class::TargetInside)
    };
    pile.iter().filter(contains).map(|found| found.query).max_by_key(|&read| (overlaps.clear[read.index()].len(), read))
}

/// The share of an overlap's bases at which its reads have different alleles.
pub fn divergence(found: &Match, overlaps: &Overlaps, tuning: &Tuning) -> f32 {
    overlaps.alleles.differences(found, tuning) as f32 / found.target_len() as f32
}

/// What `measure` makes of each vertex's matches, which come in any order, and of its clear range.
fn for_each_pile<T: Send>(
    matches: &[Match],
    overlaps: &Overlaps,
    measure: impl Fn(&[Match], Clear) -> T + Sync,
) -> Vec<(ReadId, T)> {
    // A read, and twice the rank of a match plus one where the read is its query.
    let memberships = |(rank, found): (usize, &Match)| [found.target, found.query].into_iter().zip(2 * rank as u32..);
    let all = matches.par_iter().enumerate().flat_map_iter(memberships);
    let mut all = parallel::collect(all.filter(|(read, _)| overlaps.roles[read.index()].is_vertex()));
    all.par_sort_unstable();
    let from_its_read = |&(_, member): &(ReadId, u32)| {
        let found = matches[member as usize / 2];
        if member % 2 == 1 { found.mirrored() } else { found }
    };
    let of_read = |members: &[(ReadId, u32)]| {
        let (read, pile) = (members[0].0, Vec::from_iter(members.iter().map(from_its_read)));
        (read, measure(&pile, overlaps.clear[read.index()]))
    };
    all.par_chunk_by(|a, b| a.0 == b.0).map(of_read).collect()
}

/// An overlap vouches for no point near its ends, where a fault could hide in the slack.
fn thinnest(pile: &[Match], clear: Clear, tuning: &Tuning) -> u32 {
    let slack = tuning.end_slack;
    let inner = |start: u32, end: u32, margin: u32| (start + margin, end.saturating_sub(margin));
    let (start, end) = inner(clear.start, clear.end, 2 * slack);
    let spans =
        pile.iter().map(|found| inner(found.target_start, found.target_end, slack)).filter(|(from, to)| from < to);
    let mut changes: Vec<(u32, i32)> =
        spans.flat_map(|(from, to)| [(from.max(start), 1), (to.max(start), -1)]).collect();
    changes.push((start, 0));
    changes.sort_unstable();
    let places = changes.chunk_by(|a, b| a.0 == b.0).take_while(|same| same[0].0 < end);
    running_sums(places.map(|same| same.iter().map(|change| change.1).sum())).min().unwrap_or(0) as u32
}
