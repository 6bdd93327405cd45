//! The reads on the two sides of a bubble.

use rustc_hash::FxHashMap;

use super::bubbles::{Bubble, Shape};
use crate::evidence::coverage::Coverage;
use crate::genome::graph::{AssemblyGraph, Step};

/// Sides that differ by less than this many bases, or this share, are alike in length: small
/// indels and the errors of a draft explain it.
const LENGTH_SLACK_BASES: f64 = 50.0;
const LENGTH_SLACK_SHARE: f64 = 0.03;
/// Votes that make an allele real: two chimeras hardly ever agree, and three never.
pub const FEWEST_VOTES: u32 = 3;

#[derive(Clone, Copy, Default)]
pub struct Side {
    pub arrivals: f64,
    pub exposure: f64,
}

impl Side {
    /// Each step comes with the share of it that counts.
    pub fn of(graph: &AssemblyGraph, coverage: &Coverage, steps: impl Iterator<Item = (Step, f64)>) -> Self {
        steps.fold(Self::default(), |side, (step, share)| Self {
            arrivals: side.arrivals + share * graph.edge(step).arrivals,
            exposure: side.exposure + share * coverage.exposure(step.edge()),
        })
    }
}

#[derive(Clone, Copy)]
pub struct Votes {
    pub primary: u32,
    pub other: u32,
}

impl Votes {
    pub fn other_share(self) -> f64 {
        f64::from(self.other) / f64::from(self.primary + self.other)
    }
}

pub struct Sides {
    pub primary: Side,
    /// Its optional edges are mostly overlaps between the sides, and add reads but no length, unless reads vote for them.
    pub other: Side,
    /// The required edges of the other side.
    pub other_required: Side,
    /// It is a bubble, and every walk through it has about the same length.
    pub is_even: bool,
    /// The votes of the two sides, if the primary one has enough to go by.
    pub votes: Option<Votes>,
}

impl Sides {
    pub fn of(graph: &AssemblyGraph, coverage: &Coverage, bubble: &Bubble) -> Self {
        let other = || bubble.other.iter().map(|&step| (step, 1.0));
        let other_required = Side::of(graph, coverage, other().filter(|&(step, _)| graph.edge(step).required));
        let all_other = Side::of(graph, coverage, other());
        let votes = Votes {
            primary: bubble.primary.iter().map(|&(step, _)| graph.edge(step).votes).min().unwrap_or(0),
            other: bubble.other.iter().map(|&step| graph.edge(step).votes).sum(),
        };
        Self {
            votes: Some(votes).filter(|votes| bubble.shape == Shape::Acyclic && votes.primary >= FEWEST_VOTES),
            primary: Side::of(graph, coverage, bubble.primary.iter().copied()),
            other: Side {
                exposure: if votes.other >= FEWEST_VOTES { all_other.exposure } else { other_required.exposure },
                ..all_other
            },
            other_required,
            is_even: bubble.shape == Shape::Acyclic && is_even(graph, bubble),
        }
    }

    /// The two sides laid over each other.
    pub fn both(&self) -> Side {
        Side {
            arrivals: self.primary.arrivals + self.other.arrivals,
            exposure: self.primary.exposure.max(self.other.exposure),
        }
    }

    /// The reads that each primary edge would have more, if all cells had the primary allele.
    pub fn credits(&self, coverage: &Coverage, bubble: &Bubble) -> Vec<(usize, f64)> {
        let Self { primary, other, .. } = self;
        // The reads beside an insertion or in a tangle give no depth, so the alleles are taken to be equally common.
        let other_is_no_guide = match bubble.shape {
            Shape::Acyclic => primary.exposure > other.exposure && !self.is_even,
            Shape::Tangle => true,
            Shape::DeadEnd => false,
        };
        let rate = if let Some(share) = self.votes.map(Votes::other_share) {
            let exposure = (1.0 - share) * primary.exposure + share * other.exposure;
            (self.both().arrivals / exposure.max(1.0) - primary.arrivals / primary.exposure.max(1.0)).max(0.0)
        } else if other_is_no_guide {
            primary.arrivals / primary.exposure.max(1.0)
        } else {
            other.arrivals / self.both().exposure.max(1.0)
        };
        bubble
            .primary
            .iter()
            .map(|&(step, share)| (step.edge(), rate * share * coverage.exposure(step.edge())))
            .collect()
    }
}

fn is_even(graph: &AssemblyGraph, bubble: &Bubble) -> bool {
    let (mut places, mut len) = (vec![(graph.tail(bubble.primary[0].0), 0)], 0);
    for &(step, _) in &bubble.primary {
        len += graph.step_len(step);
        places.push((graph.head(step), len));
    }
    let mut places = FxHashMap::from_iter(places);
    // The other steps come in topological order.
    bubble.other.iter().all(|&step| {
        let place = places[&graph.tail(step)] + graph.step_len(step);
        let known = *places.entry(graph.head(step)).or_insert(place);
        place.abs_diff(known) as f64 <= LENGTH_SLACK_BASES.max(LENGTH_SLACK_SHARE * len as f64)
    })
}
