//! The reads have the last word: all of them are set against the finished sequences, and nothing is edited.
//!
//! | Account | Balances when | In |
//! |---|---|---|
//! | Reads | Each lies whole on a sequence, or is junk, a chimera or a listed variant | `judge.rs`, `mates.rs` |
//! | Words | Each k-mer that the reads have often is written | `words.rs` |
//! | Copies | Each repeat has the depth of its copies, and something spans it | `copies.rs` |
//! | Bases | The reads agree with each | `bases.rs` |
//! | Ends | No reads go on, or they part ways | `ends.rs` |
//! | Phase | Reads stay on one haplotype, and each sequence has a partner in the other | `phase.rs` |
//!
//! Each read is mapped in segments. A segment speaks for the stretch that it spans, and a read that goes on
//! elsewhere speaks against the place where it breaks off. Where many break off, their number beside the reads that
//! go through makes the place a *variant* (a share of the cells differ) or a *doubt*.
//! Linear in the reads. After an assembly, most of them are already placed and counted.
//!
//! With 40 reads through a place and 9 that skip 3 kb there, the call is a deletion in a minority. With none
//! through it, the contig is contradicted.

mod accounts;
mod bases;
mod calls;
mod context;
mod copies;
mod cover;
mod depth_steps;
mod ends;
mod evidence;
mod figures;
mod findings;
mod hearing;
mod judge;
mod mates;
mod phase;
mod small;
mod thin_joins;
mod verdict;
mod words;

pub use accounts::{LEAST_QV, is_more_than_junk};
pub use cover::Cover;
pub use figures::{AuditStats, State};
pub use findings::{Audit, Call, Cause, Doubt, End, Explained, Kind, Miscount, Misfiled, Other, Shape};
pub use hearing::Known;
pub use verdict::{Written, audit};

use crate::evidence::mapping::Hint;
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, ReadPaths, Step};

/// For each read with a path of one step, on an edge that the contigs spell once, its place on the contigs.
pub fn places_on_contigs(graph: &AssemblyGraph, paths: &ReadPaths, contigs: &[&Contig], reads: usize) -> Vec<Hint> {
    let mut places_of_steps: Vec<Vec<(Step, i32)>> = vec![Vec::new(); 2 * graph.edges.len()];
    for (number, contig) in contigs.iter().enumerate() {
        let mut before = 0;
        for &step in &contig.walk {
            let after = contig.len - before - graph.step_len(step);
            places_of_steps[step.index()].push((Step::new(number, false), before as i32));
            places_of_steps[(!step).index()].push((Step::new(number, true), after as i32));
            before += graph.step_len(step);
        }
    }
    let mut hints = vec![None; reads];
    for path in paths.iter() {
        if let [step] = *path.steps
            && let [(strand, offset)] = places_of_steps[step.index()][..]
        {
            hints[path.read.index()] = Some((strand, offset + path.start));
        }
    }
    hints
}
