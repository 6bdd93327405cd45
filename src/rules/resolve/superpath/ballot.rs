//! Weighs the paths that leave a walk's end, and says how well they agree on the next step.
//!
//! The paper asks whether a path is consistent with exactly one of the sets P(x,y). Real paths hold
//! errors and are only a sample, so the question is put for each *context*: a step of the walk,
//! with the paths that cover it and follow the walk from there. The walk's own copy of a repeat
//! always has its voice in a context, and the other copies that share the step have theirs. A
//! context decides if it is unlikely both that it is shared and that the dissent would be so rare.

use std::ops::Range;

use crate::evidence::judge::SURELY_UNIQUE;
use crate::evidence::judge::{ARTEFACT, DECISIVE};
use crate::genome::Support;

/// Among more copies than this, the voice of one cannot be told from errors.
pub const MOST_COPIES: f64 = 10.0;
/// A context is split if its runner-up has this many votes, and a quarter of all: half the share of one copy in two.
const FEWEST_DISSENTERS: u32 = 3;

/// What depth says of a step of the walk.
#[derive(Clone, Copy)]
pub struct Context {
    /// Log odds that the genome holds it once.
    pub unique: f64,
    /// Copies that share it, if it is not unique.
    pub copies: f64,
}

#[derive(Clone, Copy)]
pub struct Choice {
    pub way: usize,
    /// Log odds that it is right.
    pub odds: f64,
    /// The votes of the context that has decided.
    pub support: Support,
}

impl Choice {
    /// The surer of two choices, less the other if they differ.
    pub fn surer(one: Option<Self>, other: Option<Self>) -> Option<Self> {
        let (Some(one), Some(other)) = (one, other) else { return one.or(other) };
        let (better, worse) = if one.odds > other.odds { (one, other) } else { (other, one) };
        Some(Self { odds: better.odds - if one.way == other.way { 0.0 } else { worse.odds.max(0.0) }, ..better })
    }
}

/// Votes for each way on, by context.
pub struct Ballot {
    ways: usize,
    /// Rank in the walk of the first context.
    first: usize,
    /// How each context's votes differ from those of the context before.
    changes: Vec<i32>,
}

impl Ballot {
    pub fn new(ways: usize, contexts: Range<usize>) -> Self {
        Self { ways, first: contexts.start, changes: vec![0; ways * (contexts.len() + 1)] }
    }

    pub fn cast(&mut self, way: usize, contexts: Range<usize>, votes: usize) {
        self.changes[(contexts.start - self.first) * self.ways + way] += votes as i32;
        self.changes[(contexts.end - self.first) * self.ways + way] -= votes as i32;
    }

    /// Each context that has votes: its rank, its leading way, and the votes for and against that.
    fn results(&self) -> impl Iterator<Item = (usize, usize, u32, u32)> + '_ {
        let mut votes = vec![0u32; self.ways];
        (self.first..).zip(self.changes.chunks(self.ways)).filter_map(move |(rank, changes)| {
            votes.iter_mut().zip(changes).for_each(|(votes, &change)| *votes = votes.wrapping_add_signed(change));
            let (way, &support) = votes.iter().enumerate().max_by_key(|&(_, votes)| votes)?;
            (support > 0).then(|| (rank, way, support, votes.iter().sum::<u32>() - support))
        })
    }

    /// The way of the most convincing context, less what other contexts have against it. `context`
    /// is given a rank and its votes, and describes that step of the walk unless it is unsound.
    pub fn count(&self, context: impl Fn(usize, u32) -> Option<Context>) -> Option<Choice> {
        let (mut best, mut votes) = (vec![0.0f64; self.ways], vec![Support::default(); self.ways]);
        for (rank, way, support, dissent) in self.results() {
            if let Some(context) = context(rank, support + dissent).filter(|context| context.copies <= MOST_COPIES) {
                let odds = odds(context, support, dissent);
                if odds > best[way] {
                    (best[way], votes[way]) = (odds, Support { reads_for: support, reads_against: dissent });
                }
            }
        }
        let way = (0..self.ways).max_by(|&a, &b| best[a].total_cmp(&best[b]))?;
        let odds = std::mem::take(&mut best[way]);
        let against = best.into_iter().fold(0.0, f64::max);
        (odds > against).then_some(Choice { way, odds: odds.min(2.0 * DECISIVE) - against, support: votes[way] })
    }

    /// The way of the paths that have followed the walk for longest.
    pub fn longest_voice(&self) -> Option<Choice> {
        let (_, way, reads_for, reads_against) = self.results().next()?;
        Some(Choice { way, odds: 0.0, support: Support { reads_for, reads_against } })
    }

    /// Whether the paths from the walk's flank go two ways, so that it is no single copy.
    pub fn splits_flank(&self) -> bool {
        self.results().next().is_some_and(|(rank, _, support, dissent)| {
            rank == 0 && dissent >= FEWEST_DISSENTERS && 4 * dissent >= support + dissent
        })
    }
}

/// Log odds that all copies of the context go the winner's way, against the walk's own copy being
/// one that goes elsewhere.
fn odds(context: Context, support: u32, dissent: u32) -> f64 {
    let own_share = 1.0 / context.copies;
    let prior = libm::log1p(libm::exp(context.unique)).min(SURELY_UNIQUE);
    prior
        + f64::from(support) * libm::log((1.0 - ARTEFACT) / (1.0 - own_share))
        + f64::from(dissent) * libm::log(ARTEFACT / own_share)
}
