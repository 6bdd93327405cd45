//! Closes gaps between dead ends with the bases of a long read.

use std::collections::BTreeMap;

use super::votes::{self, Link};
use crate::evidence::mapping::Walk;
use crate::genome::graph::{AssemblyGraph, Edge, Step};
use crate::genome::{Edit, Proposal, Rule, Support};
use crate::input::read_set::SeededReads;
use crate::kernels::dna;

/// A walk that stops this near a dead end has reached it. The last bases there are those of one or two reads.
const NEAR_END: usize = 150;

/// What one read has in a gap, and the bases that it replaces at the two dead ends.
struct Fill {
    bases: Vec<u8>,
    replaced: [usize; 2],
}

pub fn close(graph: &AssemblyGraph, walks: &[Walk], long: &SeededReads) -> Vec<Proposal> {
    let (reads, anchor_len) = (long.reads, long.tuning.min_overlap as usize);
    let adjacency = graph.adjacency();
    let is_dead_end =
        |step: Step| adjacency.leaving(graph.head(step)).is_empty() && adjacency.entering(graph.head(step)).len() == 1;
    let reached = |walk: &Walk| {
        let (first, last) = (walk.steps[0], walk.steps[walk.steps.len() - 1]);
        [(!first, walk.start), (last, graph.step_len(last) - walk.end)].map(|(step, short_by)| {
            (is_dead_end(step) && short_by <= NEAR_END && walk.on_read.len() >= anchor_len).then_some((step, short_by))
        })
    };
    let mut reads_at: BTreeMap<Step, usize> = BTreeMap::new();
    walks.iter().flat_map(reached).flatten().for_each(|(end, _)| *reads_at.entry(end).or_default() += 1);
    let link = |(before, after): (&Walk, &Walk)| {
        let ((from, short_by), (to, other_short_by)) = (reached(before)[1]?, reached(after)[0]?);
        let (start, end) = (before.on_read.end as usize, after.on_read.start as usize);
        let mut bases = Vec::new();
        reads.seq(before.read).unpack(start..end.max(start), &mut bases);
        // Dead ends that overlap, by less than a k-mer or a read, lose that much on one side.
        let fill = Fill { bases, replaced: [short_by + start.saturating_sub(end), other_short_by] };
        let turn = |Fill { bases, replaced: [one, other] }| Fill {
            bases: dna::reverse_complement(&bases),
            replaced: [other, one],
        };
        let has_room = 2 * fill.replaced[0] < graph.step_len(from) && 2 * fill.replaced[1] < graph.step_len(to);
        has_room.then(|| Link::new(from, !to, fill, turn))
    };
    let links = walks.iter().zip(walks.iter().skip(1)).filter(|(one, other)| one.read == other.read).filter_map(link);
    let mut gaps = votes::believed(links.collect());
    // The true ends of molecules are ligated now and then, but most reads stop there.
    gaps.retain(|(gap, _)| 4 * gap.between.len() >= reads_at[&gap.from].min(reads_at[&!gap.to]));
    let fill = |(Link { from, to, mut between }, support): (Link<Vec<Fill>>, Support)| {
        between.sort_by_key(|fill| fill.bases.len() as i64 - (fill.replaced[0] + fill.replaced[1]) as i64);
        let Fill { bases, replaced } = between.swap_remove(between.len() / 2);
        let way = Edge { bases, depth: graph.edge(from).depth, required: true, copies: 1, ..Edge::default() };
        Proposal::new(Edit::Link { from, to, trimmed: replaced, ways: vec![way] }, Rule::LongReadsFillGap, support)
    };
    Proposal::then_merge(gaps.into_iter().map(fill).collect())
}
