//! The matches of each of the backbone's newest reads.

use rayon::prelude::*;

use super::backbone::Backbone;
use super::geometry::Match;
use crate::parallel;

pub struct Piles<'a> {
    matches: &'a [Match],
    /// Where each pile starts in `members`, and where the last one ends.
    starts: Vec<usize>,
    /// Twice a match's index, plus one where the pile's read is its query.
    members: Vec<u32>,
}

impl<'a> Piles<'a> {
    pub fn new(matches: &'a [Match], backbone: &Backbone) -> Self {
        let memberships = |(at, found): (usize, &Match)| {
            let as_query = backbone.fresh_index(found.query).filter(|_| found.query != found.target);
            let piles = [backbone.fresh_index(found.target), as_query].into_iter().zip(2 * at as u64..);
            piles.filter_map(|(pile, member)| Some((pile? as u64) << 32 | member))
        };
        let mut all = parallel::collect(matches.par_iter().enumerate().flat_map_iter(memberships));
        all.par_sort_unstable();
        let start = |pile: usize| all.partition_point(|&membership| membership >> 32 < pile as u64);
        let starts = (0..=backbone.fresh.len()).into_par_iter().map(start).collect();
        Self { matches, starts, members: all.par_iter().map(|&membership| membership as u32).collect() }
    }

    /// The matches of the round's read at `index`, each with its place in the list and with that
    /// read as its target.
    pub fn of(&self, index: usize) -> impl ExactSizeIterator<Item = (usize, Match)> + Clone + '_ {
        self.members[self.starts[index]..self.starts[index + 1]].iter().map(|&member| {
            let at = member as usize / 2;
            (at, if member & 1 == 1 { self.matches[at].mirrored() } else { self.matches[at] })
        })
    }
}
