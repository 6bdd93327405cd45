//! What was decided about the genome, by which rule, and on the word of how many reads.

use serde::{Deserialize, Serialize};

use super::graph::{Edge, Mark};
use super::rule::Rule;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    Join,
    /// One side runs on into a repeat, and has a copy of it.
    Extend,
    Cut,
    Drop,
    Add,
    Replace,
    /// It is set beside the contigs, as another allele of what they have.
    SetAside,
    /// It was set aside, and is in the contigs again.
    Restore,
    /// Where a contig stops.
    End,
    /// A contig is a circle.
    Close,
}

/// The reads, or pairs, that speak for a proposal and against it. A rule that goes by depth counts those over one base.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Support {
    pub reads_for: u32,
    pub reads_against: u32,
}

impl Support {
    pub fn new(reads_for: usize, reads_against: usize) -> Self {
        Self { reads_for: reads_for as u32, reads_against: reads_against as u32 }
    }

    pub fn of_depths(depth_for: f64, depth_against: f64) -> Self {
        Self { reads_for: depth_for.round() as u32, reads_against: depth_against.round() as u32 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Decision {
    pub action: Action,
    pub rule: Rule,
    pub support: Support,
    /// Those that were crossed, dropped, added or put in.
    pub bases: u32,
    /// The junctions that a join or an extension passes, or the molecules and pieces that were added.
    pub parts: u32,
}

/// In the order in which they were made. An edge's marks say where each lies.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Journal(pub(super) Vec<Decision>);

impl Journal {
    pub fn decisions(&self) -> &[Decision] {
        &self.0
    }

    /// Notes a join that a front end has made, through all of this copy of a repeat.
    pub fn note_join(&mut self, copy: &mut Edge, rule: Rule, support: Support) {
        let (bases, decision) = (copy.bases.len() as u32, self.0.len() as u32);
        copy.marks.extend([0, bases].map(|at| Mark { at, decision }));
        self.0.push(Decision { action: Action::Join, rule, support, bases, parts: 1 });
    }

    /// The decisions of these rules.
    pub fn of<'a>(&'a self, rules: &'a [Rule]) -> impl Iterator<Item = &'a Decision> {
        self.0.iter().filter(|decision| rules.contains(&decision.rule))
    }

    pub fn count(&self, rules: &[Rule]) -> u64 {
        self.of(rules).count() as u64
    }
}
