//! Tells two alleles of one place from two copies of a repeat.
//!
//! Close up they look the same: two sides, each with a part of the depth of their flanks. So every
//! bubble is first collapsed on trial. A diploid or mixed genome then has long chains at one depth,
//! however much of it lay in bubbles, and a repeat still has a multiple of that depth.
//!
//! For example, `A P B` and `A Q B` at 15× each collapse to one chain at 30×, and Q is an allele. In
//! `A R P S B R Q S C` the chain `R P S` has twice the depth of A, so P and Q both stay.

use super::bubbles::{self, Bubble, Shape};
use super::sides::{FEWEST_VOTES, Side, Sides};
use crate::evidence::coverage::{Count, Coverage};
use crate::evidence::judge::TELLING;
use crate::genome::graph::{AssemblyGraph, Edge, Role, Step, likeness};
use crate::genome::{Edit, Genome, Proposal, Rule, Support};
use crate::input::profile::Profile;
use crate::input::settings::Engine;
use crate::input::tuning::EVEN_DEPTH;

/// Each trial drops the bubbles that fail it, and real graphs need two or three. Those that pass the last are kept.
const MOST_TRIALS: usize = 20;
/// Log odds, 150 to 1, that a chain which forks like a repeat must have of being single-copy.
const SINGLE_COPY_ODDS: f64 = 5.0;
/// The share of a component that a structural bubble may be. Two unique stretches between two
/// copies of a repeat also make a bubble, but they are most of their molecule.
const LARGEST_BUBBLE: f64 = 0.25;
/// The depth of a side that is only read errors, against that of both sides.
const ERROR_DEPTH: f64 = 0.05;
/// The depth of a minority of cells. With the above, it makes an allele of a side from an eighth of the depth.
const MINORITY_DEPTH: f64 = 0.25;
/// A missed overlap leaves a side of up to four reads in a string graph.
const FEWEST_READS: f64 = 5.0;
/// A side with so many reads, over so many bases or read lengths, shows its depth to a few percent.
const STRAIN_READS: f64 = 400.0;
const STRAIN_BASES: f64 = 200_000.0;
const STRAIN_READ_LENGTHS: f64 = 40.0;

/// Proposes a role for the other side of each bubble in single-copy sequence, and credits its reads to the primary side.
pub fn alternates(genome: &mut Genome, coverage: &Coverage, profile: &Profile) -> Vec<Proposal> {
    let mut proposals = Vec::new();
    for (bubble, role) in proven_bubbles(genome.graph(), coverage, profile) {
        let sides = Sides::of(genome.graph(), coverage, &bubble);
        let depth = |side: Side| side.arrivals * coverage.read_length() / side.exposure.max(coverage.read_length());
        let support = match sides.votes {
            Some(votes) => Support::new(votes.primary as usize, votes.other as usize),
            None => Support::of_depths(depth(sides.primary), depth(sides.other)),
        };
        let rule = if role == Role::Allele { Rule::OtherAllele } else { Rule::ReadErrors };
        let other = bubble.other.iter().map(|step| step.edge()).collect();
        proposals.push(Proposal::new(Edit::Reclassify(other, role), rule, support));
        for (edge, reads) in sides.credits(coverage, &bubble) {
            genome.estimates(edge).gain_reads(reads);
        }
        // Reads have borne out an overlap that they vote for.
        for edge in bubble.edges() {
            let estimates = genome.estimates(edge);
            *estimates.required |= *estimates.votes >= FEWEST_VOTES;
        }
    }
    proposals
}

/// Two strains of one abundance pass for haplotypes, until the sample proves to be a community. Each long alternate is
/// then a genome of its own again.
pub fn restore_strains(graph: &AssemblyGraph, profile: &Profile) -> Vec<Proposal> {
    let shortest = shortest_strain(profile.mean_length.into());
    let strains = graph.edges.iter().enumerate().filter(|(_, edge)| edge.role == Role::Allele && edge.span >= shortest);
    let restore = |(number, edge): (usize, &Edge)| {
        Proposal::new(
            Edit::Reclassify(vec![number], Role::Primary),
            Rule::OtherStrain,
            Support::of_depths(edge.depth, 0.0),
        )
    };
    strains.map(restore).collect()
}

