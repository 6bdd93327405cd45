//! One adapter, and the search for it by Myers' bit-parallel edit distance (Myers 1999).
//!
//! An adapter is written as it runs towards the insert. Its *inner end* touches the insert, and is all that
//! must be found: whatever lies further out goes with it.

use std::cmp::Reverse;

use bio::alignment::distance::levenshtein;
use bio::pattern_matching::myers::Myers;

/// Bases of the inner end that are sought: many, which tolerates the errors at a read's start, then fewer for
/// a read that holds only so much.
const PATTERN_LENS: [usize; 3] = [48, 20, 12];
/// The shorter patterns may have this many bases before them, of junk or of misread adapter.
const JUNK: usize = 24;
/// A pattern may have 3 edits in 10 bases beyond its first 8. Chance matches that at under one place in 100,000.
const EXACT_BASES: usize = 8;
const EDITS_IN_TEN: usize = 3;
/// One contig end in 256 loses this many bases by chance.
const SHORTEST_STUB: usize = 4;
/// A contig's stub may differ from the adapter at one base in this many.
const BASES_PER_STUB_EDIT: usize = 6;
/// What an edit takes from the length of a stub, when several fit.
const STUB_EDIT_COST: usize = 3;

pub struct Adapter {
    pub bases: Vec<u8>,
    /// Longest first.
    patterns: Vec<Pattern>,
}

struct Pattern {
    myers: Myers<u64>,
    len: usize,
}

impl Pattern {
    fn max_edits(&self) -> u8 {
        (self.len.saturating_sub(EXACT_BASES) * EDITS_IN_TEN / 10) as u8
    }

    /// Where the best match ends. Of equal ones the innermost is taken, so that no adapter is left.
    fn find(&self, bases: &[u8]) -> Option<usize> {
        let hits = self.myers.find_all_end(bases, self.max_edits());
        hits.min_by_key(|&(last, edits)| (edits, Reverse(last))).map(|(last, _)| last + 1)
    }
}

impl Adapter {
    pub fn new(bases: Vec<u8>) -> Self {
        let mut lens = PATTERN_LENS.map(|len| len.min(bases.len())).to_vec();
        lens.dedup();
        let pattern = |len: usize| Pattern { myers: Myers::<u64>::new(&bases[bases.len() - len..]), len };
        Self { patterns: lens.into_iter().map(pattern).collect(), bases }
    }

    /// The bases that `find` looks for.
    pub fn inner_part(&self) -> &[u8] {
        &self.bases[self.bases.len() - self.patterns[0].len..]
    }

    /// Where the adapter ends, anywhere in `bases`.
    pub fn find(&self, bases: &[u8]) -> Option<usize> {
        self.patterns[0].find(bases)
    }

    /// Whether `bases` match with a third fewer edits than `find` allows. All reads of an amplicon have the
    /// same chance likeness to an adapter, and their errors bring some of them closer still.
    pub fn is_surely_in(&self, bases: &[u8]) -> bool {
        let longest = &self.patterns[0];
        longest.myers.find_all_end(bases, longest.max_edits() * 2 / 3).next().is_some()
    }

    /// Where it ends in a read's end, which may begin in the middle of the adapter.
    pub fn find_at_end(&self, end: &[u8]) -> Option<usize> {
        let in_part = |pattern: &Pattern| pattern.find(&end[..end.len().min(pattern.len + JUNK)]);
        self.find(end).or_else(|| self.patterns[1..].iter().find_map(in_part))
    }

    /// How many of the first bases of a contig are the adapter's last. A stub too short to be found in a noisy
    /// read can be found in their consensus.
    pub fn stub(&self, contig: &[u8]) -> usize {
        let scored = |len: usize| {
            let edits = levenshtein(&contig[..len], &self.bases[self.bases.len() - len..]) as usize;
            (edits <= len / BASES_PER_STUB_EDIT).then(|| (len - STUB_EDIT_COST * edits, len))
        };
        (SHORTEST_STUB..=self.patterns[0].len.min(contig.len())).filter_map(scored).max().map_or(0, |(_, len)| len)
    }
}
