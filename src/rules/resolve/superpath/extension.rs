//! Follows one copy of the genome from a flank, through repeats, for as long as reads and mates
//! show the way.
//!
//! Where the reads are too few to decide a step, the walk takes the likeliest and notes the *risk*.
//! Such steps count only if mates span them, or if the walk from the other side agrees.

use rayon::prelude::*;

use super::ballot::Ballot;
use super::evidence::Evidence;
use super::fragments::one_way;
use super::mate_votes;
use super::walk::Walk;
use crate::evidence::judge::DECISIVE;
use crate::evidence::judge::SURELY_UNIQUE;
use crate::genome::Support;
use crate::genome::graph::Step;
use crate::kernels::parallel::Balanced;

/// No read shows more turns round a tandem repeat than this. It stops a walk in a cycle with no exit.
const MOST_TURNS: u32 = 500;
/// A walk that is this likely to have gone wrong goes on only while mates could still vouch for it.
pub const HIGH_RISK: f64 = 0.2;
/// Log odds, under 3 to 1, below which a choice says no more than the longest read does.
const WEAKEST_CHOICE: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The last step is a flank.
    Arrived,
    /// Nothing decides the next step.
    Open,
    /// Reads of the first step go two ways, so it is a repeat after all.
    Refuted,
}

pub struct Extension {
    /// From the flank on.
    pub steps: Vec<Step>,
    /// How many of them come before the first that was not decided.
    sure: usize,
    /// The sum, over the undecided steps, of the chance that one is wrong.
    pub risk: f64,
    /// Pairs lead from the sure steps to the last one, at the right distance.
    pub is_spanned: bool,
    pub end: End,
    /// The votes at the fork that was least sure, or else the depth of the flank.
    pub support: Support,
}

impl Extension {
    pub fn flank(&self) -> Step {
        self.steps[0]
    }

    pub fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    pub fn sure_steps(&self) -> &[Step] {
        &self.steps[..self.sure]
    }
}

/// For each step that is a flank, its extension. A flank that its own reads refute is struck off,
/// and the walks that had stopped at it go on.
pub fn extend_flanks(evidence: &mut Evidence) -> Vec<Option<Extension>> {
    let mut extensions: Vec<Option<Extension>> = evidence.graph.steps().map(|_| None).collect();
    loop {
        let is_flank = |step: Step| evidence.flanks[step.edge()];
        extensions.par_iter_mut().enumerate().balanced().for_each(|(step, extension)| {
            let still_holds = |known: &Extension| known.end != End::Arrived || is_flank(known.last());
            let (step, known) = (Step(step as u32), extension.take().filter(still_holds));
            *extension = is_flank(step).then(|| known.unwrap_or_else(|| extend(evidence, step)));
        });
        let refuted: Vec<_> = extensions.iter().flatten().filter(|extension| extension.end == End::Refuted).collect();
        if refuted.is_empty() {
            return extensions;
        }
        refuted.iter().for_each(|extension| evidence.refute(extension.flank().edge()));
    }
}

fn extend(evidence: &Evidence, flank: Step) -> Extension {
    let (mut walk, mut sure, mut risk) = (Walk::new(evidence, flank), 1, 0.0);
    let mut weakest = (f64::INFINITY, Support::of_depths(evidence.graph.edge(flank).depth, 0.0));
    let end = loop {
        let (step, odds, votes) = match next_step(&walk) {
            Ok(next) => next,
            // Past a step that may be wrong, a split in the reads proves nothing.
            Err(end) => break if risk == 0.0 { end } else { End::Open },
        };
        walk.push(step);
        weakest = votes.filter(|_| odds < weakest.0).map_or(weakest, |votes| (odds, votes));
        if odds < DECISIVE {
            risk += libm::exp(-odds);
        } else if risk == 0.0 {
            sure += 1;
        }
        let sure_steps_are_heard = || walk.earliest_voice().is_some_and(|rank| rank < sure);
        if evidence.flanks[step.edge()] {
            break End::Arrived;
        } else if risk >= HIGH_RISK && !sure_steps_are_heard() {
            break End::Open;
        }
    };
    let is_spanned = end == End::Arrived && risk > 0.0 && mate_votes::span(&walk, sure);
    Extension { steps: walk.steps, sure, risk, is_spanned, end, support: weakest.1 }
}

/// The likeliest next step, the log odds that it is right, and any votes. Reads are asked first, and mates if
/// the reads leave it open.
fn next_step(walk: &Walk) -> Result<(Step, f64, Option<Support>), End> {
    let graph = walk.evidence.graph;
    let ways: Vec<Step> =
        walk.evidence.after(walk.last()).iter().copied().filter(|&way| one_way(graph, way) == way).collect();
    match ways[..] {
        _ if walk.visits(walk.last()).times > MOST_TURNS => return Err(End::Open),
        [] => return Err(End::Open),
        // The only way on needs no witness, unless it is an overlap that may be false.
        [way] if graph.edge(way).required || one_way(graph, !way) == way => return Ok((way, DECISIVE, None)),
        _ => {}
    }
    let first_heard = walk.earliest_voice().ok_or(End::Open)?;
    let mut ballot = Ballot::new(ways.len(), first_heard..walk.steps.len());
    walk.cast_reads(&ways, &mut ballot);
    let is_at_variant = ways.iter().any(|&way| graph.edge(way).is_alternate());
    if ballot.splits_flank() {
        return Err(if is_at_variant { End::Open } else { End::Refuted });
    }
    let guess = ballot.longest_voice().filter(|_| !is_at_variant);
    let by_reads = ballot.count(|rank, votes| Some(walk.narrowed(walk.sound_context(rank)?, rank, votes)));
    let choice = if ways.iter().any(|&way| walk.has_just_taken(way, first_heard)) {
        // Neither a mate nor a guess can tell one turn round a tandem repeat from the next.
        by_reads.filter(|choice| choice.odds >= SURELY_UNIQUE / 2.0)
    } else {
        mate_votes::weigh_in(walk, &ways, ballot, by_reads).filter(|choice| choice.odds > WEAKEST_CHOICE).or(guess)
    };
    choice.map(|choice| (ways[choice.way], choice.odds, Some(choice.support))).ok_or(End::Open)
}
