//! Overlaps from PAF files: the shards of `boa overlap`, or another tool's.

mod seal;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tracing::info;

use seal::Seal;
pub use seal::write_shard;

use crate::error::{Error, Result, Size, cannot};
use crate::front::overlap::Match;
use crate::input::reads::{self, ReadId, ReadStore};
use crate::output::{ReadNames, SCORE_TAG};

/// Lines are parsed in parallel, this many bytes at a time.
const BLOCK: u64 = 1 << 20;
/// Room for the CIGAR string of a read of several megabases.
const LONGEST_LINE: u64 = 16 << 20;

/// The matches in all the files, sorted and each once, so that how they were split up does not matter.
pub fn read(files: &[PathBuf], reads: &ReadStore, budget: Size) -> Result<Vec<Match>> {
    let parser = Parser { reads, names: ReadNames::new(reads), fingerprint: reads.sequence_fingerprint(), budget };
    let (mut matches, mut seals) = (Vec::new(), Vec::new());
    for path in files {
        let input = File::open(path).and_then(reads::unpacked).map_err(cannot("read", path))?;
        seals.extend(parser.read(path, BufReader::new(input), &mut matches)?.into_iter().map(|seal| (seal, &**path)));
    }
    seal::check_set(&seals)?;
    matches.retain(|found| found.query != found.target);
    matches.par_sort_unstable();
    matches.dedup();
    info!("{} overlaps imported", reads::grouped(matches.len() as u64));
    Ok(matches)
}

/// The files that `--overlaps` names, with each folder's PAF files in its place.
pub fn files(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        if !path.metadata().map_err(cannot("read", path))?.is_dir() {
            files.push(path.clone());
            continue;
        }
        let listed = path.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
        let mut found: Vec<PathBuf> = listed.map_err(cannot("read", path))?;
        found.retain(|file| {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            !name.starts_with('.') && name.rsplit('.').take(2).any(|ending| ending == "paf")
        });
        if found.is_empty() {
            return Err(Error::input(path, "", "this folder holds no .paf file"));
        }
        found.sort();
        files.append(&mut found);
    }
    Ok(files)
}

struct Parser<'a> {
    reads: &'a ReadStore,
    names: ReadNames<'a>,
    fingerprint: u64,
    budget: Size,
}

