//! Carries chains on, base by base, past their outer seeds.

use crate::kernels::align::{Anchor, DropOff, Wavefront, extend_roughly};
use crate::kernels::dna::{Packed, PackedBuf};
use crate::kernels::simd::Level;

/// Scratch space for one thread.
#[derive(Default)]
pub struct Extension {
    wavefront: Wavefront,
    target: PackedBuf,
    query: PackedBuf,
}

impl Extension {
    /// Bases copied for the first try, which is where most extensions end, and for each later one.
    const STRIDES: [u32; 2] = [96, 512];

    /// The point at which the alignment ends when it is carried on from `from`, forwards or back.
    /// With `reverse`, query positions are on the query's other strand.
    pub fn extend(
        &mut self,
        target: Packed,
        query: Packed,
        reverse: bool,
        from: Anchor,
        forwards: bool,
        drop_off: DropOff,
    ) -> Anchor {
        self.extend_towards([target, query], reverse, from, if forwards { u32::MAX } else { 0 }, drop_off)
    }

    /// The same, but it stops soon after it has passed `goal` on the target.
    pub fn extend_towards(
        &mut self,
        pair: [Packed; 2],
        reverse: bool,
        mut from: Anchor,
        goal: u32,
        drop_off: DropOff,
    ) -> Anchor {
        let forwards = goal > from.target;
        let mut stride = Self::STRIDES[0];
        loop {
            self.copy_flanks(pair, reverse, from, forwards, stride);
            let reach = self.wavefront.extend(self.target.packed(), self.query.packed(), Anchor::default(), drop_off);
            from = moved(from, reach, forwards);
            if reach.target.max(reach.query) < stride / 2 || (from.target >= goal) == forwards {
                return from;
            }
            stride = Self::STRIDES[1];
        }
    }

    /// Carries on through bursts of errors, for at most `bases`. The point is only roughly right.
    pub fn extend_leniently(
        &mut self,
        pair: [Packed; 2],
        reverse: bool,
        from: Anchor,
        forwards: bool,
        bases: u32,
    ) -> Anchor {
        self.copy_flanks(pair, reverse, from, forwards, bases);
        let reach = Level::best().run(
            #[inline(always)]
            || extend_roughly(self.target.packed(), self.query.packed(), DropOff::LENIENT),
        );
        moved(from, reach, forwards)
    }

    /// Up to `bases` of each read, turned so that they lead away from `from`.
    fn copy_flanks(&mut self, [target, query]: [Packed; 2], reverse: bool, from: Anchor, forwards: bool, bases: u32) {
        let flank = |at: u32, len: usize, forwards: bool| {
            if forwards {
                at as usize..len.min((at + bases) as usize)
            } else {
                at.saturating_sub(bases) as usize..at as usize
            }
        };
        let on_query = if reverse { query.len() as u32 - from.query } else { from.query };
        let mut flanks =
            [flank(from.target, target.len(), forwards), flank(on_query, query.len(), forwards != reverse)];
        // Neither is needed much beyond the end of the other.
        let needed = flanks[0].len().min(flanks[1].len()) * 5 / 4 + 8;
        for (flank, forwards) in flanks.iter_mut().zip([forwards, forwards != reverse]) {
            let spare = flank.len().saturating_sub(needed);
            *flank = if forwards { flank.start..flank.end - spare } else { flank.start + spare..flank.end };
        }
        let [in_target, in_query] = flanks;
        self.target.copy_from(target, in_target, !forwards);
        self.query.copy_from(query, in_query, forwards == reverse);
    }
}

fn moved(from: Anchor, by: Anchor, forwards: bool) -> Anchor {
    let moved = |at: u32, by: u32| if forwards { at + by } else { at - by };
    Anchor { target: moved(from.target, by.target), query: moved(from.query, by.query) }
}
