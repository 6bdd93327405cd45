//! The Huffman codes of a DEFLATE block (RFC 1951), as tables that decode a symbol in one look-up.

const LONGEST_CODE: usize = 15;
const END_OF_BLOCK: usize = 256;
/// The order in which a block's header gives the code of the code lengths.
const HEADER_ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/// The 57 bits or more from this bit of `input` on. Zeros follow its end.
#[inline(always)]
pub fn peek(input: &[u8], at: usize) -> u64 {
    let rest = input.get(at / 8..).unwrap_or_default();
    let padded = || std::array::from_fn(|byte| rest.get(byte).copied().unwrap_or(0));
    u64::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded)) >> (at % 8)
}

#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub enum Kind {
    Number,
    /// A longer code starts with these bits, or none does.
    Unknown,
    End,
    /// Literals with no number after them.
    Literal,
}

/// What the next bits mean: up to two literals, and then maybe a number.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Entry {
    /// The codes' bits with the number's further bits, and without them.
    pub bits: u8,
    code_bits: u8,
    pub kind: Kind,
    pub literal_count: u8,
    pub literals: [u8; 2],
    /// The least that the number can be.
    least: u16,
}

impl Entry {
    const fn new(kind: Kind, least: u16) -> Self {
        Self { bits: 0, code_bits: 0, kind, literal_count: 0, literals: [0; 2], least }
    }

    #[inline(always)]
    pub fn number(&self, bits: u64) -> usize {
        usize::from(self.least) + ((bits & ((1 << self.bits) - 1)) >> self.code_bits) as usize
    }
}

/// What is not a length counts as longer, and what is not a distance as shorter, than any that is. So one
/// comparison of the two finds them all.
const NO_LENGTH: usize = 1 << 15;
const NO_DISTANCE: usize = 0;
/// The distance of the empty match after literals. Any would do that is far from the latest writes.
const IDLE_DISTANCE: u16 = 1 << 10;

/// A symbol's kind, least value and further bits.
type Meaning = fn(usize) -> (Kind, usize, usize);

#[derive(Clone)]
pub struct Code<const SIZE: usize> {
    table: [Entry; SIZE],
    /// The codes that are too long for the table, each with its first bit lowest.
    long: Vec<(u16, Entry)>,
}

impl<const SIZE: usize> Code<SIZE> {
    /// `None` unless the lengths use up all bit strings, or name at most one symbol.
    fn new(lens: &[u8], meaning: Meaning) -> Option<Self> {
        let mut counts = [0; LONGEST_CODE + 1];
        lens.iter().for_each(|&len| counts[len as usize] += 1);
        let (mut next, mut end) = ([0; LONGEST_CODE + 1], 0_u32);
        for len in 1..=LONGEST_CODE {
            (next[len], end) = (2 * end, 2 * end + counts[len]);
        }
        if end != 1 << LONGEST_CODE && counts[0] as usize + counts[1].min(1) as usize != lens.len() {
            return None;
        }
        let mut code =
            Self { table: [Entry::new(Kind::Unknown, meaning(usize::MAX).1 as u16); SIZE], long: Vec::new() };
        for (symbol, &len) in lens.iter().enumerate().filter(|&(_, &len)| len > 0) {
            let ((kind, value, further), first) = (meaning(symbol), next[len as usize].reverse_bits() >> (32 - len));
            next[len as usize] += 1;
            let entry = match kind {
                Kind::Literal => Entry { literal_count: 1, literals: [value as u8, 0], ..Entry::new(kind, 0) },
                _ => Entry::new(kind, value as u16),
            };
            let entry = Entry { bits: len + further as u8, code_bits: len, ..entry };
            if 1 << len <= SIZE {
                code.table[first as usize..].iter_mut().step_by(1 << len).for_each(|slot| *slot = entry);
            } else {
                code.long.push((first as u16, entry));
            }
        }
        code.long.sort_by_key(|(_, entry)| entry.code_bits);
        Some(code)
    }

    /// Reads have short codes, so a literal and what follows it often fit one look-up.
    fn join_to_literals(&mut self) {
        for index in (0..SIZE).rev() {
            let first = self.table[index];
            let next = self.table[index >> first.bits.min(LONGEST_CODE as u8)];
            let (bits, code_bits) = (first.bits + next.bits, first.bits + next.code_bits);
            if first.kind == Kind::Literal
                && matches!(next.kind, Kind::Literal | Kind::Number)
                && 1 << code_bits <= SIZE
            {
                let (literal_count, literals) = (1 + next.literal_count, [first.literals[0], next.literals[0]]);
                self.table[index] = Entry { bits, code_bits, literal_count, literals, ..next };
            }
        }
    }

    /// What the table has for these bits.
    #[inline(always)]
    pub fn quick(&self, bits: u64) -> &Entry {
        &self.table[bits as usize % SIZE]
    }

    /// What the bits mean, even if the table does not know.
    #[inline(always)]
    pub fn sure(&self, bits: u64) -> &Entry {
        let quick = self.quick(bits);
        let is_next = |(code, entry): &&(u16, Entry)| bits as u16 & ((1 << entry.code_bits) - 1) == *code;
        if quick.kind == Kind::Unknown { self.long.iter().find(is_next).map_or(quick, |found| &found.1) } else { quick }
    }
}

