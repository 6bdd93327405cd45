//! Everything that can stop a run.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file's content is wrong. `place` is a record, line or key, or empty for the whole file.
    #[error("{file}: {place}{}{cause}", if place.is_empty() { "" } else { ": " })]
    Input { file: String, place: String, cause: String },
    /// `action` reads as in "cannot write out/contigs.fasta".
    #[error("cannot {action}: {source}")]
    Io { action: String, source: std::io::Error },
    /// The reads are sound, but not what the settings say.
    #[error("{0}")]
    Mismatch(String),
    #[error("{0}")]
    Usage(String),
    #[error("this run needs about {needed} bytes of memory, and may use {budget}")]
    Memory { needed: u64, budget: u64 },
    /// The reads are valid but give no contig, for this likely reason.
    #[error("no contig: {0}")]
    NoContig(String),
}

pub type Result<T> = std::result::Result<T, Error>;
