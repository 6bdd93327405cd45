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

use super::cover::Cover;
use super::findings::{Doubt, Kind};
use crate::mapping::{self, Segment, Target};
use crate::read_set::SeededReads;
use crate::reads::{ReadId, ReadStore};
use crate::tuning::Tuning;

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
    let links: Vec<(usize, Range<i32>)> =
        links.filter(|(contig, link)| link.len() as i32 > clip && is_thin(*contig, link)).collect();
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
