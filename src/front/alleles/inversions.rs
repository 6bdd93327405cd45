//! Alleles that are too large for a site: inversions.

use crate::front::matches::{Backbone, Match};
use crate::input::profile::NOISY;
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;

/// The pairs of backbone reads that have one stretch in opposite directions. `partial` are the matches that
/// are no overlaps.
pub fn inversions(partial: &[Match], backbone: &Backbone, clear: &[Clear], tuning: &Tuning) -> Vec<[ReadId; 2]> {
    // The matches of noisy reads break off by themselves.
    if tuning.short_reads || tuning.error_rate > NOISY {
        return Vec::new();
    }
    let is_relevant =
        |found: &&Match| found.target != found.query && backbone.has(found.query) && is_kept(found, clear);
    let mut relevant: Vec<Match> = partial.iter().filter(is_relevant).copied().collect();
    relevant.sort_unstable_by_key(|&found| (found.target, found.query, found.target_start, found));
    let edges = relevant.windows(2).filter(|pair| turn_round(&pair[0], &pair[1], tuning));
    edges.map(|pair| [pair[0].target, pair[0].query]).collect()
}

/// A read that folds back on itself matches its neighbours in both directions, but one of its halves is cut off.
pub(super) fn is_kept(found: &Match, clear: &[Clear]) -> bool {
    let holds = |read: ReadId, at: u32| (clear[read.index()].start..clear[read.index()].end).contains(&at);
    holds(found.target, found.target_start.midpoint(found.target_end))
        && holds(found.query, found.query_start.midpoint(found.query_end))
}

/// At the edge of an inversion, one match of a pair of reads stops and another turns round. Two matches in line
/// prove nothing, since a burst of errors parts them too.
pub(super) fn turn_round(first: &Match, second: &Match, tuning: &Tuning) -> bool {
    (first.target, first.query) == (second.target, second.query)
        && first.reverse != second.reverse
        && second.target_start <= first.target_end + tuning.scatter()
}
