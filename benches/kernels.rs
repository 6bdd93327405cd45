//! The string graph's hot kernels, at each instruction set that this CPU has.

use boa::internals::align::{Anchor, BAND, Differences, LANES, Lane, SlimBand, Wavefront, overlap_costs};
use boa::internals::dna::PackedBuf;
use boa::internals::seeds::{Index, Sampling, Sketcher};
use boa::internals::simd::Level;
use divan::Bencher;
use divan::counter::ItemsCount;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn main() {
    divan::main();
}

/// A sequence, and a copy with one base in `spacing` changed.
fn pair(len: usize, spacing: usize) -> [PackedBuf; 2] {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let bases: Vec<u8> = (0..len).map(|_| rng.random_range(0..4)).collect();
    let copy: Vec<u8> =
        bases.iter().map(|&base| if rng.random_range(0..spacing) == 0 { 3 - base } else { base }).collect();
    [&bases, &copy].map(|codes| PackedBuf::from_codes(codes))
}

fn whole(len: u32) -> [Anchor; 2] {
    [Anchor::default(), Anchor { target: len, query: len }]
}

const HIFI: Sampling = Sampling { k: 26, spacing: 80, compress: true };

#[divan::bench(args = Level::available())]
fn sketch(bencher: Bencher, level: Level) {
    let ([read, _], mut sketcher, mut seeds) = (pair(15_000, 500), Sketcher::at_level(HIFI, level), Vec::new());
    bencher.counter(ItemsCount::new(15_000_usize)).bench_local(|| {
        seeds.clear();
        sketcher.sketch(read.packed(), &mut seeds);
    });
}

#[divan::bench]
fn look_up(bencher: Bencher) {
    let [genome, copy] = pair(5_000_000, 50).map(|sequence| {
        let mut seeds = Vec::new();
        Sketcher::new(Sampling { spacing: 8, ..HIFI }).sketch(sequence.packed(), &mut seeds);
        seeds
    });
    let index = Index::new(&[genome], 16, &[]);
    bencher.counter(ItemsCount::new(copy.len())).bench_local(|| {
        let mut hits = 0;
        index.look_up(&copy, |_, entries| hits += entries.len());
        hits
    });
}

#[divan::bench(args = Level::available())]
fn verify_overlaps(bencher: Bencher, level: Level) {
    let [target, query] = pair(700, 30);
    let lane = Lane {
        target: target.packed(),
        query: query.packed(),
        first_column: 0,
        columns: 700,
        lowest_diagonal: -(BAND as i64) / 2,
    };
    bencher.counter(ItemsCount::new(700 * LANES)).bench_local(|| overlap_costs(level, &[lane; LANES]));
}

#[divan::bench(args = Level::available())]
fn align_in_band(bencher: Bencher, level: Level) {
    let ([target, query], mut band, mut found) = (pair(96, 10), SlimBand::default(), Differences::default());
    bencher.counter(ItemsCount::new(96 * SlimBand::LANES)).bench_local(|| {
        found.clear();
        band.align(level, target.packed(), &[(query.packed(), whole(96)); SlimBand::LANES], &mut found)
    });
}

#[divan::bench(args = [30, 500])]
fn align_by_wavefront(bencher: Bencher, bases_per_error: usize) {
    let ([target, query], mut wavefront, mut diffs) = (pair(200, bases_per_error), Wavefront::default(), Vec::new());
    bencher.counter(ItemsCount::new(200_usize)).bench_local(|| {
        diffs.clear();
        wavefront.align(target.packed(), query.packed(), whole(200), 100, &mut diffs)
    });
}
