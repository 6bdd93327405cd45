//! The called bases of a Sanger trace (`.ab1`), as FASTQ text.
//!
//! The file is ABIF: a directory of entries, each with a tag, a number and the place of its data. The crate that reads
//! it, bio_files 0.5, needs a file that it can seek in, and brings a web client with it.

use std::io::{self, ErrorKind};

use super::pack::quality_letter;

pub const MAGIC: &[u8] = b"ABIF";
/// The entry that describes the directory follows the magic and a version.
const DIRECTORY_ENTRY: usize = 6;
const ENTRY_LEN: usize = 28;
const BASES: &[u8] = b"PBAS";
const QUALITIES: &[u8] = b"PCON";
/// The calls as someone may have edited them, and then as the basecaller made them.
const VERSIONS: [usize; 2] = [1, 2];

/// One record with this name. Nothing if the trace has no base calls.
pub fn to_fastq(file: &[u8], name: &[u8]) -> io::Result<Vec<u8>> {
    let root = Entry(part(file, DIRECTORY_ENTRY, ENTRY_LEN)?);
    let directory = part(file, root.offset(), root.count() * ENTRY_LEN)?;
    let letters = |tag, version| {
        let entry = directory.chunks_exact(ENTRY_LEN).map(Entry).find(|entry| entry.is(tag, version));
        entry.map_or(Ok(&[][..]), |entry| entry.letters(file))
    };
    let mut calls = Vec::new();
    for version in VERSIONS {
        calls.push((letters(BASES, version)?, letters(QUALITIES, version)?));
    }
    calls.retain(|(bases, _)| !bases.is_empty());
    let with_qualities = calls.iter().find(|(bases, scores)| bases.len() == scores.len());
    let (bases, scores) = match (with_qualities, calls.first()) {
        (Some(&(bases, scores)), _) => (bases, scores.to_vec()),
        (None, Some(&(bases, _))) => (bases, vec![0; bases.len()]),
        (None, None) => return Ok(Vec::new()),
    };
    if let Some(at) = bases.iter().position(|letter| !letter.is_ascii_alphabetic()) {
        return Err(io::Error::other(format!("call {} is no letter", at + 1)));
    }
    let qualities: Vec<u8> = scores.into_iter().map(quality_letter).collect();
    Ok([b"@", name, b"\n", bases, b"\n+\n", &qualities, b"\n"].concat())
}

fn part(file: &[u8], start: usize, len: usize) -> io::Result<&[u8]> {
    file.get(start..start + len).ok_or(ErrorKind::UnexpectedEof.into())
}

/// Seven words: tag, number, type and size of an element, count of elements, bytes, offset, and one unused.
struct Entry<'a>(&'a [u8]);

impl<'a> Entry<'a> {
    fn word(&self, rank: usize) -> usize {
        u32::from_be_bytes(self.0.as_chunks().0[rank]) as usize
    }

    fn is(&self, tag: &[u8], number: usize) -> bool {
        self.0.starts_with(tag) && self.word(1) == number
    }

    fn count(&self) -> usize {
        self.word(3)
    }

    fn offset(&self) -> usize {
        self.word(5)
    }

    /// The data of an entry whose elements are bytes. Up to four stand in place of their offset.
    fn letters(&self, file: &'a [u8]) -> io::Result<&'a [u8]> {
        match self.count() {
            count @ ..=4 => Ok(&self.0.as_chunks::<4>().0[5][..count]),
            count => part(file, self.offset(), count),
        }
    }
}
