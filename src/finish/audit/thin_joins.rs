//! Joins inside a repeat, in a genome that is too thin for them to be trusted.
//!
//! Where reads are few, one copy of a repeat may have a gap on its way out and another on its way in. The two ends that
//! are left overlap, with no fork in the graph and no read against them. What shows is that the contig hangs there on
//! one overlap, and that all of that overlap lies elsewhere too.
//!
//! ```text
//! contig    AAAAAAAAAA RRRRRRRR DDDDDDDDDD        and elsewhere    EEEE RRRRRRRR FFFF
//! reads      ----------------                                       ---------------
//!                        ----------------
//! ```

use std::ops::Range;

use rayon::prelude::*;

use super::cover::Cover;
use super::findings::{Doubt, Kind};
use crate::evidence::mapping::{self, Segment, Target};
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::tuning::Tuning;

/// Below this depth, gaps are so common that over one in fifty such joins is false.
const THIN: f64 = 7.0;
/// The reads cannot tell two copies apart that share this many of their seeds: about 1.5% differences, with those of a
/// thin consensus.
const SHARED_SEEDS: f64 = 0.65;

/// There is a cover for each target, and the first `contigs` of those are judged. A read must go on for `clip` bases
/// beyond a repeat to lead out of it.
pub fn doubts(targets: &[Target], covers: &[&Cover], contigs: usize, clip: i32, tuning: &Tuning) -> Vec<Doubt> {
    let is_thin = |contig: usize, range: &Range<i32>| covers[contig].depth_near(range.start.midpoint(range.end)) < THIN;
    let links = (0..contigs).flat_map(|contig| covers[contig].links().into_iter().map(move |link| (contig, link)));
    let is_suspect = |(contig, link): &(usize, Range<i32>)| link.len() as i32 > clip && is_thin(*contig, link);
    let links: Vec<(usize, Range<i32>)> = Vec::from_iter(links).into_par_iter().filter(is_suspect).collect();
    if links.is_empty() {
        return Vec::new();
    }
    let spell =
        |(contig, link): &(usize, Range<i32>)| &targets[*contig].core_bases()[link.start as usize..link.end as usize];
    let stretches = ReadStore::from_codes(&Vec::from_iter(links.iter().map(spell)));
    let ids: Vec<ReadId> = stretches.ids().collect();
    let places = mapping::every_segment(&SeededReads::untrimmed(&stretches, tuning), targets, &ids);
    let doubt = |places: &[(Segment, f64)]| {
        let ((contig, link), best_score) = (&links[places[0].0.read.index()], places[0].1);
        let is_other_copy = |(place, score): &(Segment, f64)| {
            let (target, shape) = (place.target as usize, covers[place.target as usize].shape);
            let is_itself = target == *contig && shape.distance(link.start, place.on_target.start).abs() < clip;
            let is_whole = place.on_read.len() as i32 + clip >= link.len() as i32;
            !is_itself && is_whole && *score >= SHARED_SEEDS * best_score && is_thin(target, &place.on_target)
        };
        let doubt =
            Doubt { contig: *contig, range: link.clone(), kind: Kind::ThinJoin, reads_for: 0, reads_against: 0 };
        places.iter().any(is_other_copy).then_some(doubt)
    };
    places.chunk_by(|a, b| a.0.read == b.0.read).filter_map(doubt).collect()
}

#[cfg(test)]
mod tests {
    use super::super::findings::Shape;
    use super::*;
    use crate::testing::random_bases;

    /// The doubts of two contigs with one repeat at 20 to 25 kb. Reads of 12 kb start at the given places of the first,
    /// and at every `spacing` bases of the second.
    fn doubted(starts: &[i32], spacing: usize) -> Vec<(usize, Range<i32>)> {
        let contig =
            |seed| [random_bases(seed, 20_000), random_bases(9, 5000), random_bases(seed + 1, 20_000)].concat();
        let targets = [1, 3].map(|seed| Target::of_molecule(contig(seed), false, 0));
        let cover = |starts: &[i32]| {
            Cover::new(Shape { len: 45_000, is_circular: false }, starts.iter().map(|&at| at..at + 12_000).collect())
        };
        let (first, second) = (cover(starts), cover(&Vec::from_iter((0..=33_000).step_by(spacing))));
        let doubts = doubts(&targets, &[&first, &second], 2, 250, &Tuning::for_tests());
        doubts.into_iter().map(|doubt| (doubt.contig, doubt.range)).collect()
    }

    #[test]
    fn a_repeat_that_no_read_spans_is_in_doubt_if_its_other_copy_is_thin_too() {
        assert_eq!(doubted(&[0, 6000, 12_000, 21_000, 30_000], 3000), [(0, 21_000..24_000)]);
        assert_eq!(doubted(&[0, 6000, 12_000, 21_000, 30_000], 500), []);
    }

    #[test]
    fn one_read_across_it_is_enough() {
        assert_eq!(doubted(&[0, 6000, 12_000, 17_000, 21_000, 30_000], 3000), []);
    }
}
