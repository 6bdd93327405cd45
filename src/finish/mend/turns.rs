//! Gives a tandem array that no read spans the number of turns that its depth has.

use super::cuts::on_own_edge;
use crate::finish::audit::Miscount;
use crate::finish::contigs::Contig;
use crate::genome::graph::AssemblyGraph;
use crate::genome::{Edit, Proposal, Rule, Support};

/// An edge is changed in one place at a time, so that the other places hold.
pub fn count_turns(graph: &AssemblyGraph, contigs: &[Contig], miscounts: &[Miscount]) -> Vec<Proposal> {
    let mut changed = Vec::new();
    let change = |&Miscount { contig, ref range, depth, unit }: &Miscount| {
        let (contig, unit) = (&contigs[contig], unit?);
        let written = range.len() as f64 / unit as f64;
        let gained = ((depth * written).max(1.0) - written).round() as isize;
        // The first unit is known to come again right after itself.
        let start = range.start.rem_euclid(contig.len as i32) as usize;
        let len = unit * if gained < 0 { gained.unsigned_abs() } else { 1 };
        let [(edge, one), (same_edge, other)] =
            [on_own_edge(graph, contig, start)?, on_own_edge(graph, contig, start + len)?];
        if gained == 0 || (edge, one.abs_diff(other)) != (same_edge, len) || changed.contains(&edge) {
            return None;
        }
        changed.push(edge);
        let range = one.min(other)..one.max(other);
        let bases = graph.edges[edge].bases[range.clone()].repeat(usize::try_from(gained + 1).unwrap_or(0));
        let support = Support::of_depths(depth * contig.depth, 0.0);
        Some(Proposal::new(Edit::Replace { edge, range, bases }, Rule::DepthCountsTurns, support))
    };
    miscounts.iter().filter_map(change).collect()
}
