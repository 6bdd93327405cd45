//! Gives a mixed population one consensus: where single-copy sequence has several alleles, the
//! commonest stays, however narrow its lead.
//!
//! Heavy paths are laid down deepest first, and each is cut where it meets earlier ones. A piece that
//! leaves an earlier one and comes back after about its own length is a *variant* of it. Any other
//! piece makes *junctions* where it meets them. A stretch between junctions is judged as a whole, so
//! that its variants go even where an amplicon is deep, and those of a repeat's copies stay.
//! The cost is one sort of the edges.
//!
//! ```text
//! 500 ─┬─ 290 ─┬─ 500 ─┬─ 1100 ─┬─ 2000       becomes one edge
//!      └─ 210 ─┘       └─  900 ─┘
//! ```

use std::ops::Range;

use super::depths::{Depths, Threaded};
use super::prune::LONGEST_ARTEFACT;
use crate::genome::graph::{AssemblyGraph, Step, Vertex};

/// A variant is at most this many bases longer or shorter than what it lies beside.
const LONGEST_INDEL: u64 = 60;
/// A repeat of two copies seldom falls to this many times the local depth, even with a bias by GC.
const SINGLE_COPY_DEPTH: f64 = 1.35;
/// Both alleles of a diploid have more than this share of the depth of the commoner.
const EVEN_SHARE: f64 = 0.5;

/// A place on one strand of a piece. The other strand has the next or last number, and counts backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    strand: usize,
    at: i64,
}

impl Place {
    fn turned(self) -> Self {
        Self { strand: self.strand ^ 1, at: -self.at }
    }

    fn forward(self) -> Self {
        if self.strand.is_multiple_of(2) { self } else { self.turned() }
    }
}

/// An edge, at its middle.
struct Laid {
    place: Place,
    step: Step,
    /// Its rank in [`Layout::variants`], if it is part of one.
    variant: Option<usize>,
}

#[derive(Default)]
struct Layout {
    places: Vec<Option<Place>>,
    strands: usize,
    edges: Vec<Laid>,
    junctions: Vec<Place>,
    /// Where each starts and stops.
    variants: Vec<[Place; 2]>,
}

/// Removes the rarer alleles and returns how many edges that was. `uneven` variants have gone before.
/// If most variants are even, the sample is diploid, and they stay for the back end to keep as alleles.
pub fn collapse(threaded: &mut Threaded, depths: &Depths, uneven: usize) -> usize {
    let (graph, layout) = (&threaded.graph, Layout::of(&threaded.graph, depths));
    let mut is_variant = vec![false; graph.edges.len()];
    layout.edges.iter().for_each(|edge| is_variant[edge.step.edge()] = edge.variant.is_some());
    let ways_in = |vertex: Vertex| depths.adjacency.entering(vertex).filter(|way| !is_variant[way.edge()]).count();
    // Two ways lead into a repeat from either side, whatever its depth.
    let has_repeat_shape = |stretch: &[Laid]| {
        let own = stretch.iter().filter(|edge| edge.variant.is_none()).flat_map(|edge| [edge.step, !edge.step]);
        own.filter(|&step| ways_in(graph.tail(step)) > 1).count() > 1
    };
    let single = layout.stretches().filter(|stretch| !has_repeat_shape(stretch) && is_single_copy(stretch, depths));
    let variants: Vec<(Step, usize)> = single.flatten().filter_map(|edge| Some((edge.step, edge.variant?))).collect();

    let is_even = |&&(step, _): &&(Step, usize)| {
        let ways = depths.adjacency.leaving(graph.tail(step));
        ways.iter().all(|&way| depths.depth(step) > EVEN_SHARE * depths.depth(way))
    };
    if 2 * variants.iter().filter(is_even).count() > uneven + variants.len() {
        return 0;
    }
    // A long variant is a piece of a strain, and is only cut loose.
    let (mut doomed, mut cuts) = (vec![false; graph.edges.len()], Vec::new());
    for (step, variant) in variants {
        let [start, end] = layout.variants[variant];
        doomed[step.edge()] = (end.at - start.at) as f64 <= LONGEST_ARTEFACT * depths.read_kmers;
        cuts.extend([step, !step].into_iter().filter(|&end| !doomed[step.edge()] && ways_in(graph.head(end)) > 0));
    }
    threaded.graph.cut_after(&mut threaded.paths, &cuts);
    threaded.graph.remove_edges(&mut threaded.paths, |edge, _| doomed[edge]) + cuts.len()
}

