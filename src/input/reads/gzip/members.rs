//! gzip on one thread, through zlib.

use std::io::{self, Read};

use flate2::bufread::GzDecoder;

use crate::input::reads::layer::{Buffered, skip_zeros};

/// The text of one member after another. Zero bytes may follow any of them.
pub struct Members(GzDecoder<Buffered>);

impl Members {
    pub fn new(source: Buffered) -> Self {
        Self(GzDecoder::new(source))
    }
}

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.0.read(buffer)?;
            if len > 0 || buffer.is_empty() || !skip_zeros(self.0.get_mut())? {
                return Ok(len);
            }
            let source = std::mem::replace(self.0.get_mut(), Box::new(io::empty()));
            self.0.reset(source);
        }
    }
}
