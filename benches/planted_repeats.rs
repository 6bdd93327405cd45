//! How many contigs are not a piece of the truth, over seeded genomes with planted repeats, mixed
//! populations, diploids and shared backbones.
//!
//! `cargo bench --bench planted_repeats [-- FIRST_SEED END_SEED]`

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/common.rs"]
mod common;
#[path = "../tests/cli/repeats/mixed.rs"]
mod mixed;
#[path = "../tests/cli/repeats/planted.rs"]
mod planted;

use std::collections::BTreeMap;
use std::process::ExitCode;

use planted::{Outcome, Reads};
use rayon::prelude::*;

fn main() -> ExitCode {
    // `cargo test --all-targets` runs this too, and without the flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return ExitCode::SUCCESS;
    }
    let seeds = match std::env::args().filter_map(|arg| arg.parse().ok()).collect::<Vec<u64>>()[..] {
        [first, end] => first..end,
        _ => 0..200,
    };
    let mut rows: BTreeMap<&str, Vec<(u64, Outcome)>> = BTreeMap::new();
    for (seed, (sample, outcome)) in seeds.into_par_iter().flat_map_iter(trials).collect::<Vec<_>>() {
        rows.entry(sample).or_default().push((seed, outcome));
    }
    println!(
        "{:<18} {:>8} {:>9} {:>8} {:>6}  seeds with a false contig",
        "sample", "genomes", "finished", "contigs", "false"
    );
    for (sample, trials) in &rows {
        let sum = |count: fn(&Outcome) -> usize| trials.iter().map(|(_, outcome)| count(outcome)).sum::<usize>();
        let failed: Vec<u64> =
            trials.iter().filter(|(_, outcome)| outcome.false_contigs > 0).map(|&(seed, _)| seed).collect();
        let (finished, contigs) = (sum(|outcome| outcome.is_finished.into()), sum(|outcome| outcome.contigs));
        println!(
            "{sample:<18} {:>8} {finished:>9} {contigs:>8} {:>6}  {failed:?}",
            trials.len(),
            sum(|outcome| outcome.false_contigs)
        );
    }
    if rows.values().flatten().all(|(_, outcome)| outcome.false_contigs == 0) {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// Each seed gives a genome with planted repeats, and every fourth also the three kinds of mixture.
fn trials(seed: u64) -> impl Iterator<Item = (u64, (&'static str, Outcome))> {
    let mixtures = seed.is_multiple_of(4).then(|| {
        [
            ("mixed population", mixed::population(seed / 4)),
            ("diploid", mixed::diploid(seed / 4)),
            ("shared backbone", mixed::shared_backbone(seed / 4)),
        ]
    });
    let planted = (Reads::of_seed(seed).name, planted::trial(seed));
    [planted].into_iter().chain(mixtures.into_iter().flatten()).map(move |trial| (seed, trial))
}
