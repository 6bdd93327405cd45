//! Follows one copy of the genome from a single-copy edge, through repeats, for as long as reads
//! and mates show the way.
//!
//! Where the reads are too few to decide a step, the walk takes the likeliest and notes the risk.
//! Such steps count only if mates span them, or if the walk from the other side agrees.

mod mates;

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::Evidence;
use super::ballot::{Ballot, Choice, Context, DECISIVE, MOST_COPIES, SURELY_UNIQUE};
use super::fragments::{Fragment, Mate, one_way};
use crate::graph::Step;
use crate::resolve::mates::FEWEST_PAIRS;

/// No read shows more turns round a tandem repeat than this. It stops a walk in a cycle with no exit.
const MOST_TURNS: u32 = 500;
/// A walk that is this likely to have gone wrong goes on only while mates could still vouch for it.
pub const HIGH_RISK: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// The last step is a single-copy edge.
    Arrived,
    /// Nothing decides the next step.
    Open,
    /// Mates of the first step go two ways.
    Contested,
    /// Reads of the first step go two ways, so it is a repeat after all.
    Refuted,
}

pub struct Extension {
    /// From the single-copy step on.
    pub steps: Vec<Step>,
    /// How many of them come before the first that was not decided.
    pub sure: usize,
    /// The sum, over the undecided steps, of the chance that one is wrong.
    pub risk: f64,
    /// Pairs lead from the sure steps to the last one, at the right distance.
    pub spanned: bool,
    pub end: End,
}

impl Extension {
    pub fn sure_steps(&self) -> &[Step] {
        &self.steps[..self.sure]
    }
}

pub fn extend(evidence: &Evidence, start: Step) -> Extension {
    let single_copy = evidence.depths.near(evidence.graph, start.edge());
    let (steps, starts, contexts, visits, cohorts, awaited) = Default::default();
    let mut walk = Walk { evidence, single_copy, steps, starts, len: 0, contexts, visits, cohorts, awaited };
    walk.push(start);
    let (mut sure, mut risk) = (1, 0.0);
    let end = loop {
        match walk.next_step() {
            Ok((step, odds)) => {
                walk.push(step);
                risk += if odds < DECISIVE { libm::exp(-odds) } else { 0.0 };
                sure += usize::from(risk == 0.0);
            }
            Err(end) => break if risk == 0.0 { end } else { End::Open },
        }
        if evidence.anchors[walk.last().edge()] {
            break End::Arrived;
        }
        if risk >= HIGH_RISK && walk.earliest_voice().is_none_or(|first| first >= sure) {
            break End::Open;
        }
    };
    let spanned = end == End::Arrived && risk > 0.0 && walk.is_spanned(sure);
    Extension { steps: walk.steps, sure, risk, spanned, end }
}

/// The reads that start on one step of the walk, agree with it, and go beyond it.
struct Cohort<'a> {
    fragments: &'a [Fragment],
    /// Rank of that step.
    first: usize,
    /// They cover a step with few copies, without which their mates say nothing.
    telling: bool,
}

/// A mate that may lie ahead, of a read that covers these ranks of the walk.
struct Awaited<'a> {
    mate: &'a Mate,
    read: Range<usize>,
}

struct Walk<'a> {
    evidence: &'a Evidence<'a>,
    single_copy: f64,
    steps: Vec<Step>,
    /// For each step, the bases before it.
    starts: Vec<i64>,
    len: i64,
    contexts: Vec<Context>,
    /// For each edge, how often the walk has taken it, and at which rank it last did.
    visits: FxHashMap<usize, (u32, usize)>,
    /// In order of rank.
    cohorts: Vec<Cohort<'a>>,
    awaited: Vec<Awaited<'a>>,
}

