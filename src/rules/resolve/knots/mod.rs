//! The maximum-likelihood layout of Myers 1995, where it is decisive.
//!
//! A *knot* is a part of the graph with one way in and one way out, its *flanks*, each walked exactly
//! once: a loop between two copies of a repeat, a tandem array, or a mesh of overlaps. Branch and bound
//! finds every walk through it that is comparable to the best, by its depth and by the mates that span
//! it. If they all spell the same, that walk replaces the knot. The paper minimises the deviation δ;
//! here δ only has a veto.
//!
//! For example, `A R B R C` makes a knot of R and B. Every walk from A to C that takes B once is
//! `R B R`, and to skip B or take it twice does not fit its reads.
//!
//! Where reads span a knot, they decide instead (`spanning.rs`).
//!
//! The size of a knot and the search in it are capped, so the whole takes linear time.

mod knot;
mod search;
mod spanning;
mod vetoes;

use rayon::prelude::*;

pub use spanning::span;

use self::knot::{Knot, View};
use crate::evidence::copy_number::Copies;
use crate::genome::graph::reversed;
use crate::genome::graph::{ReadPath, Step};
use crate::genome::mates::{self, Bundles, InsertSize};
use crate::genome::{Genome, Proposal, Rule};
use crate::input::profile::Profile;
use crate::input::reads::Library;

/// A larger knot almost never has only one way through.
const MOST_JUNCTIONS: usize = 24;

/// Replaces each knot that has one likely walk.
pub fn untie(
    genome: &Genome,
    copies: &Copies,
    libraries: &[Library],
    sizes: &[InsertSize],
    profile: &Profile,
) -> Vec<Proposal> {
    let (graph, paths) = (genome.graph(), genome.paths());
    let view = View::new(graph, copies);
    let mut knots = view.knots(MOST_JUNCTIONS);
    knots.retain(|knot| vetoes::is_of_one_depth(&view, knot));
    if knots.is_empty() {
        return Vec::new();
    }
    let locate = |path: ReadPath, aim| mates::pointing(graph, path, aim, |step| view.is_flank(step));
    let (bundles, circles) = (Bundles::new(graph, paths, libraries, sizes, locate), vetoes::small_circles(&view));
    let only_walk = |knot: &Knot| {
        let ends = [knot.entry, !knot.exit];
        let walks = search::comparable_walks(&view, knot, bundles.gap(ends, ends.map(|end| graph.step_len(end))))?;
        let best = walks.first()?;
        let is_same = |other: &[Step]| vetoes::spell_the_same(graph, best, other, profile.error_rate);
        let rule = if walks.iter().all(|other| is_same(other)) { Rule::OnlyWalk } else { Rule::Isomer };
        let has_isomers = || {
            vetoes::may_flip(&view, knot, best, circles[knot.entry.edge()])
                && walks.iter().all(|other| is_same(other) || is_same(&reversed(other)))
        };
        let is_decided = (rule == Rule::OnlyWalk || has_isomers())
            && vetoes::is_evenly_covered(&view, knot, best)
            && !vetoes::may_be_two_plasmids(&view, knot, best, circles[knot.entry.edge()]);
        is_decided.then(|| ([&[knot.entry], &best[..], &[knot.exit]].concat(), rule))
    };
    let solved: Vec<_> = knots.par_iter().filter_map(|knot| Some((knot, only_walk(knot)?))).collect();
    let mut is_untied = vec![false; graph.junctions as usize];
    let bridges: Vec<(Vec<Step>, Rule)> =
        solved.into_iter().filter_map(|(knot, walk)| knot.take_junctions(&mut is_untied).then_some(walk)).collect();
    let uses = graph.uses(bridges.iter().flat_map(|(walk, _)| walk));
    let is_false_overlap = |&number: &usize| {
        let edge = &graph.edges[number];
        uses[number] == 0 && !edge.required && !edge.is_alternate() && is_untied[edge.from.junction()]
    };
    let mut proposals = Proposal::drops(graph, (0..uses.len()).filter(is_false_overlap), Rule::Unwalked);
    proposals
        .extend(bridges.into_iter().map(|(walk, rule)| Proposal::join_by_depth(graph, &view.adjacency, walk, rule)));
    proposals
}
