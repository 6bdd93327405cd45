//! A flow problem, and the independent parts that it falls into.

use petgraph::unionfind::UnionFind;

use super::curve::Curve;
use crate::genome::graph::Vertex;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: Vertex,
    pub to: Vertex,
    /// The cost of each number of traversals.
    pub curve: Curve,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Problem {
    pub links: Vec<Link>,
    /// For each junction, the cost of its *surplus*: the traversals that enter its first vertex,
    /// less those that leave it.
    pub junctions: Vec<Curve>,
}

/// A connected part of a problem, with the numbers that its links and junctions had there.
#[derive(Default)]
pub struct Part {
    pub problem: Problem,
    pub links: Vec<usize>,
    pub junctions: Vec<usize>,
}

/// The connected components that these numbered links allele. `junctions` has the curves of all junctions.
pub fn split<'a>(links: impl Iterator<Item = (usize, &'a Link)> + Clone, junctions: &[Curve]) -> Vec<Part> {
    let mut joined = UnionFind::new(junctions.len());
    for (_, link) in links.clone() {
        joined.union(link.from.junction(), link.to.junction());
    }
    let mut parts: Vec<Part> = Vec::new();
    let (mut part_of, mut renumbered) = (vec![None; joined.len()], vec![None; joined.len()]);
    for (number, link) in links {
        let rank = *part_of[joined.find_mut(link.from.junction())].get_or_insert(parts.len());
        parts.resize_with(parts.len().max(rank + 1), Part::default);
        let part = &mut parts[rank];
        let [from, to] = [link.from, link.to].map(|vertex| {
            let junction = renumbered[vertex.junction()].get_or_insert_with(|| {
                part.problem.junctions.push(junctions[vertex.junction()].clone());
                part.junctions.push(vertex.junction());
                part.junctions.len() as u32 - 1
            });
            Vertex(2 * *junction + vertex.0 % 2)
        });
        part.links.push(number);
        part.problem.links.push(Link { from, to, curve: link.curve.clone() });
    }
    parts
}

impl Link {
    /// The junction at each end, and what one traversal adds to its surplus.
    pub fn ends(&self) -> [(usize, i64); 2] {
        [!self.from, self.to].map(|entered| (entered.junction(), if entered.0 % 2 == 0 { 1 } else { -1 }))
    }

    pub fn add_to(&self, surpluses: &mut [i64], count: i64) {
        self.ends().iter().for_each(|&(junction, sign)| surpluses[junction] += sign * count);
    }
}

impl Problem {
    pub fn surpluses(&self, counts: &[i64]) -> Vec<i64> {
        let mut surpluses = vec![0; self.junctions.len()];
        self.links.iter().zip(counts).for_each(|(link, &count)| link.add_to(&mut surpluses, count));
        surpluses
    }

    /// Twice the cost of counts that are given in halves.
    pub fn doubled_cost(&self, halves: &[i64]) -> i64 {
        let surpluses = self.surpluses(halves);
        let curves = self.links.iter().map(|link| &link.curve).chain(&self.junctions);
        let cost = |(curve, halves): (&Curve, &i64)| curve.cost(halves >> 1) + curve.cost((halves + 1) >> 1);
        curves.zip(halves.iter().chain(&surpluses)).map(cost).sum()
    }

    /// Junctions with a supply or a demand when each link is at its cheapest.
    pub fn unsatisfied_vertices(&self) -> usize {
        let cheapest: Vec<i64> = self.links.iter().map(|link| link.curve.cheapest()).collect();
        self.junctions.iter().zip(self.surpluses(&cheapest)).filter(|(curve, surplus)| curve.cost(*surplus) > 0).count()
    }
}
