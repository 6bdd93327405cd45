//! An edge while it is polished, with some of its neighbours' bases on either side. With those, the
//! edge's own ends are no different from its middle, and a circle has no seam.

use std::ops::Range;

use rayon::prelude::*;

use super::placement::Placement;
use crate::dna::{self, Packed, PackedBuf};
use crate::graph::{Adjacency, AssemblyGraph, Step};
use crate::parallel::{self, Balanced};
use crate::trim::Adapters;
use crate::tuning::Tuning;

/// A flank is this many times the least overlap, which leaves room for a chain of seeds.
const FLANK_OVERLAPS: usize = 4;

pub struct Draft {
    pub bases: Vec<u8>,
    packed: PackedBuf,
    /// The edge itself.
    pub core: Range<u32>,
}

/// `range` of the draft is to become `bases`.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub range: Range<u32>,
    pub bases: Vec<u8>,
    /// The reads were all but unanimous, so the place needs no second look.
    pub is_sure: bool,
}

pub fn drafts(graph: &AssemblyGraph, tuning: &Tuning) -> Vec<Draft> {
    let adjacency = graph.adjacency();
    let flank_len = FLANK_OVERLAPS * tuning.min_overlap as usize;
    let draft = |edge: usize| {
        let step = Step::new(edge, false);
        let (before, after) = (
            dna::reverse_complement(&flank(graph, &adjacency, !step, flank_len)),
            flank(graph, &adjacency, step, flank_len),
        );
        let bases = parallel::concat(&[&before, &graph.edges[edge].bases, &after]);
        Draft {
            packed: PackedBuf::from_long(&bases),
            core: before.len() as u32..(bases.len() - after.len()) as u32,
            bases,
        }
    };
    (0..graph.edges.len()).into_par_iter().map(draft).collect()
}

/// The bases after `step`, along the deepest edges.
fn flank(graph: &AssemblyGraph, adjacency: &Adjacency, mut step: Step, len: usize) -> Vec<u8> {
    let mut bases = Vec::new();
    // Edges may be empty, so the steps are bounded too.
    for _ in 0..len {
        let depth = |step: &&Step| graph.edges[step.edge()].depth;
        let Some(&next) = adjacency
            .leaving(graph.head(step))
            .iter()
            .max_by(|a, b| depth(a).total_cmp(&depth(b)))
            .filter(|_| bases.len() < len)
        else {
            break;
        };
        bases.extend(graph.spell_start(next, len - bases.len()));
        step = next;
    }
    bases
}

/// Takes adapter stubs out of the cores that have no flank.
pub fn trim_dead_ends(drafts: &mut [Draft], adapters: &Adapters) {
    const LONGEST_ADAPTER: usize = 64;
    for Draft { bases, core, .. } in drafts.iter_mut().filter(|draft| draft.core.len() > 2 * LONGEST_ADAPTER) {
        if core.start == 0 {
            core.start += adapters.stub(bases) as u32;
        }
        if core.end as usize == bases.len() {
            core.end -= adapters.stub(&dna::reverse_complement(&bases[bases.len() - LONGEST_ADAPTER..])) as u32;
        }
    }
}

impl Draft {
    pub fn len(&self) -> u32 {
        self.bases.len() as u32
    }

    /// An unknown base is A here.
    pub fn packed(&self) -> Packed<'_> {
        self.packed.packed()
    }

    /// Makes the edits, but for any that overlaps an earlier one, and moves the anchors with them.
    /// Returns the new places of those that are not sure or not made.
    pub fn apply(&mut self, mut edits: Vec<Edit>, placements: &mut [Placement]) -> Vec<Range<u32>> {
        if edits.is_empty() {
            return Vec::new();
        }
        edits.par_sort_by_key(|edit| edit.range.start);
        let (mut pieces, mut done, mut len) = (Vec::with_capacity(2 * edits.len() + 1), 0, 0);
        let (mut moves, mut doubtful) = (Vec::with_capacity(edits.len()), Vec::new());
        for edit in &edits {
            let made = edit.range.start >= done;
            let start = len + edit.range.start.saturating_sub(done);
            if made {
                pieces.extend([&self.bases[done as usize..edit.range.start as usize], &edit.bases]);
                (done, len) = (edit.range.end, start + edit.bases.len() as u32);
                moves.push(Move { old: edit.range.clone(), new_end: len });
            }
            doubtful.extend((!made || !edit.is_sure).then_some(start..len));
        }
        pieces.push(&self.bases[done as usize..]);
        let bases = parallel::concat(&pieces);
        let [start, end] = [self.core.start, self.core.end]
            .map(|at| moved(&moves[..moves.partition_point(|made| made.old.start < at)], at));
        let is_open = self.core.end == self.len();
        self.core = start..if is_open { bases.len() as u32 } else { end };
        placements.par_iter_mut().balanced().for_each(|placement| move_anchors(placement, &moves));
        (self.packed, self.bases) = (PackedBuf::from_long(&bases), bases);
        doubtful
    }
}

struct Move {
    old: Range<u32>,
    new_end: u32,
}

/// Where `at` is after the moves that start before it.
fn moved(before: &[Move], at: u32) -> u32 {
    before.last().map_or(at, |last| last.new_end + at.saturating_sub(last.old.end))
}

fn move_anchors(placement: &mut Placement, moves: &[Move]) {
    let (mut before, mut previous, mut left) = (0, None, placement.anchors.len());
    placement.anchors.retain_mut(|anchor| {
        // Anchors come in order, so the search need not go far.
        let mut reach = 8;
        while moves.get(before + reach).is_some_and(|made| made.old.start < anchor.target) {
            (before, reach) = (before + reach, 2 * reach);
        }
        before += moves[before..moves.len().min(before + reach)].partition_point(|made| made.old.start < anchor.target);
        // An anchor beside an edit rested on the draft's error. The outer two stay, to keep the reach.
        let is_beside = before.checked_sub(1).is_some_and(|last| moves[last].old.end + 2 > anchor.target)
            || moves.get(before).is_some_and(|next| next.old.start < anchor.target + 2);
        anchor.target = moved(&moves[..before], anchor.target);
        left -= 1;
        let keep = previous.is_none_or(|previous| previous < anchor.target && (!is_beside || left == 0));
        previous = if keep { Some(anchor.target) } else { previous };
        keep
    });
}
