//! Taking off compression and encodings, each recognised by its first bytes.

use std::io::{self, BufReader, Cursor, ErrorKind, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::bam::BamText;
use super::bgzf::{self, Bgzf};
use super::gzip::Gzip;
use super::limits::Limits;

pub type Stream = Box<dyn Read + Send>;

/// Enough to tell what a file is.
const HEAD_LEN: u64 = 1024;
/// A BAM file that was compressed twice more has four layers. An archive can hold itself.
const MAX_LAYERS: usize = 5;
const BUFFER_LEN: usize = 128 << 10;

/// The first bytes of the text inside `stream`, and a stream of the rest.
pub fn unpack(mut stream: Stream, limits: &Limits) -> io::Result<(Vec<u8>, Stream)> {
    for _ in 0..=MAX_LAYERS {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_LEN).read_to_end(&mut head)?;
        let whole = |rest: Stream| BufReader::with_capacity(BUFFER_LEN, Cursor::new(head.clone()).chain(rest));
        let decoded = |encoding, rest| -> Stream {
            Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(whole(rest)))
        };
        // A decoder's window is the one large thing that it holds.
        let window = (limits.memory / 2).clamp(1 << 20, 1 << 31);
        stream = match head[..] {
            _ if bgzf::block_len(&head).is_some() => named("bgzip", Bgzf::new(Box::new(whole(stream)))),
            [0x1f, 0x8b, ..] if limits.gzip_threads > 1 => {
                named("gzip", Gzip::new(Box::new(Cursor::new(head).chain(stream)), limits.gzip_threads))
            }
            [0x1f, 0x8b, ..] => named("gzip", flate2::bufread::MultiGzDecoder::new(whole(stream))),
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
            [b'B', b'A', b'M', 1, ..] => named("BAM", BamText::new(Box::new(whole(stream)), limits)),
            [0xff, 0xfe, ..] | [b'>' | b'@', 0, ..] => decoded(UTF_16LE, stream),
            [0xfe, 0xff, ..] | [0, b'>' | b'@', ..] => decoded(UTF_16BE, stream),
            [0xef, 0xbb, 0xbf, ..] => return Ok((head.split_off(3), stream)),
            _ => return Ok((head, stream)),
        };
    }
    Err(io::Error::other(format!("the file is compressed more than {MAX_LAYERS} times over")))
}

fn named(format: &'static str, decoder: impl Read + Send + 'static) -> Stream {
    Box::new(Named { format, decoder })
}

/// A decoder whose errors say in plain words what is wrong.
struct Named<R> {
    format: &'static str,
    decoder: R,
}

/// Marks an error that an inner layer has already explained.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Explained(pub String);

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.decoder.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Explained>()) {
                return error;
            }
            let (format, detail) = (self.format, error.to_string());
            io::Error::other(Explained(if error.kind() == ErrorKind::UnexpectedEof {
                format!("the {format} file is cut short; copy or download it again")
            } else if detail.contains("memory") {
                format!("the {format} data needs more memory to unpack than boa may use")
            } else {
                format!("the {format} data is damaged or cut short ({detail}); copy or download the file again")
            }))
        })
    }
}
