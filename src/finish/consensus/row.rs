//! One read of a pileup, and the classes of its bases.

use std::ops::Range;

use crate::evidence::mapping::Placement;
use crate::input::reads::{Qualities, ReadStore};
use crate::input::tuning::Tuning;
use crate::kernels::align::Alignment;
use crate::kernels::dna::PackedBuf;

/// Bases are sorted into this many classes, which may differ in their error rates.
pub const CLASSES: usize = 16;
const BEST_CLASS: u32 = CLASSES as u32 - 1;
/// Bases of a short read in each class.
const CLASS_LEN: u32 = 64;
/// Classes that a long read lies below the best if it has the usual number of errors.
const USUAL_CLASSES: f64 = 4.0;

/// Bases on either side of a place that give its local quality. Most bursts of errors are longer than both together.
const NEIGHBOURS: u32 = 32;

/// One stretch of a read, on the draft's strand. Query positions count from the stretch's start.
pub struct Row<'a> {
    pub bases: PackedBuf,
    pub alignment: Alignment,
    classes: Classes<'a>,
    /// Where query position 0 is in the read, and whether the read runs backwards from there.
    origin: u32,
    pub reverse: bool,
    /// The read fits another copy of a repeat as well.
    pub is_ambiguous: bool,
}

/// What sorts a read's bases into classes.
enum Classes<'a> {
    Qualities(Qualities<'a>),
    /// A short read gets worse towards its end.
    Position,
    /// A long read has an error rate of its own.
    Whole(u8),
}

impl<'a> Row<'a> {
    /// `bases` are `range` of the placed read.
    pub fn new(
        placement: &Placement,
        range: &Range<u32>,
        bases: PackedBuf,
        alignment: Alignment,
        reads: &'a ReadStore,
        tuning: &Tuning,
    ) -> Self {
        let errors = alignment.diffs.len() as f64 / (f64::from(alignment.target_len()) * tuning.error_rate + 1.0);
        let classes = match reads.qualities(placement.read) {
            Some(qualities) => Classes::Qualities(qualities),
            None if tuning.short_reads => Classes::Position,
            None => Classes::Whole(BEST_CLASS.saturating_sub((USUAL_CLASSES * errors) as u32) as u8),
        };
        let Placement { reverse, is_ambiguous, .. } = *placement;
        Self { bases, alignment, classes, origin: if reverse { range.end } else { range.start }, reverse, is_ambiguous }
    }

    /// The class of the base at `at`, or of the nearest one that there is.
    #[inline]
    pub fn class(&self, at: u32) -> u8 {
        let at = at.min(self.bases.packed().len() as u32 - 1);
        let at = if self.reverse { self.origin - 1 - at } else { self.origin + at };
        match &self.classes {
            Classes::Qualities(qualities) => qualities.class(at as usize),
            Classes::Position => BEST_CLASS.saturating_sub(at / CLASS_LEN) as u8,
            Classes::Whole(class) => *class,
        }
    }

    /// The mean class of the bases round `at`. One base's quality is a rough guess, so it tells more beside that of its
    /// neighbours: a poor base in a good stretch is likelier to be wrong than one of many.
    pub fn local_quality(&self, at: u32) -> u8 {
        let Classes::Qualities(qualities) = &self.classes else { return 0 };
        let (start, end) = (at.saturating_sub(NEIGHBOURS), (at + NEIGHBOURS).min(self.bases.packed().len() as u32));
        let (start, end) = if self.reverse {
            (self.origin - end, self.origin - start)
        } else {
            (self.origin + start, self.origin + end)
        };
        qualities.mean_class(start as usize..end as usize)
    }

    /// The classes from `first` on.
    pub fn fill_classes(&self, first: u32, classes: &mut [u8]) {
        match &self.classes {
            Classes::Whole(class) => classes.fill(*class),
            Classes::Qualities(qualities) if first as usize + classes.len() <= self.bases.packed().len() => {
                let (origin, step) =
                    if self.reverse { (self.origin - 1 - first, -1) } else { (self.origin + first, 1) };
                (0..).zip(classes).for_each(|(rank, class)| {
                    *class = qualities.class(origin.wrapping_add_signed(step * rank) as usize)
                });
            }
            _ => (first..).zip(classes).for_each(|(at, class)| *class = self.class(at)),
        }
    }

    /// The class of the gap before `at`: that of its poorer side.
    pub fn gap_class(&self, at: u32) -> u8 {
        self.class(at.saturating_sub(1)).min(self.class(at))
    }

    /// The query positions that face `range`, if the alignment spans it. Bases inserted at its start
    /// are inside.
    pub fn facing(&self, range: &Range<u32>) -> Option<Range<u32>> {
        let spans = self.alignment.start.target <= range.start && range.end <= self.alignment.end.target;
        spans.then(|| self.alignment.query_at(range.start)..self.alignment.query_at(range.end))
    }

    pub fn spell(&self, range: Range<u32>) -> Vec<u8> {
        let mut bases = Vec::new();
        self.bases.packed().unpack(range.start as usize..range.end as usize, &mut bases);
        bases
    }
}
