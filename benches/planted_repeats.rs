//! How many contigs are not a piece of the truth, over seeded genomes with planted repeats.
//!
//! `cargo bench --bench planted_repeats [-- FIRST_SEED END_SEED]`

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/cli/common.rs"]
mod common;
#[path = "../tests/cli/repeats/planted.rs"]
mod planted;

use std::process::ExitCode;

use planted::{ACCURATE, NOISY, Outcome, Reads, SANGER};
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
    let trials: Vec<(u64, Outcome)> = seeds.into_par_iter().map(|seed| (seed, planted::trial(seed))).collect();
    println!(
        "{:<14} {:>8} {:>9} {:>8} {:>6}  seeds with a false contig",
        "reads", "genomes", "finished", "contigs", "false"
    );
    for Reads { name, .. } in [SANGER, ACCURATE, NOISY] {
        let trials = || trials.iter().filter(|(seed, _)| Reads::of_seed(*seed).name == name);
        let sum = |count: fn(&Outcome) -> usize| trials().map(|(_, outcome)| count(outcome)).sum::<usize>();
        let failed: Vec<u64> =
            trials().filter(|(_, outcome)| outcome.false_contigs > 0).map(|&(seed, _)| seed).collect();
        let (finished, contigs) = (sum(|outcome| outcome.is_finished.into()), sum(|outcome| outcome.contigs));
        println!(
            "{name:<14} {:>8} {finished:>9} {contigs:>8} {:>6}  {failed:?}",
            trials().count(),
            sum(|outcome| outcome.false_contigs)
        );
    }
    if trials.iter().all(|(_, outcome)| outcome.false_contigs == 0) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
