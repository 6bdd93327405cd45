//! Ordinary gzip on several threads (Kerbiriou and Chikhi 2019).
//!
//! Each round cuts the next compressed bytes into chunks. A chunk is inflated from the first place in it
//! that looks like the start of a block, and counts only if the chunk before ends exactly there. What it
//! has copied from the text before it is then filled in. Every member's checksum is verified.
//!
//! Some files have no such places: `igzip -0` writes one endless block, and a small member has only its last.
//! Those go to zlib, on one thread.
//!
//! rapidgzip-core 0.3.2 does the same, and is not used because loading is slower with it. In paired runs on two threads,
//! with 150 MB of FASTQ, it took 0.85 times as long for a file of Nanopore reads, but 1.36 times for one of Illumina
//! reads, and 1.1 to 1.5 times for a pipe, which it reads on one thread however many there are.

mod decode;
mod huffman;
mod inflate;
mod members;
#[cfg(test)]
mod tests;

use std::io::{self, BufReader, Cursor, ErrorKind, Read};

use crc32fast::Hasher;
use rayon::prelude::*;

pub use members::Members;

use super::layer::Stream;
use crate::kernels::simd::Level;
use decode::WINDOW;
use inflate::{Inflater, MOST_SYMBOLS, Output, Stop, Stretch};

/// The text of one chunk, if the data goes on as it began.
const USUAL_TEXT: usize = MOST_SYMBOLS / 3;
/// So many are decoded in turn.
const CHUNKS_PER_THREAD: usize = 2;
/// What a thread holds at most: its symbols, its text, and the compressed bytes.
pub const BYTES_PER_THREAD: u64 = (4 * CHUNKS_PER_THREAD * MOST_SYMBOLS) as u64;
/// FASTQ seldom shrinks more than this, and is first taken to.
const USUAL_RATIO: usize = 6;
/// Bytes in a chunk that is sure to hold the start of a block.
const SHORTEST_CHUNK: usize = 96 << 10;
/// A file is worth cutting if each of its first few stretches of this length holds the start of a block.
const TRIAL_LEN: usize = 256 << 10;
const TRIALS: usize = 3;
/// The most rounds that go by before a search that keeps failing is tried again.
const LONGEST_REST: u32 = 256;

/// The text of a gzip file, on up to this many threads.
pub fn on_threads(mut source: Stream, threads: usize) -> io::Result<Stream> {
    let mut start = Vec::new();
    source.by_ref().take(((1 + TRIALS) * TRIAL_LEN) as u64).read_to_end(&mut start)?;
    let can_be_cut = can_be_cut(&start);
    let whole = Cursor::new(start).chain(source);
    Ok(if can_be_cut {
        Box::new(Gzip::new(Box::new(whole), threads))
    } else {
        Box::new(Members::new(Box::new(BufReader::with_capacity(TRIAL_LEN, whole))))
    })
}

/// The first stretch is not tried, since every file starts with a block.
fn can_be_cut(start: &[u8]) -> bool {
    let bits = 8 * TRIAL_LEN;
    (1..start.len() / TRIAL_LEN).all(|rank| Inflater::find(start, rank * bits..(rank + 1) * bits).is_some())
}

#[derive(Default)]
struct Chunk {
    output: Output,
    /// The first bit, the place where it stopped, and why there.
    span: Option<(usize, Inflater, Stop)>,
    /// The byte of each symbol.
    bytes: Vec<u8>,
    text: Vec<u8>,
    /// Of the text up to each end of a member, and of the rest.
    checksums: Vec<Hasher>,
}

struct Gzip {
    source: Stream,
    is_drained: bool,
    input: Vec<u8>,
    chunk_len: usize,
    inflater: Inflater,
    /// The bytes that the next symbols stand for: each byte itself, and then the window.
    bytes: Vec<u8>,
    /// Of the open member so far.
    checksum: Hasher,
    len: usize,
    chunks: Vec<Chunk>,
    /// The chunks of this round that are still to be given out, and the place in the first.
    ready: std::ops::Range<usize>,
    at: usize,
    /// What follows them, if not another round.
    end: Option<io::Result<()>>,
    /// Rounds in which no block is searched for, after searches have failed: those left, and those of the next rest.
    resting: u32,
    next_rest: u32,
}

