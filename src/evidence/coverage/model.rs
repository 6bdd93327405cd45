//! The questions that the coverage model answers.

use rayon::prelude::*;

use super::count::Count;
use super::dispersion::Dispersion;
use super::gc::{Composition, GcCurve};
use super::level::{Level, ONE_COPY};
use super::tiles::{self, TILE, Tile};
use super::{baselines, gaps};
use crate::genome::graph::{AssemblyGraph, Edge, ReadPaths, Step};
use crate::input::profile::Profile;
use crate::input::settings::Engine;
use crate::kernels::dna::LONGEST_K;

/// Log odds, 55 to 1, from which an edge is taken for unique. Its reads can still prove it a repeat.
const UNIQUE_ODDS: f64 = 4.0;
/// Longer reads average their GC content, and show no bias that a tile could measure.
const LONGEST_BIASED_READ: f64 = 1000.0;
/// The bases at each end of an edge that give its depth there. In growing bacteria, depth changes by
/// about 7% over so many.
const END_STRETCH: usize = 200_000;

/// What is true of the library, however the graph is edited.
#[derive(Clone, Copy)]
struct Library {
    gc: Option<GcCurve>,
    dispersion: Dispersion,
    /// The same against an even spread, with GC bias left in it.
    raw_dispersion: Dispersion,
    read_length: f64,
    /// How far from an edge a read can arrive and still add to its depth.
    overhang: f64,
}

/// The model of one graph, as it stood when this was made.
pub struct Coverage {
    library: Library,
    edges: Vec<Measured>,
    levels: Vec<Option<Level>>,
    /// For each step, the depth at its head over that of its whole edge.
    slopes: Vec<f64>,
}

struct Measured {
    reads: Level,
    /// Its exposure over its span.
    gc_yield: f64,
    /// Its length, with the overhang, in reads.
    reach: f64,
    depth: f64,
}

impl Coverage {
    pub fn measure(graph: &AssemblyGraph, paths: &ReadPaths, profile: &Profile) -> Self {
        let read_length = f64::from(profile.mean_length.max(1));
        let overhang = if profile.engine == Engine::Euler { (read_length - LONGEST_K as f64).max(0.0) } else { 0.0 };
        let tiles = tiles::count(graph, paths, read_length as usize, |edge| !edge.is_alternate());
        let composition = (read_length <= LONGEST_BIASED_READ).then(|| Composition::of(graph));
        let gc = composition.as_ref().map(|composition| GcCurve::fit(composition, &tiles));
        let bias = gc.as_ref().zip(composition.as_ref());
        let gc_yield = |edge, rank| bias.map_or(1.0, |(gc, composition)| gc.yield_of_tile(composition, edge, rank));
        let dispersion = Dispersion::measure(&tiles, gc_yield);
        let raw_dispersion = if gc.is_some() { Dispersion::measure(&tiles, |_, _| 1.0) } else { dispersion };
        let library = Library { gc, dispersion, raw_dispersion, read_length, overhang };
        Self::new(graph, library, composition, &tiles)
    }

    /// The model of the graph after an edit. The library's bias and dispersion have not changed.
    pub fn after_edit(&self, graph: &AssemblyGraph, paths: &ReadPaths) -> Self {
        let tiles = tiles::count(graph, paths, self.library.read_length as usize, has_two_ends);
        Self::new(graph, self.library, self.library.gc.map(|_| Composition::of(graph)), &tiles)
    }

    /// The model of an outline of the graph, whose edges have no bases, and their exposures for spans.
    pub fn of_outline(&self, outline: &AssemblyGraph) -> Self {
        Self::new(outline, self.library, None, &vec![Vec::new(); outline.edges.len()])
    }

    fn new(graph: &AssemblyGraph, library: Library, composition: Option<Composition>, tiles: &[Vec<Tile>]) -> Self {
        let bias = library.gc.as_ref().zip(composition.as_ref());
        let measure = |(number, edge): (usize, &Edge)| {
            let gc_yield =
                bias.map_or(1.0, |(gc, composition)| gc.yield_of_edge(composition, number, edge.bases.len()));
            let reads =
                Level { arrivals: edge.arrivals, bases: edge.depth * edge.span, exposure: gc_yield * edge.span };
            let reach = if edge.span > 0.0 { (edge.span + library.overhang) / library.read_length } else { 0.0 };
            Measured { reads, gc_yield, reach, depth: edge.depth }
        };
        let edges: Vec<Measured> = graph.edges.par_iter().enumerate().map(measure).collect();
        let slope = |step: Step| {
            let gc_yield =
                |rank| bias.map_or(1.0, |(gc, composition)| gc.yield_of_tile(composition, step.edge(), rank));
            if has_two_ends(graph.edge(step)) { slope(&tiles[step.edge()], step, gc_yield) } else { 1.0 }
        };
        let (reads, slopes) =
            (Vec::from_iter(edges.iter().map(|edge| edge.reads)), Vec::from_iter(graph.steps().map(slope)));
        let levels = baselines::levels(graph, &reads, &slopes, library.dispersion, library.read_length);
        Self { library, edges, levels, slopes }
    }

