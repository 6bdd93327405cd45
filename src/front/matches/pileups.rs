//! The matches of each of some reads.

use rayon::prelude::*;

use super::backbone::Backbone;
use super::geometry::Match;
use crate::input::reads::ReadId;
use crate::kernels::parallel::{self, Balanced};

pub struct Pileups<'a> {
    matches: &'a [Match],
    /// Where each pileup starts in `members`, and where the last one ends.
    starts: Vec<usize>,
    /// In the low bits, twice a match's index, plus one where the pileup's read is its query. The pileup is above them.
    members: Vec<u64>,
    low_bits: u32,
}

impl<'a> Pileups<'a> {
    /// Those of the backbone's newest reads, by their places in the round. A read's match with itself is there once.
    pub fn new(matches: &'a [Match], backbone: &Backbone) -> Self {
        Self::gather(matches, backbone.fresh.len(), |found| {
            let as_query = backbone.fresh_index(found.query).filter(|_| found.query != found.target);
            [backbone.fresh_index(found.target), as_query]
        })
    }

    /// Those of the wanted reads among so many, by their ids.
    pub fn of_reads(matches: &'a [Match], reads: usize, is_wanted: impl Fn(ReadId) -> bool + Sync) -> Self {
        Self::gather(matches, reads, |found| [found.target, found.query].map(|it| is_wanted(it).then_some(it.index())))
    }

    /// `pileups_of` gives the pileups of a match's target and query.
    fn gather(matches: &'a [Match], pileups: usize, pileups_of: impl Fn(&Match) -> [Option<usize>; 2] + Sync) -> Self {
        let low_bits = (2 * matches.len()).next_power_of_two().ilog2();
        let memberships = |(at, found): (usize, &Match)| {
            let pileups = pileups_of(found).into_iter().zip(2 * at as u64..);
            pileups.filter_map(|(pileup, member)| Some((pileup? as u64) << low_bits | member))
        };
        let mut members = parallel::collect(matches.par_iter().balanced().enumerate().flat_map_iter(memberships));
        members.par_sort_unstable();
        let start = |pileup: usize| members.partition_point(|&member| member >> low_bits < pileup as u64);
        let starts = (0..=pileups).into_par_iter().map(start).collect();
        Self { matches, starts, members, low_bits }
    }

    /// The matches of one pileup, each with its place in the list and with the pileup's read as its target.
    pub fn of(&self, index: usize) -> impl ExactSizeIterator<Item = (usize, Match)> + Clone + '_ {
        self.members[self.starts[index]..self.starts[index + 1]].iter().map(|&member| {
            let at = (member & !(u64::MAX << self.low_bits)) as usize / 2;
            (at, if member & 1 == 1 { self.matches[at].mirrored() } else { self.matches[at] })
        })
    }
}
