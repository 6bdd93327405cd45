//! The Eulerian superpath of Pevzner, Tang and Waterman 2001, with reads and mates as paths.
//!
//! The paper detaches one pair of edges x, y at a time, if x is *resolvable*: each path that ends
//! with x is consistent with exactly one way on. Here the detachments start from the single-copy
//! edges, the *anchors*, so that the path in question is the walk detached so far. It grows for as
//! long as it is resolvable, and is postponed when it is not. A walk that reaches the next anchor
//! is checked against the walk from there. All walks of a round are then detached at once, and a
//! path that ends in a repeat whose copy it cannot tell is cut back: the paper's x-cut.
//!
//! A round takes time linear in the paths, times the copies of the repeats that it crosses.

mod ballot;
mod depths;
mod detach;
mod extend;
mod fragments;
mod spent;
#[cfg(test)]
pub mod tests;

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use self::depths::Depths;
use self::detach::{Detached, Onward};
use self::extend::{End, Extension};
use self::fragments::Fragments;
use self::spent::Usage;
use super::mates::{self, InsertSize};
use crate::copy_number::ECHO_DEPTH;
use crate::graph::{Adjacency, AssemblyGraph, Edge, ReadPaths, Step};
use crate::parallel::Balanced;
use crate::profile::Profile;
use crate::reads::Library;

/// Each round works on what the last one has merged, and few find anything after the third.
const MOST_ROUNDS: usize = 4;
/// The A-statistic from which a single-copy edge is an anchor. Its own reads can still refute it.
pub const ANCHOR_ODDS: f64 = 4.0;
/// A single variant between repeat copies makes an edge of k bases, and a few together twice that.
const SHORTEST_ANCHOR: usize = 100;
/// An edge this long is an anchor at any depth until its reads refute it, as those of a plasmid
/// with many copies do not. It is longer than a bacterial rRNA operon.
const ANCHOR_LENGTH: usize = 8000;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SuperpathStats {
    /// x,y-detachments.
    pub detachments: u64,
    /// Pairs of single-copy edges that were joined across a repeat.
    pub bridges: u64,
    /// One for each library.
    pub libraries: Vec<InsertSize>,
}

impl SuperpathStats {
    /// Adds the figures of a later call, whose longer edges give the better insert sizes.
    pub fn absorb(&mut self, later: Self) {
        self.detachments += later.detachments;
        self.bridges += later.bridges;
        self.libraries = later.libraries;
    }
}

impl fmt::Display for SuperpathStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (number, size) in (1..).zip(&self.libraries) {
            write!(f, "Library {number}: {size}. ")?;
        }
        write!(f, "Reads and mates crossed {} repeats", self.bridges)
    }
}

/// Detaches every edge that read paths and mate pairs resolve.
pub fn apply(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    libraries: &[Library],
    profile: &Profile,
) -> SuperpathStats {
    let mut stats = SuperpathStats { libraries: mates::measure(graph, paths, libraries), ..SuperpathStats::default() };
    for _ in 0..MOST_ROUNDS {
        let fragments = Fragments::new(graph, paths, libraries, &stats.libraries);
        if fragments.is_empty() {
            break;
        }
        let mut evidence = Evidence::new(graph, &fragments, profile);
        let extensions = evidence.extend_anchors();
        let onward = Onward::new(&evidence, &extensions);
        let walks = onward.walks(&evidence.anchors);
        if walks.is_empty() {
            break;
        }
        let bridges = onward.bridges.iter().flatten().count() as u64 / 2;
        stats.bridges += bridges;
        stats.detachments += walks.iter().map(|walk| walk.steps.len() as u64 - u64::from(!walk.circular)).sum::<u64>();
        let mut wanted = vec![false; graph.edges.len()];
        let postponed = extensions.iter().flatten().filter(|walk| onward.bridges[walk.steps[0].index()].is_none());
        postponed.flat_map(|walk| onward.beyond_stub(walk)).for_each(|step| wanted[step.edge()] = true);
        let usage = spent::usage(&evidence, &walks, &wanted);
        let (typical, read_length) = (evidence.depths.typical, profile.mean_length as usize);
        detach(graph, paths, walks, &usage);
        drop_echoes(graph, paths, typical, read_length);
        if bridges == 0 {
            break;
        }
    }
    stats
}

