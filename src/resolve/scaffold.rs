//! EULER-SF: contigs ordered and oriented across gaps by mate pairs.

use super::{Contig, ResolveStats};
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::reads::Library;

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The contig with this rank, whole.
    Contig { contig: usize, reverse: bool },
    /// A gap of this many bases, at least one; or of unknown size.
    Gap(Option<u32>),
}

/// Contigs and gaps in turn, with a contig at each end.
#[derive(Clone, Debug, PartialEq)]
pub struct Scaffold {
    pub parts: Vec<Part>,
}

/// Longest first, with every contig in exactly one. Empty when there are no pairs.
pub fn build(
    _graph: &AssemblyGraph,
    _paths: &ReadPaths,
    _contigs: &[Contig],
    _libraries: &[Library],
    _resolved: &ResolveStats,
) -> Vec<Scaffold> {
    Vec::new()
}
