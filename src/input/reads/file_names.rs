//! What instruments and their software say of a file in its name.

use std::borrow::Cow;
use std::path::Path;

const COMPRESSED: [&str; 6] = ["gz", "bgz", "bz2", "xz", "zst", "zstd"];
const TEXT_READS: [&str; 5] = ["fastq", "fq", "fasta", "fa", "fna"];
pub const TRACES: [&str; 2] = ["ab1", "abi"];
/// What demultiplexers call the reads that they could give to no sample: Nanopore's, PacBio's and Illumina's.
const CATCH_ALLS: [&str; 3] = ["unclassified", "unassigned", "Undetermined"];
/// The length of the run ids in MinKNOW's file names.
const RUN_ID_LEN: usize = 8;

pub fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// Whether the name ends in one of these extensions, and perhaps in that of a compression.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    let name = file_name(path).to_ascii_lowercase();
    let mut last_first = name.split('.').skip(1).collect::<Vec<_>>().into_iter().rev();
    last_first.find(|part| !COMPRESSED.contains(part)).is_some_and(|part| extensions.contains(&part))
}

pub fn promises_reads(path: &Path) -> bool {
    [&TEXT_READS[..], &TRACES, &["bam"]].iter().any(|extensions| has_extension(path, extensions))
}

/// The text before and after the word that marks a catch-all.
pub fn around_catch_all(name: &str) -> Option<(&str, &str)> {
    words(name).find(|word| CATCH_ALLS.contains(word)).and_then(|word| name.split_once(word))
}

/// Nanopore's `barcode07`, or PacBio's `bc2001` or `bcM0001`; both, if the two ends differ.
pub fn barcode(name: &str) -> Option<String> {
    let is_barcode = |word: &&str| {
        is_numbered(word, "barcode", 1..=4) || is_numbered(word, "bc", 4..=4) || is_numbered(word, "bcM", 4..=4)
    };
    let mut barcodes: Vec<_> = words(name).filter(is_barcode).collect();
    barcodes.dedup();
    (!barcodes.is_empty()).then(|| barcodes.join("-"))
}

/// The alias in MinKNOW's `flowcell_pass_alias_run_run_chunk.fastq.gz`.
pub fn alias(name: &str) -> Option<String> {
    let parts: Vec<_> = name.split_once("_pass_")?.1.split('_').collect();
    let is_run_id = |part: &&str| part.len() == RUN_ID_LEN && part.bytes().all(|byte| byte.is_ascii_hexdigit());
    let len = parts.iter().position(is_run_id).filter(|&len| len > 0)?;
    Some(parts[..len].join("_"))
}

/// One of the files that a paired-end run gives for a lane, such as `a_S1_L001_R2_001.fastq.gz` or `a_2.fq`.
pub struct LaneFile {
    /// The name before and after the mark.
    before: String,
    after: String,
    /// `R` for a read, `I` for an index, or nothing.
    pub letter: &'static str,
    pub number: u8,
}

impl LaneFile {
    pub fn of(path: &Path) -> Option<Self> {
        if !has_extension(path, &TEXT_READS) {
            return None;
        }
        let name = file_name(path);
        let marked_at = |letter: &'static str, start: usize| {
            let rest = name[start..].strip_prefix(letter)?;
            let [digit @ b'1'..=b'3', b'_' | b'.' | b'-', ..] = *rest.as_bytes() else { return None };
            Some(Self { before: name[..start].into(), after: rest[1..].into(), letter, number: digit - b'0' })
        };
        let starts = || name.rmatch_indices(['_', '.', '-']).map(|(at, _)| at + 1).chain([0]);
        let lettered = starts().find_map(|start| marked_at("R", start).or_else(|| marked_at("I", start)));
        lettered.or_else(|| starts().find_map(|start| marked_at("", start)))
    }

    /// The name of another file of the same lane.
    pub fn sibling(&self, letter: &str, number: u8) -> String {
        format!("{}{letter}{number}{}", self.before, self.after)
    }

    /// The name before the mark, without the lane. Empty for `R1.fq`.
    pub fn sample(&self) -> &str {
        let name = self.before.trim_end_matches(['_', '.', '-']);
        name.rsplit_once('_').filter(|(_, last)| is_numbered(last, "L", 1..=3)).map_or(name, |(sample, _)| sample)
    }
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_ascii_alphanumeric())
}

fn is_numbered(word: &str, prefix: &str, digits: std::ops::RangeInclusive<usize>) -> bool {
    let is_number = |rest: &str| digits.contains(&rest.len()) && rest.bytes().all(|byte| byte.is_ascii_digit());
    word.strip_prefix(prefix).is_some_and(is_number)
}
