//! Cutting one file into blocks of whole records.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::frame::{Format, Frame, frame};
use super::input::Input;
use super::layer::Stream;
use super::limits::{Limits, Refusal};
use super::stream::{self, Container, Unpacked};
use super::{pack, sniff};

/// The lowest letter of the old encodings: Solexa's −5.
pub const LOWEST_PHRED64: u8 = b';';
/// The best score of a Phred+64 file lies between 20 and 42. Phred+33 files have such letters only
/// beside far lower ones, or beside higher ones, as HiFi reads do.
const BEST_PHRED64: std::ops::RangeInclusive<u8> = b'T'..=b'j';

/// Text and the records in it. It is made to be refilled.
#[derive(Default)]
pub struct Block {
    pub text: Vec<u8>,
    pub frames: Vec<Frame>,
    /// The number of records before this block.
    pub first_index: u64,
    pub has_qualities: bool,
    pub phred64: bool,
    pub container: Container,
    /// Records of BAM that were left out since the last block, for their QC-fail flag.
    pub failed_qc: u64,
}

pub struct BlockReader {
    stream: Stream,
    limits: Limits,
    format: Format,
    /// The start of a record that the last block left unfinished.
    carried: Vec<u8>,
    records: u64,
    /// Bytes that have been taken from the file, and bytes of text in the blocks so far.
    consumed: Arc<AtomicU64>,
    text_len: u64,
    phred64: bool,
    finished: bool,
    container: Container,
    failed_qc: Arc<AtomicU64>,
}

impl BlockReader {
    pub fn open(input: &Input, limits: &Limits) -> Result<Self, Refusal> {
        let (raw, consumed) = input.open(limits.file_threads).map_err(Refusal::Unreadable)?;
        let Unpacked { head, rest: stream, container, failed_qc } =
            stream::unpack(raw, &input.path, limits).map_err(|error| unreadable(error, "record 1".into()))?;
        if head.is_empty() && container == Container::Trace {
            return Err(Refusal::NoReads("the trace has no base calls; run a basecaller on it first".into()));
        }
        if head.is_empty() && failed_qc.load(Ordering::Relaxed) > 0 {
            return Err(Refusal::NoReads(
                "every read has the QC-fail flag; to use them, convert the file with `samtools fastq`".into(),
            ));
        }
        let format = sniff::format(&head)?;
        Ok(Self {
            stream,
            limits: *limits,
            format,
            carried: head,
            records: 0,
            consumed,
            text_len: 0,
            phred64: false,
            finished: false,
            container,
            failed_qc,
        })
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn consumed(&self) -> u64 {
        self.consumed.load(Ordering::Relaxed)
    }

    pub fn next(&mut self, block: &mut Block) -> Result<(), Refusal> {
        let mut filled = self.carried.len();
        let mut wanted = self.limits.block_len.max(filled + 1);
        grow(&mut block.text, wanted);
        block.text[..filled].copy_from_slice(&self.carried);
        block.frames.clear();
        (block.first_index, block.phred64) = (self.records, self.phred64);
        block.has_qualities = self.format == Format::Fastq;
        let used = loop {
            let read = self.fill(&mut block.text[..wanted], &mut filled);
            let framed = frame(&block.text[..filled], self.format, self.finished, self.records, &mut block.frames);
            read.map_err(|error| {
                unreadable(error, format!("record {}", self.records + block.frames.len() as u64 + 1))
            })?;
            let used = framed?;
            self.limits.check_expansion(self.consumed(), self.text_len + filled as u64)?;
            if used > 0 || self.finished {
                break used;
            }
            if filled > self.limits.record_len() {
                return Err(Refusal::record(self.records, b"", self.limits.endless_record()));
            }
            wanted = (2 * wanted).min(self.limits.record_len() + 1);
            grow(&mut block.text, wanted);
        };
        self.text_len += used as u64;
        self.carried.clear();
        self.carried.extend_from_slice(&block.text[used..filled]);
        block.container = self.container;
        block.failed_qc = self.failed_qc.swap(0, Ordering::Relaxed);
        // BAM and traces have one encoding, so there is nothing to guess.
        if self.records == 0 && self.container == Container::Text {
            self.phred64 = is_phred64(block);
            block.phred64 = self.phred64;
        }
        self.records += block.frames.len() as u64;
        Ok(())
    }

    fn fill(&mut self, text: &mut [u8], filled: &mut usize) -> io::Result<()> {
        while *filled < text.len() && !self.finished {
            match self.stream.read(&mut text[*filled..]) {
                Ok(0) => self.finished = true,
                Ok(len) => *filled += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}

fn grow(text: &mut Vec<u8>, len: usize) {
    text.resize(len.max(text.len()), 0);
}

fn is_phred64(block: &Block) -> bool {
    let mut best = 0;
    for line in block.frames.iter().flat_map(|frame| block.text[frame.qualities.clone()].split(u8::is_ascii_whitespace))
    {
        let (low, high) = pack::extremes(line);
        if low < LOWEST_PHRED64 {
            return false;
        }
        best = best.max(high);
    }
    BEST_PHRED64.contains(&best)
}

fn unreadable(error: io::Error, place: String) -> Refusal {
    match error.raw_os_error() {
        Some(_) => Refusal::Unreadable(error),
        None => Refusal::Bad { place, cause: error.to_string() },
    }
}
