//! A hash table that counts, small enough for the cache.

use crate::kernels::kmer;

/// A collision costs a mispredicted branch, so few slots are in use.
const SLOTS_PER_KEY: usize = 4;
const FEWEST_SLOTS: usize = 1024;

/// Counts keys, and keeps them in the order in which they first came.
#[derive(Default)]
pub struct Tally<Key> {
    pub entries: Vec<(Key, u32)>,
    /// One more than an index into `entries`, or zero.
    slots: Vec<u32>,
}

impl<Key: Copy + Eq> Tally<Key> {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.slots.fill(0);
    }

    #[inline(always)]
    pub fn add(&mut self, key: Key, count: u32, digest: impl Fn(Key) -> u64) {
        if SLOTS_PER_KEY * self.entries.len() >= self.slots.len() {
            self.grow(&digest);
        }
        let slot = self.slot(key, digest(key));
        match self.slots[slot].checked_sub(1) {
            Some(entry) => {
                let total = &mut self.entries[entry as usize].1;
                *total = total.saturating_add(count);
            }
            None => {
                self.entries.push((key, count));
                self.slots[slot] = self.entries.len() as u32;
            }
        }
    }

    #[inline(always)]
    fn slot(&self, key: Key, digest: u64) -> usize {
        let mut slot = kmer::place(digest, self.slots.len());
        while self.slots[slot].checked_sub(1).is_some_and(|entry| self.entries[entry as usize].0 != key) {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    #[cold]
    fn grow(&mut self, digest: &impl Fn(Key) -> u64) {
        self.slots = vec![0; (2 * self.slots.len()).max(FEWEST_SLOTS)];
        for (entry, &(key, _)) in self.entries.iter().enumerate() {
            let slot = self.slot(key, digest(key));
            self.slots[slot] = entry as u32 + 1;
        }
    }
}
