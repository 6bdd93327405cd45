//! What polishing has changed, and what that says of the reads.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::edit::Edit;

/// Two sequences agree again where they share this many bases.
const SHARED: usize = 16;

/// The bases `old`, at this place of a draft, have become `new`.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub at: usize,
    pub old: Vec<u8>,
    pub new: Vec<u8>,
}

impl Change {
    /// Those that turn `old` into `new`, which is mostly the same. Linear in the bases.
    pub fn all_between(old: &[u8], new: &[u8]) -> Vec<Self> {
        let (mut changes, mut on_old, mut on_new) = (Vec::new(), 0, 0);
        loop {
            let same = old[on_old..].iter().zip(&new[on_new..]).take_while(|(a, b)| a == b).count();
            (on_old, on_new) = (on_old + same, on_new + same);
            let (old_len, new_len) = until_they_agree(&old[on_old..], &new[on_new..]);
            if old_len + new_len == 0 {
                return changes;
            }
            let (before, after) = (&old[on_old..][..old_len], &new[on_new..][..new_len]);
            changes.extend(Edit::between(0, before, after).map(|Edit { range, bases, .. }| Self {
                at: on_old + range.start as usize,
                old: before[range.start as usize..range.end as usize].to_vec(),
                new: bases,
            }));
            (on_old, on_new) = (on_old + old_len, on_new + new_len);
        }
    }
}

/// The fewest bases of each after which they agree again, or all that they have.
fn until_they_agree(old: &[u8], new: &[u8]) -> (usize, usize) {
    let mut reach = SHARED;
    loop {
        let mut first_in_old: FxHashMap<&[u8], usize> = FxHashMap::default();
        old.windows(SHARED).take(reach).enumerate().for_each(|(at, word)| _ = first_in_old.entry(word).or_insert(at));
        let shared =
            new.windows(SHARED).take(reach).enumerate().filter_map(|(at, word)| Some((*first_in_old.get(word)?, at)));
        match shared.min_by_key(|&(on_old, on_new)| (on_old.max(on_new), on_old + on_new)) {
            Some(lens) => return lens,
            None if reach >= old.len().max(new.len()) => return (old.len(), new.len()),
            None => reach *= 4,
        }
    }
}

/// Places changed, by kind.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PolishStats {
    pub substitutions: usize,
    pub insertions: usize,
    pub deletions: usize,
}

impl PolishStats {
    pub fn count(&mut self, old_len: usize, new_len: usize) {
        *match new_len.cmp(&old_len) {
            std::cmp::Ordering::Equal => &mut self.substitutions,
            std::cmp::Ordering::Greater => &mut self.insertions,
            std::cmp::Ordering::Less => &mut self.deletions,
        } += 1;
    }

    pub fn of<'a>(edits: impl IntoIterator<Item = &'a Edit>) -> Self {
        let mut stats = Self::default();
        edits.into_iter().for_each(|edit| stats.count(edit.range.len(), edit.bases.len()));
        stats
    }
}

impl fmt::Display for PolishStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { substitutions, insertions, deletions } = self;
        write!(f, "Polishing made {substitutions} substitutions, {insertions} insertions and {deletions} deletions")
    }
}

/// How well a read set agrees with sequences that it did not make.
#[derive(Clone, Debug)]
pub struct Agreement {
    /// The share of its bases that map.
    pub mapped: f64,
    /// What it would surely change, in so many bases that were looked at.
    pub changes: PolishStats,
    pub bases: usize,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mutated, random_bases, rng};

    #[test]
    fn the_changes_turn_the_old_sequence_into_the_new() {
        for seed in 0..40 {
            let old = random_bases(seed, 2000);
            let new = mutated(&mut rng(seed), &[&old[..700], &old[700 + 10 * seed as usize..]].concat(), 0.01);
            let (changes, mut rebuilt) = (Change::all_between(&old, &new), old.clone());
            for Change { at, old, new } in changes.iter().rev() {
                assert_eq!(rebuilt.splice(*at..at + old.len(), new.iter().copied()).collect::<Vec<_>>(), *old);
            }
            assert!(rebuilt == new && (5..40).contains(&changes.len()), "seed {seed}: {} changes", changes.len());
        }
    }
}
