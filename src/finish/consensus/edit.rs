//! Changes to a draft, and how they move what lies on it.

use std::ops::Range;

use rayon::prelude::*;

use crate::evidence::mapping::{Placement, Target};
use crate::kernels::parallel::{self, Balanced};

/// `range` of the draft is to become `bases`.
#[derive(Clone, Debug, PartialEq)]
pub struct Edit {
    pub range: Range<u32>,
    pub bases: Vec<u8>,
    /// The reads were all but unanimous, so the place needs no second look.
    pub is_sure: bool,
}

/// What making some edits did to a draft.
#[derive(Default)]
pub struct Moves {
    made: Vec<Move>,
    /// The new places of the edits that are not sure, or were not made.
    pub unsettled: Vec<Range<u32>>,
}

struct Move {
    old: Range<u32>,
    new_end: u32,
}

/// Makes the edits, but for any that overlaps an earlier one.
pub fn apply(draft: &mut Target, mut edits: Vec<Edit>) -> Moves {
    let mut moves = Moves::default();
    if edits.is_empty() {
        return moves;
    }
    edits.sort_by_key(|edit| edit.range.start);
    let (mut pieces, mut done, mut len) = (Vec::with_capacity(2 * edits.len() + 1), 0, 0);
    for edit in &edits {
        let (is_made, start) = (edit.range.start >= done, len + edit.range.start.saturating_sub(done));
        if is_made {
            pieces.extend([&draft.bases()[done as usize..edit.range.start as usize], &edit.bases]);
            (done, len) = (edit.range.end, start + edit.bases.len() as u32);
            moves.made.push(Move { old: edit.range.clone(), new_end: len });
        }
        moves.unsettled.extend((!is_made || !edit.is_sure).then_some(start..len));
    }
    pieces.push(&draft.bases()[done as usize..]);
    let bases = parallel::concat(&pieces);
    let end = if draft.core.end == draft.len() { bases.len() as u32 } else { moves.place_of(draft.core.end) };
    draft.rewrite(bases, moves.place_of(draft.core.start)..end);
    moves
}

impl Moves {
    /// Where a point of the old draft is now.
    pub fn place_of(&self, at: u32) -> u32 {
        moved(&self.made[..self.made.partition_point(|made| made.old.start < at)], at)
    }

    pub fn carry(&self, placements: &mut [Placement]) {
        if !self.made.is_empty() {
            placements.par_iter_mut().balanced().for_each(|placement| move_anchors(placement, &self.made));
        }
    }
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

impl Edit {
    /// The least edit that turns `old`, which starts at `start`, into `new`. It lies as far left as it can.
    pub fn between(start: u32, old: &[u8], new: &[u8]) -> Option<Self> {
        let suffix = old.iter().rev().zip(new.iter().rev()).take_while(|(a, b)| a == b).count();
        let (old, new) = (&old[..old.len() - suffix], &new[..new.len() - suffix]);
        let prefix = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        let range = start + prefix as u32..start + old.len() as u32;
        (old != new).then(|| Self { range, bases: new[prefix..].to_vec(), is_sure: true })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::reads::ReadId;
    use crate::kernels::align::Anchor;
    use crate::kernels::dna::from_text;

    #[test]
    fn the_core_and_the_anchors_move_with_the_bases() {
        let mut draft = Target::new(from_text(b"AAAACCCCGGGGTTTTAAAACCCC"), 4..20);
        let edit = |range, bases: &[u8]| Edit { range, bases: from_text(bases), is_sure: true };
        let moves = apply(&mut draft, vec![edit(9..12, b""), edit(1..1, b"TT"), edit(10..11, b"A")]);
        assert_eq!(draft.core_bases(), from_text(b"CCCCGTTTTAAAA"));
        assert_eq!(moves.unsettled.len(), 1, "the edit inside another is not made");
        let anchors = [5, 12, 18].map(|at| Anchor { target: at, query: at }).to_vec();
        let mut placed = [Placement {
            read: ReadId(0),
            reverse: false,
            anchors,
            is_primary: true,
            is_ambiguous: false,
            is_spare: false,
        }];
        moves.carry(&mut placed);
        assert_eq!(placed[0].anchors, [Anchor { target: 7, query: 5 }, Anchor { target: 17, query: 18 }]);
    }

    #[test]
    fn a_gap_in_a_run_lies_at_its_left_end() {
        let edit = Edit::between(10, &from_text(b"CAAAG"), &from_text(b"CAAG")).unwrap();
        assert_eq!((edit.range, edit.bases), (11..12, vec![]));
        assert_eq!(Edit::between(10, &[1, 2], &[1, 2]), None);
    }
}
