//! Makes one read of two mates that overlap, since only the whole molecule tells an amplicon from its relatives.

use rayon::prelude::*;

use crate::input::reads::{ReadId, ReadStore};
use crate::kernels::dna::{Packed, PackedBuf, WORD_BASES, mismatches};
use crate::kernels::kmer::TELLING_BASES;

/// Beyond that, the mates may differ at one base in this many: both have their poor ends there.
const BASES_PER_MISMATCH: usize = 6;

/// `lengths` are those of the reads without their adapters. Mates that do not overlap stay two reads.
pub fn merge_mates(reads: &ReadStore, lengths: &[u32]) -> ReadStore {
    let insert = |read: ReadId| Packed::new(reads.seq(read).bytes(), lengths[read.index()] as usize);
    let merge = |turned: &mut PackedBuf, first: u32| {
        let mates = [first, first + 1].map(ReadId);
        let [one, other] = mates.map(insert);
        turned.copy_from(other, 0..other.len(), true);
        match shift_between(one, turned.packed()) {
            Some(shift) => vec![merged(reads, mates, one.to_codes(), &turned.packed().to_codes(), shift)],
            None => vec![one.to_codes(), other.to_codes()],
        }
    };
    let mut molecules: Vec<Vec<u8>> = Vec::new();
    for library in reads.libraries() {
        let firsts = library.reads.clone().into_par_iter().step_by(2);
        molecules.par_extend(firsts.map_init(PackedBuf::default, merge).flatten_iter());
    }
    let is_single = |read: &ReadId| reads.libraries().iter().all(|library| !library.reads.contains(&read.0));
    molecules.extend(reads.ids().filter(is_single).map(|read| insert(read).to_codes()));
    ReadStore::from_codes(&molecules)
}

/// Where `other` starts on `one`, if there is only one such place. In a tandem repeat there are several.
fn shift_between(one: Packed, other: Packed) -> Option<usize> {
    let is_overlap = |&shift: &usize| {
        let len = other.len().min(one.len() - shift);
        let Some(mut allowed) = len.checked_sub(TELLING_BASES).map(|beyond| beyond / BASES_PER_MISMATCH) else {
            return false;
        };
        (0..len).step_by(WORD_BASES).all(|at| {
            let mismatches = mismatches(one.word(shift + at), other.word(at), len - at).count_ones() as usize;
            allowed.checked_sub(mismatches).map(|left| allowed = left).is_some()
        })
    };
    let mut shifts = (0..one.len()).filter(is_overlap);
    shifts.next().filter(|_| shifts.next().is_none())
}

/// Where the mates differ, the better base is taken, or else that of the mate which read it earlier.
fn merged(reads: &ReadStore, mates: [ReadId; 2], mut bases: Vec<u8>, turned: &[u8], shift: usize) -> Vec<u8> {
    let qualities = mates.map(|read| reads.qualities(read));
    let trust =
        |mate: usize, cycle: usize| (qualities[mate].as_ref().map(|it| it.class(cycle)), std::cmp::Reverse(cycle));
    bases.truncate(shift + turned.len());
    for (at, &base) in turned.iter().enumerate() {
        match bases.get_mut(shift + at) {
            Some(own) if trust(1, turned.len() - 1 - at) > trust(0, shift + at) => *own = base,
            Some(_) => {}
            None => bases.push(base),
        }
    }
    bases
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::dna::reverse_complement;
    use crate::testing::random_bases;

    fn merged_from(insert: &[u8]) -> Vec<Vec<u8>> {
        let mut mates = [insert[..100].to_vec(), reverse_complement(insert)[..100].to_vec()];
        mates[0][97] ^= 1;
        let merged = merge_mates(&ReadStore::from_codes(&mates).into_pairs(), &[100; 2]);
        merged.ids().map(|read| merged.seq(read).to_codes()).collect()
    }

    #[test]
    fn overlapping_mates_give_their_insert_without_the_error_of_a_late_cycle() {
        for len in [100, 133, 175] {
            assert_eq!(merged_from(&random_bases(1, len)), [random_bases(1, len)]);
        }
    }

    #[test]
    fn mates_stay_apart_across_a_gap_and_in_a_tandem_repeat() {
        let tandem = [random_bases(1, 55), random_bases(2, 10).repeat(6), random_bases(3, 55)].concat();
        assert_eq!([random_bases(1, 220), tandem].map(|insert| merged_from(&insert).len()), [2, 2]);
    }
}
