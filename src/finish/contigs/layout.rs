//! The contigs of the finished graph, and what they leave undecided.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::genome::graph::Step;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stop {
    Gap,
    Repeat,
    Circle,
    Telomere,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Contig {
    /// `graph.spell(&walk)` is the contig.
    pub walk: Vec<Step>,
    pub len: usize,
    pub depth: f64,
    /// Copies in the genome: more than one for a contig that is itself a repeat.
    pub copies: u32,
    /// Some part of it is unique, so it has one place in the genome.
    pub is_unique: bool,
    /// Why the contig stops at its start and at its end.
    pub stops: [Stop; 2],
    /// δ of Myers 1995.
    pub deviation: f64,
    pub over_compressed: bool,
}

impl Contig {
    pub fn is_circular(&self) -> bool {
        self.stops[0] == Stop::Circle
    }

    pub fn is_telomere_to_telomere(&self) -> bool {
        self.stops == [Stop::Telomere; 2]
    }
}

/// The start (`at_end` false) or the end of the contig with this rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContigEnd {
    pub contig: usize,
    pub at_end: bool,
}

/// A repeat, or a tangle of repeats, that the reads leave undecided.
#[derive(Clone, Debug, PartialEq)]
pub struct UnresolvedRepeat {
    pub edges: Vec<usize>,
    pub len: usize,
    pub copies: u32,
    pub entering: Vec<ContigEnd>,
    pub leaving: Vec<ContigEnd>,
    /// Reads this long would span it.
    pub spanning_length: usize,
    /// Junctions whose test would decide it.
    pub tests: Vec<(ContigEnd, ContigEnd)>,
}

/// The number of reconstructions of one component.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Tours {
    pub bases: u64,
    pub count: f64,
    /// `exact` or `at_least`.
    pub bound: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Longest first; the contig at rank `i` is named `contig_{i + 1}`.
    pub contigs: Vec<Contig>,
    /// Walks through the other haplotype's alleles.
    pub alternates: Vec<Vec<Step>>,
    pub repeats: Vec<UnresolvedRepeat>,
    pub tours: Vec<Tours>,
    /// The repeat that most contigs which end in a telomere have there.
    pub telomere_unit: Option<String>,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let circles = self.contigs.iter().filter(|contig| contig.is_circular()).count();
        write!(
            f,
            "Contigs: {} ({circles} circular); repeats left undecided: {}",
            self.contigs.len(),
            self.repeats.len()
        )?;
        if let Some(tours) = self.tours.iter().find(|tours| tours.count > 1.0 || tours.bound != "exact") {
            let bound = if tours.bound == "exact" { "" } else { "at least " };
            write!(f, "; ways to finish the largest undecided part: {bound}{}", tours.count)?;
        }
        match self.contigs.iter().filter(|contig| contig.over_compressed).count() {
            0 => Ok(()),
            flagged => write!(f, "; contigs that may hide a collapsed repeat: {flagged}"),
        }
    }
}