fn shortest_strain(read_length: f64) -> f64 {
    STRAIN_BASES.min(STRAIN_READ_LENGTHS * read_length)
}

/// A bubble that fails may have hidden the forks that show others to lie in a repeat, so those that
/// pass are tried again without it.
fn proven_bubbles(graph: &AssemblyGraph, coverage: &Coverage, profile: &Profile) -> Vec<(Bubble, Role)> {
    let (mut bubbles, mut roles) = (bubbles::find(graph), Vec::new());
    for _ in 0..MOST_TRIALS {
        if bubbles.is_empty() {
            break;
        }
        let trial = Trial::new(graph, coverage, &bubbles, profile);
        let (tried, mut in_repeat) = (bubbles.len(), vec![false; graph.edges.len()]);
        roles.clear();
        bubbles.retain(|bubble| {
            let case = trial.case(bubble);
            let passes = bubble.edges().all(|edge| !in_repeat[edge]) && case.is_one_place();
            bubble.edges().for_each(|edge| in_repeat[edge] |= !passes);
            roles.extend(passes.then(|| if case.is_allele() { Role::Allele } else { Role::Error }));
            passes
        });
        if bubbles.len() == tried {
            break;
        }
    }
    bubbles.into_iter().zip(roles).collect()
}

/// The graph with every bubble collapsed, and each of its chains as one edge.
struct Trial<'a> {
    graph: &'a AssemblyGraph,
    coverage: &'a Coverage,
    engine: Engine,
    /// The coverage of the chains.
    collapsed: Coverage,
    /// For each edge of the real graph, the chain that holds it or hides it.
    chain_of: Vec<usize>,
    chains: Vec<Chain>,
}

#[derive(Clone, Copy)]
struct Chain {
    /// Several ways enter it or leave it, as they do a repeat.
    forks: bool,
    component_len: f64,
}

impl<'a> Trial<'a> {
    fn new(graph: &'a AssemblyGraph, coverage: &'a Coverage, bubbles: &[Bubble], profile: &Profile) -> Self {
        let mut hidden: Vec<bool> = graph.edges.iter().map(Edge::is_alternate).collect();
        bubbles.iter().flat_map(|bubble| &bubble.other).for_each(|step| hidden[step.edge()] = true);
        let adjacency = graph.adjacency_of(|edge| !hidden[edge]);
        let (mut outline, mut chain_of) = (AssemblyGraph { edges: Vec::new(), ..*graph }, vec![0; hidden.len()]);
        for chain in graph.chains(&adjacency) {
            chain.iter().for_each(|step| chain_of[step.edge()] = outline.edges.len());
            let Side { arrivals, exposure } = Side::of(graph, coverage, chain.iter().map(|&step| (step, 1.0)));
            let ((from, to), required) = (graph.walk_ends(&chain), chain.iter().any(|&step| graph.edge(step).required));
            outline.edges.push(Edge { from, to, arrivals, span: exposure, required, ..Edge::default() });
        }
        for bubble in bubbles.iter().rev() {
            let chain = chain_of[bubble.primary[0].0.edge()];
            bubble.other.iter().for_each(|step| chain_of[step.edge()] = chain);
            for (edge, reads) in Sides::of(graph, coverage, bubble).credits(coverage, bubble) {
                outline.edges[chain_of[edge]].arrivals += reads;
            }
        }
        let forks = |edge: &Edge| adjacency.entering(edge.from).len() > 1 || adjacency.leaving(edge.to).len() > 1;
        let mut chains: Vec<_> =
            outline.edges.iter().map(|edge| Chain { forks: forks(edge), component_len: 0.0 }).collect();
        for component in outline.components(|_| true) {
            let len = component.iter().map(|&chain| outline.edges[chain].span).sum();
            component.iter().for_each(|&chain| chains[chain].component_len = len);
        }
        Self { graph, coverage, engine: profile.engine, collapsed: coverage.of_outline(&outline), chain_of, chains }
    }

    fn case<'b>(&'b self, bubble: &'b Bubble) -> Case<'b> {
        let chain = self.chain_of[bubble.primary[0].0.edge()];
        Case { trial: self, bubble, chain, sides: Sides::of(self.graph, self.coverage, bubble) }
    }
}

