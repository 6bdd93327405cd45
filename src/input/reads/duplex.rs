//! Nanopore's duplex reads are better copies of the two strands that they were called from, but often of only a part.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Kept;
use super::names;
use super::store::{ReadId, ReadStore};
use crate::kernels::dna;

/// Most words of this length are right in a strand, and few recur in it by chance.
const WORD_LEN: usize = 15;
/// A shorter rest is the adapter and the barcode, which duplex reads have lost.
const SHORTEST_REST: u32 = 200;

/// Each strand whose duplex read is given too, with the parts of it that this does not cover.
pub fn uncovered(reads: &ReadStore) -> Vec<Kept> {
    if !reads.batches.iter().any(|batch| batch.has_duplex) {
        return Vec::new();
    }
    let with_parents =
        |read| names::duplex_parents(reads.header(read)).into_iter().flatten().map(move |name| (name, read));
    let duplex_of: FxHashMap<_, _> = reads.ids().flat_map(with_parents).collect();
    let kept = |read| {
        let duplex = *duplex_of.get(names::molecule(reads.header(read))?)?;
        Some(Kept { read, parts: rests(reads, read, duplex)? })
    };
    (0..reads.len() as u32).into_par_iter().map(ReadId).filter_map(kept).collect()
}

/// `None` if the strand stays whole.
fn rests(reads: &ReadStore, strand: ReadId, duplex: ReadId) -> Option<Vec<Range<u32>>> {
    let (len, duplex_len) = (reads.read_len(strand), reads.read_len(duplex));
    if len < duplex_len + SHORTEST_REST {
        return Some(Vec::new());
    }
    // Unknown bases are noted by their place in the whole read.
    if !reads.unknown(strand).is_empty() {
        return None;
    }
    let start = covered_from(&reads.seq(strand).to_codes(), &reads.seq(duplex).to_codes())? as u32;
    let rests = [0..start, start + duplex_len..len];
    Some(rests.into_iter().filter(|rest| rest.end - rest.start >= SHORTEST_REST).collect())
}

/// The start of the stretch of `strand`, as long as `duplex`, that has the most of its words in either direction.
fn covered_from(strand: &[u8], duplex: &[u8]) -> Option<usize> {
    let reversed = dna::reverse_complement(duplex);
    let words: FxHashSet<_> = [duplex, &reversed].iter().flat_map(|bases| bases.windows(WORD_LEN)).collect();
    let mut shared_before = vec![0u32];
    for word in strand.windows(WORD_LEN) {
        shared_before.push(shared_before[shared_before.len() - 1] + u32::from(words.contains(word)));
    }
    let word_count = duplex.len().checked_sub(WORD_LEN)? + 1;
    let shared = |start: &usize| shared_before[start + word_count] - shared_before[*start];
    (0..=strand.len() - duplex.len()).max_by_key(shared).filter(|start| shared(start) > 0)
}
