//! Everything that can stop a run.

use std::fmt::Display;
use std::io;
use std::path::Path;

pub use crate::kernels::size::Size;

/// The exit status of a run whose reads are valid but give no contig.
pub const NO_CONTIG: u8 = 3;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file's content is wrong. `place` is a record, line or key, or empty for the whole file.
    #[error("{file}: {place}{}{cause}", if place.is_empty() { "" } else { ": " })]
    Input { file: String, place: String, cause: String },
    /// `action` reads as in "cannot write out/contigs.fasta".
    #[error("cannot {action}: {source}")]
    Io { action: String, source: io::Error },
    /// The reads are sound, but not what the settings say.
    #[error("{0}")]
    Mismatch(String),
    /// Going on would lose or mix up results.
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Usage(String),
    /// Foreseen by a stage, before the memory is taken.
    #[error(
        "this run needs at least {} of memory and may use only {}; raise --max-memory or the job's memory limit",
        Size(*needed).rounded_up(),
        Size(*budget)
    )]
    Memory { needed: u64, budget: u64 },
    #[error(
        "this run needs more memory than the {} it may use, and was stopped at {}; raise --max-memory or the job's \
         memory limit, or use fewer threads",
        Size(*budget),
        Size(*peak)
    )]
    OverBudget { peak: u64, budget: u64 },
    /// Some samples of a batch did not finish.
    #[error("{message}")]
    Samples { message: String, status: u8 },
    /// The reads are valid but give no contig, for this likely reason.
    #[error("no contig: {0}")]
    NoContig(String),
    /// No fault: the run has reached `--stop-after`.
    #[error("stopped early, as asked")]
    Stopped,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn input(file: &Path, place: impl Display, cause: impl Display) -> Self {
        Self::Input { file: file.display().to_string(), place: place.to_string(), cause: cause.to_string() }
    }

    pub fn exit_status(&self) -> u8 {
        match self {
            Self::Stopped => 0,
            Self::Input { .. } | Self::Io { .. } | Self::Mismatch(_) | Self::Refused(_) => 1,
            Self::Memory { .. } | Self::OverBudget { .. } => 1,
            Self::Usage(_) => 2,
            Self::NoContig(_) => NO_CONTIG,
            Self::Samples { status, .. } => *status,
        }
    }
}

/// For `map_err`: gives "cannot VERB PATH: cause".
pub fn cannot<'a>(verb: &'a str, path: &'a Path) -> impl Fn(io::Error) -> Error + 'a {
    move |source| Error::Io { action: format!("{verb} {}", path.display()), source }
}
