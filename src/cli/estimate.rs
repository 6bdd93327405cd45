//! What a run will need, judged by the size of its files. It is generous, since a scheduler ends a job that takes more.

use std::path::PathBuf;

use super::options::Options;
use crate::input::reads::{self, Source};

/// Compressed FASTQ has one to three bases in a byte, and plain text at most one.
const BASES_PER_PACKED_BYTE: u64 = 3;
/// The benchmarks take 0.4 to 1.1 bytes for each base of long reads, and about 2 for short ones, beside a few hundred MB.
const BYTES_PER_BASE: [u64; 2] = [1, 3];
const FIXED_BYTES: u64 = 1 << 30;
/// They take 25 to 100 CPU seconds for each Gb. This allows for slower nodes and harder genomes.
const BASES_PER_CPU_MINUTE: u64 = 60_000_000;
const FIXED_MINUTES: u64 = 10;
/// Fewer bases take a second or two, much of it on one thread.
const SMALL_BASES: u64 = 100_000_000;

#[derive(Clone, Copy)]
pub struct Estimate {
    bases: u64,
    pub memory: u64,
}

impl Estimate {
    /// Files that cannot be listed count for nothing, since their run fails at once.
    pub fn of(options: &Options) -> Self {
        let inputs = &options.inputs;
        let phasing = options.phasing.files().map(|it| Vec::from_iter(it.paths().cloned())).unwrap_or_default();
        let (single, paired) =
            (bases(&inputs.reads), bases(&[&inputs.r1[..], &inputs.r2, &inputs.interleaved].concat()));
        let (host, streamed) = (bases(&options.laboratory.exclude), bases(&phasing));
        let memory = FIXED_BYTES + BYTES_PER_BASE[0] * single + BYTES_PER_BASE[1] * paired + host.min(FIXED_BYTES);
        Self { bases: single + paired + host + streamed, memory }
    }

    pub fn minutes(self, cpus: u32) -> u64 {
        FIXED_MINUTES + self.bases / BASES_PER_CPU_MINUTE / u64::from(cpus)
    }

    pub fn is_small(self) -> bool {
        self.bases < SMALL_BASES
    }

    /// How many small runs fit in so many bytes.
    pub fn small_runs_in(memory: u64) -> usize {
        (memory / (BYTES_PER_BASE[1] * SMALL_BASES)).max(1) as usize
    }
}

fn bases(paths: &[PathBuf]) -> u64 {
    let files = reads::files(&Vec::from_iter(paths.iter().cloned().map(Source::Single))).unwrap_or_default();
    let of_file = |path: &PathBuf| {
        let is_plain =
            path.extension().is_some_and(|ending| ["fastq", "fq", "fasta", "fa", "fna"].iter().any(|it| ending == *it));
        path.metadata().map_or(0, |file| file.len()) * if is_plain { 1 } else { BASES_PER_PACKED_BYTE }
    };
    // A run folder also holds signals and reports.
    files.iter().filter(|file| paths.contains(file) || reads::promises_reads(file)).map(of_file).sum()
}
