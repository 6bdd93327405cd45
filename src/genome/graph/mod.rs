//! The bidirected graph that both front ends hand to the back end.
//!
//! A *vertex* is a point between two bases, seen on one strand: the middle of a junction read in
//! the string graph, or of a (k − 1)-mer in the de Bruijn graph. A composite *edge* spells the
//! bases from one vertex to the next, so edges never overlap, and a walk spells its edges end to
//! end. An edge that starts or stops at a dead end runs on to the last base that is known there.
//!
//! Each edge `from → to` can also be walked backwards, as `!to → !from`, where it spells its
//! reverse complement. At a vertex, any step that arrives may be followed by any step that leaves.
//! A circle is an edge from a vertex to itself. An edge may be empty, which is how a palindromic
//! vertex is written: `v → !v`.

mod bidirected;
mod edge;
mod edit;
mod ids;
pub mod likeness;
mod paths;
mod places;
#[cfg(test)]
pub mod sketch;
mod structure;

pub use bidirected::AssemblyGraph;
pub use edge::{Edge, Mark, Role};
pub use edit::Carried;
pub use edit::unless_used;
pub use ids::*;
pub use paths::*;
pub use structure::*;
