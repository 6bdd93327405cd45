//! The reads of a BAM file, as FASTQ text.

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use noodles_bam::Record;

use super::layer::{Explained, Stream};
use super::limits::Limits;
use super::names::{DUPLEX_PARENT_TAG, is_uuid};
use super::pack::{PHRED_ZERO, quality_letter};
use super::text::as_one_word;

/// The letter of each four-bit base code.
const LETTERS: &[u8; 16] = b"NACMGRSVTWYHKDBN";

pub struct BamText {
    source: Stream,
    limits: Limits,
    past_header: bool,
    record: Record,
    text: Vec<u8>,
    at: usize,
    failed_qc: Arc<AtomicU64>,
}

impl BamText {
    /// `failed_qc` counts the records that are left out for their QC-fail flag.
    pub fn new(source: Stream, limits: &Limits, failed_qc: Arc<AtomicU64>) -> Self {
        Self {
            source,
            limits: *limits,
            past_header: false,
            record: Record::default(),
            text: Vec::new(),
            at: 0,
            failed_qc,
        }
    }

    /// The header says nothing that assembly needs, and is not held in memory.
    fn skip_header(&mut self) -> io::Result<()> {
        let _magic = self.number()?;
        self.skip_field()?;
        for _ in 0..self.number()? {
            self.skip_field()?;
            let _reference_len = self.number()?;
        }
        Ok(())
    }

    fn number(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.source.read_exact(&mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }

    fn skip_field(&mut self) -> io::Result<()> {
        let len = u64::from(self.number()?);
        let skipped = io::copy(&mut self.source.by_ref().take(len), &mut io::sink())?;
        if skipped < len { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
    }

    /// Reads the next record, if there is one. Its size is checked before room is made for it.
    fn read_record(&mut self) -> io::Result<bool> {
        let mut size = [0; 4];
        if self.source.read(&mut size[..1])? == 0 {
            return Ok(false);
        }
        self.source.read_exact(&mut size[1..])?;
        if u32::from_le_bytes(size) as usize > self.limits.record_len() {
            return Err(io::Error::other(Explained(self.limits.endless_record())));
        }
        match noodles_bam::io::Reader::from(size.chain(&mut self.source)).read_record(&mut self.record)? {
            0 => Err(io::Error::other("a record has no content")),
            _ => Ok(true),
        }
    }
}

fn is_duplex_parent(record: &Record) -> bool {
    record.data().get(b"dx").is_some_and(|value| value.is_ok_and(|value| value.as_int() == Some(-1)))
}

fn write_fastq(record: &Record, text: &mut Vec<u8>) {
    let flags = record.flags();
    text.push(b'@');
    let name = record.name().map_or(&[][..], |name| name);
    text.extend(as_one_word(name));
    if flags.is_segmented() {
        text.extend_from_slice(if flags.is_last_segment() { b"/2" } else { b"/1" });
    }
    if is_uuid(name) && is_duplex_parent(record) {
        text.push(b'\t');
        text.extend_from_slice(DUPLEX_PARENT_TAG);
    }
    text.push(b'\n');
    let (sequence, start) = (record.sequence(), text.len());
    let letters = |&byte: &u8| [LETTERS[usize::from(byte >> 4)], LETTERS[usize::from(byte & 15)]];
    text.extend(sequence.as_bytes().iter().flat_map(letters));
    text.truncate(start + sequence.len());
    if flags.is_reverse_complemented() {
        let as_sequenced = bio::alphabets::dna::revcomp(text.split_off(start));
        text.extend(as_sequenced);
    }
    text.extend_from_slice(b"\n+\n");
    let start = text.len();
    let letter = |&score: &u8| if score == u8::MAX { PHRED_ZERO } else { quality_letter(score) };
    text.extend(record.quality_scores().as_bytes().iter().map(letter));
    text.resize(start + sequence.len(), PHRED_ZERO);
    if flags.is_reverse_complemented() {
        text[start..].reverse();
    }
    text.push(b'\n');
}

impl Read for BamText {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if !std::mem::replace(&mut self.past_header, true) {
            self.skip_header()?;
        }
        while self.at == self.text.len() && self.read_record()? {
            self.text.clear();
            self.at = 0;
            let flags = self.record.flags();
            if flags.is_secondary() || flags.is_supplementary() {
                continue;
            } else if flags.is_qc_fail() {
                self.failed_qc.fetch_add(1, Ordering::Relaxed);
            } else {
                write_fastq(&self.record, &mut self.text);
            }
        }
        let len = (&self.text[self.at..]).read(buffer)?;
        self.at += len;
        Ok(len)
    }
}
