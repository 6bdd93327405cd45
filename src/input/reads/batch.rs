//! Checking and packing the records of one block.

use std::ops::Range;

use super::blocks::{Block, LOWEST_PHRED64};
use super::frame::unwrapped;
use super::limits::{Limits, MAX_HEADER_LEN, Refusal};
use super::names::{self, Failure};
use super::pack::{self, LANES, PHRED_ZERO};
use super::qualities::Qualities;
use super::slab::Slab;
use super::stream::Container;
use super::text::{grouped, printable};
use crate::kernels::dna::{PADDING, Packed};
use crate::kernels::simd::Level;

/// IUPAC's codes, X for masked vector, and the dot of early Illumina pipelines.
const UNKNOWN_LETTERS: &[u8] = b"NRYSWKMBDHVX.";
/// Letters that name an amino acid and no base.
const PROTEIN_LETTERS: &[u8] = b"EFILPQ";
/// Enough for an instrument's fields, without the tags of base modifications that may follow.
const SAMPLED_HEADER_LEN: usize = 1_000;

/// Where a record's packed bases lie.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    pub start: u32,
    pub len: u32,
    pub slab: u16,
    pub has_qualities: bool,
    pub has_unknown: bool,
}

/// Byte strings end to end.
#[derive(Default)]
pub struct Strings {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Strings {
    fn with_capacity(count: usize, bytes: usize) -> Self {
        Self { bytes: Vec::with_capacity(bytes), ends: Vec::with_capacity(count) }
    }

    fn push(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len() as u32);
    }

    pub fn get(&self, at: usize) -> Option<&[u8]> {
        let end = *self.ends.get(at)? as usize;
        Some(&self.bytes[at.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..end])
    }

    fn memory(&self) -> usize {
        self.bytes.capacity() + size_of_val(&self.ends[..])
    }
}

/// The records of one block, those too short to use among them.
#[derive(Default)]
pub struct Batch {
    pub first_index: u64,
    pub entries: Vec<Entry>,
    /// Names; or whole headers, when verbatim.
    pub headers: Strings,
    /// The start of the first record's whole header.
    pub first_header: Vec<u8>,
    /// In Phred+33, when verbatim.
    pub qualities: Strings,
    /// Of a genome, the letters of each record that has any in lower case or unknown. Empty for the others.
    pub letters: Strings,
    /// Runs of unknown bases, and the record that each lies in.
    pub unknown: Vec<Range<u32>>,
    unknown_slots: Vec<u32>,
    /// The lowest and the highest quality letter.
    pub quality_range: (u8, u8),
    pub phred64: bool,
    pub container: Container,
    pub failed_qc: u64,
    /// Whether any record is a duplex read.
    pub has_duplex: bool,
    /// The records that PacBio's software failed.
    pub failures: Vec<(u32, Failure)>,
    pub bases: u64,
    /// Bytes of slab that the bases take, and that the qualities take.
    packed_len: usize,
    pub classes_len: usize,
}

/// Room for joining lines, shifting qualities, and classes on their way to a file.
#[derive(Default)]
pub struct Scratch {
    lines: Vec<u8>,
    shifted: Vec<u8>,
    classes: Vec<u8>,
}

/// Part of a read that is already packed.
pub struct Piece<'a> {
    pub name: &'a [u8],
    pub seq: Packed<'a>,
    pub classes: Option<Qualities<'a>>,
    pub unknown: &'a [Range<u32>],
    pub part: Range<usize>,
}

