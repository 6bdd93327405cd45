//! The sites of one reference read, and what each read of its pileup has there.

use std::ops::{AddAssign, Range};

use serde::{Deserialize, Serialize};

use super::columns::{Aligned, CLEAN, LARGEST_PILEUP};
use super::divergence::{self, BLOCK, Contrast, Differences};
use super::sites::{self, Site};
use crate::front::matches::Match;
use crate::input::profile::{ACCURATE, NOISY};
use crate::input::reads::{ReadId, ReadStore};
use crate::input::tuning::Tuning;
use crate::kernels::align::Alignment;
use crate::kernels::dna::Packed;

/// Sites in one word of calls.
const WORD: usize = u64::BITS as usize;
/// One site is enough to part two reads while an error at any of their sites is this unlikely.
const LONE_SITE_CHANCE: f64 = 0.05;
/// One Nanopore read in twenty has this many times the errors of a typical one.
const POOR_READ: f64 = 3.0;
/// Reads that must align in one part before the others' breaks are put down to them, and not to the reference.
const UNBROKEN: usize = 3;

#[derive(Serialize, Deserialize)]
pub struct AlleleMatrix {
    /// In order.
    pub sites: Vec<Site>,
    /// A bit for each site: it still splits the pileup when the distant copies have been taken out.
    close: Vec<u64>,
    /// The reference's own comes first.
    pub rows: Vec<Row>,
    /// Those of each row in turn, if the reads can be judged by their gaps.
    blocks: Vec<Differences>,
    /// All of the rows had a say in the sites, so none that tells two of them apart is missing.
    pub is_complete: bool,
}

/// One stretch of a read that aligns to the reference.
#[derive(Serialize, Deserialize)]
pub struct Row {
    /// Its target is the reference.
    pub found: Match,
    /// The read is from the reference's own copy.
    pub is_same_copy: bool,
    first_word: u32,
    /// `None` for the reference, and in a matrix with no blocks.
    first_block: Option<u32>,
    calls: Box<[Calls]>,
}

/// A bit for each of [`WORD`] sites. A read that has neither has an error there, or a third allele.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Calls {
    agrees: u64,
    differs: u64,
}

/// The sites at which two reads both have a call, and those of them at which the calls conflict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    pub shared: u32,
    pub conflicts: u32,
}

/// That count over all sites, and over the close ones alone. Hundreds of sites of a distant copy allow for
/// several errors, which would hide the two or three that tell a near copy.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub all: Count,
    close: Count,
    contrast: Contrast,
}

impl Count {
    /// There are more conflicts than errors at this rate in both reads explain.
    fn is_beyond(self, error_rate: f64) -> bool {
        let errors = error_rate * f64::from(self.shared);
        self.conflicts > (2.0 * errors) as u32 + u32::from(errors > LONE_SITE_CHANCE)
    }
}

/// The error rate that is allowed for over all sites. Distant copies differ at so many that there is room for a
/// poor read.
fn lenient_rate(tuning: &Tuning) -> f64 {
    tuning.error_rate * if tuning.error_rate < ACCURATE { 1.0 } else { POOR_READ }
}

impl Tally {
    /// Two reads are from different copies if they conflict at more sites than the errors of both explain, or if
    /// only one of them is far from the reference.
    pub fn parts(self, tuning: &Tuning) -> bool {
        self.all.is_beyond(lenient_rate(tuning)) || self.close.is_beyond(tuning.error_rate) || self.contrast.parts()
    }

    /// The bases at which they are known to differ.
    pub fn differences(self) -> u32 {
        self.all.conflicts.max(if self.contrast.parts() { self.contrast.substitutions as u32 } else { 0 })
    }

    /// They conflict so seldom that no closer look would part them.
    pub fn is_clean(self, tuning: &Tuning) -> bool {
        f64::from(self.all.conflicts) <= tuning.error_rate * f64::from(self.all.shared) && !self.parts(tuning)
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        for (sum, count) in [(&mut self.all, other.all), (&mut self.close, other.close)] {
            sum.shared += count.shared;
            sum.conflicts += count.conflicts;
        }
        self.contrast += other.contrast;
    }
}

