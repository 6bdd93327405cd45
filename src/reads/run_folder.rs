//! What the names in an instrument's run folder say about its files.

use std::collections::BTreeSet;
use std::path::Path;

/// Why this file or subfolder is not part of the sample, if it is not.
pub fn reason_to_leave_out(path: &Path, is_folder: bool) -> Option<&'static str> {
    let name = file_name(path);
    // PacBio's names have their parts between dots: movie.fail_reads.barcode.bam. Whoever names the folder of
    // failed reads wants its files.
    let is_failed = name.split('.').any(|part| part == "fail_reads")
        && !path.parent().is_some_and(|folder| folder.ends_with("fail_reads"));
    if is_failed || is_folder && (name == "fail" || name.ends_with("_fail")) {
        Some("its reads failed the basecaller's filter")
    } else if name.ends_with(".scraps.bam") {
        Some("it holds what was cut from the reads")
    } else if is_folder && name == "metadata" && path.with_file_name("hifi_reads").is_dir() {
        Some("its sequences are barcodes and adapters, not reads")
    } else {
        None
    }
}

/// The number of different barcodes that these files are named after, or else lie in folders of.
pub fn barcodes<'a>(files: impl Iterator<Item = &'a Path>) -> usize {
    let in_name = |path: &Path| {
        let name = file_name(path);
        let words = name.split(|letter: char| !letter.is_ascii_alphanumeric());
        Some(words.filter(|word| is_barcode(word)).collect::<Vec<_>>().join("-")).filter(|label| !label.is_empty())
    };
    let of_folder = |path: &Path| {
        let folder = path.parent()?;
        in_name(folder).or(Some(file_name(folder).into_owned()).filter(|name| name.starts_with("barcode")))
    };
    files.filter_map(|file| in_name(file).or_else(|| of_folder(file))).collect::<BTreeSet<_>>().len()
}

/// Nanopore's `barcode07`, or PacBio's `bc2001` or `bcM0001`.
fn is_barcode(word: &str) -> bool {
    let has_digits = |prefix, counts: std::ops::RangeInclusive<usize>| {
        let is_number = |rest: &str| counts.contains(&rest.len()) && rest.bytes().all(|byte| byte.is_ascii_digit());
        word.strip_prefix(prefix).is_some_and(is_number)
    };
    has_digits("barcode", 1..=4) || has_digits("bc", 4..=4) || has_digits("bcM", 4..=4)
}

pub fn file_name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}
