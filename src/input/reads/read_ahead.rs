//! A large file, fetched by several threads in turn.
//!
//! Copying a file out of the system's cache takes longer than finding its records, and would keep all other threads
//! waiting for the one that does both.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::os::unix::fs::FileExt;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

/// Long enough for a disk to stream, and short enough to stay in the cache until it is used.
pub const CHUNK_LEN: usize = 1 << 20;
/// One is filled while the others wait or are used.
const CHUNKS_PER_THREAD: usize = 3;

pub struct ReadAhead {
    /// Each thread fetches every so many chunks.
    fetchers: Vec<Fetcher>,
    chunk_len: usize,
    /// The chunk in hand, and the number of those that have been taken.
    chunk: Cursor<Vec<u8>>,
    taken: usize,
}

/// Buffers go round between the reader and a thread, which ends when the reader has gone.
struct Fetcher {
    empty: Sender<Vec<u8>>,
    filled: Receiver<io::Result<Vec<u8>>>,
}

impl ReadAhead {
    pub fn new(file: File, threads: usize, chunk_len: usize) -> io::Result<Self> {
        let file = Arc::new(file);
        let start = |first: usize| {
            let (file, (empty, buffers), (done, filled)) = (Arc::clone(&file), channel(), channel());
            (0..CHUNKS_PER_THREAD).for_each(|_| _ = empty.send(vec![0; chunk_len]));
            let offsets = (first as u64..).step_by(threads).map(move |rank| rank * chunk_len as u64);
            let work = move || offsets.zip(buffers).try_for_each(|(at, buffer)| done.send(fetch(&file, at, buffer)));
            thread::Builder::new().stack_size(64 << 10).spawn(work).map(|_| Fetcher { empty, filled })
        };
        let fetchers = (0..threads).map(start).collect::<io::Result<_>>()?;
        Ok(Self { fetchers, chunk_len, chunk: Cursor::default(), taken: 0 })
    }
}

/// The buffer comes back shorter only at the end of the file.
fn fetch(file: &File, offset: u64, mut buffer: Vec<u8>) -> io::Result<Vec<u8>> {
    let mut filled = 0;
    while filled < buffer.len() {
        match file.read_at(&mut buffer[filled..], offset + filled as u64) {
            Ok(0) => buffer.truncate(filled),
            Ok(len) => filled += len,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(buffer)
}

impl Read for ReadAhead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.taken == 0 || self.chunk.position() == self.chunk_len as u64 {
            let fetcher = |rank: usize| &self.fetchers[rank % self.fetchers.len()];
            let next = fetcher(self.taken).filled.recv().map_err(io::Error::other)??;
            let used = std::mem::replace(&mut self.chunk, Cursor::new(next)).into_inner();
            if let Some(last) = self.taken.checked_sub(1) {
                let _ = fetcher(last).empty.send(used);
            }
            self.taken += 1;
        }
        self.chunk.read(buffer)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;
    use crate::testing::random_bases;

    #[test]
    fn a_file_comes_whole_wherever_its_end_lies_in_a_chunk() {
        for (len, threads) in [(0, 2), (99, 2), (100, 1), (101, 2), (2000, 3), (2345, 4)] {
            let (content, mut file) = (random_bases(1, len), tempfile::tempfile().unwrap());
            file.write_all(&content).unwrap();
            let (mut reader, mut found) = (ReadAhead::new(file, threads, 100).unwrap(), Vec::new());
            reader.read_to_end(&mut found).unwrap();
            assert_eq!((found, reader.read(&mut [0]).unwrap()), (content, 0));
        }
    }
}
