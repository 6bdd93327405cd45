//! The genome as a graph, with the reads on it and a journal of what was decided.
//!
//! A rule reads a [`Genome`] and returns [`Proposal`]s. Only [`Genome::apply`] changes what the genome spells. It moves
//! the reads of every set along, writes each decision into the journal, and marks its place on the edges.

mod apply;
pub mod graph;
mod journal;
mod marks;
pub mod mates;
mod proposal;
mod rule;
mod strings;
mod surgery;
#[cfg(test)]
mod tests;

pub use apply::Genome;
pub use journal::{Action, Decision, Journal, Support};
pub use proposal::{Edit, Proposal};
pub use rule::Rule;
pub use strings::{Joined, string_walks};
