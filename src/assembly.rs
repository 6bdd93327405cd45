//! What a run has found, and the figures of its stages.

use serde::{Deserialize, Serialize};

use crate::consensus::ConsensusStats;
use crate::contigs::Layout;
use crate::copy_number::CopyNumberStats;
use crate::euler::{CorrectionStats, DeBruijnStats};
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::overlap::OverlapStats;
use crate::profile::Profile;
use crate::resolve::ResolveStats;
use crate::scaffold::Scaffold;
use crate::string_graph::StringGraphStats;

pub struct Assembly {
    pub profile: Profile,
    pub graph: AssemblyGraph,
    pub paths: ReadPaths,
    pub layout: Layout,
    pub scaffolds: Vec<Scaffold>,
    pub figures: Figures,
    /// In a biologist's terms. When there is no contig, the first says why.
    pub warnings: Vec<String>,
}

/// Each field is a key of `summary.json`. The front end that did not run leaves its own at zero.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Figures {
    pub overlap: OverlapStats,
    pub string_graph: StringGraphStats,
    pub correction: CorrectionStats,
    pub de_bruijn_graph: DeBruijnStats,
    pub copy_number: CopyNumberStats,
    pub resolve: ResolveStats,
    pub consensus: ConsensusStats,
}

impl Figures {
    /// The reads that lie in the graph.
    pub fn placed_reads(&self) -> u64 {
        self.string_graph.placed_reads + self.de_bruijn_graph.placed_reads
    }

    pub fn placed_bases(&self) -> u64 {
        self.string_graph.placed_bases + self.de_bruijn_graph.placed_bases
    }
}