    /// The one test of uniqueness: the flow walks the edge once, and its reads are too few for two copies.
    pub fn is_unique(&self, graph: &AssemblyGraph, edge: usize) -> bool {
        let real = &graph.edges[edge];
        // What is left of a repeat can look unique, since its reads were shared out by estimate.
        let has_own_reads = real.own_bases() >= (real.bases.len() / 2).min(self.library.read_length as usize);
        let odds = self.levels[edge].map_or(0.0, |level| self.covering_at(edge, level).odds_of_no_more(1.0));
        real.required && !real.is_alternate() && real.copies == 1 && has_own_reads && odds >= UNIQUE_ODDS
    }

    /// That test for each edge.
    pub fn unique_edges(&self, graph: &AssemblyGraph) -> Vec<bool> {
        (0..graph.edges.len()).map(|edge| self.is_unique(graph, edge)).collect()
    }

    /// The reads that arrive on an edge. Each read arrives on one edge, so these counts are independent.
    /// `None` if they say nothing about its copies.
    pub fn arrivals(&self, edge: usize) -> Option<Count> {
        let reads = self.edges[edge].reads;
        self.judge(edge, reads.arrivals, reads.exposure).filter(|count| count.expected > 0.0)
    }

    /// Any count of arrivals, against one copy at the level of this edge.
    pub fn judge(&self, edge: usize, arrivals: f64, exposure: f64) -> Option<Count> {
        Some(self.library.dispersion.judge(Level { arrivals, exposure, bases: 0.0 }, self.levels[edge]?))
    }

    /// The reads that cover an edge, against one copy of the molecule that leaves `source`. An edge that
    /// is shorter than a read has far more of these than of arrivals.
    pub fn covering(&self, edge: usize, source: Step) -> Option<Count> {
        Some(self.covering_at(edge, self.level_at(source)?)).filter(|count| count.expected > 0.0)
    }

    fn covering_at(&self, edge: usize, level: Level) -> Count {
        let Measured { gc_yield, reach, depth, .. } = self.edges[edge];
        self.library.dispersion.count(depth * reach, level.depth() * gc_yield * reach, level)
    }

    /// The depth that one copy of the molecule that leaves `source` has on an edge.
    pub fn depth_of_one_copy(&self, edge: usize, source: Step) -> f64 {
        self.level_at(source).map_or(0.0, |level| level.depth() * self.edges[edge].gc_yield)
    }

    /// Of reads at this depth, those that reach the edges on both sides of so many bases.
    pub fn reads_across(&self, bases: f64, depth: f64) -> f64 {
        depth * (self.library.overhang - bases).max(0.0) / self.library.read_length
    }

    /// The heads of two steps lie on molecules of one depth.
    pub fn agree(&self, one: Step, other: Step) -> bool {
        let levels = self.level_at(one).zip(self.level_at(other));
        levels.is_some_and(|(one, other)| self.library.dispersion.agree(one, other))
    }

    /// The head of the first step lies on a molecule that is clearly thinner than that of the second.
    pub fn is_thinner(&self, one: Step, other: Step) -> bool {
        let levels = self.level_at(one).zip(self.level_at(other));
        levels.is_some_and(|(one, other)| one.rate() < ONE_COPY.start * other.rate()) && !self.agree(one, other)
    }

    /// For each edge, the log odds against a gap in the reads beside it. A string graph shows its gaps as false
    /// overlaps as often as it does by dead ends, so there they are not counted.
    pub fn odds_against_gaps(&self, graph: &AssemblyGraph) -> Vec<f64> {
        match self.library.overhang {
            0.0 => vec![f64::INFINITY; graph.edges.len()],
            _ => gaps::odds_against(graph, &self.levels, self.library.read_length),
        }
    }

    pub fn exposure(&self, edge: usize) -> f64 {
        self.edges[edge].reads.exposure
    }

    /// The variance of a count of so many reads, over that of a Poisson count, where reads are
    /// expected evenly along an edge and so GC bias is not allowed for.
    pub fn inflation(&self, reads: f64) -> f64 {
        self.library.raw_dispersion.inflation(reads)
    }

    pub fn read_length(&self) -> f64 {
        self.library.read_length
    }

    /// Each edge as often as its reads say, and what dead ends add beyond the last arrival.
    pub fn genome_size(&self, graph: &AssemblyGraph) -> u64 {
        let bases = |(number, edge): (usize, &Edge)| match self.arrivals(number) {
            Some(count) => count.copies() * edge.span + (edge.bases.len() as f64 - edge.span).max(0.0),
            None => f64::from(edge.copies) * edge.bases.len() as f64,
        };
        graph.edges.iter().enumerate().filter(|(_, edge)| !edge.is_alternate()).map(bases).sum::<f64>().round() as u64
    }

    /// The level at the head of a step.
    fn level_at(&self, step: Step) -> Option<Level> {
        Some(self.levels[step.edge()]?.times(self.slopes[step.index()]))
    }
}

/// It is long enough for its two ends to lie at different depths.
fn has_two_ends(edge: &Edge) -> bool {
    edge.bases.len() > 3 * END_STRETCH
}

/// The depth at the head of a step, over that of its whole edge.
fn slope(tiles: &[Tile], step: Step, gc_yield: impl Fn(usize) -> f64) -> f64 {
    let rate =
        |tiles: &[Tile]| tiles::reads(tiles) / tiles.iter().map(|tile| gc_yield(tile.rank as usize)).sum::<f64>();
    let len = tiles.len().min(END_STRETCH / TILE);
    let at_head = if step.is_reverse() { &tiles[..len] } else { &tiles[tiles.len() - len..] };
    if tiles::reads(at_head) > 0.0 { rate(at_head) / rate(tiles) } else { 1.0 }
}
