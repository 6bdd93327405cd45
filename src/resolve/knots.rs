//! The maximum-likelihood layout of Myers 1995, where it is decisive.
//!
//! A *knot* is a part of the graph with one way in and one way out, each walked exactly once: a
//! loop between two copies of a repeat, a tandem array, or a mesh of overlaps. Branch and bound
//! finds every walk through it that is nearly as likely as the best, by its depth and by the mates
//! that span it. If they all spell the same,
//! and its reads are spread as evenly as the flanks' are, the walk replaces the knot. The size of a
//! knot and the search in it are capped, so the whole takes linear time.

use rayon::prelude::*;

use super::deviation::Chunk;
use super::mates::{self, Bundles, Gap, InsertSize};
use crate::copy_number::{Copies, DECISIVE, NAT, SIGNIFICANT};
use crate::graph::{Adjacency, AssemblyGraph, ReadPath, ReadPaths, Step, Vertex, reversed};
use crate::profile::Profile;
use crate::reads::Library;

/// A larger knot almost never has only one way through.
const MOST_JUNCTIONS: usize = 24;
/// Steps that the search in one knot may try.
const MOST_TRIALS: usize = 20_000;
/// A longer walk turns round a loop too often for depth to count the turns.
const LONGEST_WALK: usize = 300;
/// Log odds, 150 to 1, from which a stretch of a walk is taken to have half the depth it should.
const ONE_HAPLOTYPE: f64 = 5.0;
/// Two drafts of one sequence differ in length by less than this many times the reads' error rate.
const LENGTH_ERRORS: f64 = 2.0;

/// Replaces each knot that has one likely walk, and returns how many there were.
pub fn untie(
    graph: &mut AssemblyGraph,
    paths: &mut ReadPaths,
    copies: &Copies,
    libraries: &[Library],
    sizes: &[InsertSize],
    profile: &Profile,
) -> usize {
    let view = View { graph, adjacency: graph.primary_adjacency(), copies, error_rate: profile.error_rate };
    let entries = (0..2 * graph.edges.len() as u32).into_par_iter().map(Step).filter(|&step| view.is_anchor(step));
    let knots = entries.filter_map(|entry| view.knot_after(entry));
    let locate = |path: ReadPath, aim| mates::pointing(graph, path, aim, |step| view.is_anchor(step));
    let bundles = Bundles::new(graph, paths, libraries, sizes, locate);
    let solve = |knot: Knot| {
        let ends = [knot.entry, !knot.exit];
        let walk = view.only_walk(&knot, bundles.gap(ends, ends.map(|end| graph.step_len(end))))?;
        Some((knot, walk))
    };
    let mut solved: Vec<(Knot, Vec<Step>)> = knots.filter_map(solve).collect();
    solved.sort_by_key(|(knot, _)| knot.edges.len());
    let (mut claimed, mut onward) = (vec![false; graph.junctions as usize], vec![None; 2 * graph.edges.len()]);
    let mut untied = 0;
    for (knot, walk) in solved {
        if knot.junctions.iter().all(|&junction| !claimed[junction]) {
            knot.junctions.iter().for_each(|&junction| claimed[junction] = true);
            onward[(!knot.exit).index()] = Some((reversed(&walk), !knot.entry));
            onward[knot.entry.index()] = Some((walk, knot.exit));
            untied += 1;
        }
    }
    let walks = string_together(onward);
    // With no copy to spare, an edge goes with the last walk that takes it.
    walks.iter().flatten().for_each(|step| graph.edges[step.edge()].copies = 0);
    graph.join_walks(paths, &walks);
    graph.remove_edges(paths, |_, edge| !edge.required && !edge.alternate && claimed[edge.from.junction()]);
    untied
}

