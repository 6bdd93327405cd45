//! Inflates gzip (RFC 1951 and 1952) from any block on, without knowing the text before it.
//!
//! The output is of 16-bit *symbols*: a byte, or 256 plus a place in the unknown window.

use super::decode::{Decoder, OVERRUN, Pause, WINDOW, decode};
use super::huffman::{Codes, peek};

/// About the most that one stretch gives.
pub const MOST_SYMBOLS: usize = 4 << 20;
/// A checksum and a length end each member, so every code has at least this many bits after its start.
const TRAILER_BITS: usize = 64;
/// The first three bits of a block with codes of its own, that is not its member's last.
const DYNAMIC: u64 = 0b100;

#[derive(Clone, Default)]
enum Part {
    #[default]
    MemberHeader,
    BlockHeader,
    Stored(usize),
    Coded(Box<Codes>),
    Trailer,
}

/// A place in the compressed data.
#[derive(Clone, Default)]
pub struct Inflater {
    /// In bits.
    pub at: usize,
    part: Part,
    is_last_block: bool,
}

pub struct MemberEnd {
    /// Symbols before it, without the window.
    pub at: usize,
    pub checksum: u32,
    pub len: u32,
}

/// Symbols, after a window's worth that stand for themselves. It is made to be refilled.
#[derive(Default)]
pub struct Output {
    buffer: Vec<u16>,
    filled: usize,
    pub member_ends: Vec<MemberEnd>,
}

impl Output {
    pub fn clear(&mut self) {
        if self.buffer.is_empty() {
            self.buffer.extend((256..).take(WINDOW).chain([0; OVERRUN]));
        }
        self.filled = WINDOW;
        self.member_ends.clear();
    }

    pub fn symbols(&self) -> &[u16] {
        &self.buffer[WINDOW..self.filled]
    }

    /// The window of what follows.
    pub fn last_window(&self) -> &[u16] {
        &self.buffer[self.filled - WINDOW..self.filled]
    }

    fn room(&self) -> usize {
        (self.buffer.len() - OVERRUN).saturating_sub(self.filled)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// At a block that [`Inflater::find`] would find.
    Block,
    Input,
    Output,
    Damage(&'static str),
}

impl Inflater {
    /// The first place in these bits where a block seems to start.
    pub fn find(input: &[u8], bits: std::ops::Range<usize>) -> Option<Self> {
        const STEP: usize = 48;
        let candidates = bits.clone().step_by(STEP).flat_map(|first| {
            let word = peek(input, first);
            let starts = Some(!word & !word >> 1 & word >> 2 & ((1 << STEP) - 1)).filter(|&starts| starts != 0);
            let rest = |starts: &u64| Some(starts & (starts - 1)).filter(|&rest| rest != 0);
            std::iter::successors(starts, rest).map(move |starts| first + starts.trailing_zeros() as usize)
        });
        let mut starts =
            candidates.filter(|&at| Codes::may_start_at(input, at + 3) && Codes::read(input, &mut (at + 3)).is_some());
        starts.next().map(|at| Self { at, part: Part::BlockHeader, is_last_block: false })
    }

    pub fn is_between_members(&self) -> bool {
        matches!(self.part, Part::MemberHeader)
    }

    /// Goes on until there are codes to decode, and room for their symbols.
    fn reach_codes(&mut self, input: &[u8], until: usize, output: &mut Output) -> Result<(), Stop> {
        loop {
            if output.room() == 0 && output.filled >= MOST_SYMBOLS {
                return Err(Stop::Output);
            } else if output.room() == 0 {
                output.buffer.resize(output.buffer.len() + output.buffer.len() / 4, 0);
            }
            let bytes = input.get(self.at.div_ceil(8)..).unwrap_or_default();
            match self.part {
                Part::BlockHeader if self.at >= until && peek(input, self.at) & 7 == DYNAMIC => Err(Stop::Block),
                Part::BlockHeader => self.open_block(input),
                Part::MemberHeader if bytes.first() == Some(&0) => {
                    self.pass(bytes.iter().take_while(|&&byte| byte == 0).count(), Part::MemberHeader);
                    Ok(())
                }
                Part::MemberHeader => header_len(bytes).map(|len| self.pass(len, Part::BlockHeader)),
                Part::Stored(left) => self.copy_stored(bytes, left, output),
                Part::Coded(_) => return Ok(()),
                Part::Trailer => bytes.first_chunk().ok_or(Stop::Input).map(|&trailer| {
                    let (trailer, at) = (u64::from_le_bytes(trailer), output.symbols().len());
                    output.member_ends.push(MemberEnd { at, checksum: trailer as u32, len: (trailer >> 32) as u32 });
                    self.pass(TRAILER_BITS / 8, Part::MemberHeader);
                }),
            }?;
        }
    }

    fn pass(&mut self, bytes: usize, next: Part) {
        (self.at, self.part) = (self.at.next_multiple_of(8) + 8 * bytes, next);
    }

    fn after_block(&self) -> Part {
        if self.is_last_block { Part::Trailer } else { Part::BlockHeader }
    }

    fn open_block(&mut self, input: &[u8]) -> Result<(), Stop> {
        let (header, mut at) = (peek(input, self.at), self.at + 3);
        let part = match header >> 1 & 3 {
            0 => {
                let lens = peek(input, at.next_multiple_of(8));
                at = at.next_multiple_of(8) + 32;
                (lens as u16 == !(lens >> 16) as u16).then_some(Part::Stored((lens as u16).into()))
            }
            1 => Some(Part::Coded(Codes::fixed())),
            2 => Codes::read(input, &mut at).map(Part::Coded),
            _ => None,
        };
        if at + TRAILER_BITS > 8 * input.len() {
            return Err(Stop::Input);
        }
        *self = Self { at, part: part.ok_or(Stop::Damage("invalid block header"))?, is_last_block: header & 1 == 1 };
        Ok(())
    }

    fn copy_stored(&mut self, bytes: &[u8], left: usize, output: &mut Output) -> Result<(), Stop> {
        let len = left.min(bytes.len()).min(output.room());
        output.buffer[output.filled..].iter_mut().zip(&bytes[..len]).for_each(|(symbol, &byte)| *symbol = byte.into());
        output.filled += len;
        self.pass(len, if len == left { self.after_block() } else { Part::Stored(left - len) });
        if len < left && len == bytes.len() { Err(Stop::Input) } else { Ok(()) }
    }
}

/// The data from one place to the first block that [`Inflater::find`] would find from bit `until`.
pub struct Stretch<'a> {
    pub inflater: Inflater,
    pub until: usize,
    pub output: &'a mut Output,
    /// Why it ended, once it has.
    pub stop: Option<Stop>,
}

impl Stretch<'_> {
    fn goes_on(&mut self, input: &[u8]) -> bool {
        self.stop = self.stop.or_else(|| self.inflater.reach_codes(input, self.until, self.output).err());
        self.stop.is_none()
    }