impl Gzip {
    fn new(source: Stream, threads: usize) -> Self {
        Self {
            source,
            is_drained: false,
            input: Vec::new(),
            chunk_len: USUAL_TEXT / USUAL_RATIO,
            inflater: Inflater::default(),
            bytes: (0..=u8::MAX).chain([0; WINDOW]).collect(),
            checksum: Hasher::new(),
            len: 0,
            chunks: (0..CHUNKS_PER_THREAD * threads).map(|_| Chunk::default()).collect(),
            ready: 0..0,
            at: 0,
            end: None,
            resting: 0,
            next_rest: 0,
        }
    }

    /// A failure waits behind the text that came before it.
    fn next_round(&mut self) -> io::Result<()> {
        self.refill()?;
        self.inflate_chunks();
        let (count, stop) = self.link_chunks();
        self.plan_rest(count);
        self.chunks[..count].par_iter_mut().with_max_len(1).for_each(Chunk::spell);
        self.ready = 0..count;
        self.verify()?;
        let text: usize = self.chunks[..count].iter().map(|chunk| chunk.text.len()).sum();
        self.chunk_len = (USUAL_TEXT * (self.inflater.at / 8) / text.max(1)).clamp(SHORTEST_CHUNK, USUAL_TEXT);
        match stop {
            Stop::Damage(cause) => return Err(io::Error::other(cause)),
            Stop::Input if !self.is_drained => {}
            Stop::Input if self.inflater.is_between_members() && self.inflater.at == 8 * self.input.len() => {
                self.end = Some(Ok(()))
            }
            Stop::Input => return Err(ErrorKind::UnexpectedEof.into()),
            Stop::Block | Stop::Output => {}
        }
        Ok(())
    }

    /// A part that cannot be cut may follow one that can, as in joined files. Each round in a row that uses only
    /// its first chunk doubles the rest.
    fn plan_rest(&mut self, chunks_used: usize) {
        if self.resting > 0 {
            self.resting -= 1;
        } else if chunks_used > 1 {
            self.next_rest = 0;
        } else {
            (self.resting, self.next_rest) = (self.next_rest, (2 * self.next_rest).clamp(1, LONGEST_REST));
        }
    }

