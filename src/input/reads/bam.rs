//! The reads of a BAM file, as FASTQ text.
//!
//! noodles reads the header and the records, but for two sizes: the number of references, and the length of a record.
//! It makes room for whatever they say, so a damaged file of a few bytes would take gigabytes or end the program.

use std::io::{self, BufRead, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use noodles_bam::Record;
use noodles_bam::io::Reader;
use noodles_sam::alignment::record::data::field::Value;

use super::layer::{Buffered, Explained};
use super::limits::Limits;
use super::names;
use super::pack::{PHRED_ZERO, quality_letter};
use super::text::as_one_word;

/// The letter of each four-bit base code.
const LETTERS: &[u8; 16] = b"NACMGRSVTWYHKDBN";

pub struct BamText {
    reader: Reader<Buffered>,
    limits: Limits,
    past_header: bool,
    record: Record,
    text: Vec<u8>,
    at: usize,
    failed_qc: Arc<AtomicU64>,
}

impl BamText {
    /// `failed_qc` counts the records that are left out for their QC-fail flag.
    pub fn new(source: Buffered, limits: &Limits, failed_qc: Arc<AtomicU64>) -> Self {
        Self {
            reader: Reader::from(source),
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
        let mut header = self.reader.header_reader();
        header.read_magic_number()?;
        header.raw_sam_header_reader()?.discard_to_end()?;
        for _ in 0..self.number()? {
            let name_len = self.number()?;
            io::copy(&mut self.reader.get_mut().take(name_len.into()), &mut io::sink())?;
            let _reference_len = self.number()?;
        }
        Ok(())
    }

    fn number(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.reader.get_mut().read_exact(&mut bytes)?;
        Ok(u32::from_le_bytes(bytes))
    }

    /// Reads the next record, if there is one.
    fn read_record(&mut self) -> io::Result<bool> {
        if self.reader.get_mut().fill_buf()?.is_empty() {
            return Ok(false);
        }
        let size = self.number()?;
        if size as usize > self.limits.record_len() {
            return Err(io::Error::other(Explained(self.limits.endless_record())));
        }
        match Reader::from(size.to_le_bytes().chain(self.reader.get_mut())).read_record(&mut self.record)? {
            0 => Err(io::Error::other("a record has no content")),
            _ => Ok(true),
        }
    }
}

/// The tags by which [`names::failure`] knows a PacBio read that failed.
fn write_pacbio_tags(record: &Record, text: &mut Vec<u8>) {
    for (tag, value) in record.data().iter().map_while(Result::ok) {
        match (tag.as_ref(), value.as_int(), value) {
            (b"ff", Some(flags), _) => text.extend(format!("\tff:i:{flags}").bytes()),
            (b"rq", _, Value::Float(accuracy)) => text.extend(format!("\trq:f:{accuracy}").bytes()),
            _ => {}
        }
    }
}

fn write_fastq(record: &Record, text: &mut Vec<u8>) {
    let flags = record.flags();
    text.push(b'@');
    let name = record.name().map_or(&[][..], |name| name);
    text.extend(as_one_word(name));
    if flags.is_segmented() {
        text.extend_from_slice(if flags.is_last_segment() { b"/2" } else { b"/1" });
    }
    if names::consensus_name(name).is_some() {
        write_pacbio_tags(record, text);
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
