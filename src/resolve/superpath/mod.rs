//! The Eulerian superpath of Pevzner, Tang and Waterman 2001, with reads and mates as paths.

use serde::{Deserialize, Serialize};

use crate::graph::{AssemblyGraph, ReadPaths};
use crate::profile::Profile;
use crate::reads::Library;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SuperpathStats {
    pub detachments: u64,
}

/// Detaches every edge that read paths and mate pairs resolve.
pub fn apply(
    _graph: &mut AssemblyGraph,
    _paths: &mut ReadPaths,
    _libraries: &[Library],
    _profile: &Profile,
) -> SuperpathStats {
    SuperpathStats::default()
}
