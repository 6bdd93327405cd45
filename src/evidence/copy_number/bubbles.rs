//! Finds the places where the graph offers two ways through one stretch of sequence.
//!
//! These are superbubbles (Onodera, Sadakane and Shibuya 2013), which hold any nested ones;
//! tangles that a plain chain bypasses; and dead ends that repeat the sequence beside them, as one
//! haplotype leaves at a gap in its reads.
//! Whether they are haplotypes or copies of a repeat is not decided here.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::evidence::judge;
use crate::genome::graph::{Adjacency, AssemblyGraph, Step, Vertex, likeness};

/// Caps one search, and so makes the whole linear.
const MOST_STEPS: usize = 4000;
/// Edges in a tangle that one haplotype makes by itself, at a palindrome or a tandem repeat.
const LARGEST_TANGLE: usize = 48;
/// A tangle that is this many times longer than the chain beside it is more than its other allele.
const LONGEST_TANGLE: usize = 3;
/// Hiding one bubble can uncover another around it, seldom more than twice over.
const MOST_PASSES: usize = 6;
/// The share of a tangle or a dead end that the sequence beside it may lack.
const MOST_UNSHARED: f64 = 0.1;
/// Standard deviations by which votes must lead. Two equal alleles differ so one time in seven.
const CLEAR_LEAD: f64 = 1.5;

pub struct Bubble {
    /// The steps that stay, each with the share of it that the other side lies beside.
    pub primary: Vec<(Step, f64)>,
    pub other: Vec<Step>,
    pub shape: Shape,
}

/// What the other side is.
#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Free of cycles, with its steps in topological order.
    Acyclic,
    Tangle,
    DeadEnd,
}

/// The bubbles in the order in which they can be collapsed.
pub fn find(graph: &AssemblyGraph) -> Vec<Bubble> {
    let (mut bubbles, mut hidden) = (Vec::new(), Vec::from_iter(graph.edges.iter().map(|edge| edge.is_alternate())));
    for _ in 0..MOST_PASSES {
        let adjacency = graph.adjacency_of(|edge| !hidden[edge]);
        let forks =
            (0..2 * graph.junctions).into_par_iter().map(Vertex).filter(|&vertex| adjacency.leaving(vertex).len() > 1);
        let mut found: Vec<Bubble> = forks.filter_map(|fork| superbubble(graph, &adjacency, fork)).collect();
        found.sort_by_key(|bubble| Reverse(bubble.primary.len() + bubble.other.len()));
        let mut chains: Vec<_> = graph
            .chains(&adjacency)
            .into_iter()
            .flat_map(|chain| [crate::genome::graph::reversed(&chain), chain])
            .collect();
        chains.sort_by_cached_key(|chain| Reverse(graph.walk_len(chain)));
        let (known, mut claimed) = (bubbles.len(), vec![false; graph.edges.len()]);
        let mut accept = |bubble: Bubble, claimed: &mut [bool]| {
            if bubble.edges().all(|edge| !claimed[edge]) {
                bubble.edges().for_each(|edge| claimed[edge] = true);
                bubble.other.iter().for_each(|step| hidden[step.edge()] = true);
                bubbles.push(bubble);
            }
        };
        found.into_iter().for_each(|bubble| accept(bubble, &mut claimed));
        // These two compare sequences, which is not worth doing for a chain that a bubble has.
        // The dearest chains come first, so each is a task of its own.
        let unclaimed = chains.into_par_iter().with_max_len(1).filter(|chain| !claimed[chain[0].edge()]);
        let found = unclaimed.filter_map(|chain| {
            bypassed_tangle(graph, &adjacency, &chain).or_else(|| dead_end(graph, &adjacency, chain))
        });
        found.collect::<Vec<_>>().into_iter().for_each(|bubble| accept(bubble, &mut claimed));
        if bubbles.len() == known {
            break;
        }
    }
    bubbles
}

impl Bubble {
    pub fn edges(&self) -> impl Iterator<Item = usize> {
        self.primary.iter().map(|(step, _)| step).chain(&self.other).map(|step| step.edge())
    }
}

/// The side with the most votes, or with none the deepest. Where those are about even, as between two haplotypes, it is the side
/// with the most arrivals, which has the most sequence.
fn commonest_allele(graph: &AssemblyGraph, most_arrivals: Step, sides: &[Step]) -> Step {
    let has_votes = sides.iter().any(|&side| graph.edge(side).votes > 0);
    let reads = |side: Step| match graph.edge(side) {
        edge if has_votes => f64::from(edge.votes),
        edge => {
            if edge.required {
                edge.depth
            } else {
                0.0
            }
        }
    };
    let favourite = sides.iter().copied().max_by(|&a, &b| reads(a).total_cmp(&reads(b))).unwrap_or(most_arrivals);
    let [most, other] = [favourite, most_arrivals].map(reads);
    let lead = if has_votes {
        most - other > CLEAR_LEAD * (most + other).sqrt()
    } else {
        judge::odds_of_majority(most as usize, other as usize) >= judge::TELLING
    };
    if lead { favourite } else { most_arrivals }
}