/// `onward` has, for each anchor, the walk through the knot after it and the next anchor.
fn string_together(mut onward: Vec<Option<(Vec<Step>, Step)>>) -> Vec<Vec<Step>> {
    let mut walks = Vec::new();
    for first in (0..onward.len() as u32).map(Step) {
        let mut after = |mut anchor: Step| {
            let mut steps = Vec::new();
            while let Some((walk, next)) = onward[anchor.index()].take() {
                onward[(!next).index()] = None;
                steps.extend(walk.into_iter().chain((next != first).then_some(next)));
                anchor = next;
            }
            steps
        };
        let ahead = after(first);
        if !ahead.is_empty() {
            walks.push([reversed(&after(!first)), vec![first], ahead].concat());
        }
    }
    walks
}

struct Knot {
    entry: Step,
    exit: Step,
    junctions: Vec<usize>,
    edges: Vec<usize>,
}

struct View<'a> {
    graph: &'a AssemblyGraph,
    adjacency: Adjacency,
    copies: &'a Copies,
    error_rate: f64,
}

impl View<'_> {
    fn is_anchor(&self, step: Step) -> bool {
        let edge = &self.graph.edges[step.edge()];
        edge.required && !edge.alternate && edge.copies == 1 && self.copies.is_firm(step.edge())
    }

    /// Grows a region from the head of `entry`, repeats first, until one anchor alone leads out.
    fn knot_after(&self, entry: Step) -> Option<Knot> {
        let (mut junctions, mut edges, mut ways_out) = (Vec::new(), Vec::new(), Vec::new());
        let mut vertex = self.graph.head(entry);
        while junctions.len() < MOST_JUNCTIONS && !self.copies.may_end_at(vertex) {
            junctions.push(vertex.junction());
            ways_out.extend(
                [vertex, !vertex].iter().flat_map(|&side| self.adjacency.leaving(side)).filter(|&&step| step != !entry),
            );
            let is_inside = |step: &mut Step| *step != entry && junctions.contains(&self.graph.head(*step).junction());
            edges.extend(ways_out.extract_if(.., is_inside).filter(|step| !step.is_reverse()).map(Step::edge));
            match ways_out[..] {
                [exit] if self.is_anchor(exit) => {
                    return (!edges.is_empty()).then_some(Knot { entry, exit, junctions, edges });
                }
                _ => {
                    let others = ways_out.iter().filter(|&&step| step != entry);
                    vertex = self
                        .graph
                        .head(*others.min_by_key(|&&step| (self.is_anchor(step), self.graph.step_len(step)))?);
                }
            }
        }
        None
    }

    /// `gap` is what mates say of the distance between the two anchors.
    fn only_walk(&self, knot: &Knot, gap: Option<Gap>) -> Option<Vec<Step>> {
        if !knot.edges.iter().chain([&knot.exit.edge()]).all(|&edge| self.copies.rates.agree(edge, knot.entry.edge())) {
            return None;
        }
        // The flow may leave a loop unvisited, which no walk can, so a walk may cost more than it.
        let flow_cost =
            knot.edges.iter().map(|&edge| self.copies.curves[edge].cost(self.graph.edges[edge].copies.into()));
        let limit = flow_cost.sum::<i64>() + 2 * DECISIVE;
        let uses = vec![0; knot.edges.len()];
        let mut search = Search { view: self, knot, gap, uses, walk: Vec::new(), limit, trials: 0, found: Vec::new() };
        search.extend(self.graph.head(knot.entry), 0)?;
        let (cost, best) = search.found.iter().min()?;
        let mut rivals = search.found.iter().filter(|(other, _)| *other < cost + DECISIVE);
        let is_decided = cost + DECISIVE <= limit && rivals.all(|(_, other)| self.spell_the_same(best, other));
        (is_decided && self.is_evenly_covered(knot, best)).then(|| best.clone())
    }

    /// They differ only in which overlaps they take between the same reads.
    fn spell_the_same(&self, one: &[Step], other: &[Step]) -> bool {
        let [(required, len), (other_required, other_len)] = [one, other].map(|walk| {
            let (required, optional): (Vec<Step>, Vec<Step>) =
                walk.iter().partition(|step| self.graph.edges[step.edge()].required);
            (required, self.graph.walk_len(&optional))
        });
        required == other_required
            && len.abs_diff(other_len) as f64 <= LENGTH_ERRORS * self.error_rate * len.min(other_len) as f64
    }

    /// δ is no more than chance allows. The loop of a plasmid at another depth fails here, and so
    /// does a walk through both haplotypes in turn.
    fn is_evenly_covered(&self, knot: &Knot, walk: &[Step]) -> bool {
        let (mut chunk, mut halved, mut span) = (Chunk::default(), Chunk::default(), 0.0);
        for step in walk.iter().filter(|step| self.graph.edges[step.edge()].required) {
            let Some(arrivals) = self.copies.rates.arrivals(step.edge()) else { continue };
            let uses = walk.iter().filter(|other| other.edge() == step.edge()).count();
            chunk = chunk.then(Chunk::even(arrivals.observed / uses as f64 - arrivals.expected));
            halved = halved.then(Chunk::even(arrivals.log_odds(uses as f64 / 2.0, uses as f64) / uses as f64));
            span += self.graph.edges[step.edge()].span;
        }
        let chance = self.copies.rates.judge(knot.entry.edge(), 0.0, span);
        halved.climb() < ONE_HAPLOTYPE
            && chance.is_some_and(|chance| {
                chunk.range() <= SIGNIFICANT * (chance.inflation * (chance.expected + 1.0)).sqrt()
            })
    }
}

