//! What is cut from a draft where the graph ends.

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

fn cut(draft: &mut Target, is_dead_end: [bool; 2], lens: [u32; 2]) {
    let [first, last] = [0, 1].map(|side| if is_dead_end[side] { lens[side] } else { 0 });
    if ((first + last) as usize) < draft.core.len() {
        draft.core = draft.core.start + first..draft.core.end - last;
    }
}
