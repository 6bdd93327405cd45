//! Contigs for what the graph has and no safe walk spells: the middle of a repeat that lies on overlaps alone, and the
//! unit of a tandem array whose edges are each too short to be a contig.

use super::drafts::Draft;
use super::skeleton::{Chain, Skeleton};
use crate::evidence::judge::{self, DECISIVE};
use crate::genome::graph::likeness::Words;
use crate::genome::graph::{AssemblyGraph, Step};

/// The chains with the most bases read come first, since the others often spell the same.
pub fn drafts(graph: &AssemblyGraph, skeleton: &Skeleton, chosen: &[Draft], min_contig: usize) -> Vec<Draft> {
    let (chains, uses) = (&skeleton.chains, skeleton.graph.uses(chosen.iter().flat_map(|draft| &draft.steps)));
    let bases_read =
        |chain: &Chain| chain.walk.iter().map(|&it| graph.edge(it).depth * graph.step_len(it) as f64).sum::<f64>();
    let depths = Vec::from_iter(chains.iter().map(|chain| bases_read(chain) / chain.len.max(1) as f64));
    let is_remnant = |chain: &Chain| chain.walk.iter().all(|&step| graph.edge(step).is_remnant());
    let is_deep = |chain: usize| judge::odds_of_allele(depths[chain] as usize, 0) >= DECISIVE;
    let is_real = |&chain: &usize| uses[chain] == 0 && is_deep(chain) && !is_remnant(&chains[chain]);
    let mut seeds = Vec::from_iter((0..chains.len()).filter(is_real));
    seeds.sort_by(|&a, &b| bases_read(&chains[b]).total_cmp(&bases_read(&chains[a])));
    let (mut is_free, mut candidates) = (Vec::from_iter(chains.iter().map(|chain| chain.copies > 1)), Vec::new());
    for seed in seeds {
        let step = Step::new(seed, false);
        if chains[seed].len >= min_contig {
            candidates.push(Draft { steps: vec![step], seed });
        } else if let Some(unit) = turn_from(skeleton, step, &depths, &mut is_free) {
            let len: usize = unit.iter().map(|step| chains[step.edge()].len).sum();
            let turns = min_contig.div_ceil(len.max(1));
            // It is written no more often than it occurs.
            candidates.extend(
                (len > 0 && turns <= chains[seed].copies as usize).then(|| Draft { steps: unit.repeat(turns), seed }),
            );
        }
    }
    if candidates.is_empty() {
        return candidates;
    }
    let spell = |draft: &Draft| graph.spell(&skeleton.expand(&draft.steps));
    let written =
        chosen.iter().flat_map(|draft| &draft.steps).flat_map(|step| &chains[step.edge()].walk).map(|step| step.edge());
    let alternates =
        (0..graph.edges.len()).filter(|&edge| graph.edges[edge].is_alternate() && graph.edges[edge].required);
    let mut words = Words::of(&Vec::from_iter(written.chain(alternates).map(|edge| &graph.edges[edge].bases[..])));
    candidates.retain(|draft| {
        let bases = spell(draft);
        let is_new = 2 * words.longest_lacked(&bases) > min_contig.max(bases.len().min(4 * min_contig));
        if is_new {
            words.add(&bases);
        }
        is_new
    });
    candidates
}

/// The way round from a step to itself by the deepest repeats that are free. It takes those that it tries.
fn turn_from(skeleton: &Skeleton, first: Step, depths: &[f64], is_free: &mut [bool]) -> Option<Vec<Step>> {
    let mut turn = vec![first];
    while std::mem::take(&mut is_free[turn.last()?.edge()]) {
        let ways = skeleton.adjacency.leaving(skeleton.graph.head(*turn.last()?));
        match *ways.iter().max_by(|a, b| depths[a.edge()].total_cmp(&depths[b.edge()]))? {
            next if next == first => return Some(turn),
            next => turn.push(next),
        }
    }
    None
}
