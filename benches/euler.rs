//! The de Bruijn front end's kernels, in bases a second: `cargo bench --bench euler`.

use boa::internals::dna::PackedBuf;
use boa::internals::euler::{Allowance, Stretch, count_kmers, insert_lengths, split_by_minimizer};
use boa::internals::reads::ReadStore;
use boa::internals::simd::Level;
use divan::Bencher;
use divan::counter::ItemsCount;
use rand::{RngExt, SeedableRng};

const K: usize = 31;
const READ: usize = 150;
const READS: usize = 100_000;

fn main() {
    divan::main();
}

/// Reads at 50×, with one error in 500 bases.
fn reads() -> Vec<Vec<u8>> {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let genome: Vec<u8> = (0..READS * READ / 50).map(|_| rng.random_range(0..4)).collect();
    let read = |_| {
        let truth = &genome[rng.random_range(0..genome.len() - READ)..][..READ];
        truth.iter().map(|&base| base ^ u8::from(rng.random_bool(0.002))).collect()
    };
    (0..READS).map(read).collect()
}

fn packed_reads() -> Vec<PackedBuf> {
    reads().iter().map(|read| PackedBuf::from_codes(read)).collect()
}

#[divan::bench(args = Level::available(), sample_count = 20)]
fn minimizers(bencher: Bencher, level: Level) {
    let reads = packed_reads();
    let stretches: Vec<_> = reads.iter().map(|read| Stretch { sequence: read.packed(), range: 0..READ }).collect();
    bencher.counter(ItemsCount::new(READS * READ)).bench_local(|| {
        let mut digest = 0;
        split_by_minimizer(level, &stretches, K, |hash, _, _, _| digest ^= hash);
        digest
    });
}

#[divan::bench(sample_count = 10)]
fn spectrum(bencher: Bencher) {
    let reads = packed_reads();
    bencher.counter(ItemsCount::new(READS * READ)).bench_local(|| count_kmers(&reads, K, 2, Allowance::new(None, 0)));
}

#[divan::bench(sample_count = 10)]
fn adapters(bencher: Bencher) {
    let reads = ReadStore::from_codes(&reads()).into_pairs();
    bencher.counter(ItemsCount::new(READS * READ)).bench_local(|| insert_lengths(&reads));
}
