//! Where a polished draft ends: at a dead end of the graph, and where a circle closes.

use std::ops::Range;

use crate::evidence::mapping::{Placement, Target};
use crate::input::profile::stated_errors;
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::trim;
use crate::kernels::dna;
use crate::kernels::dna::WORD_BASES;

/// At this depth, what one read alone spells is a small loss if it is right, and it may be a chimera's other half.
const GOOD_DEPTH: u64 = 12;
/// At any depth, it is not worth having from a read with this many times the usual errors.
const POOR_READ: f64 = 2.0;

/// Takes from each end with no flank what only one read spells, and then any stub of an adapter.
pub fn trim(draft: &mut Target, placements: &[Placement], seeded: &SeededReads) {
    let is_dead_end = [draft.core.start == 0, draft.core.end == draft.len()];
    let covered: u64 = placements.iter().map(|placement| placement.span().len() as u64).sum();
    let is_deep = covered >= GOOD_DEPTH * u64::from(draft.len());
    let lone_bases = |distance: &dyn Fn(Range<u32>) -> u32| {
        let mut nearest: Vec<_> = placements.iter().map(|placed| (distance(placed.span()), placed.read)).collect();
        let (first, &mut (second, _), _) = nearest.select_nth_unstable(1);
        if is_deep || is_poor(first[0].1, seeded) { second } else { 0 }
    };
    if placements.len() > 1 {
        let lens = [lone_bases(&|span| span.start), lone_bases(&|span| draft.len().saturating_sub(span.end))];
        cut(draft, is_dead_end, lens);
    }
    let bases = draft.core_bases();
    if bases.len() > 2 * trim::REACH {
        let ends = [bases, &dna::reverse_complement(&bases[bases.len() - trim::REACH..])];
        let stubs = ends.map(|end| seeded.adapters.stub(end) as u32);
        cut(draft, is_dead_end, stubs);
    }
}

/// Only its qualities can tell, since the draft is that read there. Those of a short read fall towards its end anyway.
fn is_poor(read: ReadId, SeededReads { reads, tuning, clear, .. }: &SeededReads) -> bool {
    let (clear, usual) = (clear[read.index()], tuning.error_rate * f64::from(clear[read.index()].len()));
    !tuning.short_reads
        && stated_errors(reads, read, clear.start..clear.end).is_some_and(|errors| errors > POOR_READ * usual)
}

/// Makes a circle's core one whole turn. Its closing point was polished twice, once at each end, and a change there may
/// have gone into the core both times or neither.
pub fn close_circle(draft: &mut Target) {
    const FURTHEST: usize = 200;
    let (bases, start, end) = (draft.bases(), draft.core.start as usize, draft.core.end as usize);
    let Some(first_word) = bases.get(start..start + WORD_BASES).filter(|_| end > start + FURTHEST) else { return };
    let nearest_first = (0..FURTHEST).flat_map(|distance| [end + distance, end - distance]);
    if let Some(end) = nearest_first.into_iter().find(|&at| bases.get(at..at + WORD_BASES) == Some(first_word)) {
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
    use crate::input::reads::{LoadOptions, load_bytes};
    use crate::input::tuning::Tuning;
    use crate::kernels::align::Anchor;

    #[test]
    fn at_thin_depth_only_a_poor_read_loses_what_it_spells_alone() {
        let bases = crate::testing::random_bases(1, 3000);
        let record = |bases: &[u8], qualities: &[u8]| {
            [b"@r\n", &dna::to_text(bases)[..], b"\n+\n", &qualities.repeat(1000), b"\n"].concat()
        };
        let text = [record(&bases[..2000], b"+,"), record(&bases[1000..], b"HI")].concat();
        let (reads, tuning) = (load_bytes(&text, &LoadOptions::default(), 1 << 16).unwrap().0, Tuning::for_tests());
        let placed = |read: u32| {
            let anchors = [0, 2000].map(|query| Anchor { target: 1000 * read + query, query }).to_vec();
            Placement {
                read: ReadId(read),
                reverse: false,
                anchors,
                is_primary: true,
                is_ambiguous: false,
                is_spare: false,
            }
        };
        let mut draft = Target::new(bases.clone(), 0..3000);
        trim(&mut draft, &[placed(0), placed(1)], &SeededReads::untrimmed(&reads, &tuning));
        assert_eq!(draft.core, 1000..3000);
    }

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
