//! The matches of each of the backbone's newest reads.

use super::backbone::Backbone;
use super::geometry::Match;

pub struct Piles<'a> {
    matches: &'a [Match],
    starts: Vec<usize>,
    /// Twice a match's index, plus one where the pile's read is its query.
    members: Vec<u32>,
}

impl<'a> Piles<'a> {
    pub fn new(matches: &'a [Match], backbone: &Backbone) -> Self {
        let memberships = || {
            matches.iter().zip(0_u32..).flat_map(|(found, at)| {
                let as_query = backbone.fresh_index(found.query).filter(|_| found.query != found.target);
                [backbone.fresh_index(found.target).map(|pile| (pile, 2 * at)), as_query.map(|pile| (pile, 2 * at + 1))]
                    .into_iter()
                    .flatten()
            })
        };
        let mut starts = vec![0; backbone.fresh.len() + 2];
        memberships().for_each(|(pile, _)| starts[pile + 2] += 1);
        for pile in 2..starts.len() {
            starts[pile] += starts[pile - 1];
        }
        let mut members = vec![0; starts[starts.len() - 1]];
        memberships().for_each(|(pile, member)| {
            members[starts[pile + 1]] = member;
            starts[pile + 1] += 1;
        });
        Self { matches, starts, members }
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
