//! The reads have the last word: all of them are set against the final sequences.
//!
//! Each read is mapped in segments. A segment speaks for the stretch that it spans, and a read that goes on
//! elsewhere speaks against the place where it breaks off. Where many break off, their number beside the reads that
//! go through makes the place a *variant* (a share of the cells differ), a *doubt*, or a fault that is cut.
//! Linear in the reads. After an assembly, most of them are already placed.
//!
//! With 40 reads through a place and 9 that skip 3 kb there, the call is a deletion in a minority. With none
//! through it, the contig is contradicted.

mod calls;
mod cover;
mod depth_steps;
mod ends;
mod evidence;
mod findings;
mod hearing;
mod judge;
mod majority;
mod mates;
mod mend;
mod small;
mod thin_joins;
mod verdict;

pub use findings::Kind;
pub use findings::{Audit, AuditStats, Call, Cause, Doubt, End, Explained, Other};
pub use hearing::Known;
pub use majority::follow_majority;
pub use mend::mend;
pub use verdict::audit;

use crate::contigs::Contig;
use crate::graph::{AssemblyGraph, ReadPaths, Step};
use crate::mapping::Hint;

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
