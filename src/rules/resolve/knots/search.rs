//! Lists the cheap walks through a knot, by branch and bound on their depth and the mates across them.

use super::knot::{Knot, View};
use crate::evidence::copy_number::{COMPARABLE, NAT};
use crate::genome::graph::{Step, Vertex};
use crate::genome::mates::Gap;

/// Steps that the search in one knot may try: about a millisecond.
const MOST_TRIALS: usize = 20_000;
/// A longer walk turns round a loop too often for depth to count the turns.
const LONGEST_WALK: usize = 300;

/// The walks that are comparable to the best, which comes first; or none if they could not all be found.
/// `gap` is what mates say of the distance between the two flanks.
pub fn comparable_walks(view: &View, knot: &Knot, gap: Option<Gap>) -> Option<Vec<Vec<Step>>> {
    let flow_cost = knot.edges.iter().map(|&edge| view.copies.curve(edge).cost(view.graph.edges[edge].copies.into()));
    // The flow may leave a loop unvisited, which no walk can, so the best walk may cost more than it.
    let dearest_best = flow_cost.sum::<i64>() + COMPARABLE;
    let (uses, limit) = (vec![0; knot.edges.len()], dearest_best + COMPARABLE);
    let mut search = Search { view, knot, gap, uses, walk: Vec::new(), limit, trials: 0, found: Vec::new() };
    search.extend(view.graph.head(knot.entry), 0)?;
    search.found.sort();
    let best = search.found.first().map(|&(cost, _)| cost).filter(|&cost| cost <= dearest_best)?;
    Some(search.found.into_iter().take_while(|(cost, _)| *cost < best + COMPARABLE).map(|(_, walk)| walk).collect())
}

struct Search<'a> {
    view: &'a View<'a>,
    knot: &'a Knot,
    gap: Option<Gap<'a>>,
    /// For each edge of the knot.
    uses: Vec<i64>,
    walk: Vec<Step>,
    /// Walks that cost this much are of no interest.
    limit: i64,
    trials: usize,
    found: Vec<(i64, Vec<Step>)>,
}

impl Search<'_> {
    /// `excess` is the cost of the turns taken beyond each edge's likeliest number, which no way on
    /// can undo. `None` if the search had to give up.
    fn extend(&mut self, vertex: Vertex, excess: i64) -> Option<()> {
        let View { graph, adjacency, copies, .. } = self.view;
        self.trials += 1;
        if self.trials > MOST_TRIALS || self.walk.len() > LONGEST_WALK {
            return None;
        }
        let is_too_long =
            |gap: &Gap| graph.walk_len(&self.walk) as i64 > gap.len && excess + self.misfit() >= self.limit;
        if self.gap.as_ref().is_some_and(is_too_long) {
            return Some(());
        }
        for &step in adjacency.leaving(vertex) {
            if step == self.knot.exit {
                self.finish();
            } else if let Some(rank) = self.knot.edges.iter().position(|&edge| edge == step.edge()) {
                let (curve, uses) = (copies.curve(step.edge()), self.uses[rank]);
                let excess = excess + (curve.cost(uses + 1) - curve.cost(uses)).max(0);
                if uses < curve.most() && excess < self.limit {
                    self.uses[rank] += 1;
                    self.walk.push(step);
                    self.extend(graph.head(step), excess)?;
                    self.walk.pop();
                    self.uses[rank] -= 1;
                }
            }
        }
        Some(())
    }

    /// What the mates have against the length of the walk so far.
    fn misfit(&self) -> i64 {
        let len = self.view.graph.walk_len(&self.walk) as i64;
        self.gap.as_ref().map_or(0, |gap| (gap.odds_against(len) * NAT as f64) as i64)
    }

    fn finish(&mut self) {
        let curves = self.knot.edges.iter().map(|&edge| self.view.copies.curve(edge));
        let costs = curves.zip(&self.uses).map(|(curve, &uses)| (uses >= curve.least()).then(|| curve.cost(uses)));
        if let Some(cost) =
            costs.sum::<Option<i64>>().map(|cost| cost + self.misfit()).filter(|&cost| cost < self.limit)
        {
            self.found.push((cost, self.walk.clone()));
            self.limit = self.limit.min(cost + COMPARABLE);
        }
    }
}
