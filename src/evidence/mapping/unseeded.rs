//! Anchors for the parts of a read that have no seeds.

use super::finder::on_own_strand;
use super::split::Splitter;
use super::target::Target;
use crate::input::profile::NOISY;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::align::Anchor;
use crate::kernels::seeds::Extension;
use std::ops::Range;

/// Anchors closer than this add nothing but memory.
pub const ANCHOR_SPACING: u32 = 48;
/// A stretch with no seeds is followed base by base if a read has this many errors in it. A shorter one needs no anchors.
const UNSEEDED_ERRORS: f64 = 8.0;
/// Long reads that come this close to the end of a target are followed to their last base.
const NEAR_END: u32 = 5000;

/// Carries a read on through what has no seeds, such as a tandem array, as far as the part of it that is `room`. A long
/// read's last few bases matter only where the target ends too.
pub fn follow(
    (read, reverse, anchors): (ReadId, bool, &mut Vec<Anchor>),
    room: Range<u32>,
    target: &Target,
    has_primer: [bool; 2],
    seeded: &SeededReads,
    extension: &mut Extension,
) {
    let (read, tuning) = (seeded.reads.seq(read), seeded.tuning);
    let pair = [target.packed(), read];
    let Splitter { least_clip, least_jump, .. } = Splitter::new(seeded);
    let longest_unseeded = ((UNSEEDED_ERRORS / tuning.error_rate) as u32).max(2 * least_clip).min(NEAR_END);
    // Between a noisy read and a draft as noisy, an alignment would go on through junk.
    let is_worth_following = |len: u32| tuning.error_rate < NOISY && len > longest_unseeded;
    let stride = if tuning.short_reads { read.len() as u32 } else { least_clip };
    // The points that an alignment passes on its way to a base of the read.
    let mut align_on = |from: Anchor, goal: u32| {
        let (forwards, mut passed) = (goal > from.query, vec![from]);
        while let Some(&last) = passed.last().filter(|last| last.query != goal && (last.query < goal) == forwards) {
            let towards = if forwards { last.target + stride } else { last.target.saturating_sub(stride) };
            let reach = extension.extend_towards(pair, reverse, last, towards, tuning.drop_off);
            if reach.target == last.target || reach.query == last.query {
                break;
            }
            passed.push(reach);
            // It has stopped short of where it was sent.
            if (reach.target < towards) == forwards && reach.target != towards {
                break;
            }
        }
        passed.split_off(1)
    };
    let room = on_own_strand(room, reverse, read.len() as u32);
    let is_long_gap = |&rank: &usize| {
        !tuning.short_reads && is_worth_following(anchors[rank].query.saturating_sub(anchors[rank - 1].query))
    };
    for rank in Vec::from_iter((1..anchors.len()).rev().filter(is_long_gap)) {
        let (next, mut passed) = (anchors[rank], align_on(anchors[rank - 1], anchors[rank].query));
        if passed.last().is_some_and(|last| {
            last.query >= next.query && last.diagonal().abs_diff(next.diagonal()) < least_jump.into()
        }) {
            passed.retain(|it| it.query + ANCHOR_SPACING < next.query && it.target + ANCHOR_SPACING < next.target);
            anchors.splice(rank..rank, passed);
        }
    }
    for forwards in [false, true] {
        let from = anchors[if forwards { anchors.len() - 1 } else { 0 }];
        let (to_end, goal) = if forwards { (target.len() - from.target, room.end) } else { (from.target, room.start) };
        let left = if forwards { goal.saturating_sub(from.query) } else { from.query.saturating_sub(goal) };
        let is_worth_it = tuning.short_reads || to_end < NEAR_END || is_worth_following(left);
        if is_worth_it && left > 0 && !has_primer[usize::from(forwards)] {
            let passed = align_on(from, goal);
            if forwards { anchors.extend(passed) } else { _ = anchors.splice(..0, passed.into_iter().rev()) }
        }
    }
}