impl Batch {
    /// Packs the pieces as reads of their own, in a new slab that is to have this number.
    pub fn copy_of(pieces: &[Piece], number: u16) -> (Self, Slab) {
        let room = pieces.iter().map(|piece| piece.part.len().div_ceil(4)).sum::<usize>() + PADDING;
        let (mut slab, mut batch) = (Slab::new(room), Self { packed_len: room, ..Self::default() });
        for (slot, Piece { name, seq, classes, unknown, part }) in (0..).zip(pieces) {
            let (start, packed, new_classes) = slab.take(part.len().div_ceil(4), classes.is_some());
            part.clone().enumerate().for_each(|(to, from)| packed[to / 4] |= seq.base(from) << (to % 4 * 2));
            if let Some((old, new)) = classes.as_ref().zip(new_classes) {
                part.clone().enumerate().for_each(|(to, from)| new[to / 2] |= old.class(from) << (to % 2 * 4));
                batch.classes_len += new.len();
            }
            let within = |at: u32| at.clamp(part.start as u32, part.end as u32) - part.start as u32;
            batch
                .unknown
                .extend(unknown.iter().map(|run| within(run.start)..within(run.end)).filter(|run| !run.is_empty()));
            let has_unknown = batch.unknown_slots.len() < batch.unknown.len();
            batch.unknown_slots.resize(batch.unknown.len(), slot);
            let (start, len, has_qualities) = (start as u32, part.len() as u32, classes.is_some());
            batch.entries.push(Entry { start, len, slab: number, has_qualities, has_unknown });
            batch.headers.push(name);
            batch.bases += u64::from(len);
        }
        slab.take(PADDING, false);
        (batch, slab.closed())
    }

    /// The bytes of slab that a block needs.
    pub fn room_for(block: &Block) -> usize {
        block.frames.iter().map(|frame| frame.len.div_ceil(4)).sum::<usize>() + PADDING.max(LANES / 4)
    }

    pub fn pack(
        block: &Block,
        (number, slab): &mut (u16, Slab),
        scratch: &mut Scratch,
        limits: &Limits,
        verbatim: bool,
    ) -> Result<Self, Refusal> {
        let (level, room, count) = (Level::best(), Self::room_for(block), block.frames.len());
        let (origin, packed, classes) = slab.take(room, block.has_qualities);
        let classes = classes.unwrap_or_else(|| {
            scratch.classes.resize(2 * room, 0);
            &mut scratch.classes
        });
        let header = |slot: usize| &block.text[block.frames[slot].header.clone()];
        let kept = |slot| if verbatim { header(slot) } else { names::with_all_names(header(slot)) };
        let mut batch = Self {
            first_index: block.first_index,
            entries: Vec::with_capacity(count),
            headers: Strings::with_capacity(count, (0..count).map(|slot| kept(slot).len()).sum()),
            first_header: (0..count).take(1).flat_map(header).take(SAMPLED_HEADER_LEN).copied().collect(),
            quality_range: (u8::MAX, 0),
            phred64: block.phred64,
            container: block.container,
            failed_qc: block.failed_qc,
            packed_len: room,
            classes_len: if block.has_qualities { 2 * room } else { 0 },
            ..Self::default()
        };
        let mut at = 0;
        for (slot, frame) in block.frames.iter().enumerate() {
            let refuse = |cause| Refusal::record(block.first_index + slot as u64, header(slot), cause);
            let lines =
                |span: &Range<usize>| (&block.text[span.clone()], block.has_qualities && span.len() == frame.len);
            let letters = match lines(&frame.bases) {
                (line, true) => line,
                (text, false) => unwrapped(text, &mut scratch.lines),
            };
            let len = letters.len();
            check_len("read", len, limits.read_len).map_err(refuse)?;
            check_len("header", frame.header.len(), MAX_HEADER_LEN).map_err(refuse)?;
            let has_unknown = !pack::bases(level, letters, &mut packed[at..]);
            if has_unknown {
                batch.note_unknown(slot as u32, letters).map_err(refuse)?;
            }
            if limits.is_genome {
                let is_plain = !has_unknown && !letters.iter().any(u8::is_ascii_lowercase);
                batch.letters.push(if is_plain { b"" } else { letters });
            }
            if block.has_qualities {
                let letters = match lines(&frame.qualities) {
                    (line, true) => line,
                    (text, false) => unwrapped(text, &mut scratch.lines),
                };
                let letters = if block.phred64 { to_phred33(letters, &mut scratch.shifted) } else { letters };
                batch
                    .note_qualities(letters, pack::qualities(level, letters, &mut classes[2 * at..]))
                    .map_err(refuse)?;
                if verbatim {
                    batch.qualities.push(letters);
                }
            }
            let (start, has_qualities) = ((origin + at) as u32, block.has_qualities);
            batch.entries.push(Entry { start, len: len as u32, slab: *number, has_qualities, has_unknown });
            batch.headers.push(kept(slot));
            batch.has_duplex |= names::duplex_parents(kept(slot)).is_some();
            batch.failures.extend(names::failure(header(slot)).map(|failure| (slot as u32, failure)));
            batch.bases += len as u64;
            at += len.div_ceil(4);
        }
        if block.has_qualities {
            slab.write_if_spilled(origin, &scratch.classes).map_err(Refusal::NoSpill)?;
        }
        Ok(batch)
    }

