//! What every layer of compression or encoding has: a stream, and errors in plain words.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

pub type Stream = Box<dyn Read + Send>;
pub type Buffered = Box<dyn BufRead + Send>;

const BUFFER_LEN: usize = 128 << 10;

pub fn buffered(stream: impl Read + Send + 'static) -> Buffered {
    Box::new(BufReader::with_capacity(BUFFER_LEN, stream))
}

/// Passes over zero bytes, with which tapes and some copying tools pad a file. Tells whether anything follows.
pub fn skip_zeros(source: &mut impl BufRead) -> io::Result<bool> {
    loop {
        let bytes = source.fill_buf()?;
        let (len, zeros) = (bytes.len(), bytes.iter().take_while(|&&byte| byte == 0).count());
        source.consume(zeros);
        if zeros < len || len == 0 {
            return Ok(len > 0);
        }
    }
}

pub fn named(format: &'static str, decoder: impl Read + Send + 'static) -> Stream {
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
        self.decoder.read(buffer).map_err(|error| explained(self.format, error))
    }
}

/// The error of a decoder of this format, in plain words.
pub fn explained(format: &str, error: io::Error) -> io::Error {
    if error.raw_os_error().is_some() || error.get_ref().is_some_and(|inner| inner.is::<Explained>()) {
        return error;
    }
    let detail = error.to_string();
    io::Error::other(Explained(if error.kind() == ErrorKind::UnexpectedEof {
        format!("the {format} file is cut short; copy or download it again")
    } else if detail.contains("memory") {
        format!("the {format} data needs more memory to unpack than boa may use")
    } else {
        format!("the {format} data is damaged or cut short ({detail}); copy or download the file again")
    }))
}
