//! Weighs the paths that leave a walk's end, and decides whether they agree on the next step.
//!
//! The paper asks whether a path is consistent with exactly one of the sets P(x,y). Real paths hold
//! errors and are only a sample, so the question is put for each *context*: a step of the walk,
//! with the paths that cover it and follow the walk from there. The walk's own copy of a repeat
//! always has its voice in a context, and the other copies that share the step have theirs. A
//! context decides if it is unlikely both that it is shared and that the dissent would be so rare.

use std::ops::Range;

/// Log odds that a decision needs: about one mistake in 8,000 at the very margin.
const DECISIVE: f64 = 9.0;
/// The most that depth may add to those odds. It leaves three paths to be found, so that neither a
/// wrong copy number nor a wrong pair or two makes a join.
pub const SURELY_UNIQUE: f64 = 7.0;
/// The share of a copy's own paths that an error sends the wrong way.
const STRAY_RATE: f64 = 0.02;
/// A context is split if its runner-up has this many votes, and a quarter of all.
const FEWEST_DISSENTERS: u32 = 3;

/// What depth says of a step of the walk.
#[derive(Clone, Copy)]
pub struct Context {
    /// Log odds that the genome holds it once.
    pub unique: f64,
    /// Copies that share it, if it is not unique.
    pub copies: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    /// The walk is consistent with exactly one way on.
    Resolved(usize),
    /// With several, or with none.
    Open,
}

/// Votes for each way on, by context.
pub struct Ballot {
    ways: usize,
    /// Rank in the walk of the first context.
    first: usize,
    votes: Vec<u32>,
}

impl Ballot {
    pub fn new(ways: usize, contexts: Range<usize>) -> Self {
        Self { ways, first: contexts.start, votes: vec![0; ways * contexts.len()] }
    }

    pub fn cast(&mut self, way: usize, contexts: Range<usize>) {
        contexts.for_each(|rank| self.votes[(rank - self.first) * self.ways + way] += 1);
    }

    /// `context` describes the step of the walk with a rank, unless it cannot be trusted.
    pub fn count(&self, context: impl Fn(usize) -> Option<Context>) -> Outcome {
        let (mut winner, mut objections) = (None, Vec::new());
        for (rank, votes) in (self.first..).zip(self.votes.chunks(self.ways)) {
            let (way, &support) = votes.iter().enumerate().max_by_key(|&(_, votes)| votes).expect("there is a way");
            let Some(context) = context(rank).filter(|_| support > 0) else { continue };
            if odds(context, support, votes.iter().sum::<u32>() - support) >= DECISIVE
                && winner.replace(way).is_some_and(|other| other != way)
            {
                return Outcome::Open;
            }
            if context.unique >= SURELY_UNIQUE {
                objections.push(votes);
            }
        }
        let outvoted = |way: usize| objections.iter().any(|votes| votes.iter().any(|&other| other > votes[way] + 1));
        winner.filter(|&way| !outvoted(way)).map_or(Outcome::Open, Outcome::Resolved)
    }

    /// Whether the paths from the walk's very first step go two ways, so that it is no single copy.
    pub fn splits_start(&self) -> bool {
        let Some(votes) = self.votes.get(..self.ways).filter(|_| self.first == 0) else { return false };
        let enough = FEWEST_DISSENTERS.max(votes.iter().sum::<u32>().div_ceil(4));
        votes.iter().filter(|&&votes| votes >= enough).count() > 1
    }
}

/// Log odds that all copies of the context go the winner's way, against the walk's own copy being
/// one that goes elsewhere.
fn odds(context: Context, support: u32, dissent: u32) -> f64 {
    let own_share = (1.0 / context.copies).max(2.0 * STRAY_RATE);
    let prior = libm::log1p(libm::exp(context.unique)).min(SURELY_UNIQUE);
    prior
        + f64::from(support) * libm::log((1.0 - STRAY_RATE) / (1.0 - own_share))
        + f64::from(dissent) * libm::log(STRAY_RATE / own_share)
}