/// One bubble on trial.
struct Case<'a> {
    trial: &'a Trial<'a>,
    bubble: &'a Bubble,
    chain: usize,
    sides: Sides,
}

impl Case<'_> {
    /// The two sides are alleles of one place in the genome.
    fn is_one_place(&self) -> bool {
        self.lies_in_single_copy()
            && !self.are_two_strains()
            && match self.bubble.shape {
                Shape::DeadEnd => self.sides_make_one_copy(),
                // The reads of a tangle cannot be counted, so the chain beside it must lack them.
                Shape::Tangle => self.odds_of_half(self.sides.primary) > TELLING,
                Shape::Acyclic => {
                    self.sides_make_one_copy()
                        && (self.sides.is_even || self.sides.votes.is_some() || self.both_sides_are_real())
                        && !self.is_most_of_molecule()
                }
            }
    }

    /// The chain through the bubble is not a repeat. One that forks like a repeat must prove it.
    fn lies_in_single_copy(&self) -> bool {
        let least_odds = if self.trial.chains[self.chain].forks { SINGLE_COPY_ODDS } else { -TELLING };
        self.trial.collapsed.arrivals(self.chain).is_some_and(|chain| chain.a_statistic() > least_odds)
    }

    fn sides_make_one_copy(&self) -> bool {
        self.count(self.sides.both()).is_some_and(|both| both.a_statistic() > -TELLING)
    }

    /// Sides of unequal length may be two counts of a tandem repeat, of which one is a false overlap.
    /// Without votes, they are real if the other side has reads, and the two share the depth between them.
    fn both_sides_are_real(&self) -> bool {
        let [primary, other] = [self.sides.primary, self.sides.other].map(|side| self.odds_of_half(side));
        let other_has_reads = self.is_allele() || self.sides.other_required.exposure > 0.0 && primary > TELLING;
        other_has_reads && primary + other > TELLING && primary.min(other) > -TELLING
    }

    /// Haplotypes are equally deep. Sides that each have a depth of their own are two genomes, however alike.
    fn are_two_strains(&self) -> bool {
        let sides = [self.sides.primary, self.sides.other_required];
        let [one, other] = sides.map(|side| side.arrivals / side.exposure);
        let shortest = shortest_strain(self.trial.coverage.read_length());
        sides.iter().all(|side| side.arrivals >= STRAIN_READS && side.exposure >= shortest)
            && one.max(other) > EVEN_DEPTH * one.min(other)
    }

    /// The sides differ in so much of their component that both must be in the genome.
    fn is_most_of_molecule(&self) -> bool {
        let (graph, limit) = (self.trial.graph, LARGEST_BUBBLE * self.trial.chains[self.chain].component_len);
        self.sides.both().exposure > limit && {
            let walk: Vec<Step> = self.bubble.primary.iter().map(|&(step, _)| step).collect();
            let (primary, other) = (graph.spell(&walk), graph.spell(&self.bubble.other));
            let is_within = |one: &[u8], other: &[u8]| likeness::is_within(one, other, limit / one.len().max(1) as f64);
            !is_within(&primary, &other) || !is_within(&other, &primary)
        }
    }

    /// The other side has too many reads to be made of errors.
    fn is_allele(&self) -> bool {
        if let Some(votes) = self.sides.votes.filter(|votes| votes.other >= FEWEST_VOTES) {
            return votes.other_share() > ERROR_DEPTH;
        }
        let own = self.sides.other_required;
        (self.trial.engine == Engine::Euler || own.arrivals >= FEWEST_READS)
            && self.count(own).is_some_and(|side| side.log_odds(MINORITY_DEPTH, ERROR_DEPTH) > 0.0)
    }

    /// The log odds that a side has half of its chain's depth and not all.
    fn odds_of_half(&self, side: Side) -> f64 {
        self.count(side).map_or(0.0, |side| side.log_odds(0.5, 1.0))
    }

    fn count(&self, side: Side) -> Option<Count> {
        self.trial.collapsed.judge(self.chain, side.arrivals, side.exposure)
    }
}