impl Parser<'_> {
    /// Adds one file's matches. It has several seals if shards were joined with `cat`.
    fn read(&self, path: &Path, mut input: impl BufRead, matches: &mut Vec<Match>) -> Result<Vec<Seal>> {
        let (first, mut seals, mut lines, mut block) = (matches.len(), Vec::new(), 0, Vec::new());
        let at = |line: usize, cause: String| Error::input(path, format!("line {line}"), cause);
        loop {
            next_block(&mut input, &mut block)
                .map_err(|cause| at(lines + 1, format!("cut short or damaged: {cause}")))?;
            if block.is_empty() {
                break;
            }
            let texts: Vec<_> = block.split_inclusive(|&byte| byte == b'\n').collect();
            for parsed in texts.par_iter().map(|text| self.line(text)).collect::<Vec<_>>() {
                lines += 1;
                let (found, seal) = parsed.map_err(|cause| at(lines, cause))?;
                matches.extend(found);
                seals.extend(seal.map(|seal| *seal));
            }
            let needed = self.reads.memory() + size_of_val(&matches[..]) as u64;
            if needed > self.budget.0 {
                return Err(Error::Memory { needed, budget: self.budget.0 });
            }
        }
        if matches.len() == first {
            return Err(Error::input(path, "", "it is empty of overlaps; the job that wrote it may have failed"));
        }
        seal::check_content(&seals, &matches[first..]).map_err(|cause| Error::input(path, "", cause))?;
        if seals.is_empty() {
            self.require_unique_names(&matches[first..]).map_err(|cause| Error::input(path, "", cause))?;
        }
        Ok(seals)
    }

    /// boa's own shards number the reads that share a name; other tools do not.
    fn require_unique_names(&self, matches: &[Match]) -> std::result::Result<(), String> {
        let names =
            matches.par_iter().flat_map_iter(|found| [found.query, found.target]).map(|read| self.reads.name(read));
        names.find_first(|name| self.names.is_shared(name)).map_or(Ok(()), |name| {
            Err(format!(
                "several reads are named {}; give each its own name, or use `boa overlap`",
                reads::printable(name)
            ))
        })
    }

    fn line(&self, text: &[u8]) -> std::result::Result<(Option<Match>, Option<Box<Seal>>), String> {
        let has_end = text.ends_with(b"\n");
        let text = text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(text).trim_ascii_end();
        if text.is_empty() {
            return Ok((None, None));
        }
        if !has_end {
            return Err("this line has no end, so the file is cut short or is not PAF".into());
        }
        let mut fields = text.split(|&byte| byte == b'\t');
        let columns: [_; 12] = std::array::from_fn(|_| fields.next().unwrap_or_default());
        if columns[11].is_empty() {
            let comment = text.starts_with(b"#");
            return if comment { Ok((None, None)) } else { Err("PAF has 12 columns, with tabs between them".into()) };
        }
        let score = fields.clone().find_map(|field| field.strip_prefix(SCORE_TAG.as_bytes()));
        let seal = fields.find_map(Seal::parse).transpose()?;
        if seal.as_ref().is_some_and(|seal| seal.reads != self.fingerprint) {
            return Err("this shard was made from other reads, or from these in another order".into());
        }
        let reverse = match columns[4] {
            b"+" => false,
            b"-" => true,
            // minimap2's --paf-no-hit lists reads that match nothing.
            b"*" => return Ok((None, None)),
            _ => return Err("column 5 is not + or -".into()),
        };
        let (query, query_start, query_end) = self.stretch(&columns, 0)?;
        let (target, target_start, target_end) = self.stretch(&columns, 5)?;
        let matching = number(&columns, 9)?;
        let agreeing =
            score.map_or(Some(matching), whole).ok_or_else(|| format!("{SCORE_TAG} needs a whole number"))?;
        let found = Match { target, query, reverse, target_start, target_end, query_start, query_end, agreeing };
        Ok((Some(found), seal.map(Box::new)))
    }

    /// The name, length, start and end in the four columns from `first`.
    fn stretch(&self, columns: &[&[u8]], first: usize) -> std::result::Result<(ReadId, u32, u32), String> {
        let name = || String::from_utf8_lossy(&columns[first][..columns[first].len().min(100)]);
        let other_reads = "are these the overlaps of other reads, or do reads share a name?";
        let read =
            self.names.find(columns[first]).ok_or_else(|| format!("no read is named {}; {other_reads}", name()))?;
        let (len, start, end) = (number(columns, first + 1)?, number(columns, first + 2)?, number(columns, first + 3)?);
        if len != self.reads.read_len(read) {
            return Err(format!("read {} has {} bases, not {len}; {other_reads}", name(), self.reads.read_len(read)));
        }
        if start >= end || end > len {
            return Err(format!("{start} to {end} is not a part of read {}, which has {len} bases", name()));
        }
        Ok((read, start, end))
    }
}

/// Whole lines, unless the input ends inside one or one is too long.
fn next_block(input: &mut impl BufRead, block: &mut Vec<u8>) -> io::Result<()> {
    block.clear();
    input.by_ref().take(BLOCK).read_to_end(block)?;
    input.by_ref().take(LONGEST_LINE).read_until(b'\n', block).map(drop)
}

fn number(columns: &[&[u8]], index: usize) -> std::result::Result<u32, String> {
    whole(columns[index]).ok_or_else(|| format!("column {} is not a whole number", index + 1))
}

fn whole(text: &[u8]) -> Option<u32> {
    str::from_utf8(text).ok()?.parse().ok()
}

#[cfg(test)]
mod tests;
