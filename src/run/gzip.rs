//! Writing gzip on all threads, as a chain of members that any gzip reader takes for one file.
//!
//! gzp 2.0.4, with the same backend and level, takes the same CPU on real FASTQ to within an eighth either way. It is
//! not used because it starts threads of its own beside those that the job was granted, and panics if it cannot.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use rayon::prelude::*;

/// Bytes of text in a member. Fixed, so that the file is the same at every thread count.
const MEMBER: usize = 1 << 19;
/// Level 1 makes files a third larger, and higher levels gain little for their time.
const LEVEL: u32 = 2;

/// Compresses what `content` writes.
pub fn write(sink: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut packer = Packer { sink, text: Vec::new(), round: 4 * rayon::current_num_threads() * MEMBER };
    content(&mut packer)?;
    packer.pack()?;
    // An empty file is not gzip.
    sink.write_all(&member(b"")?)
}

struct Packer<'a> {
    sink: &'a mut dyn Write,
    text: Vec<u8>,
    round: usize,
}

impl Packer<'_> {
    fn pack(&mut self) -> io::Result<()> {
        let members: Vec<_> = self.text.par_chunks(MEMBER).map(member).collect();
        self.text.clear();
        members.into_iter().try_for_each(|member| self.sink.write_all(&member?))
    }
}

impl Write for Packer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.text.len() == self.round {
            self.pack()?;
        }
        let taken = bytes.len().min(self.round - self.text.len());
        self.text.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

fn member(text: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(LEVEL));
    encoder.write_all(text)?;
    encoder.finish()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn the_file_unpacks_and_is_the_same_at_every_thread_count() {
        for len in [0, 4 * MEMBER, 5 * MEMBER + 7] {
            let text = crate::testing::random_bases(1, len);
            let [one, three] = [1, 3].map(|threads| {
                let (pool, mut packed) =
                    (rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap(), Vec::new());
                pool.install(|| write(&mut packed, |out| text.chunks(999).try_for_each(|part| out.write_all(part))))
                    .unwrap();
                packed
            });
            let mut unpacked = Vec::new();
            flate2::read::MultiGzDecoder::new(&one[..]).read_to_end(&mut unpacked).unwrap();
            assert!(unpacked == text && one == three);
        }
    }
}
