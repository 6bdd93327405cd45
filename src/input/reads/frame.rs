//! Finding where FASTA and FASTQ records lie in a block of text.
//!
//! A line ends at CR or LF. Blank lines, and blanks at either end of a line, mean nothing. A
//! quality line may start with any letter, so FASTQ can only be framed from its start, by counting.

use std::ops::Range;

use memchr::{memchr_iter, memchr2};

use super::limits::Refusal;
use super::text::{first_word, grouped, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Fasta,
    Fastq,
}

/// The parts of one record. Bases and qualities may each span several lines.
pub struct Frame {
    pub header: Range<usize>,
    pub bases: Range<usize>,
    pub qualities: Range<usize>,
    /// Bases, without line ends.
    pub len: usize,
}

enum Halt {
    /// The text ends inside the record, at this part of it.
    Unfinished(&'static str),
    Bad(String),
}

/// Finds the whole records of `text`, and returns the bytes that they take. `is_last` says that no
/// more text follows, and `first_index` is the number of records before it.
pub fn frame(
    text: &[u8],
    format: Format,
    is_last: bool,
    first_index: u64,
    frames: &mut Vec<Frame>,
) -> Result<usize, Refusal> {
    let mut lines = Lines { text, at: 0, is_last };
    loop {
        let start = lines.at;
        let Some(line) = lines.next() else { return Ok(start) };
        let index = first_index + frames.len() as u64;
        if format == Format::Fastq && text[line.start] != b'@' {
            let cause = format!("a FASTQ record starts with \"@\", but this line is {}", quoted(&text[line]));
            return Err(Refusal::record(index, b"", cause));
        }
        let header = line.end - text[line.start + 1..line.end].trim_ascii_start().len()..line.end;
        let framed = match format {
            Format::Fasta => fasta(&mut lines, header.clone()),
            Format::Fastq => fastq(&mut lines, header.clone()),
        };
        let cause = match framed {
            Ok(frame) => {
                frames.push(frame);
                continue;
            }
            Err(Halt::Unfinished(_)) if !is_last => return Ok(start),
            Err(Halt::Unfinished(part)) => format!("the file is cut short: it ends {part}"),
            Err(Halt::Bad(cause)) => cause,
        };
        return Err(Refusal::record(index, &text[header], cause));
    }
}

fn fasta(lines: &mut Lines, header: Range<usize>) -> Result<Frame, Halt> {
    let rest = &lines.text[header.end..];
    let starts_line = |&at: &usize| matches!(rest[..at].iter().rfind(|&&byte| !is_blank(byte)), Some(b'\n' | b'\r'));
    let next = memchr_iter(b'>', rest).find(starts_line).or(lines.is_last.then_some(rest.len()));
    lines.at = header.end + next.ok_or(Halt::Unfinished("inside the sequence"))?;
    let body = lines.text[header.end..lines.at].trim_ascii_start();
    let bases = lines.at - body.len()..lines.at - body.len() + body.trim_ascii_end().len();
    // Line ends count here, which leaves room enough; whoever packs the bases finds their number.
    Ok(Frame { header, len: bases.len(), bases, qualities: 0..0 })
}

fn fastq(lines: &mut Lines, header: Range<usize>) -> Result<Frame, Halt> {
    let text = lines.text;
    let (mut bases, mut len) = (0..0, 0);
    let plus = loop {
        let line = lines.next().ok_or(Halt::Unfinished("before the qualities"))?;
        match text[line.start] {
            b'+' => break text[line.start + 1..line.end].trim_ascii_start(),
            b'@' => return Err(Halt::Bad("the next record starts before this one's \"+\" line and qualities".into())),
            _ => extend(&mut bases, &mut len, line),
        }
    };
    let (mut qualities, mut found) = (0..0, 0);
    while found < len {
        let part = if found == 0 { "before the qualities" } else { "with fewer qualities than bases" };
        let line = lines.next().ok_or(Halt::Unfinished(part))?;
        // A line too long to belong here, and that looks like a header, is the next record's.
        let is_header = text[line.start] == b'@' && found + line.len() > len && (found > 0 || lines.sequence_follows());
        if !is_header {
            extend(&mut qualities, &mut found, line);
        }
        if is_header || found > len {
            let (len, found) = (grouped(len as u64), grouped(found as u64));
            return Err(Halt::Bad(format!("sequence and qualities differ in length: {len} bases, {found} qualities")));
        }
    }
    if !plus.is_empty() && first_word(plus) != first_word(&text[header.clone()]) {
        return Err(Halt::Bad(format!("the \"+\" line names another read, {}", quoted(plus))));
    }
    Ok(Frame { header, bases, qualities, len })
}

fn extend(span: &mut Range<usize>, letters: &mut usize, line: Range<usize>) {
    *span = if *letters == 0 { line.start } else { span.start }..line.end;
    *letters += line.len();
}

fn is_blank(byte: u8) -> bool {
    byte == b' ' || byte == b'\t'
}

/// The letters of `text` without its line ends. They are copied only if there are several lines.
pub fn unwrapped<'a>(text: &'a [u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
    if memchr2(b'\n', b'\r', text).is_none() {
        return text;
    }
    scratch.clear();
    for line in (Lines { text, at: 0, is_last: true }) {
        scratch.extend_from_slice(&text[line]);
    }
    scratch
}

/// The whole lines that are not blank, trimmed.
#[derive(Clone)]
struct Lines<'a> {
    text: &'a [u8],
    at: usize,
    is_last: bool,
}

impl Lines<'_> {
    fn sequence_follows(&self) -> bool {
        self.clone().next().is_some_and(|line| self.text[line.start].is_ascii_alphabetic())
    }
}

impl Iterator for Lines<'_> {
    type Item = Range<usize>;

    #[inline(always)]
    fn next(&mut self) -> Option<Range<usize>> {
        let rest = self.text[self.at..].trim_ascii_start();
        let start = self.text.len() - rest.len();
        let len = match rest {
            [] => return None,
            [_, b'\n', ..] => 1,
            _ => memchr2(b'\n', b'\r', rest).or(self.is_last.then_some(rest.len()))?,
        };
        self.at = start + len;
        Some(start..start + rest[..len].trim_ascii_end().len())
    }
}
