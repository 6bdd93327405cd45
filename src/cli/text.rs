//! Small text files, as editors and spreadsheets on any system save them.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::UTF_8;

use crate::error::{Error, Result, cannot};

/// Enough for a hundred thousand samples; reads given by mistake are refused at once.
pub const MOST_BYTES: u64 = 32 << 20;

pub struct TextFile {
    pub path: PathBuf,
    /// With `\n` for every kind of line end, and U+FFFD for bytes that are not Unicode.
    pub text: String,
    line_ends: Vec<usize>,
}

impl TextFile {
    pub fn read(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(cannot("read", path))?;
        if bytes.len() as u64 > MOST_BYTES {
            return Err(Error::input(path, "", "this is too large to be a config file or a sample sheet"));
        }
        Self::decode(path, &bytes)
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self> {
        if matches!(bytes, [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..]) {
            return Err(Error::input(path, "", "this seems to be a workbook; save it as \"CSV UTF-8\""));
        }
        // A byte-order mark overrides UTF-8. Old Windows programs end a file with Ctrl-Z.
        let text = UTF_8.decode(bytes).0;
        let text =
            text.trim_start_matches('\u{feff}').trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
        if text.contains('\0') {
            return Err(Error::input(
                path,
                "",
                "this is not a text file in UTF-8, or in UTF-16 with a byte-order mark; save it as UTF-8",
            ));
        }
        let line_ends = memchr::memchr_iter(b'\n', text.as_bytes()).collect();
        Ok(Self { path: path.into(), text, line_ends })
    }

    /// The folder that the file's paths start from.
    pub fn base(&self) -> &Path {
        self.path.parent().filter(|_| self.path.is_file()).unwrap_or("".as_ref())
    }

    /// The line of the byte at `offset`, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset) + 1
    }

    pub fn error(&self, offset: usize, cause: impl std::fmt::Display) -> Error {
        Error::input(&self.path, format!("line {}", self.line(offset)), cause)
    }

    /// Refuses a value in a legacy code page, which the file does not name. Comments may be in any.
    pub fn check_decoded(&self, offset: usize, value: &str) -> Result<()> {
        if value.contains(char::REPLACEMENT_CHARACTER) {
            return Err(self.error(offset, format!("\"{value}\" is not in UTF-8; save the file as UTF-8")));
        }
        Ok(())
    }
}
