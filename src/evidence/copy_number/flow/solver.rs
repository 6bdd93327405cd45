//! Solves each component of a problem on its own, in parallel, and remembers the answers.

use std::ops::AddAssign;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::integral;
use super::problem::{self, Link, Problem};
use super::simplify::Simplified;
use super::slack::{self, Slack};

#[derive(Clone, Debug, Default)]
pub struct Solution {
    /// For each link.
    pub counts: Vec<i64>,
    pub link_slack: Vec<Slack>,
    /// For each junction, that of its surplus.
    pub junction_slack: Vec<Slack>,
    pub left: Left,
}

/// What the paper's simplifications leave to the simplex: the last three rows of its Table 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Left {
    pub edges: usize,
    pub components: usize,
    pub unsatisfied_vertices: usize,
}

pub struct Solver {
    /// The steepest that a junction's curve gets.
    end_cost: i64,
    /// A flow that costs less than this more than the best is comparable.
    margin: i64,
    /// The components of the last problem.
    known: FxHashMap<Problem, Solution>,
    /// Components that had to be solved, over all problems.
    solved: usize,
}

impl Solver {
    pub fn new(end_cost: i64, margin: i64) -> Self {
        Self { end_cost, margin, known: FxHashMap::default(), solved: 0 }
    }

    /// No change of flow passes a link whose count is fixed, so the other links fall into components.
    /// One that the last problem had too is not solved again.
    pub fn solve(&mut self, problem: &Problem) -> Solution {
        let is_fixed = |link: &Link| link.curve.least() == link.curve.most();
        let counts: Vec<i64> =
            problem.links.iter().map(|link| if is_fixed(link) { link.curve.least() } else { 0 }).collect();
        let supplies = problem.junctions.iter().zip(problem.surpluses(&counts));
        let junctions: Vec<_> = supplies.map(|(curve, supply)| curve.shifted(-supply)).collect();
        let parts = problem::split(problem.links.iter().enumerate().filter(|(_, link)| !is_fixed(link)), &junctions);
        self.solved += parts.iter().filter(|part| !self.known.contains_key(&part.problem)).count();
        let answer = |part: &Problem| self.known.get(part).cloned().unwrap_or_else(|| self.solve_component(part));
        let answers: Vec<Solution> = parts.par_iter().with_max_len(1).map(|part| answer(&part.problem)).collect();
        let [link_slack, junction_slack] = [counts.len(), junctions.len()].map(|len| vec![Slack::default(); len]);
        let mut whole = Solution { counts, link_slack, junction_slack, left: Left::default() };
        self.known.clear();
        for (part, answer) in parts.into_iter().zip(answers) {
            scatter(&answer.counts, &part.links, &mut whole.counts);
            scatter(&answer.link_slack, &part.links, &mut whole.link_slack);
            scatter(&answer.junction_slack, &part.junctions, &mut whole.junction_slack);
            whole.left += answer.left;
            self.known.insert(part.problem, answer);
        }
        tracing::debug!("flow: {} components, and {} solved in all rounds", self.known.len(), self.solved);
        whole
    }

    #[cfg(test)]
    pub fn components_solved(&self) -> usize {
        self.solved
    }

    fn solve_component(&self, problem: &Problem) -> Solution {
        let (counts, left) = self.cheapest_counts(problem);
        let (link_slack, junction_slack) = slack::slack(problem, &counts, self.margin);
        Solution { counts, link_slack, junction_slack, left }
    }

    /// Simplifies the problem, and gives each piece that is left to the simplex.
    fn cheapest_counts(&self, problem: &Problem) -> (Vec<i64>, Left) {
        let simplified = Simplified::new(problem, self.end_cost);
        let pieces = problem::split(simplified.links_left(), &simplified.junctions);
        let solved: Vec<_> = pieces.par_iter().map(|piece| integral::solve(&piece.problem)).collect();
        let (mut counts, mut left) = (vec![0; problem.links.len()], Left::default());
        for (piece, solved) in pieces.iter().zip(solved) {
            scatter(&solved, &piece.links, &mut counts);
            left +=
                Left { edges: solved.len(), components: 1, unsatisfied_vertices: piece.problem.unsatisfied_vertices() };
        }
        simplified.restore(&mut counts);
        (counts, left)
    }
}

fn scatter<T: Copy>(values: &[T], places: &[usize], all: &mut [T]) {
    places.iter().zip(values).for_each(|(&place, &value)| all[place] = value);
}

impl AddAssign for Left {
    fn add_assign(&mut self, other: Self) {
        self.edges += other.edges;
        self.components += other.components;
        self.unsatisfied_vertices += other.unsatisfied_vertices;
    }
}
