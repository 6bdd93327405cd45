//! Contigs as safe walks: each chain, with what must come before and after it.
//!
//! Where only one edge leaves a vertex, every walk that arrives takes it, so a contig runs on into
//! the repeats beside it. A repeat is spelled at most as often as it occurs. It is entered from one
//! side only, because two contigs from opposite sides could be spelling the same copy. Linear time.

use std::cmp::Reverse;

use super::skeleton::{Chain, Skeleton};
use crate::evidence::copy_number::Copies;
use crate::evidence::coverage::LONGEST_SHARED;
use crate::genome::graph::{AssemblyGraph, Step, reversed};

/// Bases that decide between two contigs of one length.
const TELLING_START: usize = 256;
/// An optional chain of this many mean read lengths is a contig, if the genome most likely walks it.
const LONG_OVERLAP_READS: f64 = 2.0;
/// A chain with less of its own is mostly a remnant.
const LEAST_OWN_SHARE: f64 = 0.25;

/// A contig as a walk in the skeleton.
pub struct Draft {
    pub steps: Vec<Step>,
    /// The chain that it grew from.
    pub seed: usize,
}

/// Single-copy chains come first, and the longest of them have the first claim on a repeat.
pub fn choose(graph: &AssemblyGraph, skeleton: &Skeleton, copies: &Copies, min_contig: usize) -> Vec<Draft> {
    let chains = &skeleton.chains;
    let on_lower_strand = |steps: Vec<Step>| {
        let keeps_strand = skeleton.is_circle(steps[0].edge()) || is_lower_strand(graph, &skeleton.expand(&steps));
        if keeps_strand { steps } else { reversed(&steps) }
    };
    // Other contigs spell a remnant already, so a chain that is little more is a contig only if the genome surely walks it.
    let is_spelled_elsewhere = |chain: &Chain| {
        let own: usize = chain.walk.iter().map(|step| graph.edges[step.edge()].own_bases()).sum();
        !chain.is_walked && (own as f64) < LEAST_OWN_SHARE * chain.len as f64
    };
    // An overlap between two long reads can hold many shorter ones, and sequence that nothing else does.
    let has_reads = |chain: &Chain| {
        chain.required || chain.copies > 0 && chain.len as f64 > LONG_OVERLAP_READS * copies.coverage.read_length()
    };
    let seeds = (0..chains.len()).filter(|&chain| has_reads(&chains[chain]) && !is_spelled_elsewhere(&chains[chain]));
    let mut seeds: Vec<Step> = seeds.map(|chain| on_lower_strand(vec![Step::new(chain, false)])[0]).collect();
    seeds.sort_by_cached_key(|&seed| {
        let chain = &chains[seed.edge()];
        (chain.copies.max(1), Reverse(chain.len), tie_break(graph, &skeleton.expand(&[seed])))
    });
    let mut claims = Claims { real: graph, skeleton, copies, taken: vec![Vec::new(); chains.len()] };
    let mut drafts = Vec::new();
    for seed in seeds {
        if !claims.taken[seed.edge()].is_empty() {
            continue;
        }
        claims.taken[seed.edge()] = vec![seed, !seed];
        let [ahead, behind] = [seed, !seed].map(|outward| claims.extend(outward));
        let steps = [reversed(&behind), vec![seed], ahead].concat();
        if steps.iter().map(|step| chains[step.edge()].len).sum::<usize>() >= min_contig.max(1) {
            drafts.push(Draft { steps: on_lower_strand(steps), seed: seed.edge() });
        } else {
            steps.iter().for_each(|step| _ = claims.taken[step.edge()].pop());
            claims.taken[seed.edge()].clear();
        }
    }
    drafts
}

/// The first bases of a walk.
pub fn tie_break(graph: &AssemblyGraph, walk: &[Step]) -> Vec<u8> {
    walk.iter().flat_map(|&step| graph.spell_start(step, TELLING_START)).take(TELLING_START).collect()
}

/// The walk spells a sequence that sorts no later than its reverse complement.
pub fn is_lower_strand(graph: &AssemblyGraph, walk: &[Step]) -> bool {
    graph.bases_of(walk).le(graph.bases_of(&reversed(walk)))
}

struct Claims<'a> {
    real: &'a AssemblyGraph,
    skeleton: &'a Skeleton,
    copies: &'a Copies,
    /// For each chain, the step by which each contig has entered it. A seed has both, and so is closed.
    taken: Vec<Vec<Step>>,
}

impl Claims<'_> {
    /// Takes the steps that surely follow a seed.
    fn extend(&mut self, seed: Step) -> Vec<Step> {
        let Skeleton { graph, adjacency, chains } = self.skeleton;
        let mut steps = Vec::new();
        while let &[next] = adjacency.leaving(graph.head(*steps.last().unwrap_or(&seed))) {
            if self.is_shared_with_another_strain(seed, next) {
                break;
            }
            let taken = &mut self.taken[next.edge()];
            let is_free = taken.len() < chains[next.edge()].copies as usize && !taken.contains(&!next);
            // Beside a gap, the front end may have merged a repeat with the flank of one copy.
            let is_beside_gap = self.copies.may_end_at(graph.tail(next)) || self.copies.may_end_at(graph.head(next));
            if !chains[seed.edge()].is_walked || !is_free || is_beside_gap {
                break;
            }
            taken.push(next);
            steps.push(next);
        }
        steps
    }

    /// A molecule of another depth runs into this long repeat too, and the repeat may have that strain's bases.
    fn is_shared_with_another_strain(&self, seed: Step, repeat: Step) -> bool {
        let (Skeleton { graph, adjacency, .. }, coverage) = (self.skeleton, &self.copies.coverage);
        let last_unique = |chain: Step| {
            self.skeleton.expand(&[chain]).into_iter().rfind(|step| coverage.is_unique(self.real, step.edge()))
        };
        let at_both_ends = [repeat, !repeat].map(|step| adjacency.entering(graph.tail(step)));
        let mut flanks = at_both_ends.into_iter().flatten().filter_map(last_unique);
        self.skeleton.chains[repeat.edge()].len > LONGEST_SHARED
            && last_unique(seed).is_some_and(|own| flanks.any(|other| !coverage.agree(own, other)))
    }
}