struct Search<'a> {
    view: &'a View<'a>,
    knot: &'a Knot,
    gap: Option<Gap<'a>>,
    /// For each edge of the knot.
    uses: Vec<i64>,
    walk: Vec<Step>,
    /// Walks that cost this much are of no interest.
    limit: i64,
    trials: usize,
    found: Vec<(i64, Vec<Step>)>,
}

impl Search<'_> {
    /// `excess` is the cost of the turns taken beyond each edge's likeliest number, which no way on
    /// can undo. `None` if the search had to give up.
    fn extend(&mut self, vertex: Vertex, excess: i64) -> Option<()> {
        let View { graph, adjacency, copies, .. } = self.view;
        self.trials += 1;
        if self.trials > MOST_TRIALS || self.walk.len() > LONGEST_WALK {
            return None;
        }
        let is_too_long =
            |gap: &Gap| graph.walk_len(&self.walk) as i64 > gap.len && excess + self.misfit() >= self.limit;
        if self.gap.as_ref().is_some_and(is_too_long) {
            return Some(());
        }
        for &step in adjacency.leaving(vertex) {
            if step == self.knot.exit {
                self.finish();
            } else if let Some(rank) = self.knot.edges.iter().position(|&edge| edge == step.edge()) {
                let (curve, uses) = (&copies.curves[step.edge()], self.uses[rank]);
                let excess = excess + (curve.cost(uses + 1) - curve.cost(uses)).max(0);
                if uses < curve.most() && excess < self.limit {
                    self.uses[rank] += 1;
                    self.walk.push(step);
                    self.extend(graph.head(step), excess)?;
                    self.walk.pop();
                    self.uses[rank] -= 1;
                }
            }
        }
        Some(())
    }

    /// What the mates have against the length of the walk so far.
    fn misfit(&self) -> i64 {
        let len = self.view.graph.walk_len(&self.walk) as i64;
        self.gap.as_ref().map_or(0, |gap| (gap.odds_against(len) * NAT as f64) as i64)
    }

    fn finish(&mut self) {
        let curves = self.knot.edges.iter().map(|&edge| &self.view.copies.curves[edge]);
        let costs = curves.zip(&self.uses).map(|(curve, &uses)| (uses >= curve.least()).then(|| curve.cost(uses)));
        if let Some(cost) =
            costs.sum::<Option<i64>>().map(|cost| cost + self.misfit()).filter(|&cost| cost < self.limit)
        {
            self.found.push((cost, self.walk.clone()));
            self.limit = self.limit.min(cost + DECISIVE);
        }
    }
}