/// What one round knows.
struct Evidence<'a> {
    graph: &'a AssemblyGraph,
    adjacency: Adjacency,
    fragments: &'a Fragments,
    /// For each edge.
    anchors: Vec<bool>,
    depths: Depths,
    /// No repeat has been copied yet, so no path has been cut.
    first_round: bool,
}

impl<'a> Evidence<'a> {
    fn new(graph: &'a AssemblyGraph, fragments: &'a Fragments, profile: &Profile) -> Self {
        let is_anchor = |edge: &Edge| {
            // A walk had better pass through a very short edge, with the mates that it brings along.
            let unique = edge.copies == 1 && edge.a_statistic >= ANCHOR_ODDS && edge.bases.len() >= SHORTEST_ANCHOR;
            // What is left of a repeat can look unique, since its depth was shared out by estimate.
            let own = edge.own_bases() >= (edge.bases.len() / 2).min(profile.mean_length as usize);
            edge.required && !edge.alternate && own && (unique || edge.bases.len() >= ANCHOR_LENGTH)
        };
        let anchors: Vec<bool> = graph.edges.iter().map(is_anchor).collect();
        let depths = Depths::new(graph, &anchors, profile);
        let first_round = graph.edges.iter().all(|edge| edge.copied.is_empty());
        Self { graph, adjacency: graph.adjacency(), fragments, anchors, depths, first_round }
    }

    /// The steps that can follow this one.
    fn after(&self, step: Step) -> &[Step] {
        self.adjacency.leaving(self.graph.head(step))
    }

    /// The extension of each step that is an anchor, once the refuted ones are anchors no more.
    fn extend_anchors(&mut self) -> Vec<Option<Extension>> {
        let mut extensions: Vec<Option<Extension>> = self.graph.steps().map(|_| None).collect();
        loop {
            extensions.par_iter_mut().enumerate().balanced().for_each(|(step, extension)| {
                let is_anchor = |step: &Step| self.anchors[step.edge()];
                let holds = |walk: &Extension| walk.end != End::Arrived || walk.steps.last().is_some_and(is_anchor);
                let (step, known) = (Step(step as u32), extension.take().filter(holds));
                *extension = is_anchor(&step).then(|| known.unwrap_or_else(|| extend::extend(self, step)));
            });
            let refuted: Vec<_> = extensions.iter().flatten().filter(|walk| walk.end == End::Refuted).collect();
            if refuted.is_empty() {
                return extensions;
            }
            refuted.iter().for_each(|walk| self.anchors[walk.steps[0].edge()] = false);
        }
    }
}

/// Short edges that were kept in doubt may have merged into a chain long enough for its depth to show
/// that the one copy there was has been taken.
fn drop_echoes(graph: &mut AssemblyGraph, paths: &mut ReadPaths, single_copy: f64, read_length: usize) {
    let is_echo = |edge: &Edge| {
        let mostly_copied = 2 * edge.own_bases() < edge.bases.len();
        mostly_copied && edge.bases.len() > read_length && edge.depth < ECHO_DEPTH * single_copy
    };
    if graph.remove_edges(paths, |_, edge| is_echo(edge)) > 0 {
        graph.merge_chains(paths);
    }
}

fn detach(graph: &mut AssemblyGraph, paths: &mut ReadPaths, walks: Vec<Detached>, usage: &Usage) {
    // `join_walks` keeps an edge while it has copies left.
    let mut refuted = Vec::new();
    for (edge, (&uses, &spent)) in graph.edges.iter_mut().zip(usage.uses.iter().zip(&usage.spent)) {
        if uses > 0 {
            edge.copies = if spent { uses } else { edge.copies.max(uses + 1) };
        }
        if uses == 0 || !spent {
            refuted.push(spent);
        }
    }
    let (walks, circular): (Vec<_>, Vec<_>) = walks.into_iter().map(|walk| (walk.steps, walk.circular)).unzip();
    graph.join_walks(paths, &walks);
    for edge in (refuted.len()..).zip(circular).filter_map(|(edge, circular)| circular.then_some(edge)) {
        let own = graph.add_vertex();
        (graph.edges[edge].from, graph.edges[edge].to) = (own, own);
        graph.drop_broken_paths(paths);
    }
    graph.remove_edges(paths, |edge, _| refuted.get(edge) == Some(&true));
    graph.merge_chains(paths);
}
