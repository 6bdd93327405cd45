//! What polishing has changed, and what that says of the reads.

use std::fmt;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::edit::Edit;
use crate::kernels::align::{Anchor, Wavefront};
use crate::kernels::dna::PackedBuf;

/// Two sequences agree again where they share this many bases.
const SHARED: usize = 16;
/// Differences with fewer bases between them are one change, since an alignment scatters a long gap.
const APART: u32 = 3;
/// A stretch with more differences stays one change, since the time to find them grows with their square.
const MOST_DIFFERENCES: i32 = 1_000;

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
        let (mut changes, mut on_old, mut on_new, mut wavefront) = (Vec::new(), 0, 0, Wavefront::default());
        loop {
            let same = old[on_old..].iter().zip(&new[on_new..]).take_while(|(a, b)| a == b).count();
            (on_old, on_new) = (on_old + same, on_new + same);
            let (old_len, new_len) = until_they_agree(&old[on_old..], &new[on_new..]);
            if old_len + new_len == 0 {
                return changes;
            }
            let (before, after) = (&old[on_old..][..old_len], &new[on_new..][..new_len]);
            changes.extend(separate_edits(before, after, &mut wavefront).map(|Edit { range, bases, .. }| Self {
                at: on_old + range.start as usize,
                old: before[range.start as usize..range.end as usize].to_vec(),
                new: bases,
            }));
            (on_old, on_new) = (on_old + old_len, on_new + new_len);
        }
    }

    /// `old` with the changes made, where `spell` turns their bases into what `old` is made of.
    pub fn apply(old: &[u8], changes: &[Self], spell: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
        let (mut new, mut done) = (Vec::with_capacity(old.len()), 0);
        for change in changes {
            new.extend_from_slice(&old[done..change.at]);
            new.extend(spell(&change.new));
            done = change.at + change.old.len();
        }
        new.extend_from_slice(&old[done..]);
        new
    }
}

/// The edits that turn `old` into `new`, each of which could be made without the others.
fn separate_edits<'a>(old: &'a [u8], new: &'a [u8], wavefront: &mut Wavefront) -> impl Iterator<Item = Edit> + use<'a> {
    let (start, end) = (Anchor::default(), Anchor { target: old.len() as u32, query: new.len() as u32 });
    let ([target, query], mut diffs) = ([old, new].map(PackedBuf::from_codes), Vec::new());
    let gaps = match wavefront.align(target.packed(), query.packed(), [start, end], MOST_DIFFERENCES, &mut diffs) {
        true => Vec::from_iter(diffs.iter().map(|diff| [diff.at, diff.end()])),
        false => vec![[start, end]],
    };
    let (mut spans, mut reached): (Vec<[Anchor; 2]>, _) = (Vec::new(), start);
    for [from, to] in gaps.into_iter().chain([[end, end]]) {
        // An unknown base was aligned as A, and may have become one.
        let along = |step: u32| Anchor { target: reached.target + step, query: reached.query + step };
        let matched = (0..from.target - reached.target).map(|step| [along(step), along(step + 1)]);
        let named = matched.filter(|[at, _]| old[at.target as usize] != new[at.query as usize]);
        for [from, to] in named.chain((from != to).then_some([from, to])) {
            match spans.last_mut() {
                Some([_, last]) if from.target < last.target + APART => *last = to,
                _ => spans.push([from, to]),
            }
        }
        reached = to;
    }
    spans.into_iter().filter_map(|[from, to]| {
        Edit::between(
            from.target,
            &old[from.target as usize..to.target as usize],
            &new[from.query as usize..to.query as usize],
        )
    })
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
    /// Changes that the short reads ask for and the long reads are against.
    pub withheld: usize,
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
        let Self { substitutions, insertions, deletions, withheld } = self;
        write!(f, "Polishing made {substitutions} substitutions, {insertions} insertions and {deletions} deletions")?;
        if *withheld > 0 {
            write!(f, "; places where the short reads differ and the long reads' bases stay: {withheld}")?;
        }
        Ok(())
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
            assert!(rebuilt == Change::apply(&old, &changes, <[u8]>::to_vec));
            assert!(rebuilt == new && (5..40).contains(&changes.len()), "seed {seed}: {} changes", changes.len());
        }
    }
}
