//! Alleles: the sites at which the sample has more than one allele, with the reads on each side.
//!
//! Copies of a repeat, strains and haplotypes are found alike, and all are called *copies* here. One
//! read's pileup is aligned to it. A column at which the pileup splits, as it does at others, is a *site*
//! (Myers 1995, end of section 4). The result is an allele matrix, with a row of calls for each read:
//!
//! ```text
//!              site 1   site 2   site 3
//! reference      A        C        T
//! read 7         A        C        T       the reference's own copy
//! read 9         G        T        -       another copy
//! read 4         .        T        -       the same other copy; it starts after site 1
//! ```
//!
//! Any two reads of a matrix are then compared by their rows, 64 sites to a step, with no alignment. So
//! only enough reads to tile each copy become references, and each base is aligned a few times, at any
//! depth. Where there is one copy, next to nothing is aligned.

mod columns;
mod divergence;
mod inversions;
mod lookup;
mod matrix;
mod separate;
mod sites;
mod suspects;
#[cfg(test)]
mod tests;

pub use columns::Aligned;
pub use inversions::inversions;
pub use lookup::Alleles;
pub use matrix::same_copy;
pub use separate::{Round, separate};
pub use suspects::boundaries;
