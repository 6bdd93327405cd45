//! The front end of Pevzner, Tang and Waterman 2001: error correction, then the de Bruijn graph.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::Profile;
use crate::reads::ReadStore;
use crate::settings::Settings;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CorrectionStats {
    pub corrections: u64,
}

impl std::fmt::Display for CorrectionStats {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

/// The reads after correction, under the ids that they came with.
pub struct Corrected {
    pub stats: CorrectionStats,
}

pub fn correct(_reads: &ReadStore, _profile: &Profile, _settings: &Settings) -> Result<Corrected> {
    Ok(Corrected { stats: CorrectionStats::default() })
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct DeBruijnStats {
    pub k: u32,
    /// Reads that lie in the graph, at one place or several.
    pub placed_reads: u64,
    pub placed_bases: u64,
}

impl std::fmt::Display for DeBruijnStats {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{self:?}")
    }
}

pub fn build_graph(
    _corrected: Corrected,
    _reads: &ReadStore,
    _profile: &Profile,
    _settings: &Settings,
) -> Result<(AssemblyGraph, ReadPaths, DeBruijnStats)> {
    Ok(Default::default())
}
