//! boa, a de novo genome assembler built on the string graph and on EULER.
//!
//! The stable interface is the `boa` command and the files it writes. The modules hidden from
//! these docs serve the project's own tests and benchmarks, and change without notice.

mod align;
mod alleles;
mod amplicons;
mod assembly;
mod audit;
mod bridge;
mod chunked;
mod cli;
mod consensus;
mod contigs;
mod copy_number;
mod coverage;
mod diagnose;
mod dna;
mod error;
mod euler;
mod graph;
mod heap;
mod lists;
mod mapping;
mod matches;
mod mates;
mod mend;
mod molecule;
mod output;
mod overlap;
mod ownership;
mod parallel;
mod phase;
mod pipeline;
mod population;
mod profile;
mod progress;
mod read_set;
mod reads;
mod resolve;
mod run;
mod scaffold;
mod scrub;
mod seeds;
mod settings;
mod simd;
mod simulate;
mod statistics;
mod string_graph;
#[cfg(test)]
mod testing;
mod trim;
mod tuning;

pub use cli::main;

/// Unstable: for the project's own tests and benchmarks.
#[doc(hidden)]
pub mod internals {
    pub mod align {
        pub use crate::align::*;
    }
    pub mod dna {
        pub use crate::dna::*;
    }
    pub mod euler {
        pub use crate::euler::*;
    }
    pub mod reads {
        pub use crate::reads::*;
    }
    pub mod seeds {
        pub use crate::seeds::*;
    }
    pub mod simd {
        pub use crate::simd::*;
    }
}
