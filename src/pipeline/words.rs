//! Whether a sequence is among others already.

use rustc_hash::FxHashSet;

use crate::kernels::dna::PackedBuf;
use crate::kernels::seeds::{Sampling, sketch_long};

/// A sample of the k-mers of some sequences, on either strand.
pub struct Words(FxHashSet<u32>);

impl Words {
    const SAMPLING: Sampling = Sampling { k: 18, spacing: 16, compress: true };

    pub fn of(sequences: &[&[u8]]) -> Self {
        Self(sequences.iter().flat_map(|bases| Self::keys(bases)).collect())
    }

    fn keys(bases: &[u8]) -> Vec<u32> {
        sketch_long(PackedBuf::from_long(bases).packed(), Self::SAMPLING).iter().map(|seed| seed.key).collect()
    }

    /// The share of the k-mers of `bases` that are not among them.
    pub fn share_lacked(&self, bases: &[u8]) -> f64 {
        let keys = Self::keys(bases);
        keys.iter().filter(|key| !self.0.contains(key)).count() as f64 / keys.len().max(1) as f64
    }
}