impl AlleleMatrix {
    /// From the matches of `reference`, best first, and their alignments. Also tells which are of its own copy.
    pub fn new(
        reads: &ReadStore,
        reference: ReadId,
        pileup: &[Match],
        alignments: &[Vec<Alignment>],
        tuning: &Tuning,
    ) -> (Self, Vec<bool>) {
        let aligned: Vec<Aligned> =
            pileup.iter().zip(alignments).map(|(found, parts)| Aligned { reverse: found.reverse, parts }).collect();
        let SameCopy { mut is_same_copy, mut sites, close } = same_copy(reads.seq(reference), &aligned, tuning);
        keep_unbroken(&mut is_same_copy, pileup, alignments, tuning);
        sites.extend(&close);
        sites.sort_unstable();
        sites.dedup();

        let mut rows = vec![Row::of_reference(reference, reads.read_len(reference), sites.len())];
        let mut blocks = Vec::new();
        for ((found, parts), is_same_copy) in pileup.iter().zip(alignments).zip(&mut is_same_copy) {
            let (first_row, known) = (rows.len(), blocks.len());
            for part in parts {
                let agreeing = part.target_len().saturating_sub(part.diffs.len() as u32);
                let (ends, len) = ([part.start, part.end], reads.read_len(found.query));
                let found = Match::between(reference, found.query, found.reverse, len, ends, agreeing);
                let first_block = tuning.substitutions_per_gap.map(|_| blocks.len() as u32);
                if first_block.is_some() {
                    divergence::count(part, &mut blocks);
                }
                rows.push(Row::new(found, first_block, &sites, part));
            }
            *is_same_copy &= !Contrast::new([&blocks[known..], &[]], tuning).parts();
            rows[first_row..].iter_mut().for_each(|row| row.is_same_copy = *is_same_copy);
        }
        let is_close = |word: &[Site]| bits(word.iter().map(|site| close.binary_search(site).is_ok()));
        let close = sites.chunks(WORD).map(is_close).collect();
        (Self { sites, close, rows, blocks, is_complete: pileup.len() <= LARGEST_PILEUP }, is_same_copy)
    }

    /// The ranks of the sites in a stretch of the reference.
    pub fn sites_in(&self, stretch: Range<u32>) -> Range<usize> {
        let rank = |at: u32| self.sites.partition_point(|site| site.at < at);
        rank(stretch.start)..rank(stretch.end)
    }

    /// Compares two rows over a stretch of the reference.
    pub fn tally(&self, one: &Row, other: &Row, stretch: Range<u32>, tuning: &Tuning) -> Tally {
        let contrast = Contrast::new([one, other].map(|row| self.blocks_in(row, &stretch)), tuning);
        let (sites, mut tally) = (self.sites_in(stretch), Tally { contrast, ..Tally::default() });
        for word in sites.start / WORD..sites.end.div_ceil(WORD) {
            let below = |rank: usize| 1_u64.unbounded_shl(rank.saturating_sub(word * WORD) as u32).wrapping_sub(1);
            let inside = below(sites.end) & !below(sites.start);
            let (one, other) = (one.calls(word), other.calls(word));
            let shared = (one.agrees | one.differs) & (other.agrees | other.differs) & inside;
            let conflicts = (one.differs ^ other.differs) & shared;
            let count =
                |mask: u64| Count { shared: (shared & mask).count_ones(), conflicts: (conflicts & mask).count_ones() };
            tally += Tally { all: count(u64::MAX), close: count(self.close[word]), ..Tally::default() };
        }
        tally
    }

    /// The row's blocks that lie wholly in a stretch of the reference.
    fn blocks_in(&self, row: &Row, stretch: &Range<u32>) -> &[Differences] {
        let Match { target_start, target_end, .. } = row.found;
        let (start, end) = (stretch.start.max(target_start).div_ceil(BLOCK), stretch.end.min(target_end) / BLOCK);
        row.first_block.filter(|_| start < end).map_or(&[], |first| {
            &self.blocks[(first + start - target_start / BLOCK) as usize..][..(end - start) as usize]
        })
    }
}

impl Row {
    fn of_reference(read: ReadId, len: u32, sites: usize) -> Self {
        let calls = vec![Calls { agrees: u64::MAX, differs: 0 }; sites.div_ceil(WORD)].into();
        Self { found: Match::whole(read, len), is_same_copy: true, first_word: 0, first_block: None, calls }
    }

    fn new(found: Match, first_block: Option<u32>, sites: &[Site], part: &Alignment) -> Self {
        let covered = covered(sites, part);
        let first_word = covered.start / WORD;
        let mut calls = vec![Calls::default(); covered.end.div_ceil(WORD) - first_word];
        for (rank, call) in covered.clone().zip(calls_of(&sites[covered], part)) {
            let word = &mut calls[rank / WORD - first_word];
            word.agrees |= u64::from(call == Some(Call::Agrees)) << (rank % WORD);
            word.differs |= u64::from(call == Some(Call::Differs)) << (rank % WORD);
        }
        Self { found, is_same_copy: true, first_word: first_word as u32, first_block, calls: calls.into() }
    }

