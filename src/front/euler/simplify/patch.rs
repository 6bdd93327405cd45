//! Assembles the few reads round one gap again, with a short k.
//!
//! The last bases of a dead end often come from one fragment, and hold its errors or its chimeric
//! half. So the way across starts at the last word that two fragments hold, and is the best-read
//! walk from there to such a word on the other side (Dijkstra 1959). Time is linear in the reads, but
//! for a heap.
//!
//! ```text
//! left   …GATTACAGGCTTACccatg         lower case: one fragment's chimeric half
//! read        CAGGCTTACGGATTC
//! right            TTACGGATTCAAC…
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::front::euler::fragments::{Fragment, Witnesses};
use crate::kernels::kmer;

/// The two sides of a gap share a word this long by chance about once in 5,000.
const WORD: usize = 15;
/// The very ends of the two sides share this many bases by chance about once in 20,000.
const SHORTEST_OVERLAP: usize = 8;
/// The cost of a word that one fragment holds, where one that several hold costs 1.
const LONE_WORD_COST: u32 = 4;

/// The joined sequence is `left[..kept]`, then `bases`, then `right[resumed..]`.
#[derive(Debug, PartialEq)]
pub struct Patch {
    pub kept: usize,
    pub bases: Vec<u8>,
    pub resumed: usize,
}

#[derive(Clone, Copy, Default)]
struct Word {
    witnesses: Witnesses,
    /// The number of the last sequence that had it, from 1.
    last_seen_in: usize,
    /// One sequence has it twice, so a walk through it may skip a turn of a tandem repeat.
    is_repeated: bool,
    /// The word before it on the best walk, once that is known.
    before: Option<u64>,
}

/// The words round one gap. It is made to be refilled.
#[derive(Default)]
pub struct Gap {
    words: FxHashMap<u64, Word>,
    sequences: usize,
}

impl Gap {
    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Adds a sequence that runs from left to right. One with no fragment is no witness.
    pub fn add(&mut self, bases: &[u8], fragment: Option<Fragment>) {
        self.sequences += 1;
        for word in words(bases) {
            let word = self.words.entry(word).or_default();
            word.is_repeated |= std::mem::replace(&mut word.last_seen_in, self.sequences) == self.sequences;
            word.witnesses = fragment.map_or(word.witnesses, |fragment| word.witnesses.with(fragment));
        }
    }

    /// The way from the end of `left` to the start of `right`, if the reads hold one without a repeat.
    pub fn patch(&mut self, left: &[u8], right: &[u8]) -> Option<Patch> {
        self.by_words(left, right).or_else(|| by_overlap(left, right))
    }

    fn by_words(&mut self, left: &[u8], right: &[u8]) -> Option<Patch> {
        self.add(left, None);
        self.add(right, None);
        let [left, right] = [left, right].map(|bases| Vec::from_iter(words(bases)));
        let is_sure = |word: &u64| !self.words[word].witnesses.is_one_fragment();
        let start = left.iter().rposition(is_sure).unwrap_or(0);
        let first_goal = right.iter().position(is_sure).unwrap_or(right.len().checked_sub(1)?);
        let walk = self.best_walk(*left.get(start)?, &right[first_goal..])?;
        let goal = right.iter().position(|word| Some(word) == walk.last())?;
        let bases = walk[1..].iter().map(|word| (word >> (2 * (WORD - 1))) as u8).collect();
        let is_plain = walk.iter().all(|word| !self.words[word].is_repeated);
        is_plain.then_some(Patch { kept: start + WORD, bases, resumed: goal + WORD })
    }

    fn best_walk(&mut self, start: u64, goals: &[u64]) -> Option<Vec<u64>> {
        let mut open = BinaryHeap::from([Reverse((0, start, start))]);
        while let Some(Reverse((cost, word, before))) = open.pop() {
            let known = &mut self.words.get_mut(&word)?.before;
            if known.is_some() {
                continue;
            }
            *known = Some(before);
            if goals.contains(&word) {
                let back = |word: &u64| self.words[word].before.filter(|_| *word != start);
                let mut walk: Vec<u64> = std::iter::successors(Some(word), back).collect();
                walk.reverse();
                return Some(walk);
            }
            for next in (0..4).map(|base| word >> 2 | base << (2 * (WORD - 1))) {
                if let Some(Word { witnesses, .. }) = self.words.get(&next) {
                    let step = if witnesses.is_one_fragment() { LONE_WORD_COST } else { 1 };
                    open.push(Reverse((cost + step, next, word)));
                }
            }
        }
        None
    }
}

/// The two sides end in the same few bases, and in one way only, which they do not in a tandem repeat.
fn by_overlap(left: &[u8], right: &[u8]) -> Option<Patch> {
    let mut fits = (SHORTEST_OVERLAP..=right.len()).filter(|&len| left.ends_with(&right[..len]));
    let len = fits.next().filter(|&len| len < WORD && fits.next().is_none())?;
    Some(Patch { kept: left.len(), bases: Vec::new(), resumed: len })
}

fn words(bases: &[u8]) -> impl Iterator<Item = u64> {
    let roll = |word: &mut u64, &base: &u8| {
        *word = (*word >> 2 | u64::from(base) << (2 * (WORD - 1))) & kmer::mask(WORD);
        Some(*word)
    };
    bases.iter().scan(0, roll).skip(WORD - 1)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::reads::ReadStore;
    use crate::testing::random_bases;

    fn joined(left: &[u8], right: &[u8], reads: &[&[u8]]) -> Option<Vec<u8>> {
        let (store, mut gap) = (ReadStore::from_codes(reads), Gap::default());
        store.ids().zip(reads).for_each(|(read, bases)| gap.add(bases, Some(Fragment::of(&store, read))));
        gap.patch(left, right).map(|patch| [&left[..patch.kept], &patch.bases, &right[patch.resumed..]].concat())
    }

    #[test]
    fn a_chimeric_end_gives_way_to_a_read_that_crosses() {
        let truth = random_bases(1, 200);
        let left = [&truth[..80], &random_bases(2, 30)].concat();
        let reads = [&truth[..80], &left[10..], &truth[60..140], &truth[120..], &truth[122..]];
        assert_eq!(joined(&left, &truth[120..], &reads), Some(truth));
    }

    #[test]
    fn a_gap_in_a_tandem_repeat_stays_open() {
        let truth = [random_bases(1, 60), random_bases(2, 10).repeat(8), random_bases(3, 60)].concat();
        let (left, right) = (&truth[..105], &truth[85..]);
        assert_eq!(joined(left, right, &[left, &left[5..], right, &right[5..]]), None);
    }
}
