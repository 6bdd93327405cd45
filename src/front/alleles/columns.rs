//! The differences of a pileup from its reference, column by column. Linear in the reference and the differences.
//!
//! Sites need to know which reads differ at a column. The consensus only counts them, so it keeps a pileup of its own.

use std::ops::Range;

use crate::kernels::align::{Alignment, Change};
use crate::kernels::lists::Lists;

/// A set of the pileup's reads.
pub type Members = u128;
/// Reads from which sites are learnt. The reference takes one more bit.
pub const LARGEST_PILEUP: usize = Members::BITS as usize - 1;
/// Bases on either side of a site that a read must match, to count as agreeing there. Beside another
/// difference, it could be aligned in more than one way.
pub const CLEAN: u32 = 4;

/// A read's alignment to the reference. It comes in several parts if some stretch between does not align.
#[derive(Clone, Copy)]
pub struct Aligned<'a> {
    pub reverse: bool,
    pub parts: &'a [Alignment],
}

#[derive(Clone, Copy)]
struct Vote {
    member: u8,
    change: u8,
}

pub struct Columns {
    /// Of each column.
    votes: Lists<Vote, u32>,
    /// In order, the columns at which a member begins or ceases to have a say.
    turns: Vec<(u32, u8)>,
}

impl Columns {
    pub fn new(reference_len: usize, pileup: &[Aligned]) -> Self {
        let parts = || (0..).zip(pileup).flat_map(|(member, read)| read.parts.iter().map(move |part| (member, part)));
        let votes = parts().flat_map(|(member, part)| {
            part.diffs
                .iter()
                .map(move |diff| (diff.at.target as usize, Vote { member, change: diff.change.index() as u8 }))
        });
        let (votes, mut turns) = (Lists::in_two_passes(reference_len + 1, votes), Vec::new());
        for (member, part) in parts() {
            if part.target_len() > 2 * CLEAN {
                turns.extend([(part.start.target + CLEAN, member), (part.end.target - CLEAN, member)]);
            }
        }
        turns.sort_unstable();
        Self { votes, turns }
    }

    /// The stretches of columns that lie well inside the same members, with those members.
    pub fn stretches(&self) -> impl Iterator<Item = (Range<u32>, Members)> {
        self.turns.windows(2).scan(0, |covering: &mut Members, pair| {
            *covering ^= 1 << pair[0].1;
            Some((pair[0].0..pair[1].0, *covering))
        })
    }

    pub fn differences_at(&self, at: u32) -> u32 {
        self.votes.of(at as usize).len() as u32
    }

    /// It comes with the members that have it.
    pub fn commonest_change(&self, at: u32) -> (Change, Members) {
        let (votes, mut counts) = (self.votes_in(at..at + 1), [0_u32; Change::COUNT]);
        votes.iter().for_each(|vote| counts[usize::from(vote.change)] += 1);
        let commonest = (0..Change::COUNT).max_by_key(|&change| counts[change]).unwrap_or(0);
        let has_it = |vote: &Vote| Members::from(usize::from(vote.change) == commonest) << vote.member;
        (Change::from_index(commonest), votes.iter().fold(0, |set, vote| set | has_it(vote)))
    }

    /// The members with any difference within [`CLEAN`] of a column of [`Self::stretches`].
    pub fn differing_near(&self, at: u32) -> Members {
        self.votes_in(at - CLEAN..at + CLEAN + 1).iter().fold(0, |set, vote| set | 1 << vote.member)
    }

    fn votes_in(&self, columns: Range<u32>) -> &[Vote] {
        self.votes.of_each(columns.start as usize..columns.end as usize)
    }
}
