//! What the overlaps say of each read's strain or haplotype. The consensus needs it, since seeds cannot tell close
//! ones apart: their drafts differ less than a read does from either.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::overlaps::Overlaps;
use crate::front::matches::Match;
use crate::input::reads::ReadId;
use crate::kernels::parallel::Balanced;

/// A read is parted if this many of its overlaps are with another copy, and one in so many. One poor read may be
/// parted from all its neighbours, and that says nothing of them.
const FEWEST_PARTED: u32 = 2;
const PARTED_ONE_IN: u32 = 4;
/// A host overlaps a read by this share of the longest such overlap.
const HOST_SHARE: f64 = 0.9;

/// Empty if nothing is known.
#[derive(Default, Serialize, Deserialize)]
pub struct ReadStrains {
    /// For each read, whether sites part it from reads of another copy or haplotype.
    pub is_parted: Vec<bool>,
    /// Each read that has no place in the graph, with each vertex that it overlaps best.
    pub hosts: Vec<[ReadId; 2]>,
}

impl ReadStrains {
    pub fn new(overlaps: &Overlaps, placed: impl Iterator<Item = ReadId>) -> Self {
        let counts = |matches: &[Match]| {
            let mut counts = vec![0; overlaps.roles.len()];
            matches.iter().flat_map(|found| [found.target, found.query]).for_each(|read| counts[read.index()] += 1);
            counts
        };
        let (parted, kept) = rayon::join(|| counts(&overlaps.separated), || counts(&overlaps.matches));
        let both = parted.into_iter().zip(kept);
        let is_parted = both.map(|(parted, kept)| parted >= FEWEST_PARTED && PARTED_ONE_IN * parted >= parted + kept);

        let mut is_placed = vec![false; overlaps.roles.len()];
        placed.for_each(|read| is_placed[read.index()] = true);
        let both_ways = overlaps.matches.par_iter().balanced().flat_map_iter(|&found| [found, found.mirrored()]);
        let with_hosts: Vec<Match> = both_ways
            .filter(|found| !is_placed[found.target.index()] && overlaps.roles[found.query.index()].is_vertex())
            .collect();
        let mut longest = vec![0; overlaps.roles.len()];
        for found in &with_hosts {
            longest[found.target.index()] = found.target_len().max(longest[found.target.index()]);
        }
        let best = with_hosts
            .iter()
            .filter(|it| f64::from(it.target_len()) >= HOST_SHARE * f64::from(longest[it.target.index()]));
        Self { is_parted: is_parted.collect(), hosts: best.map(|found| [found.target, found.query]).collect() }
    }
}
