//! What an audit finds.

use std::fmt;
use std::ops::Range;

use super::figures::AuditStats;
use crate::evidence::mapping::Segment;
use crate::finish::contigs::{ContigEnd, Stop};
use crate::genome::{Rule, Support};
use crate::input::reads::ReadId;

/// Two chimeras may break at one place by chance, or be copies of one molecule.
pub const FEWEST_BREAKS: u32 = 3;
/// The ends of a molecule are shared by this share of the reads over them, at least.
pub const SHARED_END: f64 = 0.25;
/// Findings this close are about one thing.
pub const SAME_PLACE: i32 = 200;

/// Whether the reads on the other side of a question are few enough to be chimeras.
pub fn is_overwhelming(reads: u32, others: u32) -> bool {
    const ODDS: u32 = 5;
    reads > ODDS * others
}

/// A sequence that is audited.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub len: i32,
    pub is_circular: bool,
}

impl Shape {
    /// A position that may have run round the circle, as one on the sequence.
    pub fn wrapped(self, at: i32) -> i32 {
        if self.is_circular { at.rem_euclid(self.len.max(1)) } else { at }
    }

    /// From one position to another, the short way round.
    pub fn distance(self, from: i32, to: i32) -> i32 {
        if self.is_circular { self.wrapped(to - from + self.len / 2) - self.len / 2 } else { to - from }
    }

    pub fn is_near_end(self, at: i32, within: i32) -> bool {
        self.is_near(false, at, within) || self.is_near(true, at, within)
    }

    /// The length of the one of its repeats in which it starts or ends, or zero.
    pub fn repeat_at(self, at_end: bool, repeats: &[Range<i32>]) -> usize {
        let outermost = if at_end { repeats.last() } else { repeats.first() };
        let is_at_end = |it: &&Range<i32>| self.is_near(at_end, if at_end { it.end } else { it.start }, SAME_PLACE);
        outermost.filter(is_at_end).map_or(0, ExactSizeIterator::len)
    }

    /// The same for its start or its end alone.
    pub fn is_near(self, end: bool, at: i32, within: i32) -> bool {
        !self.is_circular && if end { at > self.len - within } else { at < within }
    }
}

/// An end of a linear sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct End {
    pub end: ContigEnd,
    pub cause: Cause,
    /// The reads that stop there, and those that go on.
    pub reads: [u32; 2],
}

impl End {
    /// For the journal. `stop` is what the graph has there.
    pub fn grounds(&self, stop: Stop) -> (Rule, Support) {
        let [stopping, going_on] = self.reads;
        let rule = match (self.cause, stop) {
            (_, Stop::Telomere) => Rule::Telomere,
            (Cause::MoleculeEnds, _) => Rule::MoleculeEnds,
            (Cause::PartWays, _) | (_, Stop::Repeat) => {
                return (Rule::ReadsPartWays, Support { reads_for: going_on, reads_against: stopping });
            }
            (Cause::NoneGoOn, _) => Rule::NoReadsGoOn,
            (Cause::RunInto { .. } | Cause::Unwritten | Cause::Unseen, _) => Rule::ReadsGoOn,
        };
        (rule, Support { reads_for: stopping, reads_against: going_on })
    }
}

/// What the reads do at an end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    /// A good share of the usual depth stops just there.
    MoleculeEnds,
    /// They thin out, as at a gap.
    NoneGoOn,
    /// They go on to several places, or into a repeat.
    PartWays,
    /// They all run into this other end, after so many bases that both lack. Negative if the two overlap.
    RunInto { to: ContigEnd, between: i32 },
    /// They go on into bases that no sequence has.
    Unwritten,
    /// They go on, but are too short to show where.
    Unseen,
}

/// A place where the reads do not bear a contig out.
#[derive(Clone, Debug, PartialEq)]
pub struct Doubt {
    pub contig: usize,
    /// It starts before 0 if it lies across a circle's closing point.
    pub range: Range<i32>,
    pub kind: Kind,
    pub reads_for: u32,
    pub reads_against: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Reads begin and end at the two sides of a stretch of a circle, and none crosses it. It is the terminal
    /// repeat of a linear molecule.
    Linear,
    /// Reads break off, and next to none goes through.
    Contradicted,
    /// The depth on one side is several times that on the other, and no read ties the two together.
    DepthStep,
    /// The contig hangs on one overlap inside a repeat, in a genome so thin that it has gaps.
    ThinJoin,
    /// Mates that should lie across the place lie elsewhere.
    Mates,
    /// More reads break off than go through.
    Minority,
    /// A full depth of reads goes through, and about as many more break off: the contig has one copy too few.
    Collapsed,
    /// No read spans this tandem array, so its length is an estimate.
    Length,
    /// No read spans this repeat, which a circle has twice. What lies between its copies may lie the other way round, or be a
    /// circle of its own.
    Isomer,
    /// No read spans it.
    Unsupported,
    /// Reads go from this haplotype's variants to the other's.
    Phase,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Contradicted => "contradicted",
            Self::DepthStep => "depth",
            Self::ThinJoin => "repeat",
            Self::Mates => "mates",
            Self::Minority => "minority",
            Self::Collapsed => "collapsed",
            Self::Length => "length",
            Self::Isomer => "isomer",
            Self::Unsupported => "unsupported",
            Self::Phase => "phase",
        }
    }

    pub fn meaning(self) -> &'static str {
        match self {
            Self::Linear => "reads begin and end here, so the molecule is linear",
            Self::Contradicted => "the reads break off here",
            Self::DepthStep => "the depth changes here, as between two organisms",
            Self::ThinJoin => "no read spans this repeat, and the reads are few",
            Self::Mates => "the mates of the reads lie elsewhere",
            Self::Minority => "most reads have another form",
            Self::Collapsed => "a repeat may have more copies than the contig",
            Self::Length => "no read spans this tandem array, so its length is an estimate",
            Self::Isomer => {
                "no read spans this repeat, so what lies between its copies may be turned round or a circle of its own"
            }
            Self::Unsupported => "no read spans this",
            Self::Phase => "the reads pass to the other haplotype here",
        }
    }
}

