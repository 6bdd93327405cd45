//! Overlaps between reads.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::profile::Profile;
use crate::reads::{ReadId, ReadStore};
use crate::settings::Settings;

/// Two stretches that align, as a line of PAF gives them: half-open, each on its forward strand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Match {
    pub target: ReadId,
    pub query: ReadId,
    pub reverse: bool,
    pub target_start: u32,
    pub target_end: u32,
    pub query_start: u32,
    pub query_end: u32,
    /// Bases known to agree.
    pub agreeing: u32,
}

/// Share `index` of `count`, from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

/// This shard's part of the matches between all reads. The union of the parts is the same for
/// every count.
pub fn find_share(_reads: &ReadStore, _profile: &Profile, _settings: &Settings, _shard: Shard) -> Result<Vec<Match>> {
    Ok(Vec::new())
}
