//! What reads spell between two places that are unique.
//!
//! In a mesh of overlaps many walks spell the same bases, and in a tandem array none may spell the true number of turns.
//! So the graph is set aside. Reads are aligned to two *flanks*, and what a read has between them is an allele. The judge
//! says which alleles are real. Linear in the reads that are asked.
//!
//! ```text
//! flanks    AAAAAAAA >                  < BBBBBBBB
//! reads       ------------------------------------      an allele
//!           ----------------                            too short to show it, and so no witness against it
//! ```

mod alleles;

pub use alleles::Allele;

use crate::evidence::mapping::{self, Segment, Splitter, Target};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::kernels::dna::reverse_complement;
use alleles::Witness;

/// Its last base is the one beside the stretch in question.
pub struct Flank {
    pub bases: Vec<u8>,
    /// The bases that a read must have on it, to be sure that it comes from here.
    pub least_anchor_len: usize,
}

/// A read that runs off the end of a flank.
#[derive(Clone, Copy)]
struct Departure {
    read: ReadId,
    flank: usize,
    /// It does so on its own strand.
    is_forward: bool,
    /// Where in the read the flank ends.
    at: usize,
}

pub struct Departures<'a> {
    flanks: &'a [Flank],
    seeded: &'a SeededReads<'a>,
    of_flanks: Vec<Vec<Departure>>,
}

impl<'a> Departures<'a> {
    pub fn new(flanks: &'a [Flank], reads: &[ReadId], seeded: &'a SeededReads<'a>) -> Self {
        let targets = Vec::from_iter(flanks.iter().map(|flank| Target::of_molecule(flank.bases.clone(), false, 0)));
        let (slack, mut of_flanks) = (Splitter::new(seeded).least_clip as usize, vec![Vec::new(); flanks.len()]);
        for (segment, _) in mapping::every_segment(seeded, &targets, reads) {
            let flank = segment.target as usize;
            of_flanks[flank].extend(departure(&flanks[flank], &segment, slack));
        }
        Self { flanks, seeded, of_flanks }
    }

    /// The reads that leave a flank.
    pub fn count(&self, flank: usize) -> usize {
        self.of_flanks[flank].len()
    }

    /// The pairs of flanks of which each is the one that most reads of the other come to next.
    pub fn partners(&self) -> Vec<[usize; 2]> {
        let all = in_order(self.of_flanks.concat());
        let passes = all.windows(2).filter(|pair| is_passage(pair));
        let mut links = Vec::from_iter(passes.flat_map(|it| [[it[0].flank, it[1].flank], [it[1].flank, it[0].flank]]));
        links.sort_unstable();
        let commonest = |own: &[[usize; 2]]| Some(own.chunk_by(|a, b| a == b).max_by_key(|same| same.len())?[0]);
        let best = Vec::from_iter(links.chunk_by(|a, b| a[0] == b[0]).filter_map(commonest));
        best.iter().copied().filter(|&[one, other]| one < other && best.binary_search(&[other, one]).is_ok()).collect()
    }

    /// The real alleles from the first flank to the second, commonest first. None unless most reads have that one.
    pub fn alleles(&self, [from, to]: [usize; 2]) -> Vec<Allele> {
        let departures = in_order([&self.of_flanks[from][..], &self.of_flanks[to]].concat());
        let witness = |of_read: &[Departure]| {
            let read = of_read[0].read;
            let (bases, clear) = (self.seeded.reads.seq(read), self.seeded.clear[read.index()]);
            let room = |departure: &Departure| match departure.is_forward {
                true => (clear.end as usize).saturating_sub(departure.at),
                false => departure.at.saturating_sub(clear.start as usize),
            };
            let allele = of_read.windows(2).find(|pair| is_passage(pair)).map(|pair| {
                let mut allele = Vec::new();
                bases.unpack(pair[0].at..pair[1].at, &mut allele);
                if pair[0].flank == from { allele } else { reverse_complement(&allele) }
            });
            Witness { read, room: of_read.iter().map(room).max().unwrap_or(0), allele }
        };
        let witnesses = departures.chunk_by(|a, b| a.read == b.read).map(witness).collect();
        let anchor_len = self.flanks[from].least_anchor_len.max(self.flanks[to].least_anchor_len);
        alleles::common_alleles(witnesses, anchor_len, self.seeded.tuning.error_rate)
    }
}

fn departure(flank: &Flank, segment: &Segment, slack: usize) -> Option<Departure> {
    let short_of_end = flank.bases.len().saturating_sub(segment.on_target.end as usize);
    let is_anchored = short_of_end <= slack && segment.on_target.len() + short_of_end >= flank.least_anchor_len;
    let at = match segment.reverse {
        false => segment.on_read.end as usize + short_of_end,
        true => (segment.on_read.start as usize).checked_sub(short_of_end)?,
    };
    is_anchored.then_some(Departure {
        read: segment.read,
        flank: segment.target as usize,
        is_forward: !segment.reverse,
        at,
    })
}

fn in_order(mut departures: Vec<Departure>) -> Vec<Departure> {
    departures.sort_by_key(|departure| (departure.read, departure.at, !departure.is_forward));
    departures
}

/// A read leaves one flank, and comes to another.
fn is_passage(pair: &[Departure]) -> bool {
    pair[0].read == pair[1].read && pair[0].is_forward && !pair[1].is_forward && pair[0].flank != pair[1].flank
}
