//! bgzip: gzip members that state their sizes, so that many can be inflated at once.
//!
//! noodles-bgzf 0.51 is not used because loading is slower with it: in paired runs on two threads, by 13% to 19% for
//! FASTQ and by up to 5% for BAM. It also takes a file that is cut inside a member's header for a whole one, and refuses
//! the zero bytes or ordinary gzip that may follow, so the members would still have to be found here.

use std::io::{self, Cursor, ErrorKind, Read};

use flate2::{Decompress, FlushDecompress, Status};
use rayon::prelude::*;

use super::gzip::Members;
use super::layer::{Buffered, Stream, skip_zeros};

const HEADER_LEN: usize = 18;
/// A checksum and the inflated size.
const TRAILER_LEN: usize = 8;
const MAX_INFLATED: usize = 1 << 16;
/// Members that each thread inflates in a round: a millisecond of work.
const MEMBERS_PER_THREAD: usize = 16;

/// The size of the member that starts here, if it is bgzip's.
pub fn block_len(header: &[u8]) -> Option<usize> {
    match *header {
        [0x1f, 0x8b, 8, 4, _, _, _, _, _, _, 6, 0, b'B', b'C', 2, 0, low, high, ..] => {
            Some(usize::from(u16::from_le_bytes([low, high])) + 1).filter(|&len| len >= HEADER_LEN + TRAILER_LEN)
        }
        _ => None,
    }
}

#[derive(Default)]
struct Member {
    body: Vec<u8>,
    text: Vec<u8>,
}

pub struct Bgzf {
    source: Buffered,
    /// The text of any ordinary gzip that follows the last member.
    appended: Stream,
    members: Vec<Member>,
    /// The members of this round that are still to be given out, and the place in the first.
    ready: std::ops::Range<usize>,
    at: usize,
    /// What follows the members of this round.
    next: Next,
    /// bgzip ends a whole file with an empty member.
    last_was_empty: bool,
    /// The first byte of the text, once it has been given out.
    first_byte: Option<u8>,
}

enum Next {
    Members,
    /// Ordinary gzip was appended, or the file is over: `appended` gives the remaining text.
    Text,
    /// The file is over, with no empty member. bcl2fastq2 writes none, and a cut in FASTQ shows in its last
    /// record. Nothing else would show a cut in BAM, FASTA or PAF.
    UnmarkedEnd,
    Failure(io::Error),
}

impl Bgzf {
    pub fn new(source: Buffered) -> Self {
        let members = (0..MEMBERS_PER_THREAD * rayon::current_num_threads()).map(|_| Member::default()).collect();
        Self {
            source,
            appended: Box::new(io::empty()),
            members,
            ready: 0..0,
            at: 0,
            next: Next::Members,
            last_was_empty: false,
            first_byte: None,
        }
    }

    /// A failure waits its turn, so that it is reported at the same record whatever the round's size.
    fn inflate_round(&mut self) {
        let mut count = 0;
        while count < self.members.len() && matches!(self.next, Next::Members) {
            self.next = self.read_member(count).unwrap_or_else(Next::Failure);
            count += usize::from(matches!(self.next, Next::Members));
        }
        let members = self.members[..count].par_iter_mut().enumerate().with_min_len(2);
        let failures = members
            .map_init(|| Decompress::new(false), |state, (at, member)| Some((at, inflate(member, state).err()?)));
        if let Some((at, error)) = failures.flatten().min_by_key(|failure| failure.0) {
            (count, self.next) = (at, Next::Failure(error));
        }
        self.ready = 0..count;
    }

    fn read_member(&mut self, slot: usize) -> io::Result<Next> {
        if !skip_zeros(&mut self.source)? {
            return Ok(if self.last_was_empty { Next::Text } else { Next::UnmarkedEnd });
        }
        let mut header = Vec::with_capacity(HEADER_LEN);
        self.source.by_ref().take(HEADER_LEN as u64).read_to_end(&mut header)?;
        let Some(len) = block_len(&header) else {
            let rest = std::mem::replace(&mut self.source, Box::new(io::empty()));
            self.appended = Box::new(Members::new(Box::new(Cursor::new(header).chain(rest))));
            return Ok(Next::Text);
        };
        let body = &mut self.members[slot].body;
        body.resize(len - HEADER_LEN, 0);
        self.source.read_exact(body)?;
        self.last_was_empty = body.ends_with(&[0; 4]);
        Ok(Next::Members)
    }
}

fn inflate(member: &mut Member, state: &mut Decompress) -> io::Result<()> {
    let (data, trailer) = member.body.split_at(member.body.len() - TRAILER_LEN);
    let [checksum, len] = [0, 1].map(|at| u32::from_le_bytes(trailer.as_chunks().0[at]));
    member.text.resize((len as usize).min(MAX_INFLATED), 0);
    state.reset(false);
    let status = state.decompress(data, &mut member.text, FlushDecompress::Finish)?;
    if status != Status::StreamEnd || state.total_out() != u64::from(len) || crc32fast::hash(&member.text) != checksum {
        return Err(io::Error::other("a block fails its checksum"));
    }
    Ok(())
}

impl Read for Bgzf {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if self.ready.is_empty() {
                match std::mem::replace(&mut self.next, Next::Text) {
                    Next::Text => return self.appended.read(buffer),
                    Next::UnmarkedEnd if self.first_byte == Some(b'@') => return Ok(0),
                    Next::UnmarkedEnd => return Err(ErrorKind::UnexpectedEof.into()),
                    Next::Failure(error) => return Err(error),
                    Next::Members => self.next = Next::Members,
                }
                self.inflate_round();
            } else if self.at == self.members[self.ready.start].text.len() {
                (self.ready.start, self.at) = (self.ready.start + 1, 0);
            } else {
                let len = (&self.members[self.ready.start].text[self.at..]).read(buffer)?;
                self.first_byte = self.first_byte.or(buffer[..len].first().copied());
                self.at += len;
                return Ok(len);
            }
        }
    }
}
