//! A walk that is growing from a flank, with the reads and mates that have followed it so far.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::ballot::{Ballot, Context, MOST_COPIES};
use super::evidence::Evidence;
use super::fragments::{Fragment, Mate};
use crate::evidence::judge::SURELY_UNIQUE;
use crate::genome::graph::Step;

/// The reads that start on one step of the walk, agree with it, and go beyond it.
struct Cohort<'a> {
    fragments: &'a [Fragment],
    /// Rank of that step.
    first: usize,
    /// They cover a step with few copies, without which their mates say nothing.
    is_telling: bool,
}

/// A mate that may lie ahead, of a read that covers these ranks of the walk.
pub struct Awaited<'a> {
    pub mate: &'a Mate,
    pub read: Range<usize>,
}

/// How often the walk has taken an edge.
#[derive(Clone, Copy, Default)]
pub struct Visits {
    pub times: u32,
    /// Zero if it never has.
    pub last_rank: usize,
}

pub struct Walk<'a> {
    pub evidence: &'a Evidence<'a>,
    pub steps: Vec<Step>,
    /// For each step, the bases before it.
    pub starts: Vec<i64>,
    pub len: i64,
    pub awaited: Vec<Awaited<'a>>,
    contexts: Vec<Context>,
    visits: FxHashMap<usize, Visits>,
    /// In order of rank.
    cohorts: Vec<Cohort<'a>>,
}

impl<'a> Walk<'a> {
    pub fn new(evidence: &'a Evidence<'a>, flank: Step) -> Self {
        let (steps, starts, awaited, contexts, visits, cohorts) = Default::default();
        let mut walk = Self { evidence, steps, starts, len: 0, awaited, contexts, visits, cohorts };
        walk.push(flank);
        walk
    }

    pub fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    pub fn visits(&self, step: Step) -> Visits {
        self.visits.get(&step.edge()).copied().unwrap_or_default()
    }

    /// The walk has taken this very step since `rank`, and not as its flank.
    pub fn has_just_taken(&self, step: Step, rank: usize) -> bool {
        let last_rank = self.visits(step).last_rank;
        last_rank >= rank.max(1) && self.steps[last_rank] == step
    }

    pub fn push(&mut self, step: Step) {
        let rank = self.steps.len();
        self.steps.push(step);
        self.starts.push(self.len);
        self.len += self.evidence.graph.step_len(step) as i64;
        self.visits.insert(step.edge(), Visits { times: self.visits(step).times + 1, last_rank: rank });
        self.contexts.push(match self.evidence.flanks[step.edge()] {
            true => Context { unique: SURELY_UNIQUE, copies: 2.0 },
            false => self.evidence.context(step.edge(), self.steps[0]),
        });
        self.follow_reads(step, rank);
        self.awaited.retain(|Awaited { mate, read }| self.starts[read.start] + mate.reach >= self.len);
    }

    /// Keeps the reads that take the new step too. Where one ends on it, its mate is awaited.
    fn follow_reads(&mut self, step: Step, rank: usize) {
        let all = self.evidence.fragments;
        for cohort in &mut self.cohorts {
            cohort.fragments = all.going_on(cohort.fragments, rank - cohort.first, Some(step));
        }
        self.cohorts.push(Cohort { fragments: all.starting_on(step), first: rank, is_telling: false });
        for Cohort { fragments, first, is_telling } in &mut self.cohorts {
            let ended = all.going_on(fragments, rank + 1 - *first, None);
            *fragments = &fragments[ended.len()..];
            *is_telling |= self.contexts[rank].copies <= MOST_COPIES;
            if *is_telling {
                let mates = ended.iter().filter_map(|fragment| fragment.mate.as_ref());
                self.awaited.extend(mates.map(|mate| Awaited { mate, read: *first..rank + 1 }));
            }
        }
        self.cohorts.retain(|cohort| !cohort.fragments.is_empty());
    }

    /// The rank of the first step that still has a say in the next.
    pub fn earliest_voice(&self) -> Option<usize> {
        let reads = self.cohorts.first().map(|cohort| cohort.first);
        self.awaited.iter().map(|awaited| awaited.read.start).chain(reads).min()
    }

    /// The context at a rank, if all copies that share it are as likely to be heard. They are not once a
    /// detachment has cut the paths in some of them.
    pub fn sound_context(&self, rank: usize) -> Option<Context> {
        let (step, context) = (self.steps[rank], self.contexts[rank]);
        let is_uncopied = rank == 0 || self.evidence.graph.edge(step).copied.is_empty();
        let all_are_heard = context.unique >= SURELY_UNIQUE || self.evidence.paths_are_whole;
        (all_are_heard && is_uncopied && self.visits(step).times == 1).then_some(context)
    }

    /// The same, if no other copy shares it.
    pub fn unique_context(&self, rank: usize) -> Option<Context> {
        self.sound_context(rank).filter(|context| context.unique >= SURELY_UNIQUE)
    }

    /// Steps that each have many copies may have few together, as the number of reads shows that
    /// cover them all.
    pub fn narrowed(&self, context: Context, rank: usize, reads: u32) -> Context {
        let coverage = self.evidence.coverage;
        let between = self.starts.get(rank + 1).map_or(0, |start| self.len - start);
        let per_copy =
            coverage.reads_across(between as f64, coverage.depth_of_one_copy(self.steps[rank].edge(), self.steps[0]));
        Context { copies: context.copies.min(1.0 + f64::from(reads) / per_copy).max(2.0), ..context }
    }

    pub fn cast_reads(&self, ways: &[Step], ballot: &mut Ballot) {
        for &Cohort { fragments, first, .. } in &self.cohorts {
            for (way, &step) in ways.iter().enumerate() {
                let votes = self.evidence.fragments.going_on(fragments, self.steps.len() - first, Some(step)).len();
                ballot.cast(way, first..self.steps.len(), votes);
            }
        }
    }
}