    fn decoder(&mut self) -> Decoder<'_> {
        let Part::Coded(codes) = &self.inflater.part else { unreachable!("it goes on only with codes") };
        Decoder {
            codes,
            at: self.inflater.at,
            buffer: &mut self.output.buffer,
            written: (self.output.filled - WINDOW) as u32,
        }
    }
}

/// Inflates the stretches to their ends, two at a time.
pub fn inflate(input: &[u8], stretches: &mut [Stretch]) {
    loop {
        let mut open = stretches.iter_mut().filter_map(|stretch| stretch.goes_on(input).then_some(stretch));
        match (open.next(), open.next()) {
            (Some(one), Some(other)) => decode_together(input, [one, other]),
            (Some(one), None) => decode_together(input, [one]),
            (None, _) => return,
        }
    }
}

fn decode_together<const N: usize>(input: &[u8], mut stretches: [&mut Stretch; N]) {
    let (decoders, paused, pause) = decode(input, stretches.each_mut().map(|stretch| stretch.decoder()));
    let places = decoders.map(|decoder| (decoder.at, WINDOW + decoder.written as usize));
    for (stretch, place) in stretches.iter_mut().zip(places) {
        (stretch.inflater.at, stretch.output.filled) = place;
    }
    let Stretch { inflater, stop, .. } = &mut *stretches[paused];
    match pause {
        Pause::EndOfBlock => inflater.part = inflater.after_block(),
        Pause::Input => *stop = Some(Stop::Input),
        Pause::Output => {}
        Pause::Damage(cause) => *stop = Some(Stop::Damage(cause)),
    }
}

fn header_len(bytes: &[u8]) -> Result<usize, Stop> {
    const HAS_CHECKSUM: u8 = 2;
    const HAS_EXTRA: u8 = 4;
    const HAS_NAME_AND_COMMENT: [u8; 2] = [8, 16];
    /// A name cannot be held back for ever in the hope of its end.
    const LONGEST_TEXT: usize = 1 << 16;
    let damage = Stop::Damage("invalid gzip header");
    let flags = match *bytes.first_chunk::<10>().ok_or(Stop::Input)? {
        [0x1f, 0x8b, 8, flags @ ..32, ..] => flags,
        _ => return Err(damage),
    };
    let mut len = 10;
    if flags & HAS_EXTRA != 0 {
        len += 2 + usize::from(u16::from_le_bytes(*bytes[len..].first_chunk().ok_or(Stop::Input)?));
    }
    for _ in HAS_NAME_AND_COMMENT.iter().filter(|&flag| flags & flag != 0) {
        let rest = bytes.get(len..).ok_or(Stop::Input)?;
        len += 1 + memchr::memchr(0, rest).ok_or(if rest.len() > LONGEST_TEXT { damage } else { Stop::Input })?;
    }
    Some(len + usize::from(flags & HAS_CHECKSUM)).filter(|&len| len <= bytes.len()).ok_or(Stop::Input)
}
