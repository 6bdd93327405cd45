//! Taking off compression and encodings, each recognised by its first bytes.

use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use encoding_rs_io::DecodeReaderBytes;

use super::bam::BamText;
use super::bgzf::{self, Bgzf};
use super::gzip::{self, Members};
use super::layer::{Stream, buffered, explained, named};
use super::limits::Limits;
use super::text::as_one_word;
use super::trace;

/// Enough to tell what a file is.
const HEAD_LEN: u64 = 1024;
/// A BAM file that was compressed twice more has four layers. An archive can hold itself.
const MAX_LAYERS: usize = 5;

/// What the reads of a file were saved as.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Container {
    #[default]
    Text,
    Bam,
    Trace,
}

/// The text inside a stream.
pub struct Unpacked {
    pub head: Vec<u8>,
    pub rest: Stream,
    pub container: Container,
    /// A count of the records of BAM that have been left out for their QC-fail flag.
    pub failed_qc: Arc<AtomicU64>,
}

/// The read of a trace is named after `path`, since the traces of one sample all give the sample's name.
pub fn unpack(mut stream: Stream, path: &Path, limits: &Limits) -> io::Result<Unpacked> {
    let (mut container, failed_qc) = (Container::Text, Arc::default());
    for _ in 0..=MAX_LAYERS {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_LEN).read_to_end(&mut head)?;
        let whole = |rest: Stream| buffered(Cursor::new(head.clone()).chain(rest));
        // A decoder's window is the one large thing that it holds.
        let window = (limits.memory / 2).clamp(1 << 20, 1 << 31);
        stream = match head[..] {
            _ if bgzf::block_len(&head).is_some() => named("bgzip", Bgzf::new(whole(stream))),
            [0x1f, 0x8b, ..] if limits.file_threads > 1 => {
                named("gzip", gzip::on_threads(Box::new(Cursor::new(head).chain(stream)), limits.file_threads)?)
            }
            [0x1f, 0x8b, ..] => named("gzip", Members::new(whole(stream))),
            [b'B', b'Z', b'h', ..] => named("bzip2", bzip2::bufread::MultiBzDecoder::new(whole(stream))),
            [0xfd, b'7', b'z', b'X', b'Z', ..] => {
                let decoder = liblzma::stream::Stream::new_stream_decoder(window, liblzma::stream::CONCATENATED)?;
                named("xz", liblzma::bufread::XzDecoder::new_stream(whole(stream), decoder))
            }
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                let mut decoder = zstd::Decoder::with_buffer(whole(stream))?;
                decoder.window_log_max(window.ilog2())?;
                named("zstd", decoder)
            }
            [b'B', b'A', b'M', 1, ..] => {
                container = Container::Bam;
                named("BAM", BamText::new(whole(stream), limits, Arc::clone(&failed_qc)))
            }
            _ if head.starts_with(trace::MAGIC) => {
                container = Container::Trace;
                let mut file = Vec::new();
                whole(stream).take(limits.record_len() as u64).read_to_end(&mut file)?;
                let name: Vec<u8> = as_one_word(path.file_stem().unwrap_or_default().as_encoded_bytes()).collect();
                Box::new(Cursor::new(trace::to_fastq(&file, &name).map_err(|error| explained("trace", error))?))
            }
            [0xff, 0xfe, 0, 0, ..] => return Ok(Unpacked { head, rest: stream, container, failed_qc }),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => Box::new(DecodeReaderBytes::new(whole(stream))),
            [0xef, 0xbb, 0xbf, ..] => {
                return Ok(Unpacked { head: head.split_off(3), rest: stream, container, failed_qc });
            }
            _ => return Ok(Unpacked { head, rest: stream, container, failed_qc }),
        };
    }
    Err(io::Error::other(format!("the file is compressed more than {MAX_LAYERS} times over")))
}
