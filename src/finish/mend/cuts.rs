//! Cuts contigs and opens circles.

use std::ops::Range;

use crate::finish::audit::{Doubt, Kind};
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, Step};
use crate::genome::{Edit, Proposal, Rule, Support};

/// Cuts what the reads contradict, and opens the circles that they do not close.
pub fn cut(graph: &AssemblyGraph, contigs: &[Contig], doubts: &[Doubt]) -> Vec<Proposal> {
    let of_contig = |doubts: &[Doubt]| {
        let contig = &contigs[doubts[0].contig];
        match doubts.iter().filter(|doubt| doubt.kind == Kind::Linear).find_map(|doubt| open_circle(contig, doubt)) {
            Some(opening) => vec![opening],
            None => doubts.iter().flat_map(|doubt| cuts_at(graph, contig, doubt)).collect(),
        }
    };
    Proposal::then_merge(doubts.chunk_by(|a, b| a.contig == b.contig).flat_map(of_contig).collect())
}

fn cuts_at(graph: &AssemblyGraph, contig: &Contig, doubt: &Doubt) -> Vec<Proposal> {
    let Range { start, end } = doubt.range;
    let points = match doubt.kind {
        // What lies between the two ends of a false join belongs to neither side for sure.
        Kind::Contradicted if end - start >= SHORTEST_PIECE => vec![start, end],
        Kind::Contradicted | Kind::DepthStep | Kind::ThinJoin => vec![start.midpoint(end)],
        Kind::Unsupported if contig.is_circular() => vec![start.midpoint(end)],
        _ => Vec::new(),
    };
    let places =
        points.into_iter().filter_map(|at| on_own_edge(graph, contig, at.rem_euclid(contig.len as i32) as usize));
    places.map(|(edge, at)| Proposal::new(Edit::Cut { edge, at }, Rule::ReadsBreakOff, support(doubt))).collect()
}

/// The reads against a contig speak for its change.
fn support(doubt: &Doubt) -> Support {
    Support { reads_for: doubt.reads_against, reads_against: doubt.reads_for }
}

/// A shorter piece between two cuts would be no contig.
const SHORTEST_PIECE: i32 = 200;

/// The edge and the base in it at this point of a contig, unless other contigs may use that edge too.
pub fn on_own_edge(graph: &AssemblyGraph, contig: &Contig, at: usize) -> Option<(usize, usize)> {
    on_edge(graph, contig, at).filter(|place| graph.edges[place.0].copies <= 1)
}

pub fn on_edge(graph: &AssemblyGraph, contig: &Contig, mut at: usize) -> Option<(usize, usize)> {
    for &step in &contig.walk {
        let len = graph.step_len(step);
        if at < len {
            let on_edge = if step.is_reverse() { len - at } else { at };
            return (len > 1).then(|| (step.edge(), on_edge.clamp(1, len - 1)));
        }
        at -= len;
    }
    None
}

/// Only a circle of one edge can be opened.
fn open_circle(circle: &Contig, doubt: &Doubt) -> Option<Proposal> {
    let ([step], len) = (circle.walk[..].try_into().ok()?, circle.len as i32);
    let start = if Step::is_reverse(step) { len - doubt.range.end } else { doubt.range.start }.rem_euclid(len) as usize;
    let edit = Edit::Open { edge: step.edge(), repeat: start..start + doubt.range.len() };
    Some(Proposal::new(edit, Rule::ReadsEnd, support(doubt)))
}
