//! Writing gzip on all threads, as a chain of members that any gzip reader takes for one file.

use std::io::{self, Write};

use gzp::deflate::Mgzip;
use gzp::par::compress::ParCompressBuilder;
use gzp::{Compression, ZWriter};

/// Bytes of text in a member. Fixed, so that the file is the same at every thread count.
const MEMBER: usize = 1 << 19;
/// Level 1 makes files a third larger, and higher levels gain little for their time.
const LEVEL: u32 = 2;

/// Compresses what `content` writes.
pub fn write(sink: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> io::Result<()> + Send) -> io::Result<()> {
    let builder = ParCompressBuilder::<Mgzip>::new().compression_level(Compression::new(LEVEL)).buffer_size(MEMBER);
    let builder = builder.and_then(|it| it.num_threads(rayon::current_num_threads())).map_err(io::Error::other)?;
    // gzp writes from a thread of its own, and `sink` must stay on this one.
    let (mut packed, pipe) = io::pipe()?;
    std::thread::scope(|scope| {
        let packing = scope.spawn(|| {
            let mut packer = builder.from_writer(pipe);
            content(&mut packer)?;
            packer.finish().map(drop).map_err(io::Error::other)
        });
        let copied = io::copy(&mut packed, sink);
        // After a failure too, so that gzp comes to its end.
        io::copy(&mut packed, &mut io::sink())?;
        copied.and(packing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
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
