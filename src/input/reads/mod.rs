//! From files to reads in memory.
//!
//! Each file is read once, block by block. Only unpacking a block and finding its records is
//! serial; other threads check and pack earlier blocks meanwhile, and other files. Ids are given
//! afterwards, in the order of the input, so they do not depend on the threads.

mod bam;
mod batch;
mod bgzf;
mod blocks;
mod builder;
mod copies;
mod derived;
mod duplex;
mod file_names;
mod frame;
mod gzip;
mod input;
mod inputs;
mod layer;
mod limits;
mod mates;
mod merge;
mod names;
mod pack;
mod parallel;
mod qualities;
mod read_ahead;
mod records;
mod run_folder;
mod slab;
mod sniff;
mod spill;
mod store;
mod stream;
mod streamed;
#[cfg(test)]
mod tests;
mod text;
mod trace;

use std::io::{self, Read};
use std::path::{Path, PathBuf};

pub use file_names::{barcode, promises_reads};
pub use inputs::Source;
pub use limits::{LoadOptions, MOST_EXPANSION};
pub use mates::SANGER_LENGTH;
pub use merge::LoadStats;
pub use pack::QUALITY_CLASSES;
pub use qualities::Qualities;
pub use run_folder::{FolderFile, RunFolder};
pub use spill::check_spills;
pub use store::*;
pub use streamed::{each_pair, each_read, each_sequence, is_empty};
pub use text::{grouped, printable};

use crate::error::Result;
use inputs::Inputs;
use limits::Limits;

/// Reads every source. The store that comes back holds at least one read.
pub fn load(sources: &[Source], options: &LoadOptions) -> Result<(ReadStore, LoadStats)> {
    load_inputs(Inputs::list(sources)?, &Limits::for_reads(options.max_memory), options)
}

/// Reads a file of whole molecules, which may be far longer than a read, with their headers.
pub fn load_genome(path: &Path, max_memory: Option<u64>) -> Result<ReadStore> {
    let options = LoadOptions { verbatim: true, max_memory, spill_folder: None };
    Ok(load_inputs(Inputs::list(&[Source::Single(path.into())])?, &Limits::for_genome(max_memory), &options)?.0)
}

/// Reads one file's content from memory, in blocks of `block_len` bytes. For tests and fuzzing.
pub fn load_bytes(content: &[u8], options: &LoadOptions, block_len: usize) -> Result<(ReadStore, LoadStats)> {
    let limits = Limits { block_len, ..Limits::for_reads(options.max_memory) };
    load_inputs(Inputs::in_memory(content), &limits, options)
}

/// The files that [`load`] would open, with each folder standing as its files.
pub fn files(sources: &[Source]) -> Result<Vec<PathBuf>> {
    Ok(Inputs::list(sources)?.files.into_iter().map(|input| input.path).collect())
}

/// The text inside a stream that may be compressed, or in UTF-16 with its mark. Errors are in plain words.
pub fn unpacked(raw: impl Read + Send + 'static) -> io::Result<impl Read + Send> {
    let stream::Unpacked { head, rest, .. } = stream::unpack(Box::new(raw), "".as_ref(), &Limits::for_reads(None))?;
    Ok(io::Cursor::new(head).chain(rest))
}

fn load_inputs(inputs: Inputs, limits: &Limits, options: &LoadOptions) -> Result<(ReadStore, LoadStats)> {
    let parsed = parallel::parse(&inputs.files, limits, options)?;
    merge::merge(inputs, parsed, options.verbatim)
}
