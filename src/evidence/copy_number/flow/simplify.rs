//! The four simplifications of Myers 2005, section 6, in an allele that never changes the optimum.
//!
//! 1. A link whose count is fixed goes.
//! 2. A junction whose links all enter or all leave, and which has no use for more, keeps them at
//!    their lower bounds and goes.
//! 3. A junction with one link that leaves pushes its supply along it, and
//! 4. one with one link that enters pulls its demand.
//!
//! The paper's rules 3 and 4 assume that no contig ends at the junction. Here the junction's curve
//! is folded through the link into its neighbour's, so that ending the contig stays an option.
//! Linear time in practice: a junction is looked at again only when it loses a link.

use super::curve::Curve;
use super::problem::{Link, Problem};

pub struct Simplified<'a> {
    links: &'a [Link],
    end_cost: i64,
    /// The cost of the surplus that the links left give each junction.
    pub junctions: Vec<Curve>,
    left: Vec<bool>,
    /// Links in the order in which they went.
    removed: Vec<(usize, Removal)>,
}

enum Removal {
    Fixed(i64),
    /// `through` is the cost of each count to the link and the junction that went with it, and
    /// `before` the curve that the neighbour had.
    Folded {
        through: Curve,
        neighbour: (usize, i64),
        before: Curve,
    },
}

impl<'a> Simplified<'a> {
    pub fn new(problem: &'a Problem, end_cost: i64) -> Self {
        let (links, junctions) = (&problem.links[..], problem.junctions.clone());
        let mut simplified = Self { links, end_cost, junctions, left: vec![true; links.len()], removed: Vec::new() };
        let mut ends_at = vec![Vec::new(); problem.junctions.len()];
        for (number, link) in links.iter().enumerate() {
            // A circle on one junction is as free of the rest as a fixed link.
            if link.curve.least() == link.curve.most() || link.from == link.to {
                simplified.fix(number, link.curve.cheapest());
            } else {
                (0..2).for_each(|end| ends_at[link.ends()[end].0].push((number, end)));
            }
        }
        let mut queue: Vec<usize> = (0..ends_at.len()).collect();
        while let Some(junction) = queue.pop() {
            let ends = &mut ends_at[junction];
            ends.retain(|&(link, _)| simplified.left[link]);
            match ends[..] {
                [(link, end)] => simplified.fold(link, end),
                [_, _, ..] if simplified.is_satisfied_dead_end(junction, ends) => {
                    ends.dedup_by_key(|&mut (link, _)| link);
                    ends.iter().for_each(|&(link, _)| simplified.fix(link, links[link].curve.least()));
                }
                _ => continue,
            }
            queue.extend(ends.iter().map(|&(link, end)| links[link].ends()[1 - end].0));
        }
        simplified
    }

    pub fn links_left(&self) -> impl Iterator<Item = (usize, &Link)> + Clone {
        self.links.iter().enumerate().filter(|&(number, _)| self.left[number])
    }

    /// Fills in the counts of the links that went, from those of the links left.
    pub fn restore(&self, counts: &mut [i64]) {
        let mut surpluses = vec![0; self.junctions.len()];
        self.links_left().for_each(|(number, link)| link.add_to(&mut surpluses, counts[number]));
        for (link, removal) in self.removed.iter().rev() {
            counts[*link] = match removal {
                Removal::Fixed(count) => *count,
                Removal::Folded { through, neighbour: (junction, sign), before } => {
                    through.plus(&before.shifted(-surpluses[*junction]).signed(*sign)).cheapest()
                }
            };
            self.links[*link].add_to(&mut surpluses, counts[*link]);
        }
    }

    /// One more traversal of any link would cost a contig end here, which is all that it could save
    /// at the link's other end.
    fn is_satisfied_dead_end(&self, junction: usize, ends: &[(usize, usize)]) -> bool {
        let sign = |&(link, end): &(usize, usize)| self.links[link].ends()[end].1;
        let curves = || ends.iter().map(|&(link, _)| &self.links[link].curve);
        let next = || self.junctions[junction].signed(sign(&ends[0])).above(curves().map(Curve::least).sum());
        ends.iter().all(|end| sign(end) == sign(&ends[0]))
            && curves().all(|curve| curve.cheapest() == curve.least())
            && next().is_some_and(|piece| piece.slope == self.end_cost)
    }

    fn fix(&mut self, link: usize, count: i64) {
        for (junction, sign) in self.links[link].ends() {
            self.junctions[junction] = self.junctions[junction].shifted(-sign * count);
        }
        self.remove(link, Removal::Fixed(count));
    }

    /// Removes a link with the junction at one end of it, which has no other.
    fn fold(&mut self, link: usize, end: usize) {
        let ends = self.links[link].ends();
        let ((leaf, leaf_sign), (junction, sign)) = (ends[end], ends[1 - end]);
        let through = self.links[link].curve.plus(&self.junctions[leaf].signed(leaf_sign));
        let after = self.junctions[junction].shared_with(&through.signed(-sign), self.end_cost);
        let before = std::mem::replace(&mut self.junctions[junction], after);
        self.remove(link, Removal::Folded { through, neighbour: (junction, sign), before });
    }

    fn remove(&mut self, link: usize, removal: Removal) {
        self.left[link] = false;
        self.removed.push((link, removal));
    }
}
