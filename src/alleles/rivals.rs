//! Alleles that are too large for a site: an inversion, or one insert in place of another.

use crate::matches::{Backbone, Match};
use crate::profile::NOISY;
use crate::reads::ReadId;
use crate::tuning::Tuning;

/// The pairs of backbone reads that have different sequence at one place. `partial` are the matches that
/// are no overlaps.
pub fn rivals(partial: &[Match], backbone: &Backbone, tuning: &Tuning) -> Vec<[ReadId; 2]> {
    // The matches of noisy reads break off by themselves.
    if tuning.short_reads || tuning.error_rate > NOISY {
        return Vec::new();
    }
    let is_relevant = |found: &&Match| found.target != found.query && backbone.has(found.query);
    let mut relevant: Vec<Match> = partial.iter().filter(is_relevant).copied().collect();
    relevant.sort_unstable_by_key(|&found| (found.target, found.query, found.target_start, found));
    let flanks = relevant.windows(2).filter(|pair| flank_a_difference(&pair[0], &pair[1], tuning));
    flanks.map(|pair| [pair[0].target, pair[0].query]).collect()
}

/// Two matches of one pair of reads lie on either side of a difference if they are in line, or at the edge of an
/// inversion if one turns round where the other stops.
pub(super) fn flank_a_difference(first: &Match, second: &Match, tuning: &Tuning) -> bool {
    let on_target = i64::from(second.target_start) - i64::from(first.target_end);
    let on_query = if first.reverse {
        i64::from(first.query_start) - i64::from(second.query_end)
    } else {
        i64::from(second.query_start) - i64::from(first.query_end)
    };
    let is_in_line = on_target > 0 && on_target.abs_diff(on_query) <= tuning.tolerance(on_target as u32).into();
    let turns_round = on_target <= tuning.scatter().into();
    (first.target, first.query) == (second.target, second.query)
        && if first.reverse == second.reverse { is_in_line } else { turns_round }
}
