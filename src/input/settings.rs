//! What the user asked for. Whatever is left open here is measured from the reads.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Technology {
    Sanger,
    Illumina,
    Hifi,
    Ont,
    Clr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    String,
    Euler,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Overlapper {
    Qgram,
    Minimizer,
}

/// The start or the end of a contig, by the rank that it has before any of the user's joins and cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedEnd {
    pub contig: usize,
    pub at_end: bool,
}

/// The point after so many bases of such a contig.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct NamedPlace {
    pub contig: usize,
    pub at: usize,
}

/// `None` stands for `auto`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub preset: Option<Technology>,
    pub engine: Option<Engine>,
    pub overlapper: Option<Overlapper>,
    /// τ of Myers 2005.
    pub min_overlap: Option<u32>,
    /// ε of Myers 2005: overlaps may differ by 2ε.
    pub error_rate: Option<f64>,
    pub min_contig: Option<u32>,
    /// The sample is a community, whatever the reads seem to say.
    pub meta: Option<bool>,
    pub joins: Vec<[NamedEnd; 2]>,
    pub cuts: Vec<NamedPlace>,
    /// A circle that has one of these starts there. A run is identified by their file.
    #[serde(skip)]
    pub start_genes: Vec<Vec<u8>>,
    /// Copies of the nuclear genome.
    pub ploidy: Option<usize>,
    /// The most bytes that the process may hold. It changes a result only by making the loader
    /// drop qualities.
    pub max_memory: Option<u64>,
}

impl Settings {
    pub fn asks_for_overlaps(&self) -> bool {
        self.overlapper.is_some() || self.min_overlap.is_some() || self.error_rate.is_some()
    }
}

impl std::fmt::Display for Technology {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(match self {
            Self::Sanger => "Sanger",
            Self::Illumina => "Illumina",
            Self::Hifi => "HiFi",
            Self::Ont => "Nanopore",
            Self::Clr => "PacBio CLR",
        })
    }
}

impl std::fmt::Display for Engine {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if *self == Self::String { "string graph" } else { "de Bruijn graph" })
    }
}
