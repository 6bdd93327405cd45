//! How many times the genome walks each edge (Myers 2005, sections 4 and 6).
//!
//! Bubbles come first, since two alleles of one place are not two copies (`alternates.rs`). The coverage
//! model then puts a cost on each copy number of each edge (`costs.rs`), and one minimum-cost flow finds
//! the numbers that cost least together (`flow/`). [`Copies`] says which of them are beyond doubt.
//!
//! For example, in `A R B R C` the repeat R may be too short for its reads to show two copies. It gets
//! two all the same, because A and B both flow into it.

mod alternates;
mod bubbles;
mod copies;
mod costs;
mod flow;
mod sides;
#[cfg(test)]
mod tests;
mod votes;

use std::fmt;

use serde::{Deserialize, Serialize};

pub use alternates::{alternates, restore_strains};
pub use copies::Copies;
pub use costs::{COMPARABLE, NAT, UNIQUE_A_STATISTIC};

use crate::evidence::coverage::Coverage;
use crate::genome::{Genome, Rule};
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;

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

/// Marks the alternates, and sets each other edge's A-statistic and copy number. `seeded` has the reads
/// of a string graph.
pub fn estimate(genome: &mut Genome, profile: &Profile, seeded: Option<&SeededReads>) -> CopyNumberStats {
    if let Some(seeded) = seeded {
        votes::count(genome, seeded, profile.n50_length as usize);
    }
    let mut coverage = Coverage::measure(genome.graph(), genome.paths(), profile);
    let alternates = alternates(genome, &coverage, profile);
    if genome.apply(alternates) {
        coverage = coverage.after_edit(genome.graph(), genome.paths());
    }
    let copies = Copies::new(genome, coverage);
    let graph = genome.graph();
    let left = copies.solution.left;
    CopyNumberStats {
        genome_size_estimate: copies.coverage.genome_size(graph),
        unique_edges: graph.edges.iter().filter(|edge| edge.a_statistic >= UNIQUE_A_STATISTIC).count() as u64,
        nontrivial_edges: left.edges as u64,
        components: left.components as u64,
        unsatisfied_vertices: left.unsatisfied_vertices as u64,
        heterozygous_bubbles: genome.journal().count(&[Rule::OtherAllele]),
    }
}
