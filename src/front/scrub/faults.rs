//! The points past which a pileup does not follow its read.

use super::pileup::{Member, Pileup, Stop};
use crate::input::reads::ReadId;
use crate::input::tuning::{OVERWHELMING, Tuning};

/// One read in this many of a place's depth may share an artefact as another pass over the same molecule.
const SAME_MOLECULE_SHARE: usize = 12;
/// Long reads of other molecules share it far less often.
const CHANCE_SHARE: usize = 48;

pub fn find(pileup: &Pileup, tuning: &Tuning) -> Vec<i32> {
    let [left, right] = [0, 1].map(|side| View::new(pileup, side));
    let leftwards = left.faults(&right, pileup.margin, tuning).into_iter().map(|at| -at);
    leftwards.chain(right.faults(&left, pileup.margin, tuning)).collect()
}

/// What a pileup does at one point of its read, seen in one direction.
struct Point {
    /// Matches that run through it, and those of them that are surely of other molecules.
    through: usize,
    witnesses: usize,
    /// Matches that stop there: because a read ends, because the reads part, and those of the latter
    /// that blame this read.
    ending: usize,
    parting: usize,
    blaming: usize,
    /// Further reads that come from another way, and match from there on.
    joining: usize,
    /// Matches that begin there with the first base of their read.
    beginning: usize,
    /// Matches over the stretch beyond it.
    depth_beyond: usize,
}

impl Point {
    /// Other reads go another way here, and no more run through than share an artefact by chance. That
    /// is judged by the shallower side: reads of a deep plasmid or organelle all leave its copy in a
    /// chromosome, and prove nothing against the few that run through. Inside a rearranged copy of a
    /// transposon, the other copies deepen both sides, so no side counts as deeper than the sample.
    fn is_contradicted(&self, sample_depth: f64) -> bool {
        let stopped = self.ending + self.parting;
        let depth = stopped.min(self.depth_beyond).min(sample_depth as usize);
        let against = if self.parting > 0 { self.parting + self.joining } else { 0 };
        (against >= 2 || self.blaming >= 1)
            && self.through <= depth / SAME_MOLECULE_SHARE
            && self.witnesses <= depth / CHANCE_SHARE
    }

    /// Two whole molecules lie in one read: the other reads end here, and begin here, in heaps.
    fn joins_two_molecules(&self) -> bool {
        self.ending.min(self.beginning) >= OVERWHELMING * (self.through + 1)
    }
}

/// Where a match ends, why, and its other read.
type End = (i32, Stop, ReadId);

/// A pileup, seen looking left or right, in positions that grow that way.
struct View {
    /// Where the matches end, and where they begin. Both are sorted.
    ends: Vec<End>,
    begins: Vec<i32>,
    /// The same two places of each match whose reads share no end.
    strangers: Vec<[i32; 2]>,
    /// The read's own end.
    limit: i32,
}

impl View {
    fn new(pileup: &Pileup, side: usize) -> Self {
        let sign = [-1, 1][side];
        let end = |member: &Member| (sign * member.span[side], member.stops[side], member.read);
        let mut ends: Vec<_> = pileup.members.iter().map(end).collect();
        let mut begins: Vec<_> = pileup.members.iter().map(|member| sign * member.span[1 - side]).collect();
        ends.sort_unstable();
        begins.sort_unstable();
        let strangers = pileup.members.iter().filter(|member| !member.shares_an_end);
        let strangers = strangers.map(|member| [1 - side, side].map(|side| sign * member.span[side])).collect();
        Self { ends, begins, strangers, limit: sign * pileup.span[side] }
    }

    fn faults(&self, opposite: &Self, margin: i32, tuning: &Tuning) -> Vec<i32> {
        let mut faults: Vec<i32> = Vec::new();
        let ends = self.ends.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0);
        for at in ends.filter(|&at| at < self.limit) {
            let point = self.point(at, opposite, margin, tuning.scatter() as i32);
            if point.is_some_and(|point| point.is_contradicted(tuning.depth) || point.joins_two_molecules()) {
                // Of faults close together, the furthest is the true one.
                faults.pop_if(|last| at <= *last + margin);
                faults.push(at);
            }
        }
        faults
    }

    /// There is nothing to judge where most matches run through, as they do nearly everywhere.
    fn point(&self, at: i32, opposite: &Self, margin: i32, scatter: i32) -> Option<Point> {
        let beyond = at + margin.min((self.limit - at) / 2);
        let (through, stopped) = (self.spanning(at - margin, beyond), self.ends_in(at - scatter, beyond));
        if OVERWHELMING * through > stopped.len() {
            return None;
        }
        let count = |ends: &[End], stop: Stop| ends.iter().filter(|end| end.1 == stop).count();
        let ending = count(stopped, Stop::Natural);
        let begun = opposite.ends_in(-at - scatter, -at + margin);
        // A read that matches on both sides has only met a burst of errors.
        let is_joining = |end: &&End| end.1 != Stop::Natural && stopped.iter().all(|other| other.2 != end.2);
        Some(Point {
            through,
            witnesses: self.strangers.iter().filter(|[begin, end]| *begin <= at - margin && *end > beyond).count(),
            ending,
            parting: stopped.len() - ending,
            blaming: count(stopped, Stop::Blaming),
            joining: begun.iter().filter(is_joining).take(2).count(),
            beginning: count(begun, Stop::Natural),
            depth_beyond: self.spanning(at + scatter, at + scatter),
        })
    }

    fn ends_up_to(&self, at: i32) -> usize {
        self.ends.partition_point(|end| end.0 <= at)
    }

    fn ends_in(&self, after: i32, up_to: i32) -> &[End] {
        &self.ends[self.ends_up_to(after)..self.ends_up_to(up_to)]
    }

    /// Matches that begin by `from` and end after `to`. None is shorter than that stretch.
    fn spanning(&self, from: i32, to: i32) -> usize {
        self.begins.partition_point(|&begin| begin <= from).saturating_sub(self.ends_up_to(to))
    }
}