/// A repeat is deep from end to end. So a stretch is single-copy if, with its variants, it has the
/// depth of one copy for a quarter of its length.
fn is_single_copy(stretch: &[Laid], depths: &Depths) -> bool {
    let ends = |edge: &Laid| {
        let (half, depth) = (depths.kmers(edge.step) / 2.0, depths.depth(edge.step));
        [(edge.place.at as f64 - half, depth), (edge.place.at as f64 + half, -depth)]
    };
    let mut changes: Vec<(f64, f64)> = stretch.iter().flat_map(ends).collect();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let one_copy = stretch.iter().map(|edge| depths.local_depth(edge.step)).fold(0.0, f64::max);
    let (mut depth, mut single) = (0.0, 0.0);
    for pair in changes.windows(2) {
        depth += pair[0].1;
        single += if depth < SINGLE_COPY_DEPTH * one_copy { pair[1].0 - pair[0].0 } else { 0.0 };
    }
    4.0 * single >= changes[changes.len() - 1].0 - changes[0].0
}

impl Layout {
    fn of(graph: &AssemblyGraph, depths: &Depths) -> Self {
        let mut layout = Self { places: vec![None; 2 * graph.junctions as usize], ..Self::default() };
        for heavy_path in depths.heavy_paths(graph) {
            let mut rest = &heavy_path[..];
            while !rest.is_empty() {
                let meeting = rest.iter().position(|&step| layout.places[graph.head(step).index()].is_some());
                let piece;
                (piece, rest) = rest.split_at(meeting.map_or(rest.len(), |last| last + 1));
                layout.add(graph, piece);
            }
        }
        layout.demote_variants_across_junctions();
        layout.edges.sort_by_key(|edge| edge.place);
        layout
    }

    /// The edges between each two junctions, with their variants.
    fn stretches(&self) -> impl Iterator<Item = &[Laid]> {
        let stretch_of =
            |edge: &Laid| (edge.place.strand, self.junctions.partition_point(|&junction| junction <= edge.place));
        self.edges.chunk_by(move |a, b| stretch_of(a) == stretch_of(b))
    }

    /// Such a piece may be the way to the junction. Its ends become junctions in turn.
    fn demote_variants_across_junctions(&mut self) {
        let mut is_variant = vec![true; self.variants.len()];
        loop {
            self.junctions.sort_unstable();
            let known = self.junctions.len();
            for (&[start, end], is_variant) in self.variants.iter().zip(&mut is_variant) {
                let next = self.junctions[..known].partition_point(|&junction| junction <= start);
                if *is_variant && next < known && self.junctions[next] < end {
                    *is_variant = false;
                    self.junctions.extend([start, end]);
                }
            }
            if self.junctions.len() == known {
                break;
            }
        }
        self.edges.iter_mut().for_each(|edge| edge.variant = edge.variant.filter(|&variant| is_variant[variant]));
    }

    fn add(&mut self, graph: &AssemblyGraph, piece: &[Step]) {
        let (len, (start, end)) = (graph.walk_len(piece), graph.walk_ends(piece));
        let beside = self.beside(start, end, len);
        let (strand, span) = beside.clone().unwrap_or((self.strands, 0..len as i64));
        let place_at = |passed: usize| Place {
            strand,
            at: span.start + (span.end - span.start) * passed as i64 / len.max(1) as i64,
        };
        if beside.is_none() {
            self.strands += 2;
            self.put(start, place_at(0));
        } else {
            let [start, end] = [0, len].map(|passed| place_at(passed).forward());
            self.variants.push([start.min(end), start.max(end)]);
        }
        let mut passed = 0;
        for (rank, &step) in piece.iter().enumerate() {
            let place = place_at(passed + graph.step_len(step) / 2).forward();
            self.edges.push(Laid { place, step, variant: beside.is_some().then(|| self.variants.len() - 1) });
            passed += graph.step_len(step);
            if beside.is_none() || rank + 1 < piece.len() {
                self.put(graph.head(step), place_at(passed));
            }
        }
    }

    /// The strand and the stretch of it that a walk of `len` bases between these vertices is a variant of.
    fn beside(&self, start: Vertex, end: Vertex, len: usize) -> Option<(usize, Range<i64>)> {
        let (start, end) = (self.places[start.index()]?, self.places[end.index()]?);
        let is_alike = start.at < end.at && (end.at - start.at).abs_diff(len as i64) <= LONGEST_INDEL;
        (start.strand == end.strand && is_alike).then_some((start.strand, start.at..end.at))
    }

    /// A vertex that is given a second place is a junction at both.
    fn put(&mut self, vertex: Vertex, place: Place) {
        match self.places[vertex.index()] {
            Some(known) => self.junctions.extend([known.forward(), place.forward()]),
            None => (self.places[vertex.index()], self.places[(!vertex).index()]) = (Some(place), Some(place.turned())),
        }
    }
}
