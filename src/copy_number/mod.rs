//! How many times the genome walks each edge (Myers 2005, sections 4 and 6).
//!
//! The arrival rate gives each edge an A-statistic and a label, and a minimum-cost flow turns the
//! labels into copy numbers. [`Copies`] then says which of those numbers are beyond doubt.

mod costs;
mod dispersion;
mod flow;
mod haplotypes;
mod plasmids;
mod rate;
#[cfg(test)]
pub mod tests;
mod variants;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use costs::{DECISIVE, ECHO_DEPTH, NAT, UNIQUE_A_STATISTIC};
pub use flow::{Curve, Slack};
pub use haplotypes::mark_alternates;
pub use rate::{Arrivals, Rates, SIGNIFICANT};

use self::costs::{CONTIG_END, Labels};
use self::flow::Network;
use crate::graph::{AssemblyGraph, Vertex};
use crate::profile::Profile;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CopyNumberStats {
    pub genome_size_estimate: u64,
    pub unique_edges: u64,
    pub nontrivial_edges: u64,
    pub components: u64,
    pub unsatisfied_vertices: u64,
    pub heterozygous_bubbles: u64,
}

impl fmt::Display for CopyNumberStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Genome size about {} bases; single-copy edges: {}", self.genome_size_estimate, self.unique_edges)?;
        match self.heterozygous_bubbles {
            0 => Ok(()),
            bubbles => write!(f, "; places where two haplotypes differ: {bubbles}"),
        }
    }
}

/// Sets each edge's A-statistic and copy number, and marks the alternate alleles.
pub fn estimate(graph: &mut AssemblyGraph, profile: &Profile) -> CopyNumberStats {
    let heterozygous_bubbles = mark_alternates(graph, profile).alleles;
    let rates = Rates::measure(graph, &[], profile);
    let solution = flow::solve(&costs::problem(graph, &rates, Labels::Binding), CONTIG_END);
    record(graph, &rates, &solution.counts);
    CopyNumberStats {
        genome_size_estimate: rates.genome_size(graph),
        unique_edges: graph.edges.iter().filter(|edge| edge.a_statistic >= UNIQUE_A_STATISTIC).count() as u64,
        nontrivial_edges: solution.nontrivial_edges as u64,
        components: solution.components as u64,
        unsatisfied_vertices: solution.unsatisfied_vertices as u64,
        heterozygous_bubbles,
    }
}

/// Sets each edge's A-statistic and copy number, when any label may be wrong.
pub fn set_likeliest(graph: &mut AssemblyGraph, midpoints: &[Vec<u32>], profile: &Profile) {
    let rates = Rates::measure(graph, midpoints, profile);
    record(graph, &rates, &likeliest(graph, &rates));
}

fn likeliest(graph: &AssemblyGraph, rates: &Rates) -> Vec<i64> {
    flow::solve(&costs::problem(graph, rates, Labels::Weighed), CONTIG_END).counts
}

/// The likeliest copy numbers, and what else is nearly as likely when any label may be wrong.
pub struct Copies {
    pub rates: Rates,
    /// For each edge, whether a reconstruction of comparable cost walks it less or more often.
    pub slack: Vec<Slack>,
    /// For each edge, the cost of each copy number.
    pub curves: Vec<Curve>,
    open_junctions: Vec<bool>,
}

impl Copies {
    /// Also sets each edge's A-statistic and copy number.
    pub fn weigh(graph: &mut AssemblyGraph, midpoints: &[Vec<u32>], profile: &Profile) -> Self {
        Self::at_rates(graph, Rates::measure(graph, midpoints, profile))
    }

    /// For the graph after an edit. How evenly the reads are spread has not changed.
    pub fn weigh_again(self, graph: &mut AssemblyGraph, profile: &Profile) -> Self {
        Self::at_rates(graph, self.rates.measure_again(graph, profile))
    }

    fn at_rates(graph: &mut AssemblyGraph, rates: Rates) -> Self {
        let problem = costs::problem(graph, &rates, Labels::Doubted);
        let (counts, doubted) = rayon::join(|| likeliest(graph, &rates), || Network::solve(&problem));
        record(graph, &rates, &counts);
        let (slack, ends) = flow::slack(&problem, &doubted, &counts, DECISIVE);
        let is_open = |(surplus, slack): (i64, Slack)| surplus != 0 || slack != Slack::default();
        let open_junctions = problem.surpluses(&counts).into_iter().zip(ends).map(is_open).collect();
        Self { rates, slack, curves: problem.links.into_iter().map(|link| link.curve).collect(), open_junctions }
    }

    /// Every comparable reconstruction agrees on this edge's copy number.
    pub fn is_firm(&self, edge: usize) -> bool {
        self.slack[edge] == Slack::default()
    }

    /// In some comparable reconstruction, a molecule or its coverage stops here.
    pub fn may_end_at(&self, vertex: Vertex) -> bool {
        self.open_junctions[vertex.junction()]
    }
}

fn record(graph: &mut AssemblyGraph, rates: &Rates, counts: &[i64]) {
    for (number, edge) in graph.edges.iter_mut().enumerate().filter(|(_, edge)| !edge.alternate) {
        edge.a_statistic = rates.arrivals(number).map_or(0.0, Arrivals::a_statistic);
        edge.copies = counts[number] as u32;
    }
}
