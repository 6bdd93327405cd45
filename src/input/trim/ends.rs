//! A read's ends, each as it runs towards the read's middle. An adapter looks the same on both that way.

use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::{self, Packed};

use super::clear::Clear;

/// An adapter with its barcode ends within this many bases of a read's end.
pub const REACH: usize = 176;
/// Reads whose ends say which adapters a library has. A barcode must be on about one in fifty.
const SAMPLE: usize = 800;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Head,
    Tail,
}

impl End {
    pub const BOTH: [Self; 2] = [Self::Head, Self::Tail];

    /// Fills `bases` with up to `len` bases from this end of `clear`.
    pub fn read(self, read: Packed, clear: Clear, len: usize, bases: &mut Vec<u8>) {
        let (range, len) = (clear.range(), len.min(clear.len() as usize));
        bases.clear();
        read.unpack(
            if self == Self::Head { range.start..range.start + len } else { range.end - len..range.end },
            bases,
        );
        if self == Self::Tail {
            bases.reverse();
            bases.iter_mut().for_each(|base| *base = dna::complement(*base));
        }
    }

    /// `clear` without `len` bases at this end.
    pub fn cut(self, clear: Clear, len: usize) -> Clear {
        let len = (len as u32).min(clear.len());
        match self {
            Self::Head => Clear { start: clear.start + len, ..clear },
            Self::Tail => Clear { end: clear.end - len, ..clear },
        }
    }
}

/// Up to `len` bases from each end of a sample of the reads. Ends `2i` and `2i + 1` are of one read.
pub fn sample_ends(reads: &ReadStore, len: usize, usable: impl Fn(ReadId) -> Clear) -> Vec<Vec<u8>> {
    // An odd step takes both mates of pairs in turn.
    let sample = reads.ids().step_by((reads.len() / SAMPLE) | 1).take(2 * SAMPLE);
    let ends = |read: ReadId| {
        let clear = usable(read);
        End::BOTH.map(|end| {
            let mut bases = Vec::new();
            end.read(reads.seq(read), clear, len, &mut bases);
            bases
        })
    };
    sample.flat_map(ends).collect()
}
