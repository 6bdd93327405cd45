//! Telling whether two runs have the same inputs and settings.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Result, cannot};
use crate::front::overlap::Match;
use crate::input::reads::{ReadStore, Source};
use crate::input::settings::Settings;

/// All that decides a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub reads: u64,
    pub overlaps: u64,
    pub settings: String,
}

impl Job {
    pub fn new(reads: &ReadStore, imported: Option<&[Match]>, settings: String) -> Self {
        let overlaps = imported.map_or(0, |matches| mix(digest_matches(matches)));
        Self { reads: reads.fingerprint(), overlaps, settings }
    }

    /// Takes in lists of files that are never held in memory, by their bytes. A pipe cannot be read twice, and is
    /// like no other.
    pub fn with_streamed(mut self, lists: &[Vec<PathBuf>]) -> Result<Self> {
        for (rank, paths) in (0..).zip(lists) {
            for path in paths {
                let is_file = path != "-" && path.is_file();
                let digest = if is_file { checksum(path).map_err(cannot("read", path))? } else { std::process::id() };
                self.reads = mix(self.reads ^ (rank << 32 | u64::from(digest)));
            }
        }
        Ok(self)
    }

    pub fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (self.settings != other.settings, "the settings have changed"),
            (self.reads != other.reads, "the reads have changed"),
            (self.overlaps != other.overlaps, "the overlaps have changed"),
        ];
        differences.into_iter().find_map(|(differs, reason)| differs.then_some(reason))
    }
}

/// The settings that can change a result. Those left open, off or empty are not named, so that a later version
/// with more settings gives the same text.
pub fn settings_text(settings: &Settings) -> String {
    text_of_set_fields(serde_json::to_value(Settings { max_memory: None, ..settings.clone() }).unwrap_or_default())
}

fn text_of_set_fields(mut fields: Value) -> String {
    let is_unset = |value: &Value| value.is_null() || *value == false || value.as_array().is_some_and(Vec::is_empty);
    if let Some(fields) = fields.as_object_mut() {
        fields.retain(|_, value| !is_unset(value));
        fields.sort_keys();
    }
    fields.to_string()
}

/// A sum over the matches, so their order does not matter and the digests of parts add up.
pub fn digest_matches(matches: &[Match]) -> u64 {
    let one = |it: &Match| {
        let (reads, target) = ([it.target.0, it.query.0], [it.target_start, it.target_end]);
        let pairs = [reads, target, [it.query_start, it.query_end], [it.agreeing, it.reverse.into()]];
        pairs.iter().fold(0, |digest, &[high, low]| mix(digest ^ (u64::from(high) << 32 | u64::from(low))))
    };
    matches.iter().map(one).fold(0, u64::wrapping_add)
}

/// Changes when any of the files is written or replaced, and needs no reading of them. `None` if
/// one is a pipe.
pub fn stamp(sources: &[Source], files: &[PathBuf]) -> Option<u64> {
    let kinds = sources.iter().map(|source| match source {
        Source::Single(_) => 0,
        Source::Paired(..) => 1,
        Source::Interleaved(_) => 2,
    });
    files.iter().try_fold(kinds.fold(0, |stamp, kind| mix(stamp ^ kind)), |stamp, path| {
        let file = std::fs::metadata(path).ok().filter(|file| file.is_file() && path != "-")?;
        let facts = [file.ino(), file.len(), file.ctime() as u64, file.ctime_nsec() as u64];
        Some(facts.iter().fold(stamp, |stamp, fact| mix(stamp ^ fact)))
    })
}

fn checksum(path: &Path) -> io::Result<u32> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, crc32fast::Hasher::new(), vec![0; 1 << 18]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize()),
            len => hasher.update(&buffer[..len]),
        }
    }
}

/// One step of SplitMix64.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ value >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ value >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ value >> 31
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn settings_that_are_not_set_leave_the_text_as_it_was() {
        assert_eq!(settings_text(&Settings { max_memory: Some(9), ..Settings::default() }), "{}");
        let later = serde_json::json!({"preset": "ont", "min_contig": 0, "open": null, "switch": false, "files": []});
        assert_eq!(text_of_set_fields(later), r#"{"min_contig":0,"preset":"ont"}"#);
    }
}
