//! Tells which reads come from one piece of DNA.
//!
//! Mates that overlap and copies made by PCR repeat each other's faults, so that one chimera can be
//! read four times. What counts as evidence for a join is therefore fragments, not reads.

use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::kmer;
use crate::kernels::kmer::TELLING_BASES;

/// Both mates of three copies. More reads than this that start alike are an amplicon's, not duplicates.
const MOST_READS: u32 = 6;

/// The same for mates and for duplicates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fragment(u64);

impl Fragment {
    pub fn of(reads: &ReadStore, read: ReadId) -> Self {
        let start = |read: ReadId| kmer::at(reads.seq(read), 0, TELLING_BASES);
        let (own, other) = (start(read), mate(reads, read).map_or(0, start));
        Self(own.min(other) << 32 | own.max(other))
    }
}

pub fn mate(reads: &ReadStore, read: ReadId) -> Option<ReadId> {
    let library = reads.libraries().iter().find(|library| library.reads.contains(&read.0))?;
    Some(ReadId(library.reads.start + ((read.0 - library.reads.start) ^ 1)))
}

/// How many fragments these are, given the fragment of each read in order.
pub fn count_sorted(fragments: impl Iterator<Item = Fragment>) -> u32 {
    let mut witnesses = Witnesses::default();
    let mut count = 0;
    for fragment in fragments {
        if witnesses.reads == 0 || !witnesses.with(fragment).is_one_fragment() {
            (witnesses, count) = (Witnesses::default(), count + 1);
        }
        witnesses = witnesses.with(fragment);
    }
    count
}

/// The reads that show something, and whether they are all one fragment.
#[derive(Clone, Copy, Default)]
pub struct Witnesses {
    pub reads: u32,
    first: Fragment,
    differ: bool,
}

impl Witnesses {
    pub fn with(self, fragment: Fragment) -> Self {
        self.and(Self { reads: 1, first: fragment, differ: false })
    }

    pub fn and(self, other: Self) -> Self {
        match (self.reads, other.reads) {
            (0, _) => other,
            (_, 0) => self,
            _ => Self {
                reads: self.reads.saturating_add(other.reads),
                first: self.first,
                differ: self.differ || other.differ || self.first != other.first,
            },
        }
    }

    /// One at most.
    pub fn is_one_fragment(self) -> bool {
        !self.differ && self.reads <= MOST_READS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn mates_and_duplicates_are_one_fragment_and_an_amplicon_is_many() {
        let [one, two, three] = [1, 2, 3].map(|seed| random_bases(seed, 50));
        let reads = ReadStore::from_codes(&[&one, &two, &two, &one, &one, &three]).into_pairs();
        let fragments: Vec<_> = reads.ids().map(|read| Fragment::of(&reads, read)).collect();
        assert_eq!(count_sorted(fragments[..4].iter().copied()), 1);
        assert_eq!(count_sorted(fragments.iter().copied()), 2);
        assert_eq!(count_sorted(std::iter::repeat_n(fragments[0], 600)), 100);
    }
}
