//! Tells the two haplotypes of one place from two copies of a repeat.
//!
//! Close up they look the same: two sides, each with half the depth of their flanks. So every
//! variant is first collapsed on trial. A diploid genome then has long chains at one depth, however
//! much of it lay in bubbles, and a repeat still has a multiple of that depth.

use super::rate::{Arrivals, Rates};
use super::variants::{self, Variant};
use crate::graph::{AssemblyGraph, Edge, ReadPaths, Step, likeness};
use crate::profile::Profile;

/// Log odds, 150 to 1, that a chain which forks like a repeat must have of being single-copy.
const SINGLE_COPY_ODDS: f64 = 5.0;
/// Log odds, 20 to 1, from which depth speaks for or against a variant.
const TELLING_ODDS: f64 = 3.0;
/// Sides that differ by less than this many bases, or this share, are alike in length: small
/// indels and the errors of a draft explain it.
const LENGTH_SLACK: (f64, f64) = (50.0, 0.03);
/// The share of a component that a structural variant may be. Two unique stretches between two
/// copies of a repeat also make a bubble, but they are most of their molecule.
const LARGEST_VARIANT: f64 = 0.25;
/// The depth of a side that is only read errors, against that of both haplotypes.
const ERROR_DEPTH: f64 = 0.05;

/// Marks the other side of each variant in single-copy sequence, and credits its reads to the
/// primary side. A side with too few reads to be an allele gets no copy. Returns the number of alleles.
pub fn mark_alternates(graph: &mut AssemblyGraph, profile: &Profile) -> usize {
    let (variants, hidden) = variants::find(graph);
    if variants.is_empty() {
        return 0;
    }
    let trial = Trial::new(graph, &variants, &hidden, profile);
    let (mut alleles, mut in_repeat) = (0, vec![false; graph.edges.len()]);
    for variant in &variants {
        if variant.edges().any(|edge| in_repeat[edge]) || !trial.is_one_place(graph, variant) {
            variant.edges().for_each(|edge| in_repeat[edge] = true);
            continue;
        }
        let other = trial.judge(variant, Side::other(graph, variant));
        let is_allele =
            has_reads(graph, &variant.other) && other.is_some_and(|side| side.log_odds(0.5, ERROR_DEPTH) > 0.0);
        alleles += usize::from(is_allele);
        for (edge, reads) in credits(graph, variant) {
            graph.edges[edge].arrivals += reads;
        }
        for step in &variant.other {
            (graph.edges[step.edge()].alternate, graph.edges[step.edge()].copies) = (true, is_allele.into());
        }
    }
    alleles
}

/// The graph with every variant collapsed, and each of its chains as one edge.
struct Trial {
    rates: Rates,
    /// For each edge of the real graph, the chain that holds it or hides it.
    chain_of: Vec<usize>,
    /// For each chain: whether it forks at both ends, and the span of its component.
    chains: Vec<(bool, f64)>,
}

impl Trial {
    fn new(graph: &AssemblyGraph, variants: &[Variant], hidden: &[bool], profile: &Profile) -> Self {
        let adjacency = graph.adjacency_of(|edge| !hidden[edge]);
        let (mut collapsed, mut chain_of) = (AssemblyGraph { edges: Vec::new(), ..*graph }, vec![0; hidden.len()]);
        for chain in graph.chains(&adjacency) {
            chain.iter().for_each(|step| chain_of[step.edge()] = collapsed.edges.len());
            let (Side { arrivals, span }, (from, to)) =
                (Side::of(graph, chain.iter().map(|&step| (step, 1.0))), graph.walk_ends(&chain));
            collapsed.edges.push(Edge {
                from,
                to,
                arrivals,
                span,
                required: has_reads(graph, &chain),
                ..Edge::default()
            });
        }
        for variant in variants.iter().rev() {
            let chain = chain_of[variant.primary[0].0.edge()];
            variant.other.iter().for_each(|step| chain_of[step.edge()] = chain);
            credits(graph, variant)
                .into_iter()
                .for_each(|(edge, reads)| collapsed.edges[chain_of[edge]].arrivals += reads);
        }
        let forks = |edge: &Edge| adjacency.entering(edge.from).len() > 1 || adjacency.leaving(edge.to).len() > 1;
        let mut chains: Vec<_> = collapsed.edges.iter().map(|edge| (forks(edge), 0.0)).collect();
        for component in collapsed.components(|_| true) {
            let span = component.iter().map(|&chain| collapsed.edges[chain].span).sum();
            component.iter().for_each(|&chain| chains[chain].1 = span);
        }
        Self { rates: Rates::measure(&collapsed, &ReadPaths::default(), profile), chain_of, chains }
    }

