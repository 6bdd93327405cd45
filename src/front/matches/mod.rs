//! What the search, scrubbing and the alleles all speak of.
//!
//! A *match* is two stretches of reads that align. It is an *overlap* if on each side it runs to the
//! end of one of the reads, and *partial* otherwise. A read's *pileup* is all of its matches.
//!
//! ```text
//! read      ==========================
//! overlap   ........-----------------------     runs on past the read's end
//! overlap       -----------                     lies inside the read
//! partial   ~~~~~~~~~~-------~~~~~~~~~~         a repeat, or a fault in one of the two
//! ```

mod backbone;
mod geometry;
mod pileup_aligner;
mod pileups;

pub use backbone::Backbone;
pub use geometry::{Class, Flanks, Match, drop_duplicates, take_flagged};
pub use pileup_aligner::PileupAligner;
pub use pileups::Pileups;
