//! What each read is to the string graph, and the rescue of contained reads that close a gap.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::front::matches::{Backbone, Class, Match};
use crate::input::reads::ReadId;
use crate::input::trim::Clear;
use crate::input::tuning::Tuning;
use crate::kernels::parallel::Balanced;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// Too little of it is left to overlap anything.
    Unusable,
    /// Neither in the backbone nor inside one of its reads.
    Waiting,
    Contained,
    Vertex,
    /// A vertex although it is contained.
    Rescued,
}

impl Role {
    pub fn is_vertex(self) -> bool {
        matches!(self, Self::Vertex | Self::Rescued)
    }
}

pub struct Roles {
    roles: Vec<Role>,
    /// Vertices whose ends have been examined for a rescue.
    examined: Vec<bool>,
}

/// An overlap that runs past one end of a read.
struct Dovetail {
    /// Twice the read's id, plus one for its right end.
    end: usize,
    other: ReadId,
    len: u32,
    reach: u32,
}

impl Roles {
    pub fn new(clear: &[Clear], tuning: &Tuning) -> Self {
        let roles =
            clear.iter().map(|clear| if clear.len() < tuning.min_overlap { Role::Unusable } else { Role::Waiting });
        Self { roles: roles.collect(), examined: vec![false; clear.len()] }
    }

    pub fn into_vec(self) -> Vec<Role> {
        self.roles
    }

    pub fn waiting(&self) -> Vec<ReadId> {
        (0..self.roles.len() as u32).map(ReadId).filter(|&read| self.roles[read.index()] == Role::Waiting).collect()
    }

    /// Takes in the reads just admitted, and all of their overlaps.
    pub fn update(
        &mut self,
        fresh: &[ReadId],
        matches: &[Match],
        backbone: &Backbone,
        clear: &[Clear],
        tuning: &Tuning,
    ) {
        for read in fresh {
            let role = &mut self.roles[read.index()];
            *role = match *role {
                _ if clear[read.index()].len() < tuning.min_overlap => Role::Unusable,
                Role::Rescued => Role::Rescued,
                _ => Role::Vertex,
            };
        }
        let contained = |found: &Match| {
            let (inner, outer) = match found.overlap(clear, tuning)?.class {
                Class::QueryInside => (found.query, found.target),
                Class::TargetInside => (found.target, found.query),
                Class::QueryAfter | Class::QueryBefore => return None,
            };
            let is_rescued = |read: ReadId| self.roles[read.index()] == Role::Rescued;
            (backbone.has(outer) && (!is_rescued(inner) || is_rescued(outer))).then_some(inner)
        };
        let contained: Vec<ReadId> = matches.par_iter().balanced().filter_map(contained).collect();
        contained.into_iter().for_each(|read| self.roles[read.index()] = Role::Contained);
    }

    /// Makes a vertex of each read that the graph needs although it was set aside, and returns those reads.
    pub fn rescue(
        &mut self,
        matches: &[Match],
        holds_boundary: &[bool],
        clear: &[Clear],
        tuning: &Tuning,
    ) -> Vec<ReadId> {
        let is_due: Vec<bool> =
            self.roles.iter().zip(&self.examined).map(|(role, examined)| role.is_vertex() && !examined).collect();
        self.examined = self.roles.iter().map(|role| role.is_vertex()).collect();
        let dovetails = || {
            let due = matches
                .par_iter()
                .balanced()
                .filter(|found| is_due[found.target.index()] || is_due[found.query.index()]);
            due.flat_map_iter(|found| dovetails(found, clear, tuning).into_iter().flatten())
                .filter(|dovetail| is_due[dovetail.end / 2])
        };
        let longest: Vec<[AtomicU32; 2]> = (0..2 * self.roles.len()).map(|_| Default::default()).collect();
        dovetails().for_each(|dovetail| {
            longest[dovetail.end][usize::from(self.roles[dovetail.other.index()].is_vertex())]
                .fetch_max(dovetail.len, Relaxed);
        });
        let is_wanted = |dovetail: &Dovetail| {
            let [with_other, with_vertex] = longest[dovetail.end].each_ref().map(|len| len.load(Relaxed));
            let is_spare = holds_boundary[dovetail.end / 2] && self.roles[dovetail.other.index()] == Role::Waiting;
            dovetail.reach > tuning.end_slack
                && (dovetail.closes_gap(with_vertex, with_other)
                    || (is_spare && dovetail.may_cross_repeat(with_vertex, tuning)))
        };
        let mut choices: Vec<_> =
            dovetails().filter(is_wanted).map(|dovetail| (dovetail.end, dovetail.reach, dovetail.other)).collect();
        choices.sort_unstable();
        let mut rescued: Vec<ReadId> = choices.chunk_by(|a, b| a.0 == b.0).map(|same| same[same.len() - 1].2).collect();
        rescued.sort_unstable();
        rescued.dedup();
        rescued.iter().for_each(|read| self.roles[read.index()] = Role::Rescued);
        rescued
    }
}

/// The arguments are the longest overlaps at this end: with a vertex, and with any other read.
impl Dovetail {
    /// A read that overlaps a vertex brings its container along with a longer overlap, unless the container
    /// is from another copy or haplotype. Where it does not, the read is needed itself (Myers 1995, part 3
    /// of a chunk framework).
    fn closes_gap(&self, with_vertex: u32, with_other: u32) -> bool {
        2 * with_vertex < with_other && 2 * self.len >= with_other
    }

    /// Deep reads are thinned out. Beside a repeat, one that overlaps further than any vertex may be the one
    /// that reaches out of it.
    fn may_cross_repeat(&self, with_vertex: u32, tuning: &Tuning) -> bool {
        self.len > with_vertex + tuning.scatter()
    }
}

/// A match as each of its reads sees it, if it is a dovetail.
fn dovetails(found: &Match, clear: &[Clear], tuning: &Tuning) -> Option<[Dovetail; 2]> {
    let overlap = found
        .overlap(clear, tuning)
        .filter(|overlap| matches!(overlap.class, Class::QueryAfter | Class::QueryBefore))?;
    let after = overlap.class == Class::QueryAfter;
    let dovetail = |read: ReadId, right: bool, other: ReadId, side: bool| Dovetail {
        end: 2 * read.index() + usize::from(right),
        other,
        len: overlap.strength,
        reach: overlap.shifts[usize::from(side)].unsigned_abs(),
    };
    Some([
        dovetail(found.target, after, found.query, after),
        dovetail(found.query, after == found.reverse, found.target, !after),
    ])
}
