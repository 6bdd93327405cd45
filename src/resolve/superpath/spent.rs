//! Decides which edges have no copy left once some walks are detached.
//!
//! The paper knows each edge's multiplicity. Here it is only an estimate, and an edge that goes too
//! early would leave a false chain. So an edge goes when no walk could use it any more, or when its
//! depth is accounted for; more surely so if reads show it beside an edge that stays.

use rayon::prelude::*;

use super::Evidence;
use super::detach::Detached;
use crate::graph::Step;

/// Log odds that an edge has no further copy, before it is taken from beside another.
const ACCOUNTED_FOR: f64 = 0.5;
/// The same, before it is taken although that leaves a dead end, or reads speak against it.
const SURELY_ACCOUNTED_FOR: f64 = 3.0;
/// An edge that is shorter than a read, with less than this share of one copy's depth, may be an
/// error, and keeps no repeat alive.
const FAINT: f64 = 0.4;
/// Reads that stray onto an edge by error stay below this share of one copy's depth.
const SHOWN_SHARE: f64 = 0.15;
/// A repeat that keeps this many times the depth taken from it is also a molecule of its own.
const OWN_MOLECULE: f64 = 3.0;

pub struct Usage {
    /// For each edge, how often the detached walks take it.
    pub uses: Vec<u32>,
    pub spent: Vec<bool>,
}

/// `wanted` marks the edges that an extension which is not detached has taken.
pub fn usage(evidence: &Evidence, walks: &[Detached], wanted: &[bool]) -> Usage {
    let Evidence { graph, anchors, depths, .. } = evidence;
    let (mut uses, mut taken_depth) = (vec![0; graph.edges.len()], vec![0.0; graph.edges.len()]);
    for Detached { steps, .. } in walks {
        let anchor = steps.iter().filter(|step| anchors[step.edge()]).max_by_key(|&&step| graph.step_len(step));
        let single_copy = depths.near(graph, anchor.expect("each walk has a single-copy edge").edge());
        for step in steps {
            uses[step.edge()] += 1;
            taken_depth[step.edge()] += single_copy;
        }
    }
    let accounted_for = |edge: usize, least_odds: f64| {
        // What is left may be one copy of the chromosome, after a plasmid has taken many.
        let single_copy = (taken_depth[edge] / f64::from(uses[edge])).min(depths.typical);
        let odds = depths.odds_of_no_more(&graph.edges[edge], single_copy, taken_depth[edge] / single_copy);
        uses[edge] > 0 && !wanted[edge] && odds >= least_odds
    };
    let is_needed = |edge: usize| match (&graph.edges[edge], uses[edge]) {
        (edge, 0) => {
            let faint = edge.span < depths.read_length && edge.depth < FAINT * depths.typical;
            edge.required && !faint && (!edge.is_remnant() || edge.span > 2.0 * depths.read_length)
        }
        (repeat, _) => {
            !anchors[edge] && repeat.depth > OWN_MOLECULE * taken_depth[edge] && repeat.span > depths.read_length
        }
    };
    let shown = shown_by_reads(evidence, |edge| uses[edge] == 0 && is_needed(edge));
    let is_gone = |edge: usize| accounted_for(edge, if shown[edge] { SURELY_ACCOUNTED_FOR } else { ACCOUNTED_FOR });
    let needed = graph.steps().filter(|step| is_needed(step.edge()));
    let mut sources: Vec<Step> = needed.chain(walks.iter().flat_map(Detached::open_ends).map(|step| !step)).collect();
    sources.sort_unstable();

    let mut left: Vec<bool> = (0..uses.len()).map(|edge| uses[edge] == 0 || !anchors[edge]).collect();
    let usable = between_sources(evidence, &sources, &left);
    left = (0..uses.len()).map(|edge| is_needed(edge) || usable[edge] && !is_gone(edge)).collect();
    let doubtful: Vec<bool> =
        (0..uses.len()).map(|edge| usable[edge] && !accounted_for(edge, SURELY_ACCOUNTED_FOR)).collect();
    restore_ways_on(evidence, &sources, &doubtful, &mut left);
    // These stay even if they lead nowhere now, so that the forks they make are not lost.
    let is_witnessed = |edge: usize| !anchors[edge] && (wanted[edge] || shown[edge] && !is_gone(edge));
    let usable = between_sources(evidence, &sources, &left);
    Usage {
        spent: (0..uses.len()).map(|edge| !is_needed(edge) && !usable[edge] && !is_witnessed(edge)).collect(),
        uses,
    }
}

/// The edges that several reads share with an `untaken` edge, whose copy of them must be left.
fn shown_by_reads(evidence: &Evidence, untaken: impl Fn(usize) -> bool) -> Vec<bool> {
    let untaken: Vec<bool> = (0..evidence.graph.edges.len()).map(untaken).collect();
    let mut strands = vec![0u32; evidence.graph.edges.len()];
    let witnesses =
        evidence.fragments.reads().filter(|read| read.len() > 1 && read.iter().any(|step| untaken[step.edge()]));
    witnesses.collect::<Vec<_>>().into_iter().flatten().for_each(|step| strands[step.edge()] += 1);
    let fewest_reads = (SHOWN_SHARE * evidence.depths.typical).max(2.0);
    strands.into_iter().map(|strands| f64::from(strands) / 2.0 >= fewest_reads).collect()
}

/// The edges that lie on a walk of `allowed` edges from one source to the other strand of one.
fn between_sources(evidence: &Evidence, sources: &[Step], allowed: &[bool]) -> Vec<bool> {
    let (mut reached, mut queue) = (vec![false; 2 * allowed.len()], sources.to_vec());
    while let Some(step) = queue.pop() {
        let onward = evidence.after(step).iter().filter(|next| allowed[next.edge()]);
        queue.extend(onward.filter(|next| !std::mem::replace(&mut reached[next.index()], true)));
    }
    reached.chunks(2).map(|strands| strands[0] && strands[1]).collect()
}

/// Puts back all doubtful edges wherever a walk from a source could otherwise not go on.
fn restore_ways_on(evidence: &Evidence, sources: &[Step], doubtful: &[bool], left: &mut [bool]) {
    let sure = left.to_vec();
    let is_entered = |step: Step| sources.binary_search(&!step).is_ok();
    let (mut reached, mut queue) = (vec![false; 2 * left.len()], sources.to_vec());
    while let Some(step) = queue.pop() {
        let stranded = !evidence.after(step).iter().any(|&next| sure[next.edge()] || is_entered(next));
        for &next in evidence.after(step).iter().filter(|next| sure[next.edge()] || stranded && doubtful[next.edge()]) {
            left[next.edge()] = true;
            if !std::mem::replace(&mut reached[next.index()], true) {
                queue.push(next);
            }
        }
    }
}
