//! The pairs of one library that face one way.
//!
//! A jumping library holds two *kinds*: outward pairs that span the jump, and short inward ones that
//! missed it. Each pair is given to one kind, which is then used as a library of its own.

use rayon::prelude::*;

use super::inserts::{self, InsertSize, Orientation};
use crate::genome::graph::{AssemblyGraph, ReadPath, ReadPaths};
use crate::input::reads::Library;

#[derive(Clone, Copy)]
pub struct Kind<'a> {
    library: &'a Library,
    pub size: &'a InsertSize,
    /// The library's other kind.
    other: Option<&'a InsertSize>,
}

/// The kinds of all libraries whose insert size is known.
pub fn kinds<'a>(libraries: &'a [Library], sizes: &'a [InsertSize]) -> impl Iterator<Item = Kind<'a>> {
    let known = libraries.iter().zip(sizes).filter(|(_, size)| size.orientation != Orientation::Unknown);
    known.flat_map(|(library, size)| {
        let other = size.other_orientation.as_deref();
        let rarer = other.map(|other| Kind { library, size: other, other: Some(size) });
        std::iter::once(Kind { library, size, other }).chain(rarer)
    })
}

impl<'a> Kind<'a> {
    /// Those of its pairs in which both mates have a path.
    pub fn pairs<'b>(
        self,
        graph: &'b AssemblyGraph,
        paths: &'b ReadPaths,
    ) -> impl ParallelIterator<Item = [ReadPath<'b>; 2]>
    where
        'a: 'b,
    {
        inserts::pairs(paths, self.library).filter(move |&pair| match self.other {
            None => true,
            Some(other) if self.size.mean < other.mean => could_be(graph, pair, self.size),
            Some(shorter) => !could_be(graph, pair, shorter),
        })
    }

    /// About how many pairs it has.
    pub fn count(self) -> f64 {
        let measured = self.size.measured_pairs + self.other.map_or(0, |other| other.measured_pairs);
        self.library.reads.len() as f64 / 2.0 * self.size.measured_pairs as f64 / measured.max(1) as f64
    }
}

/// Whether a pair is of the shorter kind: its mates face that way on one edge, or else each lies within
/// such an insert of the end that it points to.
fn could_be(graph: &AssemblyGraph, pair: [ReadPath; 2], size: &InsertSize) -> bool {
    let to_end = |path: &ReadPath| match size.orientation {
        Orientation::Outward => {
            i64::from(path.start) + i64::from(path.len) - graph.walk_len(&path.steps[..path.steps.len() - 1]) as i64
        }
        _ => graph.step_len(path.steps[0]) as i64 - i64::from(path.start),
    };
    match inserts::insert_on_one_edge(graph, pair) {
        Some((orientation, _)) => orientation == size.orientation,
        None => pair.iter().all(|path| to_end(path) <= *size.plausible().end()),
    }
}