    fn refill(&mut self) -> io::Result<()> {
        let is_stuck = self.inflater.at < 8;
        self.input.drain(..self.inflater.at / 8);
        self.inflater.at %= 8;
        let wanted = (self.chunks.len() * self.chunk_len).saturating_sub(if is_stuck { 0 } else { self.input.len() });
        if !self.is_drained {
            self.input.reserve(wanted);
            self.is_drained = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.input)? < wanted;
        }
        Ok(())
    }

    fn inflate_chunks(&mut self) {
        let (input, bits, count) =
            (&self.input, 8 * self.chunk_len, if self.resting > 0 { 1 } else { self.chunks.len() });
        self.chunks.par_chunks_mut(CHUNKS_PER_THREAD).with_max_len(1).enumerate().for_each(|(share, chunks)| {
            let (mut stretches, mut spans) = (Vec::new(), Vec::new());
            for (rank, Chunk { output, span, .. }) in (share * CHUNKS_PER_THREAD..).zip(chunks) {
                let own = rank * bits..((rank + 1) * bits).min(8 * input.len());
                let until = if rank + 1 < count { (rank + 1) * bits } else { usize::MAX };
                *span = None;
                output.clear();
                let start = match rank {
                    0 => Some(self.inflater.clone()),
                    _ if rank < count => Inflater::find(input, own),
                    _ => None,
                };
                if let Some(inflater) = start {
                    spans.push((span, inflater.at));
                    stretches.push(Stretch { inflater, until, output, stop: None });
                }
            }
            inflate::inflate(input, &mut stretches);
            for ((span, start), Stretch { inflater, stop, .. }) in spans.into_iter().zip(stretches) {
                *span = stop.map(|stop| (start, inflater, stop));
            }
        });
    }

    /// Hands the window on through the chunks that follow each other. Returns their number, and why the
    /// last one stopped.
    fn link_chunks(&mut self) -> (usize, Stop) {
        let (mut count, mut last_stop) = (0, Stop::Block);
        for chunk in &mut self.chunks {
            let follows = |span: &(usize, _, _)| last_stop == Stop::Block && span.0 == self.inflater.at;
            let Some((_, inflater, stop)) = chunk.span.take().filter(follows) else { break };
            chunk.bytes.clone_from(&self.bytes);
            let window = chunk.output.last_window().iter().map(|&symbol| chunk.bytes[symbol as usize]);
            self.bytes[256..].iter_mut().zip(window).for_each(|(place, byte)| *place = byte);
            (self.inflater, count, last_stop) = (inflater, count + 1, stop);
        }
        (count, last_stop)
    }

    fn verify(&mut self) -> io::Result<()> {
        for rank in self.ready.clone() {
            let (chunk, mut start) = (&mut self.chunks[rank], 0);
            for (checksum, end) in chunk.checksums.iter().zip(chunk.output.member_ends.iter().map(Some).chain([None])) {
                let until = end.map_or(chunk.text.len(), |end| end.at);
                self.checksum.combine(checksum);
                self.len += until - std::mem::replace(&mut start, until);
                let Some(end) = end else { break };
                if (std::mem::take(&mut self.checksum).finalize(), std::mem::take(&mut self.len) as u32)
                    != (end.checksum, end.len)
                {
                    chunk.text.truncate(until);
                    self.ready.end = rank + 1;
                    return Err(io::Error::other("it fails its checksum"));
                }
            }
        }
        Ok(())
    }
}

impl Chunk {
    fn spell(&mut self) {
        const GROUP: usize = 32;
        let symbols = self.output.symbols();
        self.text.resize(symbols.len(), 0);
        self.bytes.resize(1 << u16::BITS, 0);
        let bytes: &[u8; 1 << u16::BITS] = self.bytes.first_chunk().expect("there is one for each symbol");
        let look_up = |text: &mut [u8], symbols: &[u16]| {
            text.iter_mut().zip(symbols).for_each(|(byte, &symbol)| *byte = bytes[symbol as usize])
        };
        let ((groups, rest), (texts, last)) = (symbols.as_chunks::<GROUP>(), self.text.as_chunks_mut::<GROUP>());
        Level::best().run(
            #[inline(always)]
            || {
                for (text, symbols) in texts.iter_mut().zip(groups) {
                    if symbols.iter().fold(0, |all, symbol| all | symbol) < 256 {
                        text.iter_mut().zip(symbols).for_each(|(byte, &symbol)| *byte = symbol as u8);
                    } else {
                        look_up(text, symbols);
                    }
                }
            },
        );
        look_up(last, rest);
        let (ends, mut start) = (self.output.member_ends.iter().map(|end| end.at).chain([self.text.len()]), 0);
        let checksum = |end: usize| {
            let mut checksum = Hasher::new();
            checksum.update(&self.text[std::mem::replace(&mut start, end)..end]);
            checksum
        };
        self.checksums = ends.map(checksum).collect();
    }
}

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if !self.ready.is_empty() {
                let len = (&self.chunks[self.ready.start].text[self.at..]).read(buffer)?;
                self.at += len;
                if len > 0 || buffer.is_empty() {
                    return Ok(len);
                }
                (self.ready.start, self.at) = (self.ready.start + 1, 0);
            } else if let Some(end) = &mut self.end {
                return std::mem::replace(end, Ok(())).map(|()| 0);
            } else if let Err(error) = self.next_round() {
                self.end = Some(Err(error));
            }
        }
    }
}
