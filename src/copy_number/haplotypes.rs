//! Tells the two haplotypes of one place from two copies of a repeat.
//!
//! Close up they look the same: two sides, each with half the depth of their flanks. So every
//! variant is first collapsed on trial. A diploid genome then has long chains at one depth, however
//! much of it lay in bubbles, and a repeat still has a multiple of that depth.

use super::rate::{Arrivals, Rates};
use super::variants::{self, Shape, Variant};
use crate::graph::{AssemblyGraph, Edge, Step, likeness};
use crate::profile::Profile;
use crate::settings::Engine;

/// Each trial drops the variants that fail it. Real graphs need two or three.
const MOST_TRIALS: usize = 50;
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
/// A missed overlap leaves a side of up to four reads in a string graph.
const FEWEST_READS: f64 = 5.0;

/// Marks the other side of each variant in single-copy sequence, and credits its reads to the
/// primary side. A side with too few reads to be an allele gets no copy.
pub fn mark_alternates(graph: &mut AssemblyGraph, profile: &Profile) -> Collapsed {
    let mut variants = variants::find(graph);
    // A variant that fails may have hidden the forks that show others to lie in a repeat.
    let Some(trial) = (0..MOST_TRIALS).find_map(|_| Trial::run(graph, &mut variants, profile)) else {
        return Collapsed::default();
    };
    let mut collapsed = Collapsed::default();
    for variant in &variants {
        let is_allele = trial.is_allele(graph, variant, profile);
        collapsed.alleles += u64::from(is_allele);
        collapsed.errors += u64::from(!is_allele);
        for (edge, reads) in credits(graph, variant) {
            graph.edges[edge].arrivals += reads;
        }
        for step in &variant.other {
            (graph.edges[step.edge()].alternate, graph.edges[step.edge()].copies) = (true, is_allele.into());
        }
    }
    collapsed
}

/// Numbers of variants, by what their other side was.
#[derive(Clone, Copy, Default)]
pub struct Collapsed {
    pub alleles: u64,
    pub errors: u64,
}

/// The graph with every variant collapsed, and each of its chains as one edge.
struct Trial {
    rates: Rates,
    /// For each edge of the real graph, the chain that holds it or hides it.
    chain_of: Vec<usize>,
    /// For each chain: whether it forks as a repeat does, and the span of its component.
    chains: Vec<(bool, f64)>,
}

impl Trial {
    /// Keeps the variants that pass, and gives the trial if there were some and they all did.
    fn run(graph: &AssemblyGraph, variants: &mut Vec<Variant>, profile: &Profile) -> Option<Self> {
        let trial = (!variants.is_empty()).then(|| Self::new(graph, variants, profile))?;
        let (tried, mut in_repeat) = (variants.len(), vec![false; graph.edges.len()]);
        variants.retain(|variant| {
            let passes = variant.edges().all(|edge| !in_repeat[edge]) && trial.is_one_place(graph, variant, profile);
            variant.edges().for_each(|edge| in_repeat[edge] |= !passes);
            passes
        });
        (variants.len() == tried).then_some(trial)
    }

    fn new(graph: &AssemblyGraph, variants: &[Variant], profile: &Profile) -> Self {
        let mut hidden: Vec<bool> = graph.edges.iter().map(|edge| edge.alternate).collect();
        variants.iter().flat_map(|variant| &variant.other).for_each(|step| hidden[step.edge()] = true);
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
        Self { rates: Rates::measure(&collapsed, &[], profile), chain_of, chains }
    }

    fn is_one_place(&self, graph: &AssemblyGraph, variant: &Variant, profile: &Profile) -> bool {
        let chain = self.chain_of[variant.primary[0].0.edge()];
        let (forks, component_span) = self.chains[chain];
        let (primary, other) = (Side::primary(graph, variant), Side::other(graph, variant));
        let both = Side { arrivals: primary.arrivals + other.arrivals, span: primary.span.max(other.span) };
        let least_odds = if forks { SINGLE_COPY_ODDS } else { -TELLING_ODDS };
        let half_odds = |side| self.judge(variant, side).map_or(0.0, |side| side.log_odds(0.5, 1.0));
        let is_single = self.rates.arrivals(chain).is_some_and(|chain| chain.a_statistic() > least_odds)
            && match variant.shape {
                Shape::Tangle => half_odds(primary) > TELLING_ODDS,
                _ => self.judge(variant, both).is_some_and(|both| both.a_statistic() > -TELLING_ODDS),
            };
        if !is_single || variant.shape != Shape::Bubble {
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
        let odds = [half_odds(primary), half_odds(other)];
        let has_own_reads =
            self.is_allele(graph, variant, profile) || has_reads(graph, &variant.other) && odds[0] > TELLING_ODDS;
        let is_structural = has_own_reads && odds[0] + odds[1] > TELLING_ODDS && odds[0].min(odds[1]) > -TELLING_ODDS;
        !is_most_of_molecule && (is_structural || is_even(graph, variant))
    }

    /// The other side has too many reads to be made of errors.
    fn is_allele(&self, graph: &AssemblyGraph, variant: &Variant, profile: &Profile) -> bool {
        let own = Side::required(graph, &variant.other);
        (profile.engine == Engine::Euler || own.arrivals >= FEWEST_READS)
            && self.judge(variant, own).is_some_and(|side| side.log_odds(0.5, ERROR_DEPTH) > 0.0)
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
        Self {
            span: Self::required(graph, &variant.other).span,
            ..Self::of(graph, variant.other.iter().map(|&step| (step, 1.0)))
        }
    }

    fn required(graph: &AssemblyGraph, steps: &[Step]) -> Self {
        Self::of(graph, steps.iter().filter(|step| graph.edges[step.edge()].required).map(|&step| (step, 1.0)))
    }
}

/// The reads that each primary edge would have more, if both haplotypes had its allele.
fn credits(graph: &AssemblyGraph, variant: &Variant) -> Vec<(usize, f64)> {
    let (primary, other) = (Side::primary(graph, variant), Side::other(graph, variant));
    let other_is_no_guide = match variant.shape {
        Shape::Bubble => primary.span > other.span && !is_even(graph, variant),
        Shape::Tangle => true,
        Shape::DeadEnd => false,
    };
    let reads = if other_is_no_guide {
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
