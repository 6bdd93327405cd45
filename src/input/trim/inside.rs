//! Adapters inside reads, where two molecules were read as one.
//!
//! Every fourth word of 12 bases is three whole bytes of a packed read, and is looked up in a table of the
//! adapters' words. Only the few hits are aligned, so the search costs about one instruction a base.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::adapter::Adapter;
use super::clear::Clear;
use super::ends::End;
use crate::kernels::dna::{self, Packed};
use crate::kernels::kmer::TELLING_BASES;

/// The table fits the fastest cache, and a kit's words fill about 1% of it.
const TABLE_BITS: u32 = 14;
/// Bases on each side of a hit's expected place that the alignment may use.
const SLACK: usize = 12;

/// An adapter inside a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Joint {
    /// Its rank among the adapters.
    pub adapter: usize,
    /// Which end of its own insert it is on.
    pub end: End,
    /// Where it touches that insert.
    pub at: u32,
}

/// Where a word lies in an adapter.
struct Origin {
    adapter: usize,
    end: End,
    /// From the word's first base in the read to the adapter's inner end.
    to_inner_end: isize,
}

#[derive(Default)]
pub struct Screen {
    is_taken: Vec<bool>,
    origins: FxHashMap<u32, Vec<Origin>>,
}

/// Only the word's own 24 bits reach the slot.
#[inline(always)]
fn slot(word: u32) -> usize {
    (word.wrapping_mul(0x9e37_79b1 << 8) >> (32 - TABLE_BITS)) as usize
}

impl Screen {
    pub fn new<'a>(adapters: impl Iterator<Item = &'a Adapter>) -> Self {
        let mut screen = Self { is_taken: vec![false; 1 << TABLE_BITS], origins: FxHashMap::default() };
        for (adapter, bases) in adapters.map(Adapter::inner_part).enumerate() {
            let strands = [(End::Head, bases.to_vec(), bases.len()), (End::Tail, dna::reverse_complement(bases), 0)];
            for (end, strand, inner_end) in strands {
                for (at, word) in strand.windows(TELLING_BASES).enumerate() {
                    let word = word.iter().rev().fold(0, |word, &base| word << 2 | u32::from(base));
                    screen.is_taken[slot(word)] = true;
                    let origin = Origin { adapter, end, to_inner_end: inner_end as isize - at as isize };
                    screen.origins.entry(word).or_default().push(origin);
                }
            }
        }
        screen
    }

    /// The adapters in `clear`, in the order in which they are met.
    pub fn joints<'a>(&self, read: Packed, clear: Clear, adapter: impl Fn(usize) -> &'a Adapter) -> Vec<Joint> {
        let (mut joints, mut bases): (Vec<Joint>, _) = (Vec::new(), Vec::new());
        self.each_hit(read, clear.range(), |at, origin| {
            let (expected, sought) = (at.saturating_add_signed(origin.to_inner_end), adapter(origin.adapter));
            let is_it = |joint: &Joint| joint.end == origin.end && expected.abs_diff(joint.at as usize) <= SLACK;
            if joints.iter().rev().take(2).any(is_it) {
                return;
            }
            let outer = sought.inner_part().len() + SLACK;
            let (before, after) = if origin.end == End::Head { (outer, SLACK) } else { (SLACK, outer) };
            let bounded = |at: usize| (at as u32).clamp(clear.start, clear.end);
            let window = Clear { start: bounded(expected.saturating_sub(before)), end: bounded(expected + after) };
            origin.end.read(read, window, usize::MAX, &mut bases);
            if let Some(len) = sought.find(&bases) {
                let at = if origin.end == End::Head { window.start + len as u32 } else { window.end - len as u32 };
                joints.push(Joint { adapter: origin.adapter, end: origin.end, at });
            }
        });
        joints
    }

    fn each_hit(&self, read: Packed, range: Range<usize>, mut hit: impl FnMut(usize, &Origin)) {
        /// Words that are looked up with no branch between them.
        const BLOCK: usize = 8;
        let Some(is_taken) = self.is_taken.first_chunk::<{ 1 << TABLE_BITS }>() else { return };
        for first in (range.start / 4..range.end / 4).step_by(BLOCK) {
            let bytes: &[u8; BLOCK + 3] = read.bytes()[first..].first_chunk().expect("a packed read is padded");
            let word = |at: usize| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]);
            if !(0..BLOCK).fold(false, |any, at| any | is_taken[slot(word(at))]) {
                continue;
            }
            for at in (0..BLOCK).filter(|&at| is_taken[slot(word(at))] && 4 * (first + at) + TELLING_BASES <= range.end)
            {
                let origins = self.origins.get(&(word(at) & 0xff_ffff)).into_iter().flatten();
                origins.for_each(|origin| hit(4 * (first + at), origin));
            }
        }
    }
}
