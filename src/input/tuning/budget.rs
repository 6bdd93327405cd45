//! What a memory budget leaves for the search and the consensus.

use crate::error::{Error, Result};
use crate::input::profile::Profile;
use crate::input::reads::ReadStore;
use crate::kernels::seeds::{Index, Sampling};

/// The program and its threads' scratch space.
const FIXED_MEMORY: u64 = 16 << 20;
/// A few dozen matches, which are held twice while they are sorted out.
const MEMORY_PER_READ: u64 = 1200;
/// With less, the index would come in too many blocks.
const LEAST_SPARE: u64 = 4 << 20;
/// A draft is held in the graph, and twice while it is edited.
const DRAFT_BYTES_PER_BASE: u64 = 3;
/// The consensus keeps an anchor for three seeds in four, but no closer than this.
const BYTES_PER_KEPT_SEED: u64 = 6;
const ANCHOR_SPACING: u64 = 64;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Bytes that seeds and indexes may take.
    pub spare: u64,
    /// The part of that in which all reads' seeds may be kept, up to the end of the consensus.
    pub for_seeds: u64,
}

impl Budget {
    /// The consensus cannot do with less than its drafts and anchors, so a run that would fail there is
    /// refused now.
    pub fn new(reads: &ReadStore, profile: &Profile, max_memory: Option<u64>, sampling: Sampling) -> Result<Self> {
        let budget = max_memory.unwrap_or(u64::MAX);
        let held = reads.memory() + FIXED_MEMORY + MEMORY_PER_READ * reads.len() as u64;
        let (genome, spacing) = ((reads.bases() as f64 / profile.depth.max(1.0)) as u64, u64::from(sampling.spacing));
        let anchors = BYTES_PER_KEPT_SEED * reads.bases() / spacing.max(ANCHOR_SPACING);
        let least = LEAST_SPARE.max(DRAFT_BYTES_PER_BASE * genome + genome / spacing * Index::BYTES_PER_SEED + anchors);
        let spare = budget
            .checked_sub(held)
            .filter(|&spare| spare >= least)
            .ok_or(Error::Memory { needed: held + least, budget })?;
        Ok(Self { spare, for_seeds: (spare / 2).min(spare - least) })
    }
}
