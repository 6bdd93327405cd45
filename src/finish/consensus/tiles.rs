//! The drafts in pieces, one for each task.

use std::ops::Range;

use crate::evidence::mapping::{Placement, Target};

/// Bases polished by one task. Their columns fit the second-level cache.
pub const TILE: u32 = 16_384;
/// Bases that are aligned on either side of a region, so that its edges are judged like its middle.
pub const MARGIN: u32 = 100;
/// Bases looked at again on either side of an unsettled place.
const REVISITED: u32 = 40;
/// Places this close share one region.
pub const MERGED: u32 = 8 * REVISITED;

/// A stretch of one draft, inside one tile.
#[derive(Clone, Debug)]
pub struct Region {
    pub draft: usize,
    pub range: Range<u32>,
}

pub fn whole(drafts: &[Target]) -> Vec<Region> {
    drafts.iter().enumerate().flat_map(|(number, draft)| tiled(number, 0..draft.len())).collect()
}

/// The regions that hold these places of a draft, which come in order.
pub fn around(draft: usize, places: &[Range<u32>]) -> Vec<Region> {
    let mut ranges: Vec<Range<u32>> = Vec::new();
    for place in places {
        match ranges.last_mut() {
            Some(last) if place.start <= last.end + MERGED => last.end = place.end + REVISITED,
            _ => ranges.push(place.start.saturating_sub(REVISITED)..place.end + REVISITED),
        }
    }
    ranges.into_iter().flat_map(|range| tiled(draft, range)).collect()
}

fn tiled(draft: usize, range: Range<u32>) -> impl Iterator<Item = Region> {
    (range.start / TILE..range.end.div_ceil(TILE))
        .map(move |tile| Region { draft, range: range.start.max(tile * TILE)..range.end.min((tile + 1) * TILE) })
}

/// For each tile, the placements that reach into it or its margins.
pub fn placements_by_tile(placements: &[Placement], draft_len: u32) -> Vec<Vec<&Placement>> {
    let mut tiles = vec![Vec::new(); draft_len.div_ceil(TILE) as usize];
    for placement in placements {
        let span = placement.span();
        let (first, last) = (span.start.saturating_sub(MARGIN) / TILE, (span.end + MARGIN) / TILE);
        tiles.iter_mut().take(last as usize + 1).skip(first as usize).for_each(|tile| tile.push(placement));
    }
    tiles
}