    fn is_one_place(&self, graph: &AssemblyGraph, variant: &Variant) -> bool {
        let chain = self.chain_of[variant.primary[0].0.edge()];
        let (forks, component_span) = self.chains[chain];
        let (primary, other) = (Side::primary(graph, variant), Side::other(graph, variant));
        let both = Side { arrivals: primary.arrivals + other.arrivals, span: primary.span.max(other.span) };
        let least_odds = if forks { SINGLE_COPY_ODDS } else { -TELLING_ODDS };
        let is_single = self.rates.arrivals(chain).is_some_and(|chain| chain.a_statistic() > least_odds)
            && self.judge(variant, both).is_some_and(|both| both.a_statistic() > -TELLING_ODDS);
        if !is_single || !variant.is_bubble {
            return is_single;
        }
        let walk: Vec<Step> = variant.primary.iter().map(|&(step, _)| step).collect();
        let is_most_of_molecule = both.span > LARGEST_VARIANT * component_span && {
            let sides = [graph.spell(&walk), graph.spell(&variant.other)];
            let unshared =
                likeness::unshared_bases(&sides[0], &sides[1]).max(likeness::unshared_bases(&sides[1], &sides[0]));
            unshared as f64 > LARGEST_VARIANT * component_span
        };
        // Sides of unequal length may be two counts of a tandem repeat, of which one is false.
        let longer = if primary.span >= other.span { primary } else { other };
        let is_structural = has_reads(graph, &walk)
            && has_reads(graph, &variant.other)
            && self.judge(variant, longer).is_some_and(|side| side.log_odds(0.5, 1.0) > TELLING_ODDS);
        !is_most_of_molecule && (is_structural || is_even(graph, variant))
    }

    fn judge(&self, variant: &Variant, side: Side) -> Option<Arrivals> {
        self.rates.judge(self.chain_of[variant.primary[0].0.edge()], side.arrivals, side.span)
    }
}

#[derive(Clone, Copy)]
struct Side {
    arrivals: f64,
    span: f64,
}

impl Side {
    fn of(graph: &AssemblyGraph, steps: impl Iterator<Item = (Step, f64)>) -> Self {
        steps.fold(Self { arrivals: 0.0, span: 0.0 }, |side, (step, share)| {
            let edge = &graph.edges[step.edge()];
            Self { arrivals: side.arrivals + share * edge.arrivals, span: side.span + share * edge.span }
        })
    }

    fn primary(graph: &AssemblyGraph, variant: &Variant) -> Self {
        Self::of(graph, variant.primary.iter().copied())
    }

    /// Its optional edges are mostly overlaps between the sides, and add reads but no length.
    fn other(graph: &AssemblyGraph, variant: &Variant) -> Self {
        let steps = || variant.other.iter().map(|&step| (step, 1.0));
        let own = Self::of(graph, steps().filter(|(step, _)| graph.edges[step.edge()].required));
        Self { span: own.span, ..Self::of(graph, steps()) }
    }
}

/// The reads that each primary edge would have more, if both haplotypes had its allele.
fn credits(graph: &AssemblyGraph, variant: &Variant) -> Vec<(usize, f64)> {
    let (primary, other) = (Side::primary(graph, variant), Side::other(graph, variant));
    let is_insertion = variant.is_bubble && has_reads(graph, &variant.other) && primary.span > 2.0 * other.span;
    let reads = if is_insertion {
        primary.arrivals
    } else {
        other.arrivals * primary.span / primary.span.max(other.span).max(1.0)
    };
    let credit = |&(step, share): &(Step, f64)| {
        (step.edge(), reads * share * graph.edges[step.edge()].span / primary.span.max(1.0))
    };
    variant.primary.iter().map(credit).collect()
}

/// Every walk through the bubble has about the same length.
fn is_even(graph: &AssemblyGraph, variant: &Variant) -> bool {
    let (mut places, mut len) = (vec![(graph.tail(variant.primary[0].0), 0)], 0);
    for &(step, _) in &variant.primary {
        len += graph.step_len(step);
        places.push((graph.head(step), len));
    }
    let mut places = rustc_hash::FxHashMap::from_iter(places);
    // The other steps come in topological order.
    variant.other.iter().all(|&step| {
        let place = places[&graph.tail(step)] + graph.step_len(step);
        let known = *places.entry(graph.head(step)).or_insert(place);
        place.abs_diff(known) as f64 <= LENGTH_SLACK.0.max(LENGTH_SLACK.1 * len as f64)
    })
}

fn has_reads(graph: &AssemblyGraph, steps: &[Step]) -> bool {
    steps.iter().any(|step| graph.edges[step.edge()].required)
}
