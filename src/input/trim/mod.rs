//! What is trimmed before any overlap is sought: adapters and barcodes, the poor ends of Sanger traces, long runs of
//! unknown bases, and reads that are nothing but a simple repeat. Each read keeps one range, its
//! *clear range*.

mod adapter;
mod adapters;
mod clear;
mod ends;
mod inside;
mod learn;
mod qualities;
mod unusable;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub use adapters::Adapters;
pub use clear::Clear;
pub use ends::REACH;
pub use unusable::{is_simple_repeat, is_simple_repeat_in};

use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::Packed;
use crate::kernels::kmer::TELLING_BASES;
use crate::kernels::parallel::Balanced;
use ends::End;
use inside::Joint;
use unusable::longest_known;

/// Chance does not join the same insert to this many reads.
const RECURRING: usize = 3;

/// Each read's clear range, and the number of reads with an adapter. A read with one inside keeps its
/// longest piece.
pub fn clear_ranges(reads: &ReadStore, adapters: &Adapters) -> (Vec<Clear>, u64) {
    let search = |bases: &mut Vec<u8>, read: u32| {
        let (sequence, known) = (reads.seq(ReadId(read)), longest_known(reads, ReadId(read)));
        let clear = adapters.trim_ends(sequence, known, bases);
        Trimmed { sequence, known, clear, joints: adapters.joints(sequence, clear) }
    };
    let trimmed: Vec<Trimmed> = (0..reads.len() as u32).into_par_iter().balanced().map_init(Vec::new, search).collect();
    let inserts = Inserts::count(&trimmed);
    let finish = |read: &Trimmed| {
        let piece = read.longest_piece(adapters, &inserts);
        (if is_simple_repeat_in(read.sequence, piece) { Clear::default() } else { piece }, piece != read.known)
    };
    let (clear, has_adapter): (Vec<Clear>, Vec<bool>) = trimmed.par_iter().balanced().map(finish).unzip();
    (clear, has_adapter.into_iter().map(u64::from).sum())
}

/// Narrows the clear ranges of Sanger reads to what their qualities vouch for.
pub fn cut_poor_ends(reads: &ReadStore, clear: &mut [Clear]) {
    if qualities::are_telling(reads) {
        let cut =
            |(read, clear): (usize, &mut Clear)| *clear = qualities::best_stretch(reads, ReadId(read as u32), *clear);
        clear.par_iter_mut().enumerate().for_each(cut);
    }
}

/// A read whose ends are trimmed.
struct Trimmed<'a> {
    sequence: Packed<'a>,
    known: Clear,
    clear: Clear,
    joints: Vec<Joint>,
}

impl Trimmed<'_> {
    /// The first bases of the insert that has this end at `at`, as a number.
    fn insert_start(&self, end: End, at: u32) -> u32 {
        let insert = if end == End::Head { Clear { start: at, ..self.clear } } else { Clear { end: at, ..self.clear } };
        let mut bases = Vec::new();
        end.read(self.sequence, insert, TELLING_BASES, &mut bases);
        bases.iter().fold(1, |number, &base| number << 2 | u32::from(base))
    }

    fn longest_piece(&self, adapters: &Adapters, inserts: &Inserts) -> Clear {
        let is_foreign = |joint: &&Joint| !inserts.is_of_genome(self.insert_start(joint.end, joint.at));
        let mut cuts: Vec<_> = self.joints.iter().filter(is_foreign).map(|&joint| adapters.extent(joint)).collect();
        if cuts.is_empty() {
            return self.clear;
        }
        cuts.sort_by_key(|cut| cut.start);
        cuts.push(self.clear.end..self.clear.end);
        let (mut longest, mut start) = (Clear::default(), self.clear.start);
        for cut in cuts {
            if cut.start.saturating_sub(start) > longest.len() {
                longest = Clear { start, end: cut.start };
            }
            start = start.max(cut.end);
        }
        // A barcode may follow the adapter that was found.
        adapters.trim_ends(self.sequence, longest, &mut Vec::new())
    }
}

/// For what follows each adapter inside a read: how often it does that, and how often it follows one at an end.
struct Inserts(FxHashMap<u32, (usize, usize)>);

impl Inserts {
    fn count(reads: &[Trimmed]) -> Self {
        let mut counts: FxHashMap<u32, (usize, usize)> = FxHashMap::default();
        for read in reads {
            read.joints
                .iter()
                .for_each(|joint| counts.entry(read.insert_start(joint.end, joint.at)).or_default().0 += 1);
        }
        counts.retain(|_, (inside, _)| *inside >= RECURRING);
        for read in reads.iter().take(if counts.is_empty() { 0 } else { reads.len() }) {
            let ends = [(End::Head, read.clear.start, read.known.start), (End::Tail, read.clear.end, read.known.end)];
            for (end, at, _) in ends.into_iter().filter(|(_, at, untrimmed)| at != untrimmed) {
                counts.entry(read.insert_start(end, at)).and_modify(|(_, at_ends)| *at_ends += 1);
            }
        }
        Self(counts)
    }

    /// A genome can hold an adapter's sequence: the rapid kit's is the end of phage Mu. Then the same bases
    /// follow it inside many reads. That is also so when amplicons are joined, but those begin far more reads.
    fn is_of_genome(&self, insert_start: u32) -> bool {
        self.0.get(&insert_start).is_some_and(|(inside, at_ends)| inside > at_ends)
    }
}

#[cfg(test)]
mod tests;
