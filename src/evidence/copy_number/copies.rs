//! The likeliest copy numbers, and which of them are beyond doubt.

use super::costs::{self, COMPARABLE, CONTIG_END};
use super::flow::{Curve, Problem, Slack, Solution, Solver};
use crate::evidence::coverage::{Count, Coverage};
use crate::genome::Genome;
use crate::genome::graph::Vertex;

/// The flow through one graph, as it stood when this was made.
pub struct Copies {
    pub coverage: Coverage,
    pub(super) solution: Solution,
    problem: Problem,
    /// For each junction, the contigs that end there less those that start.
    surpluses: Vec<i64>,
    solver: Solver,
}

impl Copies {
    /// Also sets each primary edge's A-statistic and copy number.
    pub fn new(genome: &mut Genome, coverage: Coverage) -> Self {
        Self::solve(genome, coverage, Solver::new(CONTIG_END, COMPARABLE))
    }

    /// The same for the graph after an edit. Only the components that have changed are solved again.
    pub fn after_edit(self, genome: &mut Genome) -> Self {
        let coverage = self.coverage.after_edit(genome.graph(), genome.paths());
        Self::solve(genome, coverage, self.solver)
    }

    fn solve(genome: &mut Genome, coverage: Coverage, mut solver: Solver) -> Self {
        let problem = costs::problem(genome.graph(), &coverage);
        let solution = solver.solve(&problem);
        for (edge, &copies) in solution.counts.iter().enumerate() {
            if !genome.graph().edges[edge].is_alternate() {
                let estimates = genome.estimates(edge);
                *estimates.a_statistic = coverage.arrivals(edge).map_or(0.0, Count::a_statistic);
                *estimates.copies = copies as u32;
            }
        }
        Self { coverage, surpluses: problem.surpluses(&solution.counts), solution, problem, solver }
    }

    /// Every comparable reconstruction agrees on this edge's copy number.
    pub fn is_firm(&self, edge: usize) -> bool {
        self.solution.link_slack[edge] == Slack::default()
    }

    /// Every comparable reconstruction walks this edge.
    pub fn is_walked(&self, edge: usize) -> bool {
        self.solution.counts[edge] > i64::from(self.solution.link_slack[edge].lower)
    }

    /// In some comparable reconstruction, a molecule or its coverage stops here.
    pub fn may_end_at(&self, vertex: Vertex) -> bool {
        self.surpluses[vertex.junction()] != 0 || self.solution.junction_slack[vertex.junction()] != Slack::default()
    }

    /// The cost of each copy number of an edge.
    pub fn curve(&self, edge: usize) -> &Curve {
        &self.problem.links[edge].curve
    }
}
