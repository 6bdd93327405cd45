//! boa, a de novo genome assembler built on the string graph and on EULER.
//!
//! The stable interface is the `boa` command and the files it writes. The modules hidden from
//! these docs serve the project's own tests and benchmarks, and change without notice.

mod cli;
mod error;
mod evidence;
mod finish;
mod front;
mod genome;
mod input;
mod kernels;
mod output;
mod pipeline;
mod progress;
mod rules;
#[cfg(test)]
mod testing;

pub use cli::main;

/// Unstable: for the project's own tests and benchmarks.
#[doc(hidden)]
pub mod internals {
    pub mod align {
        pub use crate::kernels::align::*;
    }
    pub mod dna {
        pub use crate::kernels::dna::*;
    }
    pub mod euler {
        pub use crate::front::euler::*;
    }
    pub mod reads {
        pub use crate::input::reads::*;
    }
    pub mod seeds {
        pub use crate::kernels::seeds::*;
    }
    pub mod simd {
        pub use crate::kernels::simd::*;
    }
}
