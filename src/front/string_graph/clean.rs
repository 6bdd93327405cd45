//! Removes what errors and repeats leave in a reduced graph.
//!
//! None of these passes chooses between two routes that could both be in the genome.

use super::arcs::ReadGraph;
use super::stats::StringGraphStats;
use super::{bubbles, false_overlaps, superbubbles, tips};
use crate::input::tuning::Tuning;

/// Each pass can uncover work for the others. Real graphs settle in two or three rounds.
const MOST_ROUNDS: usize = 10;

pub fn clean(graph: &mut ReadGraph, tuning: &Tuning, stats: &mut StringGraphStats) {
    for _ in 0..MOST_ROUNDS {
        let arcs = graph.live_arcs();
        // A faulty read must be gone before its overlaps are taken for the best.
        if !tuning.is_exact() {
            stats.tips += tips::cut(graph);
        }
        stats.weak_overlaps += false_overlaps::drop_outdone(graph, tuning);
        stats.bubbles += bubbles::drop_needless_rescues(graph, tuning);
        stats.bubbles += bubbles::pop(graph, tuning) + superbubbles::pop(graph, tuning);
        // These have evidence at one end only, and so wait until nothing else is left to clean.
        if graph.live_arcs() == arcs {
            stats.weak_overlaps += false_overlaps::drop_bridges(graph);
        }
        if graph.live_arcs() == arcs {
            break;
        }
    }
}