/// The superbubble that opens at `source`. Its primary side is the walk with the most reads.
fn superbubble(graph: &AssemblyGraph, adjacency: &Adjacency, source: Vertex) -> Option<Bubble> {
    // For each vertex met: the ways in that are still to come, and the best walk's reads and last step.
    let mut met: FxHashMap<Vertex, (usize, f64, Option<Step>)> = FxHashMap::from_iter([(source, (0, 0.0, None))]);
    let (mut steps, mut ready, mut unfinished) = (Vec::new(), vec![source], 1);
    let sink = loop {
        let vertex = ready.pop().filter(|_| steps.len() <= MOST_STEPS)?;
        unfinished -= 1;
        if unfinished == 0 && vertex != source {
            break vertex;
        } else if adjacency.leaving(vertex).is_empty() {
            return None;
        }
        for &step in adjacency.leaving(vertex) {
            let (next, edge) = (graph.head(step), &graph.edges[step.edge()]);
            if next == source || met.contains_key(&!next) {
                return None;
            }
            let reads = met[&vertex].1 + if edge.required { edge.arrivals } else { 0.0 };
            unfinished += usize::from(!met.contains_key(&next));
            let (to_come, most, last) = met.entry(next).or_insert((adjacency.entering(next).len(), reads, Some(step)));
            if reads > *most {
                (*most, *last) = (reads, Some(step));
            }
            *to_come -= 1;
            ready.extend((*to_come == 0).then_some(next));
            steps.push(step);
        }
    };
    let mut primary: Vec<Step> = std::iter::successors(met[&sink].2, |&step| met[&graph.tail(step)].2).collect();
    primary.reverse();
    if let [deepest] = &mut primary[..] {
        let is_whole_side = |&step: &Step| graph.tail(step) == source && graph.head(step) == sink;
        let whole_sides: Vec<Step> = steps.iter().copied().filter(is_whole_side).collect();
        *deepest = commonest_allele(graph, *deepest, &whole_sides);
    }
    steps.retain(|step| !primary.contains(step));
    Some(Bubble { primary: primary.into_iter().map(|step| (step, 1.0)).collect(), other: steps, shape: Shape::Acyclic })
}

/// All that hangs from the two ends of a chain, if it is tied to the rest of the graph nowhere else
/// and spells little that the chain does not.
fn bypassed_tangle(graph: &AssemblyGraph, adjacency: &Adjacency, chain: &[Step]) -> Option<Bubble> {
    let (fork, join) = graph.walk_ends(chain);
    let gates = [fork, !join];
    if fork.junction() == join.junction() || adjacency.leaving(fork).len() < 2 {
        return None;
    }
    let (mut other, mut queue) = (Vec::<Step>::new(), gates.to_vec());
    while let Some(vertex) = queue.pop() {
        for &step in adjacency.leaving(vertex) {
            if step == chain[0]
                || !step == chain[chain.len() - 1]
                || other.iter().any(|known| known.edge() == step.edge())
            {
                continue;
            } else if gates.contains(&graph.head(step)) || other.len() == LARGEST_TANGLE {
                return None;
            }
            other.push(step);
            queue.extend([graph.head(step), !graph.head(step)].iter().filter(|_| !gates.contains(&!graph.head(step))));
        }
    }
    let (len, is_tied_twice) = (graph.walk_len(&other), adjacency.leaving(!join).len() > 1);
    if chain.iter().all(|step| !graph.edges[step.edge()].required) || len > LONGEST_TANGLE * graph.walk_len(chain) {
        return None;
    }
    let reach = if is_tied_twice { usize::MAX } else { LONGEST_TANGLE * len };
    let mut beside: Vec<u8> = chain.iter().flat_map(|&step| graph.spell_start(step, reach)).take(reach).collect();
    beside.extend(crate::kernels::dna::reverse_complement(&beside));
    let share = if is_tied_twice { 1.0 } else { (len as f64 / graph.walk_len(chain).max(1) as f64).min(1.0) };
    let shape = if is_tied_twice { Shape::Tangle } else { Shape::DeadEnd };
    is_spelled_in(graph, &other, &beside).then(|| Bubble {
        primary: chain.iter().map(|&step| (step, share)).collect(),
        other,
        shape,
    })
}

fn is_spelled_in(graph: &AssemblyGraph, steps: &[Step], beside: &[u8]) -> bool {
    let bases = graph.spell(steps);
    !bases.is_empty() && likeness::is_within(&bases, beside, MOST_UNSHARED)
}

/// A chain from a fork to a dead end, if a walk from the same fork spells it too.
fn dead_end(graph: &AssemblyGraph, adjacency: &Adjacency, chain: Vec<Step>) -> Option<Bubble> {
    let ((fork, end), len) = (graph.walk_ends(&chain), graph.walk_len(&chain));
    if adjacency.leaving(fork).len() < 2 || !adjacency.leaving(end).is_empty() || adjacency.entering(end).len() > 1 {
        return None;
    }
    let (mut primary, mut beside, mut vertex) = (Vec::<(Step, f64)>::new(), Vec::new(), fork);
    while beside.len() < len {
        let is_new =
            |step: &&Step| step.edge() != chain[0].edge() && primary.iter().all(|(used, _)| used.edge() != step.edge());
        let goes_on = |step: Step| !adjacency.leaving(graph.head(step)).is_empty();
        let ways = adjacency.leaving(vertex).iter().filter(is_new);
        let step =
            *ways.max_by_key(|&&step| (goes_on(step), graph.step_len(step))).filter(|_| primary.len() < MOST_STEPS)?;
        let bases = graph.spell_start(step, len - beside.len());
        primary.push((step, bases.len() as f64 / graph.step_len(step).max(1) as f64));
        beside.extend(bases);
        vertex = graph.head(step);
    }
    is_spelled_in(graph, &chain, &beside).then_some(Bubble { primary, other: chain, shape: Shape::DeadEnd })
}
