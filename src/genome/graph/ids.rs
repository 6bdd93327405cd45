//! The numbers of vertices and steps. The other strand of either is one bit away.

use std::ops::Not;

use serde::{Deserialize, Serialize};

/// Both directions of so many edges can be numbered in 32 bits. Their records alone would take 200 GB.
pub const MOST_EDGES: usize = (1 << 31) - 1;

/// A junction on one strand: twice the junction's number, plus one for the other strand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Vertex(pub u32);

/// An edge in one direction: twice the edge's number, plus one if it is walked backwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Step(pub u32);

impl Vertex {
    pub fn junction(self) -> usize {
        self.index() / 2
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Vertex {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Step {
    pub fn new(edge: usize, reverse: bool) -> Self {
        assert!(edge < MOST_EDGES, "a graph has at most {MOST_EDGES} edges");
        Self(edge as u32 * 2 + u32::from(reverse))
    }

    pub fn edge(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_reverse(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Step {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The same walk on the other strand.
pub fn reversed(walk: &[Step]) -> Vec<Step> {
    walk.iter().rev().map(|&step| !step).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic(expected = "at most 2147483647 edges")]
    fn the_number_of_a_step_never_wraps() {
        assert_eq!((!Step::new(MOST_EDGES - 1, false)).edge(), MOST_EDGES - 1);
        Step::new(MOST_EDGES + 1, false);
    }
}