    fn note_unknown(&mut self, slot: u32, letters: &[u8]) -> Result<(), String> {
        for (at, &letter) in (0..).zip(letters).filter(|&(_, &letter)| !pack::is_base(letter)) {
            if !UNKNOWN_LETTERS.contains(&letter.to_ascii_uppercase()) {
                return Err(not_a_base(letters, at as usize));
            }
            match self.unknown.last_mut() {
                Some(run) if run.end == at && self.unknown_slots.last() == Some(&slot) => run.end += 1,
                _ => {
                    self.unknown.push(at..at + 1);
                    self.unknown_slots.push(slot);
                }
            }
        }
        Ok(())
    }

    fn note_qualities(&mut self, letters: &[u8], (low, high): (u8, u8)) -> Result<(), String> {
        self.quality_range = (self.quality_range.0.min(low), self.quality_range.1.max(high));
        if low >= PHRED_ZERO && high <= b'~' {
            return Ok(());
        }
        let at = letters.iter().take_while(|letter| letter.is_ascii_graphic()).count();
        Err(format!("quality {} is {}, which is no quality score", at + 1, shown(letters[at])))
    }

    pub fn forget_qualities(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.has_qualities = false);
    }

    pub fn unknown_in(&self, slot: u32) -> &[Range<u32>] {
        let before = |slot| self.unknown_slots.partition_point(|&other| other < slot);
        &self.unknown[before(slot)..before(slot + 1)]
    }

    pub fn header(&self, slot: u32) -> &[u8] {
        self.headers.get(slot as usize).unwrap_or_default()
    }

    pub fn memory(&self) -> u64 {
        let lists =
            size_of_val(&self.entries[..]) + size_of_val(&self.unknown[..]) + size_of_val(&self.unknown_slots[..]);
        (self.packed_len
            + self.classes_len
            + lists
            + self.headers.memory()
            + self.qualities.memory()
            + self.letters.memory()) as u64
    }
}

fn check_len(part: &str, len: usize, limit: usize) -> Result<(), String> {
    if len <= limit {
        return Ok(());
    }
    Err(format!("the {part} is {} letters long, and the limit is {}", grouped(len as u64), grouped(limit as u64)))
}

/// A record with a letter too low for Phred+64 was appended from a newer file, and stays as it is.
fn to_phred33<'a>(letters: &'a [u8], shifted: &'a mut Vec<u8>) -> &'a [u8] {
    let (low, high) = pack::extremes(letters);
    if low < LOWEST_PHRED64 || high > b'~' {
        return letters;
    }
    shifted.clear();
    shifted.extend(letters.iter().map(|letter| letter.saturating_sub(b'@') + PHRED_ZERO));
    shifted
}

fn not_a_base(letters: &[u8], at: usize) -> String {
    let amino_acids = letters.iter().filter(|letter| PROTEIN_LETTERS.contains(&letter.to_ascii_uppercase())).count();
    // These six make up a third of a typical protein.
    let is_protein = amino_acids * 10 > letters.len() && letters.iter().all(|&c| c.is_ascii_alphabetic() || c == b'*');
    let hint = match letters[at] {
        _ if is_protein => "; this seems to be protein, and boa assembles DNA reads",
        b'>' | b'@' => "; perhaps files were joined without a line end between them",
        b'-' => "; this seems to be an alignment, so remove its gaps",
        b'0'..=b'9' if at == 0 => "; these seem to be the qualities of a .qual file, so give its FASTA or the traces",
        b'0'..=b'3' if at == 1 => "; this seems to be SOLiD colour space, which boa does not read",
        _ => "",
    };
    format!("letter {} of the sequence is {}, which is not a base{hint}", at + 1, shown(letters[at]))
}

fn shown(letter: u8) -> String {
    if letter == b' ' { "a space".into() } else { format!("\"{}\"", printable([letter])) }
}
