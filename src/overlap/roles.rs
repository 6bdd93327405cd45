//! What each read is to the string graph, and the rescue of contained reads that close a gap.

use serde::{Deserialize, Serialize};

use super::{Backbone, Class, Clear, Match, Tuning};
use crate::reads::ReadId;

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

pub struct Roles(Vec<Role>);

impl Roles {
    pub fn new(clear: &[Clear], tuning: &Tuning) -> Self {
        Self(
            clear
                .iter()
                .map(|clear| if clear.len() < tuning.min_overlap { Role::Unusable } else { Role::Waiting })
                .collect(),
        )
    }

    pub fn into_vec(self) -> Vec<Role> {
        self.0
    }

    pub fn waiting(&self, backbone: &Backbone) -> Vec<ReadId> {
        (0..self.0.len() as u32)
            .map(ReadId)
            .filter(|&read| self.0[read.index()] == Role::Waiting && !backbone.has(read))
            .collect()
    }

    pub fn update(&mut self, matches: &[Match], backbone: &Backbone, clear: &[Clear], tuning: &Tuning) {
        let rescued: Vec<bool> = self.0.iter().map(|&role| role == Role::Rescued).collect();
        for (role, read) in self.0.iter_mut().zip((0..).map(ReadId)) {
            *role = match *role {
                _ if clear[read.index()].len() < tuning.min_overlap => Role::Unusable,
                Role::Rescued => Role::Rescued,
                _ if backbone.has(read) => Role::Vertex,
                _ => Role::Waiting,
            };
        }
        for found in matches {
            let (inner, outer) = match found.overlap(clear, tuning).map(|overlap| overlap.class) {
                Some(Class::QueryInside) => (found.query, found.target),
                Some(Class::TargetInside) => (found.target, found.query),
                _ => continue,
            };
            if backbone.has(outer) && (!rescued[inner.index()] || rescued[outer.index()]) {
                self.0[inner.index()] = Role::Contained;
            }
        }
    }

    /// A read that overlaps a vertex brings its container along with a longer overlap, unless the
    /// container is from another repeat copy or haplotype. Where it does not, the read that reaches
    /// furthest becomes a vertex (Myers 1995, part 3 of a chunk framework). Returns those reads.
    pub fn rescue(&mut self, matches: &[Match], clear: &[Clear], tuning: &Tuning) -> Vec<ReadId> {
        // Each dovetail from each side: a read's end, the other read, the overlap and the reach.
        let dovetails = || {
            matches.iter().filter_map(|found| Some((found, found.overlap(clear, tuning)?))).flat_map(
                |(found, overlap)| {
                    let after = overlap.class == Class::QueryAfter;
                    let end = |read: ReadId, right: bool| 2 * read.index() + usize::from(right);
                    let [near, far] = [!after, after].map(|right| overlap.shifts[usize::from(right)].unsigned_abs());
                    let both = [
                        (end(found.target, after), found.query, overlap.len, far),
                        (end(found.query, after == found.reverse), found.target, overlap.len, near),
                    ];
                    both.into_iter().filter(move |_| after || overlap.class == Class::QueryBefore)
                },
            )
        };
        let is_vertex = |read: usize| self.0[read].is_vertex();
        let mut longest = vec![[0_u32; 2]; 2 * self.0.len()];
        for (end, other, len, _) in dovetails().filter(|dovetail| is_vertex(dovetail.0 / 2)) {
            let best = &mut longest[end][usize::from(is_vertex(other.index()))];
            *best = len.max(*best);
        }
        let mut choices: Vec<(usize, u32, ReadId)> = dovetails()
            .filter(|&(end, _, len, reach)| {
                let [with_other, with_vertex] = longest[end];
                3 * with_vertex < with_other && 2 * len >= with_other && reach > tuning.end_slack
            })
            .map(|(end, other, _, reach)| (end, reach, other))
            .collect();
        choices.sort_unstable();
        let mut rescued: Vec<ReadId> = choices.chunk_by(|a, b| a.0 == b.0).map(|same| same[same.len() - 1].2).collect();
        rescued.sort_unstable();
        rescued.dedup();
        rescued.iter().for_each(|read| self.0[read.index()] = Role::Rescued);
        rescued
    }
}