#[derive(Clone)]
pub struct Codes {
    /// Of literals, the lengths of matches, and the block's end.
    pub lengths: Code<{ 1 << 11 }>,
    pub distances: Code<{ 1 << 9 }>,
    idle: Entry,
}

impl Codes {
    fn new(lengths: &[u8], distances: &[u8]) -> Option<Box<Self>> {
        let (lengths, distances) = (Code::new(lengths, length)?, Code::new(distances, distance)?);
        let mut codes = Box::new(Self { lengths, distances, idle: Entry::new(Kind::Number, IDLE_DISTANCE) });
        codes.lengths.join_to_literals();
        Some(codes)
    }

    /// What the table has for the distance that follows `entry` in these bits. It takes no branch.
    #[inline(always)]
    pub fn distance_after(&self, entry: &Entry, bits: u64) -> &Entry {
        std::hint::select_unpredictable(
            entry.kind == Kind::Literal,
            &self.idle,
            self.distances.quick(bits >> entry.bits),
        )
    }

    pub fn fixed() -> Box<Self> {
        let lengths = [&[8; 144][..], &[9; 112], &[7; 24], &[8; 8]].concat();
        Self::new(&lengths, &[5; 32]).expect("the fixed codes are whole")
    }

    /// Reads the header of a dynamic block, after its type.
    pub fn read(input: &[u8], at: &mut usize) -> Option<Box<Self>> {
        let mut take = |bits: usize| (peek(input, std::mem::replace(at, *at + bits)) & ((1 << bits) - 1)) as usize;
        let (lengths, distances, given) = (257 + take(5), 1 + take(5), 4 + take(4));
        let mut lens = [0; HEADER_ORDER.len()];
        HEADER_ORDER[..given].iter().for_each(|&symbol| lens[symbol] = take(3) as u8);
        let code = Code::<{ 1 << 7 }>::new(&lens, code_length).filter(|_| lengths <= 286 && distances <= 30)?;
        let mut lens = Vec::with_capacity(lengths + distances);
        while lens.len() < lengths + distances {
            let (bits, entry) = (peek(input, *at), code.quick(peek(input, *at)));
            *at += usize::from(entry.bits);
            match entry.kind {
                Kind::Literal => lens.push(entry.literals[0]),
                Kind::Number => lens.resize(lens.len() + entry.number(bits), *lens.last()?),
                Kind::End => lens.resize(lens.len() + entry.number(bits), 0),
                _ => return None,
            }
        }
        let is_whole = lens.len() == lengths + distances && lens[END_OF_BLOCK] > 0;
        is_whole.then(|| Self::new(&lens[..lengths], &lens[lengths..]))?
    }

    /// A test of the first bits of such a header, which few pass by chance.
    #[inline]
    pub fn may_start_at(input: &[u8], at: usize) -> bool {
        let given = 4 + (peek(input, at + 10) & 15);
        let lens = peek(input, at + 14) & ((1 << (3 * given)) - 1);
        (0..HEADER_ORDER.len().div_ceil(4))
            .map(|rank| SHARES[(lens >> (12 * rank)) as usize % SHARES.len()])
            .sum::<u16>()
            == 128
    }
}

/// For four code lengths of three bits each, the 128ths of all bit strings that they use up.
static SHARES: [u16; 1 << 12] = {
    let (mut shares, mut lens) = ([0; 1 << 12], 1);
    while lens < shares.len() {
        shares[lens] = shares[lens >> 3] + (128 >> (lens & 7) & 127);
        lens += 1;
    }
    shares
};

/// A length, a run of the last one, or a run of zeros.
fn code_length(symbol: usize) -> (Kind, usize, usize) {
    match symbol {
        ..16 => (Kind::Literal, symbol, 0),
        16 => (Kind::Number, 3, 2),
        17 => (Kind::End, 3, 3),
        18 => (Kind::End, 11, 7),
        _ => (Kind::Unknown, 0, 0),
    }
}

fn length(symbol: usize) -> (Kind, usize, usize) {
    match symbol {
        ..END_OF_BLOCK => (Kind::Literal, symbol, 0),
        END_OF_BLOCK => (Kind::End, NO_LENGTH, 0),
        257..265 => (Kind::Number, symbol - 254, 0),
        265..285 => (Kind::Number, 3 + ((4 + (symbol - 261) % 4) << ((symbol - 261) / 4)), (symbol - 261) / 4),
        285 => (Kind::Number, 258, 0),
        _ => (Kind::Unknown, NO_LENGTH, 0),
    }
}

fn distance(symbol: usize) -> (Kind, usize, usize) {
    match symbol {
        ..4 => (Kind::Number, 1 + symbol, 0),
        4..30 => (Kind::Number, 1 + ((2 + symbol % 2) << (symbol / 2 - 1)), symbol / 2 - 1),
        _ => (Kind::Unknown, NO_DISTANCE, 0),
    }
}
