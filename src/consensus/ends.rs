//! Where a polished draft ends: at a dead end of the graph, and where a circle closes.

use crate::dna;
use crate::mapping::{Placement, Target};
use crate::trim::Adapters;

/// No adapter's stub is longer.
const LONGEST_STUB: usize = 176;
/// At this depth, what one read alone spells is a small loss if it is right, and it may be a chimera's other half.
const GOOD_DEPTH: u64 = 12;

/// Takes from each end with no flank what only one read spells, and then any stub of an adapter.
pub fn trim(draft: &mut Target, placements: &[Placement], adapters: &Adapters) {
    let is_dead_end = [draft.core.start == 0, draft.core.end == draft.len()];
    let covered: u64 = placements.iter().map(|placement| placement.span().len() as u64).sum();
    if covered >= GOOD_DEPTH * u64::from(draft.len()) && placements.len() > 1 {
        let second_least = |mut values: Vec<u32>| *values.select_nth_unstable(1).1;
        let start = second_least(placements.iter().map(|placement| placement.span().start).collect());
        let spare = second_least(placements.iter().map(|it| draft.len().saturating_sub(it.span().end)).collect());
        cut(draft, is_dead_end, [start, spare]);
    }
    let bases = draft.core_bases();
    if bases.len() > 2 * LONGEST_STUB {
        let ends = [bases, &dna::reverse_complement(&bases[bases.len() - LONGEST_STUB..])];
        let stubs = ends.map(|end| adapters.stub(end) as u32);
        cut(draft, is_dead_end, stubs);
    }
}

/// Makes a circle's core one whole turn. Its closing point was polished twice, once at each end, and a change there may
/// have gone into the core both times or neither.
pub fn close_circle(draft: &mut Target) {
    const WORD: usize = 32;
    const FURTHEST: usize = 200;
    let (bases, start, end) = (draft.bases(), draft.core.start as usize, draft.core.end as usize);
    let Some(first_word) = bases.get(start..start + WORD).filter(|_| end > start + FURTHEST) else { return };
    let nearest_first = (0..FURTHEST).flat_map(|distance| [end + distance, end - distance]);
    if let Some(end) = nearest_first.into_iter().find(|&at| bases.get(at..at + WORD) == Some(first_word)) {
        draft.core.end = end as u32;
    }
}

fn cut(draft: &mut Target, is_dead_end: [bool; 2], lens: [u32; 2]) {
    let [first, last] = [0, 1].map(|side| if is_dead_end[side] { lens[side] } else { 0 });
    if ((first + last) as usize) < draft.core.len() {
        draft.core = draft.core.start + first..draft.core.end - last;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_circle_is_cut_to_one_turn() {
        let circle = crate::testing::random_bases(1, 1000);
        for end in [1470, 1500, 1531] {
            let mut draft = Target::new(circle.repeat(2), 500..end);
            close_circle(&mut draft);
            assert_eq!(draft.core, 500..1500);
        }
    }
}
