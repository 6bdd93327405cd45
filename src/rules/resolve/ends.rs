//! The ends of linear molecules that the graph does not show as dead ends.
//!
//! Where the two strands of a molecule are joined in a *hairpin*, as in poxviruses and *Borrelia*, reads
//! run round it and back. Where a molecule ends in *inverted terminal repeats*, as adenoviruses and
//! *Streptomyces* do, both of its ends run into one edge. Searches are capped, so this takes linear time.

use std::collections::VecDeque;

use crate::evidence::coverage::{Coverage, SIGNIFICANT};
use crate::genome::graph::{Adjacency, AssemblyGraph, Edge, Step, likeness};
use crate::genome::{Edit, Proposal, Rule, Support};
use crate::kernels::dna::reverse_complement;

/// Overlaps across one hairpin make a few edges. More are a tangle of another kind.
const LARGEST_TURN: usize = 32;
/// Bases by which the two halves of a turn may differ: a loop at its tip, and the errors of a draft.
const LONGEST_LOOP: usize = 200;
/// A shorter stem may be the arm of an inverted repeat, whose two copies its reads do not show.
const SHORTEST_STEM: usize = 2000;
/// The share of an edge in a turn that the turn's own walk may lack, through the errors of the two drafts.
const MOST_UNSHARED: f64 = 0.1;

/// Cuts each hairpin at its tip.
pub fn cut_hairpins(graph: &AssemblyGraph, coverage: &Coverage) -> Vec<Proposal> {
    let (adjacency, mut doomed, mut tips) = (graph.adjacency(), vec![false; graph.edges.len()], Vec::new());
    // The arms of an inverted repeat turn back too, but two flanks lead into them, with the reads of two copies.
    let is_single = |stem: Step| {
        adjacency.is_dead_end(!graph.tail(stem))
            || Turn::after(graph, &adjacency, !stem).is_some()
            || coverage.arrivals(stem.edge()).is_some_and(|count| count.a_statistic() > 0.0)
    };
    for stem in graph.steps().filter(|&step| graph.step_len(step) >= SHORTEST_STEM) {
        let Some(turn) = Turn::after(graph, &adjacency, stem).filter(|_| is_single(stem)) else { continue };
        if turn.edges.iter().all(|&edge| !doomed[edge]) && !doomed[stem.edge()] && turn.is_hairpin(graph) {
            turn.edges.iter().for_each(|&edge| doomed[edge] = true);
            tips.push((stem, turn));
        }
    }
    tips.retain(|(stem, _)| !doomed[stem.edge()]);
    let mut proposals = Proposal::drops(graph, (0..doomed.len()).filter(|&edge| doomed[edge]), Rule::Hairpin);
    for (stem, Turn { edges, mut bases }) in tips {
        bases.truncate(bases.len() / 2);
        let arrivals = edges.iter().map(|&edge| graph.edges[edge].arrivals).sum();
        let (span, depth) = (bases.len() as f64, graph.edge(stem).depth);
        let cap = Edge { bases, arrivals, span, depth, copies: 1, ..Edge::default() };
        proposals.push(Proposal::new(Edit::Cap(stem, cap), Rule::Hairpin, Support::of_depths(depth, 0.0)));
    }
    Proposal::then_merge(proposals)
}

/// All that lies beyond a stem, if it only leads back into that stem.
struct Turn {
    edges: Vec<usize>,
    /// What the walk of fewest steps through it spells.
    bases: Vec<u8>,
}

impl Turn {
    fn after(graph: &AssemblyGraph, adjacency: &Adjacency, stem: Step) -> Option<Self> {
        let (mut seen, mut through) = (Vec::<Step>::new(), None);
        let mut queue = VecDeque::from([(graph.head(stem), Vec::new())]);
        while let Some((vertex, walk)) = queue.pop_front() {
            for &step in adjacency.leaving(vertex) {
                if step == stem || seen.len() > 2 * LARGEST_TURN {
                    return None;
                } else if step == !stem {
                    through.get_or_insert_with(|| walk.clone());
                } else if !seen.contains(&step) {
                    seen.push(step);
                    queue.push_back((graph.head(step), [&walk[..], &[step]].concat()));
                }
            }
        }
        let bases = graph.spell(&through?);
        let mut edges: Vec<usize> = seen.iter().map(|step| step.edge()).collect();
        edges.sort_unstable();
        edges.dedup();
        Some(Self { edges, bases })
    }

    /// Its second half mirrors its first, and none of its edges has any other sequence.
    fn is_hairpin(&self, graph: &AssemblyGraph) -> bool {
        let (there, back) = self.bases.split_at(self.bases.len() / 2);
        let is_mirrored = likeness::unshared_bases(there, &reverse_complement(back)) <= LONGEST_LOOP;
        let is_in_turn = |&edge: &usize| {
            let bases = &graph.edges[edge].bases;
            bases.len() <= LONGEST_LOOP || likeness::is_within(bases, &self.bases, MOST_UNSHARED)
        };
        is_mirrored && self.edges.iter().all(is_in_turn)
    }
}

/// Spells `T A -T` where a unique edge A leads only into T at both ends, and T has the reads of two
/// copies and is a dead end. Either strand of A gives the same molecule.
pub fn join_terminal_repeats(graph: &AssemblyGraph, coverage: &Coverage) -> Vec<Proposal> {
    let adjacency = graph.primary_adjacency();
    let molecule = |middle: Step| {
        let vertex = graph.head(middle);
        let &[repeat] = adjacency.leaving(vertex) else { return None };
        let is_all = vertex == !graph.tail(middle) && adjacency.entering(vertex).len() == 2;
        let is_terminal =
            adjacency.is_dead_end(graph.head(repeat)) && adjacency.entering(graph.head(repeat)).len() == 1;
        let count = coverage.covering(repeat.edge(), middle)?;
        let has_two_copies =
            count.deviation(1.0) > SIGNIFICANT && count.a_statistic() < 0.0 && count.odds_of_no_more(2.0) > 0.0;
        (is_all && is_terminal && has_two_copies).then_some([[middle, repeat], [!middle, repeat]])
    };
    let middles = (0..graph.edges.len()).filter(|&edge| coverage.is_unique(graph, edge));
    let extend = |walk: [Step; 2]| {
        let support = Support::of_depths(graph.edge(walk[0]).depth, 0.0);
        Proposal::new(Edit::Extend(walk.to_vec()), Rule::TerminalRepeat, support)
    };
    middles.filter_map(|edge| molecule(Step::new(edge, false))).flatten().map(extend).collect()
}
