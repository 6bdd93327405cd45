//! A read's pileup, reduced to where each match begins and ends on the read, and why.

use crate::front::matches::{Flanks, Match};
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;

/// A match must run this part of the least overlap past a point to vouch for it.
const MARGIN_PARTS: u32 = 3;
/// The end of a read, where vector and poor bases lie, is at most this part of it.
const END_PARTS: i32 = 3;

pub struct Pileup {
    /// The read's clear range.
    pub span: [i32; 2],
    /// How far past a point a match must run to vouch for it.
    pub margin: i32,
    pub members: Vec<Member>,
    /// Matches of the read with its own other strand.
    pub mirrors: Vec<(Match, Flanks)>,
}

/// A match with another read.
pub struct Member {
    pub read: ReadId,
    pub span: [i32; 2],
    /// Why it ends, on the left and on the right.
    pub stops: [Stop; 2],
    /// The two reads share an end, as passes over one molecule do.
    pub shares_an_end: bool,
    /// It takes more bases of the pileup's read than of the other, beyond what errors explain.
    pub is_stretched: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stop {
    /// One of the reads ends.
    Natural,
    /// Both reads go on, in different ways.
    Parting,
    /// They part close to this read's end and far from the other's, so the fault is likely here.
    Blaming,
}

impl Pileup {
    /// Each of `matches` has `read` as its target.
    pub fn new(read: ReadId, matches: impl Iterator<Item = Match>, clear: &[Clear], tuning: &Tuning) -> Self {
        let whole = clear[read.index()];
        let margin = (tuning.min_overlap / MARGIN_PARTS).min(2 * tuning.end_slack) as i32;
        let (mut members, mut mirrors) = (Vec::new(), Vec::new());
        for found in matches {
            let flanks = found.flanks(clear);
            let span = [found.target_start.max(whole.start) as i32, found.target_end.min(whole.end) as i32];
            let len = span[1] - span[0];
            if found.query == read {
                mirrors.extend(found.reverse.then_some((found, flanks)));
            } else if len > 2 * margin {
                let stop = |side: usize| match (flanks.target[side], flanks.query[side]) {
                    (here, there) if here.min(there) <= tuning.end_slack as i32 => Stop::Natural,
                    (here, there) if here <= there.min(len).min(whole.len() as i32 / END_PARTS) => Stop::Blaming,
                    _ => Stop::Parting,
                };
                let query_len = found.query_end - found.query_start;
                let is_stretched = found.target_len() > query_len + tuning.tolerance(query_len / 2);
                let shares_an_end =
                    (0..2).any(|side| flanks.target[side].abs_diff(flanks.query[side]) <= tuning.scatter());
                members.push(Member {
                    read: found.query,
                    span,
                    stops: [stop(0), stop(1)],
                    shares_an_end,
                    is_stretched,
                });
            }
        }
        Self { span: [whole.start as i32, whole.end as i32], margin, members, mirrors }
    }
}
