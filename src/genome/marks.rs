//! Turns a proposal into a decision, and marks its place on the edges that will outlast it.

use super::graph::{Adjacency, AssemblyGraph, Mark, Role, Step};
use super::journal::{Action, Decision, Journal};
use super::proposal::{Edit, Proposal};

pub fn record(graph: &mut AssemblyGraph, journal: &mut Journal, proposals: &[Proposal]) {
    let mut is_going = vec![false; graph.edges.len()];
    proposals.iter().flat_map(|it| set_aside(&it.edit)).for_each(|&edge| is_going[edge] = true);
    let staying = is_going.contains(&true).then(|| graph.adjacency_of(|edge| !is_going[edge]));
    for Proposal { edit, grounds } in proposals {
        let Some((rule, support)) = *grounds else { continue };
        let (action, bases) = describe(graph, edit);
        let parts = match edit {
            Edit::Join(walk) | Edit::Extend(walk) => walk.len() - 1,
            Edit::Add(more) => more.0.components(|_| true).len(),
            _ => 0,
        };
        for (edge, at) in places(graph, staying.as_ref(), edit) {
            graph.edges[edge].marks.push(Mark { at: at as u32, decision: journal.0.len() as u32 });
        }
        journal.0.push(Decision { action, rule, support, bases: bases as u32, parts: parts as u32 });
    }
}

/// The edges that an edit takes from the contigs.
fn set_aside(edit: &Edit) -> &[usize] {
    match edit {
        Edit::Drop(edge) => std::slice::from_ref(edge),
        Edit::Reclassify(edges, Role::Allele | Role::Error) => edges,
        _ => &[],
    }
}

fn describe(graph: &AssemblyGraph, edit: &Edit) -> (Action, usize) {
    let len = |edges: &[usize]| edges.iter().map(|&edge| graph.edges[edge].bases.len()).sum();
    match edit {
        Edit::Join(walk) => (Action::Join, graph.walk_len(&walk[1..walk.len() - 1])),
        Edit::Extend(walk) => (Action::Extend, graph.walk_len(&walk[1..])),
        Edit::Link { ways, .. } => (Action::Join, ways[0].bases.len()),
        Edit::Cap(..) | Edit::End(_) | Edit::Cut { .. } | Edit::Open { .. } => (Action::Cut, 0),
        Edit::Drop(_) | Edit::Reclassify(_, Role::Error) => (Action::Drop, len(set_aside(edit))),
        Edit::Reclassify(edges, Role::Allele) => (Action::SetAside, len(edges)),
        Edit::Reclassify(edges, Role::Primary) => (Action::Restore, len(edges)),
        Edit::Dormant { len, .. } => (Action::Drop, *len),
        Edit::Add(more) => (Action::Add, more.0.edges.iter().map(|edge| edge.bases.len()).sum()),
        Edit::Replace { bases, .. } | Edit::Respell { bases, .. } => (Action::Replace, bases.len()),
        Edit::Leave { .. } | Edit::Turn(_) | Edit::MergeChains => unreachable!("upkeep has no grounds"),
    }
}

/// A join is marked on its two unique sides, since a repeat's marks would go to all of its copies. What is taken away is
/// marked where it branched off. New edges get their marks as they are added.
fn places(graph: &AssemblyGraph, staying: Option<&Adjacency>, edit: &Edit) -> Vec<(usize, usize)> {
    let before_head =
        |step: Step, bases: usize| (step.edge(), if step.is_reverse() { bases } else { graph.step_len(step) - bases });
    match *edit {
        Edit::Join(ref walk) => vec![before_head(walk[0], 0), before_head(!walk[walk.len() - 1], 0)],
        Edit::Extend(ref walk) => vec![before_head(walk[0], 0)],
        Edit::Link { from, to, trimmed, .. } => vec![before_head(from, trimmed[0]), before_head(!to, trimmed[1])],
        Edit::End(step) => vec![before_head(step, 0)],
        Edit::Dormant { ref places, .. } => places.clone(),
        Edit::Cut { edge, at } => vec![(edge, at)],
        Edit::Replace { edge, ref range, .. } => vec![(edge, range.start), (edge, range.end)],
        Edit::Reclassify(ref edges, Role::Primary) => vec![(edges[0], 0)],
        _ => {
            let ends = set_aside(edit).iter().flat_map(|&edge| [graph.edges[edge].from, !graph.edges[edge].to]);
            let before = ends.filter_map(|end| staying?.entering(end).next());
            before.take(1).map(|step| before_head(step, 0)).collect()
        }
    }
}
