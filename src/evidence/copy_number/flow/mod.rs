//! Integral minimum-cost flow on a bidirected graph (Myers 2005, section 6).
//!
//! The paper charges one for each traversal. Here each link has a convex cost, which holds the
//! paper's bounds and also what its depth says. A contig may start or end at any junction, for a
//! price: that is the paper's source vertex.
//!
//! For example, if two links that are fixed at one traversal enter a junction and a free link leaves
//! it, the free link gets two, unless a second traversal costs it more than a contig end would.
//!
//! `solver.rs` has the steps. The work for each component is capped at a multiple of its size.

mod curve;
mod integral;
mod problem;
mod simplex;
mod simplify;
mod slack;
mod solver;
#[cfg(test)]
mod tests;

pub use curve::{Curve, Piece};
pub use problem::{Link, Problem};
pub use slack::Slack;
pub use solver::{Solution, Solver};
