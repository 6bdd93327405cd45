//! When two reads are the same molecule, and which is the better copy. Counting both would double its errors.
//!
//! They are the same if the instrument gave them one molecule's name, whatever has since been done to their bases.
//! Other names recur by chance, and so do the bases of amplicons; so other reads must agree in both.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rand::SeedableRng;
use rand::seq::index;
use rand_xoshiro::SplitMix64;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::names;
use super::pack::QUALITY_CLASSES;
use super::store::{ReadId, ReadStore};
use crate::kernels::dna::LONGEST_K;

/// A sample of this many times the root of the number of reads has both copies of about ten molecules, if one read in
/// a hundred is a copy. It spares clean input the search; what it misses is too little to matter.
const SAMPLE_FACTOR: usize = 32;

/// The reads that a better or an earlier copy stands for, in ascending order. Mates go together.
pub fn spare(reads: &ReadStore) -> Vec<ReadId> {
    let sample_len = reads.len().min(SAMPLE_FACTOR * (reads.len().isqrt() + 1));
    let sample = index::sample(&mut SplitMix64::seed_from_u64(0), reads.len(), sample_len).into_vec();
    if spare_among(reads, sample).is_empty() { Vec::new() } else { spare_among(reads, 0..reads.len()) }
}

fn spare_among(reads: &ReadStore, ids: impl IntoParallelIterator<Item = usize>) -> Vec<ReadId> {
    let firsts = ids.into_par_iter().map(|id| ReadId(id as u32)).filter(|&read| !is_second_mate(reads, read));
    let mut by_name: Vec<_> = firsts.map(|read| (FxBuildHasher.hash_one(name(reads, read).0), read)).collect();
    by_name.par_sort_unstable();
    let namesakes = by_name.par_chunk_by(|one, other| one.0 == other.0).filter(|namesakes| namesakes.len() > 1);
    let spare = namesakes.flat_map_iter(|namesakes| all_but_the_best(reads, namesakes.iter().map(|&(_, read)| read)));
    let mut spare: Vec<_> = spare.flat_map_iter(|read| with_mate(reads, read)).collect();
    spare.par_sort_unstable();
    spare
}

fn all_but_the_best(reads: &ReadStore, namesakes: impl Iterator<Item = ReadId>) -> Vec<ReadId> {
    let mut copies = BTreeMap::<_, Vec<_>>::new();
    for (identity, read) in namesakes.filter_map(|read| Some((identity(reads, read)?, read))) {
        copies.entry(identity).or_default().push(read);
    }
    let others = |mut copies: Vec<ReadId>| {
        copies.sort_by_cached_key(|&read| Reverse(worth(reads, read)));
        copies.split_off(1)
    };
    copies.into_values().filter(|copies| copies.len() > 1).flat_map(others).collect()
}

/// What copies have in common: a name, and the bases unless the name is proof enough.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Identity<'a> {
    name: &'a [u8],
    bases: Vec<Vec<u8>>,
}

/// That of a single read, or of the pair that a first mate starts. A name that the read's neighbour has too is only a
/// label, and gives none.
fn identity(reads: &ReadStore, read: ReadId) -> Option<Identity<'_>> {
    let step = with_mate(reads, read).count() as u32;
    let mut beside = [read.0.checked_sub(step), Some(read.0 + step)].into_iter().flatten().map(ReadId);
    let is_namesake = |other: ReadId| {
        other.index() < reads.len()
            && reads.header(other) == reads.header(read)
            && reads.file(other) == reads.file(read)
    };
    if beside.any(is_namesake) {
        return None;
    }
    let (name, is_proof) = name(reads, read);
    let bases = with_mate(reads, read).filter(|_| !is_proof).map(|mate| reads.seq(mate).to_codes());
    Some(Identity { name, bases: bases.collect() })
}

/// The molecule's name, and whether it is the only one in the world with that name.
fn name(reads: &ReadStore, read: ReadId) -> (&[u8], bool) {
    match (names::molecule(reads.header(read)), reads.name(read)) {
        (Some(molecule), _) => (molecule, true),
        (None, [name @ .., b'/', b'1'] | name) => (name, false),
    }
}

/// How many error-free words a read is expected to give, by its qualities. So a longer copy wins only if it is about
/// as accurate, and one that has no qualities loses.
fn worth(reads: &ReadStore, read: ReadId) -> u32 {
    let (Some(qualities), len) = (reads.qualities(read), reads.read_len(read)) else { return 0 };
    let mut counts = [0u32; QUALITY_CLASSES.len()];
    (0..len as usize).for_each(|at| counts[usize::from(qualities.class(at))] += 1);
    let errors_in = |(count, score): (&u32, u8)| f64::from(*count) * libm::exp10(-f64::from(score) / 10.0);
    let error_rate = counts.iter().zip(QUALITY_CLASSES).map(errors_in).sum::<f64>() / f64::from(len);
    (f64::from(len) * libm::pow(1.0 - error_rate, LONGEST_K as f64)).ceil() as u32
}

/// The first read of the library that has this one.
fn library_start(reads: &ReadStore, read: ReadId) -> Option<u32> {
    let libraries = reads.libraries();
    let library = libraries.get(libraries.partition_point(|library| library.reads.end <= read.0))?;
    library.reads.contains(&read.0).then_some(library.reads.start)
}

fn is_second_mate(reads: &ReadStore, read: ReadId) -> bool {
    library_start(reads, read).is_some_and(|start| (read.0 - start) % 2 == 1)
}

fn with_mate(reads: &ReadStore, first: ReadId) -> impl Iterator<Item = ReadId> + use<> {
    (first.0..=first.0 + u32::from(library_start(reads, first).is_some())).map(ReadId)
}
