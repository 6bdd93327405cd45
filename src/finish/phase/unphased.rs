//! The input of phasing.

use crate::finish::consensus::{Fit, VariantInContext};
use crate::finish::contigs::Layout;
use crate::genome::graph::{AssemblyGraph, ReadPaths};
use crate::input::reads::ReadStore;

/// What the assembly of all reads has found.
pub struct Unphased<'a> {
    pub graph: &'a AssemblyGraph,
    pub paths: &'a ReadPaths,
    pub layout: &'a Layout,
    /// Those of the edges that stand for several haplotypes.
    pub variants: &'a [VariantInContext],
    pub fits: &'a [Fit],
    /// The reads of the paths, and then any longer ones.
    pub sets: Vec<&'a ReadStore>,
    pub read_len: usize,
    /// A single read spells its haplotype well enough to give markers.
    pub are_accurate: bool,
    /// The contigs look like one, as they may until the haplotypes among them are folded.
    pub may_be_community: bool,
    /// If the user has given it.
    pub ploidy: Option<usize>,
}
