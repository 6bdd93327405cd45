//! The tag by which a shard proves that it is whole and belongs with the others.
//!
//! It is an optional PAF field on the shard's first line, where a cut cannot take it:
//! `bo:Z:format=2,shard=2/4,reads=HEX,search=HEX,lines=N,sum=HEX`.
//!
//! Format 1 has each match's score in column 10, and format 2 in a field of its own. Both are read.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::front::overlap::{Match, Shard};
use crate::input::reads::ReadStore;
use crate::input::settings::Settings;
use crate::output;
use crate::pipeline::run::identity::{digest_matches, settings_text};

const TAG: &str = "bo:Z:format=";
const FORMAT: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Seal {
    shard: Shard,
    pub reads: u64,
    /// Stands for boa's version and the settings.
    search: u32,
    lines: u64,
    sum: u64,
}

/// A shard with no match holds the first read's match to itself, to have a line for its seal.
pub fn write_shard(
    out: &mut dyn Write,
    reads: &ReadStore,
    matches: &[Match],
    shard: Shard,
    settings: &Settings,
) -> io::Result<()> {
    let own = reads.ids().next().map(|read| {
        let len = reads.read_len(read);
        Match {
            target: read,
            query: read,
            reverse: false,
            target_start: 0,
            target_end: len,
            query_start: 0,
            query_end: len,
            agreeing: len,
        }
    });
    let matches = if matches.is_empty() { own.as_slice() } else { matches };
    let Some((first, rest)) = matches.split_at_checked(1) else { return Ok(()) };
    let search = crc32fast::hash((settings_text(settings) + env!("CARGO_PKG_VERSION")).as_bytes());
    let seal = Seal {
        shard,
        reads: reads.sequence_fingerprint(),
        search,
        lines: matches.len() as u64,
        sum: digest_matches(matches),
    };
    let mut line = Vec::new();
    output::write_paf(&mut line, reads, first)?;
    out.write_all(line.trim_ascii_end())?;
    writeln!(out, "\t{seal}")?;
    output::write_paf(out, reads, rest)
}

/// Compares one file's matches with its seals, if it has any.
pub fn check_content(seals: &[Seal], matches: &[Match]) -> std::result::Result<(), String> {
    let lines = seals.iter().map(|seal| seal.lines).fold(0, u64::saturating_add);
    let sum = seals.iter().map(|seal| seal.sum).fold(0, u64::wrapping_add);
    if seals.is_empty() || (lines, sum) == (matches.len() as u64, digest_matches(matches)) {
        return Ok(());
    }
    let fault = match matches.len() as u64 {
        found if found < lines => format!("is cut short: it has {found} of its {lines} lines"),
        _ => "has been changed since it was written".into(),
    };
    Err(format!("this shard {fault}; run its `boa overlap` again"))
}

/// Requires every shard of one search, each once.
pub fn check_set(seals: &[(Seal, &Path)]) -> Result<()> {
    let Some(&(first, first_path)) = seals.first() else { return Ok(()) };
    let count = first.shard.count;
    let mut holders = std::collections::BTreeMap::new();
    for &(seal, path) in seals {
        let (number, other) = (seal.shard.index + 1, first_path.display());
        let fault = if seal.shard.count != count {
            format!("this shard is one of {}, but {other} is one of {count}", seal.shard.count)
        } else if seal.search != first.search {
            format!("this shard and {other} were made with different settings or versions of boa")
        } else if let Some(earlier) = holders.insert(number, path) {
            format!("shard {number}/{count} is given twice, here and in {}", earlier.display())
        } else {
            continue;
        };
        return Err(Error::input(path, "", fault));
    }
    let missing: Vec<_> = (1..=count)
        .filter(|number| !holders.contains_key(number))
        .take(10)
        .map(|number| format!("{number}/{count}"))
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    let more = if missing.len() + holders.len() < count as usize { " and more" } else { "" };
    Err(Error::input(first_path, "", format!("this shard is one of {count}; missing: {}{more}", missing.join(", "))))
}

impl Seal {
    /// `None` for any other optional field.
    pub fn parse(field: &[u8]) -> Option<std::result::Result<Self, String>> {
        let text = String::from_utf8_lossy(field.strip_prefix(TAG.as_bytes())?);
        let mut parts = text.split(',');
        if !parts.next().and_then(|format| format.parse().ok()).is_some_and(|format| (1..=FORMAT).contains(&format)) {
            return Some(Err(format!("this version of boa reads only shards of format 1 to {FORMAT}")));
        }
        let mut fields = || {
            let mut value = |key: &str| parts.next()?.strip_prefix(key);
            let (number, count) = value("shard=")?.split_once('/')?;
            let shard = Shard { index: number.parse::<u32>().ok()?.checked_sub(1)?, count: count.parse().ok()? };
            let reads = u64::from_str_radix(value("reads=")?, 16).ok()?;
            let search = u32::from_str_radix(value("search=")?, 16).ok()?;
            let (lines, sum) = (value("lines=")?.parse().ok()?, u64::from_str_radix(value("sum=")?, 16).ok()?);
            (shard.index < shard.count).then_some(Self { shard, reads, search, lines, sum })
        };
        Some(fields().ok_or_else(|| "the shard's bo:Z tag is damaged".into()))
    }
}

impl fmt::Display for Seal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { shard: Shard { index, count }, reads, search, lines, sum } = self;
        write!(
            f,
            "{TAG}{FORMAT},shard={}/{count},reads={reads:016x},search={search:08x},lines={lines},sum={sum:016x}",
            index + 1
        )
    }
}
