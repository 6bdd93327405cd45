//! The contigs of the finished graph, and what they leave undecided.

use std::cmp::Reverse;
use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::contigs::{self, Draft};
use super::deviation::Spread;
use super::skeleton::Skeleton;
use super::{alternates, circles, finishing, tours};
use crate::copy_number::Copies;
use crate::graph::{AssemblyGraph, ReadPaths, Step};
use crate::profile::Profile;

/// Chooses the contigs of the polished graph. Each circle is first turned, in the graph and the
/// paths, to the start and strand that its sequence decides.
pub fn lay_out(graph: &mut AssemblyGraph, paths: &mut ReadPaths, profile: &Profile, min_contig: u32) -> Layout {
    let origins = circles::turn(graph, paths);
    let midpoints = paths.midpoints(graph);
    let copies = Copies::weigh(graph, &midpoints, profile);
    let skeleton = Skeleton::new(graph, &copies, &origins);
    let mut drafts = contigs::choose(graph, &skeleton, &copies, min_contig as usize);
    drafts.sort_by_cached_key(|draft| {
        let walk = skeleton.expand(&draft.steps);
        (Reverse(graph.walk_len(&walk)), contigs::tie_break(graph, &walk))
    });
    let spread = Spread::new(graph, midpoints, &copies.rates);
    let contigs: Vec<Contig> = drafts.par_iter().map(|draft| describe(graph, &skeleton, &spread, draft)).collect();
    let (repeats, tours) = rayon::join(
        || finishing::unresolved_repeats(graph, &skeleton, &drafts, profile),
        || tours::count(&skeleton, &drafts),
    );
    // The flow may have no use for a thinly covered edge, but a contig is there at least once.
    for step in contigs.iter().flat_map(|contig| &contig.walk) {
        graph.edges[step.edge()].copies = graph.edges[step.edge()].copies.max(1);
    }
    Layout { contigs, alternates: alternates::walks(graph), repeats, tours }
}

fn describe(graph: &AssemblyGraph, skeleton: &Skeleton, spread: &Spread, draft: &Draft) -> Contig {
    let (walk, core) = (skeleton.expand(&draft.steps), &skeleton.chains[draft.seed]);
    let (start, end) = graph.walk_ends(&walk);
    let stop = |outward| match skeleton.adjacency.leaving(outward) {
        _ if skeleton.is_circle(draft.seed) => Stop::Circle,
        [] => Stop::Gap,
        _ => Stop::Repeat,
    };
    let covered = core.walk.iter().map(|&step| graph.edges[step.edge()].depth * graph.step_len(step) as f64);
    let (deviation, over_compressed) = spread.judge(&walk);
    Contig {
        len: graph.walk_len(&walk),
        depth: covered.sum::<f64>() / core.len.max(1) as f64,
        copies: core.copies.max(1),
        stops: [stop(!start), stop(end)],
        deviation,
        over_compressed,
        walk,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stop {
    Gap,
    Repeat,
    Circle,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Contig {
    /// `graph.spell(&walk)` is the contig.
    pub walk: Vec<Step>,
    pub len: usize,
    pub depth: f64,
    /// Copies in the genome: more than one for a contig that is itself a repeat.
    pub copies: u32,
    /// Why the contig stops at its start and at its end.
    pub stops: [Stop; 2],
    /// δ of Myers 1995.
    pub deviation: f64,
    pub over_compressed: bool,
}

impl Contig {
    pub fn is_circular(&self) -> bool {
        self.stops[0] == Stop::Circle
    }
}

/// The start (`at_end` false) or the end of the contig with this rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ContigEnd {
    pub contig: usize,
    pub at_end: bool,
}

/// A repeat, or a tangle of repeats, that the reads leave undecided.
#[derive(Clone, Debug, PartialEq)]
pub struct UnresolvedRepeat {
    pub edges: Vec<usize>,
    pub len: usize,
    pub copies: u32,
    pub entering: Vec<ContigEnd>,
    pub leaving: Vec<ContigEnd>,
    /// Reads this long would span it.
    pub spanning_length: usize,
    /// Junctions whose test would decide it.
    pub tests: Vec<(ContigEnd, ContigEnd)>,
}

/// The number of reconstructions of one component.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Tours {
    pub bases: u64,
    pub count: f64,
    /// `exact` or `at_least`.
    pub bound: &'static str,
}

#[derive(Clone, Debug, Default)]
pub struct Layout {
    /// Longest first; the contig at rank `i` is named `contig_{i + 1}`.
    pub contigs: Vec<Contig>,
    /// Walks through the other haplotype's alleles.
    pub alternates: Vec<Vec<Step>>,
    pub repeats: Vec<UnresolvedRepeat>,
    pub tours: Vec<Tours>,
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let circles = self.contigs.iter().filter(|contig| contig.is_circular()).count();
        write!(
            f,
            "Contigs: {} ({circles} circular); repeats left undecided: {}",
            self.contigs.len(),
            self.repeats.len()
        )?;
        if let Some(tours) = self.tours.iter().find(|tours| tours.count > 1.0 || tours.bound != "exact") {
            let bound = if tours.bound == "exact" { "" } else { "at least " };
            write!(f, "; ways to finish the largest undecided part: {bound}{}", tours.count)?;
        }
        match self.contigs.iter().filter(|contig| contig.over_compressed).count() {
            0 => Ok(()),
            flagged => write!(f, "; contigs that may hide a collapsed repeat: {flagged}"),
        }
    }
}