/// Another allele of a contig that a real share of the reads has.
#[derive(Clone, Debug, PartialEq)]
pub struct Call {
    pub contig: usize,
    /// The first base of a small change, or the base before a structural one.
    pub at: u32,
    /// The contig's bases there.
    pub written: Vec<u8>,
    pub other: Other,
    /// Reads with the contig's allele and with the other.
    pub reads: [u32; 2],
}

#[derive(Clone, Debug, PartialEq)]
pub enum Other {
    Bases(Vec<u8>),
    /// Each with its length.
    Deletion(u32),
    Insertion(u32),
    Duplication(u32),
    Inversion(u32),
    /// The reads go on at this base of a contig. `from_left` if they came along the bases before the call, and
    /// `to_right` if they go on along the bases after that one.
    Breakend {
        contig: usize,
        at: u32,
        from_left: bool,
        to_right: bool,
    },
}

/// Bases that the reads do not settle.
#[derive(Clone, Debug, PartialEq)]
pub struct Weak {
    pub contig: usize,
    pub range: Range<u32>,
    pub why: Why,
    /// The wrong bases to be expected there.
    pub errors: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Why {
    /// The reads agree on something else.
    Wrong,
    /// They do not agree with each other.
    Split,
    /// They are too few.
    Thin,
}

impl Why {
    pub fn name(self) -> &'static str {
        match self {
            Self::Wrong => "wrong",
            Self::Split => "split",
            Self::Thin => "thin",
        }
    }
}

/// A contig, and a range of it that starts before 0 if it lies across a circle's closing point.
pub type Stretch = (usize, Range<i32>);

/// A repeat whose depth is not that of its copies.
#[derive(Clone, Debug, PartialEq)]
pub struct Miscount {
    pub contig: usize,
    pub range: Range<i32>,
    /// Over that of one copy.
    pub depth: f64,
    /// The length of its unit, if it is a tandem array that no read spans.
    pub unit: Option<usize>,
}

/// Why a haplotype's sequence is not in the right files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Misfiled {
    NoPartner,
    BeyondContigs,
}

/// What the reads say of the contigs, or of one haplotype. All findings are in order of contig and place.
#[derive(Clone, Debug, Default)]
pub struct Audit {
    pub doubts: Vec<Doubt>,
    pub calls: Vec<Call>,
    pub ends: Vec<End>,
    /// Also those of the minor contigs and then of the alternates, which are numbered on from the contigs.
    pub weak: Vec<Weak>,
    /// Joins through repeats that no read or pair spans.
    pub untested: Vec<Stretch>,
    pub miscounts: Vec<Miscount>,
    pub misfiled: Vec<(usize, Misfiled)>,
    /// For each contig, the depth of all reads in equal parts of it;
    pub depths: Vec<Vec<f64>>,
    /// the first read set's depth on one copy, unless the contig is mostly repeats;
    pub levels: Vec<Option<f64>>,
    /// the stretches that are written more than once, in order;
    pub repeats: Vec<Vec<Range<i32>>>,
    /// and the bases of which the reads can say how often they are wrong.
    pub judged_bases: Vec<usize>,
    pub sets: Vec<Explained>,
    pub haplotypes: Vec<Audit>,
    pub stats: AuditStats,
}

/// How much of one read set the sequences explain.
#[derive(Clone, Debug)]
pub struct Explained {
    /// The share of its bases.
    pub explained: f64,
    /// The rest is more than junk.
    pub leaves_reads_out: bool,
    /// The reads that are mostly not explained, with their mates.
    pub left_over: Vec<ReadId>,
    /// The same reads by their ids as loaded, and by those ids, where all reads lie.
    pub unexplained: Vec<ReadId>,
    pub segments: Vec<Segment>,
}

impl fmt::Display for Audit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let AuditStats { explained, doubts, small_variants, structural_variants, cuts, .. } = self.stats;
        write!(f, "The contigs explain {:.1}% of the bases read; doubtful places: {doubts}; ", 100.0 * explained)?;
        write!(f, "variants: {small_variants} small and {structural_variants} structural")?;
        if let AuditStats { qv: Some(qv), completeness: Some(completeness), weak_bases, .. } = self.stats {
            write!(f, "; QV {qv:.0}, with {weak_bases} weak bases; {:.1}% complete", 100.0 * completeness)?;
        }
        if cuts > 0 {
            write!(f, "; places cut or mended because the reads contradict them: {cuts}")?;
        }
        Ok(())
    }
}
