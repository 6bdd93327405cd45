//! What the mates of a walk's reads say of its next step, and of its length.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ballot::{Ballot, Choice};
use super::evidence::Evidence;
use super::walk::{Awaited, Walk};
use crate::evidence::judge::DECISIVE;
use crate::genome::graph::Step;
use crate::genome::mates::FEWEST_PAIRS;

/// Steps searched for a mate beyond each way on. A larger tangle is left to the reads.
const MOST_SEARCHED: usize = 300;
/// The pairs that span a repeat are the longer ones, by up to this many standard deviations.
const LONG_INSERT_BIAS: f64 = 1.0;

/// A mate that the walk has not met.
struct Beyond {
    step: Step,
    /// How far beyond the walk's end that step may start.
    distance: Range<i64>,
    contexts: Range<usize>,
}

/// The choice once the mates have been heard, if the reads have not decided it. Those that cross the
/// fork come first, and then those that lie beyond it. How many of the latter find their way differs
/// from copy to copy, so only the mates of unique steps count.
pub fn weigh_in(walk: &Walk, ways: &[Step], mut ballot: Ballot, by_reads: Option<Choice>) -> Option<Choice> {
    let is_decided = |choice: Option<Choice>| choice.is_some_and(|choice| choice.odds >= DECISIVE);
    let are_enough = |votes: u32| votes as usize >= FEWEST_PAIRS;
    if is_decided(by_reads) {
        return by_reads;
    }
    let beyond = cast_crossing_mates(walk, ways, &mut ballot);
    let choice =
        Choice::surer(by_reads, ballot.count(|rank, votes| walk.sound_context(rank).filter(|_| are_enough(votes))));
    if is_decided(choice) {
        return choice;
    }
    cast_mates_beyond(walk, ways, &beyond, &mut ballot);
    Choice::surer(choice, ballot.count(|rank, votes| walk.unique_context(rank).filter(|_| are_enough(votes))))
}

/// Whether pairs lead from the unique steps among the first `sure` to the last step, and agree
/// on average with the walk's length.
pub fn span(walk: &Walk, sure: usize) -> bool {
    let Evidence { graph, fragments, .. } = walk.evidence;
    let (mut witnesses, mut misfit) = (0, 0.0);
    for rank in (0..sure).filter(|&rank| walk.unique_context(rank).is_some()) {
        for mate in fragments.starting_on(walk.steps[rank]).iter().filter_map(|fragment| fragment.mate.as_ref()) {
            let path = fragments.mate(mate);
            let Some(before) = path.iter().position(|&step| step == walk.last()) else { continue };
            let distance =
                walk.starts[walk.steps.len() - 1] - graph.walk_len(&path[..before]) as i64 - walk.starts[rank];
            witnesses += 1;
            misfit += fragments.deviations(mate, distance);
        }
    }
    witnesses >= FEWEST_PAIRS && misfit.abs() / witnesses as f64 <= LONG_INSERT_BIAS + 2.0 / (witnesses as f64).sqrt()
}

/// Counts the mates that leave the walk's end. Returns those that may lie wholly beyond it.
fn cast_crossing_mates(walk: &Walk, ways: &[Step], ballot: &mut Ballot) -> Vec<Beyond> {
    let (fragments, mut beyond) = (walk.evidence.fragments, Vec::new());
    for Awaited { mate, read } in &walk.awaited {
        let first = read.start;
        let path = fragments.mate(mate);
        if walk.visits(path[0]).last_rank < first.max(1) {
            let ahead = |distance: &i64| walk.starts[first] + distance - walk.len;
            let distance = ahead(mate.distance.start())..ahead(mate.distance.end()) + 1;
            beyond.push(Beyond { step: path[0], distance, contexts: read.clone() });
            continue;
        }
        for behind in 1..path.len().min(walk.steps.len() - first + 1) {
            let rank = walk.steps.len() - behind;
            if walk.steps[rank] == path[0]
                && walk.steps[rank..] == path[..behind]
                && mate.distance.contains(&(walk.starts[rank] - walk.starts[first]))
                && let Some(way) = ways.iter().position(|&way| way == path[behind])
            {
                // From `rank` on, the mate has voted as a read.
                ballot.cast(way, first..read.end.min(rank), 1);
            }
        }
    }
    beyond
}

/// EULER-DB: a mate votes if exactly one of the ways leads to it at the right distance.
fn cast_mates_beyond(walk: &Walk, ways: &[Step], mates: &[Beyond], ballot: &mut Ballot) {
    let Some(reach) = mates.iter().map(|mate| mate.distance.end).max() else { return };
    let Some(distances) = ways.iter().map(|&way| distances(walk, way, reach)).collect::<Option<Vec<_>>>() else {
        return;
    };
    for mate in mates {
        let near_enough = |(way, distances): (usize, &FxHashMap<Step, i64>)| {
            Some((way, *distances.get(&mate.step).filter(|&&distance| distance < mate.distance.end)?))
        };
        let mut leading_there = distances.iter().enumerate().filter_map(near_enough);
        if let (Some((way, distance)), None) = (leading_there.next(), leading_there.next())
            && mate.distance.contains(&distance)
        {
            ballot.cast(way, mate.contexts.clone(), 1);
        }
    }
}

/// The least distance from the start of `way` to the start of each step within reach.
fn distances(walk: &Walk, way: Step, reach: i64) -> Option<FxHashMap<Step, i64>> {
    let (mut distances, mut queue) = (FxHashMap::default(), BinaryHeap::from([Reverse((0, way))]));
    while let Some(Reverse((distance, step))) = queue.pop() {
        if distances.len() == MOST_SEARCHED {
            return None;
        } else if distance < reach && !distances.contains_key(&step) {
            distances.insert(step, distance);
            let onward = distance + walk.evidence.graph.step_len(step) as i64;
            queue.extend(walk.evidence.after(step).iter().map(|&next| Reverse((onward, next))));
        }
    }
    Some(distances)
}