    fn calls(&self, word: usize) -> Calls {
        self.calls.get(word.wrapping_sub(self.first_word as usize)).copied().unwrap_or_default()
    }
}

/// Which reads of a pileup are from the reference's own copy, by the sites at which it splits.
pub struct SameCopy {
    pub is_same_copy: Vec<bool>,
    sites: Vec<Site>,
    /// The sites that are left when the distant copies have been taken out.
    close: Vec<Site>,
}

/// The best alignments of the pileup come first.
pub fn same_copy(reference: Packed, pileup: &[Aligned], tuning: &Tuning) -> SameCopy {
    let sites_among = |sample: Vec<Aligned>| sites::find(reference, &sample, tuning);
    let mut is_same_copy = vec![true; pileup.len()];
    // A distant copy has the worst overlaps, so it takes a sample of the whole pileup to meet it.
    let sites = sites_among(evenly(pileup));
    keep_agreeing(&mut is_same_copy, &sites, pileup, lenient_rate(tuning));
    let own = pileup.iter().zip(&is_same_copy).filter_map(|(&read, &is_same_copy)| is_same_copy.then_some(read));
    let best_own: Vec<Aligned> = own.take(LARGEST_PILEUP).collect();
    let close = if best_own.len() < pileup.len() { sites_among(best_own) } else { sites.clone() };
    keep_agreeing(&mut is_same_copy, &close, pileup, tuning.error_rate);
    SameCopy { is_same_copy, sites, close }
}

/// As many of a pileup as sites can be learnt from, at even steps.
fn evenly<'a>(pileup: &[Aligned<'a>]) -> Vec<Aligned<'a>> {
    let count = pileup.len().min(LARGEST_PILEUP);
    (0..count).map(|rank| pileup[rank * pileup.len() / count]).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Call {
    Agrees,
    Differs,
}

/// The ranks of the sites that lie well inside an alignment.
fn covered(sites: &[Site], part: &Alignment) -> Range<usize> {
    let start = sites.partition_point(|site| site.at < part.start.target + CLEAN);
    start..sites.partition_point(|site| site.at + CLEAN < part.end.target).max(start)
}

fn calls_of(sites: &[Site], part: &Alignment) -> impl Iterator<Item = Option<Call>> {
    let mut diffs = &part.diffs[..];
    sites.iter().map(move |site| {
        diffs = &diffs[diffs.iter().take_while(|diff| diff.at.target + CLEAN < site.at).count()..];
        let mut call = Some(Call::Agrees);
        for diff in diffs.iter().take_while(|diff| diff.at.target <= site.at + CLEAN) {
            if (diff.at.target, diff.change) == (site.at, site.change) {
                return Some(Call::Differs);
            }
            call = None;
        }
        call
    })
}

/// A read is of another copy if it differs from the reference at too many of these sites.
fn keep_agreeing(is_same_copy: &mut [bool], sites: &[Site], pileup: &[Aligned], error_rate: f64) {
    for (is_same_copy, Aligned { parts, .. }) in
        is_same_copy.iter_mut().zip(pileup).filter(|(is_same_copy, _)| **is_same_copy)
    {
        let mut count = Count::default();
        for call in parts.iter().flat_map(|part| calls_of(&sites[covered(sites, part)], part)).flatten() {
            count.shared += 1;
            count.conflicts += u32::from(call == Call::Differs);
        }
        *is_same_copy = !count.is_beyond(error_rate);
    }
}

/// A read is of another copy if some of its match does not align: a chain steps over a stretch where two copies have
/// nothing in common. Noisy reads break by themselves.
fn keep_unbroken(is_same_copy: &mut [bool], pileup: &[Match], alignments: &[Vec<Alignment>], tuning: &Tuning) {
    let is_whole = |(found, parts): (&Match, &Vec<Alignment>)| matches!(&parts[..], [part] if part.target_len() == found.target_len());
    let whole = || pileup.iter().zip(alignments).map(is_whole);
    if tuning.error_rate < NOISY && whole().filter(|&is_whole| is_whole).count() >= UNBROKEN {
        is_same_copy.iter_mut().zip(whole()).for_each(|(is_same_copy, is_whole)| *is_same_copy &= is_whole);
    }
}

fn bits(flags: impl Iterator<Item = bool>) -> u64 {
    (0..).zip(flags).fold(0, |word, (bit, flag)| word | u64::from(flag) << bit)
}