impl Walk<'_> {
    fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    fn push(&mut self, step: Step) {
        let Evidence { graph, fragments, depths, anchors, .. } = self.evidence;
        let rank = self.steps.len();
        self.steps.push(step);
        self.starts.push(self.len);
        self.len += graph.step_len(step) as i64;
        let visits = self.visits.entry(step.edge()).or_default();
        *visits = (visits.0 + 1, rank);
        let context = depths.context(&graph.edges[step.edge()], self.single_copy);
        self.contexts.push(if anchors[step.edge()] { Context { unique: SURELY_UNIQUE, copies: 2.0 } } else { context });
        for cohort in &mut self.cohorts {
            cohort.fragments = fragments.going_on(cohort.fragments, rank - cohort.first, Some(step));
        }
        self.cohorts.push(Cohort { fragments: fragments.starting_on(step), first: rank, telling: false });
        self.cohorts.retain_mut(|Cohort { fragments: alike, first, telling }| {
            let ended = fragments.going_on(alike, rank + 1 - *first, None);
            *alike = &alike[ended.len()..];
            *telling |= context.copies <= MOST_COPIES;
            if *telling {
                let mates = ended.iter().filter_map(|fragment| fragment.mate.as_ref());
                self.awaited.extend(mates.map(|mate| Awaited { mate, read: *first..rank + 1 }));
            }
            !alike.is_empty()
        });
        self.awaited.retain(|Awaited { mate, read }| self.starts[read.start] + mate.reach >= self.len);
    }

    /// The rank of the first step that still has a say in the next.
    fn earliest_voice(&self) -> Option<usize> {
        let reads = self.cohorts.first().map(|cohort| cohort.first);
        self.awaited.iter().map(|awaited| awaited.read.start).chain(reads).min()
    }

    /// The likeliest next step, and the log odds that it is right.
    fn next_step(&self) -> Result<(Step, f64), End> {
        let graph = self.evidence.graph;
        let leaving = self.evidence.after(self.last()).iter().copied();
        let ways: Vec<Step> = leaving.filter(|&step| one_way(graph, step) == step).collect();
        let heterozygous = ways.iter().any(|way| graph.edges[way.edge()].alternate);
        if ways.is_empty() || self.visits[&self.last().edge()].0 > MOST_TURNS {
            return Err(End::Open);
        }
        if let [way] = ways[..] {
            // The only way on needs no witness, unless it is an overlap that may be false.
            if graph.edges[way.edge()].required || one_way(graph, !way) == way {
                return Ok((way, DECISIVE));
            }
        }
        let start_copies = graph.edges[self.steps[0].edge()].copies;
        let first = self.earliest_voice().ok_or(End::Open)?;
        let mut ballot = Ballot::new(ways.len(), first..self.steps.len());
        self.cast_reads(&ways, &mut ballot);
        if ballot.splits_start(start_copies) {
            return Err(if heterozygous { End::Open } else { End::Refuted });
        }
        let guess = ballot.longest_voice().filter(|_| !heterozygous);
        let mut choice = ballot.count(|rank, votes| Some(self.narrowed(self.context(rank, false)?, rank, votes)));
        let is_open = |choice: Option<Choice>| choice.is_none_or(|choice| choice.odds < DECISIVE);
        // A mate cannot tell one turn round a tandem repeat from the next.
        let recent = |way: &Step| {
            self.visits.get(&way.edge()).is_some_and(|&(_, at)| at >= first.max(1) && self.steps[at] == *way)
        };
        if ways.iter().any(recent) {
            let anchored = choice.filter(|choice| choice.odds >= SURELY_UNIQUE / 2.0);
            return anchored.map(|choice| (ways[choice.way], choice.odds)).ok_or(End::Open);
        }
        if is_open(choice) {
            let enough = |votes: u32| votes as usize >= FEWEST_PAIRS;
            let beyond = self.cast_crossing_mates(&ways, &mut ballot);
            choice = surer(choice, ballot.count(|rank, votes| self.context(rank, false).filter(|_| enough(votes))));
            if is_open(choice) {
                self.cast_mates_beyond(&ways, &beyond, &mut ballot);
                choice = surer(choice, ballot.count(|rank, votes| self.context(rank, true).filter(|_| enough(votes))));
            }
            if is_open(choice) && ballot.splits_start(start_copies) {
                return Err(End::Contested);
            }
        }
        let choice = choice.filter(|choice| choice.odds > 1.0).or(guess.map(|way| Choice { way, odds: 0.0 }));
        choice.map(|choice| (ways[choice.way], choice.odds)).ok_or(End::Open)
    }

    /// A shared context is sound only if all of its copies are as likely to be heard. They are not
    /// if the votes are `uneven`, or once a detachment has cut the paths in some of the copies.
    fn context(&self, rank: usize, uneven: bool) -> Option<Context> {
        let (edge, context) = (self.steps[rank].edge(), self.contexts[rank]);
        let untouched = rank == 0 || self.evidence.graph.edges[edge].copied.is_empty();
        let sound = context.unique >= SURELY_UNIQUE || !uneven && self.evidence.first_round;
        (sound && untouched && self.visits[&edge].0 == 1).then_some(context)
    }

    /// Steps that each have many copies may have few together, as the number of reads shows that
    /// cover them all.
    fn narrowed(&self, context: Context, rank: usize, reads: u32) -> Context {
        let between = self.starts.get(rank + 1).map_or(0, |start| self.len - start);
        let per_copy = self.evidence.depths.reads_across(between as f64, self.single_copy);
        Context { copies: context.copies.min(1.0 + f64::from(reads) / per_copy).max(2.0), ..context }
    }

    fn cast_reads(&self, ways: &[Step], ballot: &mut Ballot) {
        for &Cohort { fragments, first, .. } in &self.cohorts {
            for (way, &step) in ways.iter().enumerate() {
                let votes = self.evidence.fragments.going_on(fragments, self.steps.len() - first, Some(step)).len();
                ballot.cast(way, first..self.steps.len(), votes);
            }
        }
    }
}

/// The surer of two choices, less the other if they differ.
fn surer(one: Option<Choice>, other: Option<Choice>) -> Option<Choice> {
    let (Some(one), Some(other)) = (one, other) else { return one.or(other) };
    let (better, worse) = if one.odds > other.odds { (one, other) } else { (other, one) };
    Some(Choice { odds: better.odds - if one.way == other.way { 0.0 } else { worse.odds.max(0.0) }, ..better })
}
