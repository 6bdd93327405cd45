//! The inner loop: Huffman codes to symbols.
//!
//! In reads, literals and short matches alternate at random, so a branch between them fails half the time.
//! Here every step writes literals and then a match, either of which may be empty. Each step waits for the
//! one before, so steps in two blocks are taken in turn.

use super::huffman::{Codes, Kind};
use crate::kernels::simd::Level;

/// How far back a match can reach.
pub const WINDOW: usize = 1 << 15;
/// Symbols that are copied at once, wanted or not.
const STRIDE: usize = 16;
/// The most that one step writes.
pub const OVERRUN: usize = 2 + 258 + 2 * STRIDE;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pause {
    EndOfBlock,
    Input,
    Output,
    Damage(&'static str),
}

/// A place in a block, and in its symbols.
pub struct Decoder<'a> {
    pub codes: &'a Codes,
    /// In bits.
    pub at: usize,
    pub buffer: &'a mut [u16],
    pub written: u32,
}

/// Goes on in one block or two until one pauses, and says which.
pub fn decode<'a, const N: usize>(input: &[u8], decoders: [Decoder<'a>; N]) -> ([Decoder<'a>; N], usize, Pause) {
    Level::best().run(
        #[inline(always)]
        move || {
            let mut decoders = decoders;
            // Written out, so that the places stay in registers.
            let (lane, pause) = loop {
                if let Err(pause) = decoders[0].step(input) {
                    break (0, pause);
                }
                if let Some(Err(pause)) = decoders.get_mut(1).map(
                    #[inline(always)]
                    |decoder| decoder.step(input),
                ) {
                    break (1, pause);
                }
            };
            (decoders, lane, pause)
        },
    )
}

impl Decoder<'_> {
    #[inline(always)]
    fn step(&mut self, input: &[u8]) -> Result<(), Pause> {
        let word = input.get(self.at / 8..self.at / 8 + 8).and_then(<[u8]>::first_chunk).ok_or(Pause::Input)?;
        let around = self.buffer.get_mut(self.written as usize..self.written as usize + WINDOW + OVERRUN);
        let around: &mut Around = around.and_then(<[u16]>::first_chunk_mut).ok_or(Pause::Output)?;
        let bits = u64::from_le_bytes(*word) >> (self.at % 8);
        let entry = self.codes.lengths.quick(bits);
        let back = self.codes.distance_after(entry, bits);
        let (len, distance) = (entry.number(bits), back.number(bits >> entry.bits));
        if len > STRIDE || len > distance {
            let (bits, symbols, pause) = rare_step(self.codes, bits, around);
            (self.at, self.written) = (self.at + bits, self.written + symbols as u32);
            return pause.map_or(Ok(()), Err);
        }
        around[WINDOW..WINDOW + 2].copy_from_slice(&entry.literals.map(u16::from));
        let literals = usize::from(entry.literal_count);
        let from = literals + distance.wrapping_neg() % WINDOW;
        around.copy_within(from..from + STRIDE, WINDOW + literals);
        self.at += usize::from(entry.bits) + usize::from(back.bits);
        self.written += (literals + len) as u32;
        Ok(())
    }
}

/// The window, and what one step may write.
type Around = [u16; WINDOW + OVERRUN];

/// A long code, a long match, one that overlaps itself, or the block's end. Returns the bits read and the
/// symbols written.
#[inline(never)]
fn rare_step(codes: &Codes, bits: u64, buffer: &mut Around) -> (usize, usize, Option<Pause>) {
    let entry = codes.lengths.sure(bits);
    buffer[WINDOW..WINDOW + 2].copy_from_slice(&entry.literals.map(u16::from));
    let (read, written) = (usize::from(entry.bits), usize::from(entry.literal_count));
    match entry.kind {
        Kind::Unknown => (read, 0, Some(Pause::Damage("invalid literal or length code"))),
        Kind::End => (read, 0, Some(Pause::EndOfBlock)),
        Kind::Literal => (read, written, None),
        Kind::Number => {
            let (len, back) = (entry.number(bits), codes.distances.sure(bits >> read));
            if back.kind != Kind::Number {
                return (read, written, Some(Pause::Damage("invalid distance code")));
            }
            repeat(buffer, WINDOW + written, back.number(bits >> read), len);
            (read + usize::from(back.bits), written + len, None)
        }
    }
}

/// Writes at `to` the `len` symbols that start `distance` before it, and maybe a few more.
#[inline(always)]
fn repeat(buffer: &mut [u16], to: usize, distance: usize, len: usize) {
    let from = to - distance;
    buffer.copy_within(from..from + STRIDE, to);
    if len > STRIDE.min(distance) {
        match distance {
            1 => {
                let symbol = buffer[from];
                buffer[to..to + len.next_multiple_of(STRIDE)].as_chunks_mut().0.fill([symbol; STRIDE]);
            }
            _ => {
                let step = STRIDE.min(distance);
                (step..len)
                    .step_by(step)
                    .for_each(|done| buffer.copy_within(from + done..from + done + STRIDE, to + done));
            }
        }
    }
}
