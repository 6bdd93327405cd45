//! Primal network simplex for convex costs (Ahuja, Magnanti and Orlin 1993, chapters 11 and 14).
//!
//! It works on the *doubled* graph, where each strand of a vertex is a node and each direction of a
//! link an arc. Every node has an arc to the root for contigs that end there, and these arcs make
//! the first tree, so the flow is feasible at every pivot. The tree stays strongly feasible, which
//! rules out cycling. The work is capped at a multiple of the graph's size.

use super::curve::{Curve, Piece};
use super::problem::Problem;

/// Arcs priced and nodes moved, for each arc. Assembly graphs need a few hundred.
const WORK_PER_ARC: usize = 10_000;
const NONE: usize = usize::MAX;
/// The slope of a move that is not allowed.
const BARRED: i64 = i64::MAX / 4;

#[derive(Clone)]
pub struct Arc {
    pub from: usize,
    pub to: usize,
    pub flow: i64,
    curve: Curve,
    /// What one unit more, and one unit less, costs. Both are barred for an arc in the tree.
    moves: [i64; 2],
    /// The linear piece that an arc in the tree stays on: its least and most flow, and its slope.
    piece: (i64, i64, i64),
}

#[derive(Clone)]
struct Node {
    parent: usize,
    /// The tree arc to the parent.
    arc: usize,
    depth: usize,
    potential: i64,
    first_child: usize,
    siblings: [usize; 2],
}

#[derive(Clone)]
pub struct Network {
    /// Two for each link, then one for each node but the root.
    pub arcs: Vec<Arc>,
    nodes: Vec<Node>,
    pub is_optimal: bool,
    work: usize,
}

impl Network {
    pub fn solve(problem: &Problem) -> Self {
        let mut network = Self::new(problem);
        network.optimise();
        network
    }

    /// Pivots until the flow is optimal, and returns the work that took.
    pub fn optimise(&mut self) -> usize {
        let mut next_arc = 0;
        while !self.is_optimal && self.work < WORK_PER_ARC * self.arcs.len().max(1) {
            match self.entering_arc(&mut next_arc) {
                Some((arc, down)) => self.pivot(arc, down),
                None => self.is_optimal = true,
            }
        }
        std::mem::take(&mut self.work)
    }

    /// Gives a link other costs for the same counts. The flow and the tree stay, to go on from.
    pub fn with_curve(mut self, link: usize, change: impl Fn(&Curve) -> Curve) -> Self {
        for number in [2 * link, 2 * link + 1] {
            let arc = &mut self.arcs[number];
            arc.curve = change(&arc.curve);
            arc.moves = arc.moves();
            if let Some(child) = [arc.from, arc.to].into_iter().find(|&node| self.nodes[node].arc == number) {
                arc.enter_tree(child == arc.to);
                self.update_subtree(child);
            }
        }
        Self { is_optimal: false, ..self }
    }

    pub fn root(&self) -> usize {
        self.nodes.len() - 1
    }

    /// Twice each link's count.
    pub fn halves(&self) -> Vec<i64> {
        self.arcs[..self.arcs.len() - self.root()].chunks(2).map(|both| both[0].flow + both[1].flow).collect()
    }

    /// The reduced cost of one unit more on an arc, or one less. It is huge if that is not allowed.
    pub fn reduced_cost(&self, arc: usize, down: bool) -> i64 {
        self.reduced(&self.arcs[arc], down, self.arcs[arc].moves()[usize::from(down)])
    }

    /// Each link at its cheapest, with contig ends wherever that leaves a surplus.
    fn new(problem: &Problem) -> Self {
        let root = 2 * problem.junctions.len();
        let node = Node { parent: NONE, arc: NONE, depth: 0, potential: 0, first_child: NONE, siblings: [NONE; 2] };
        let mut network = Self { arcs: Vec::new(), nodes: vec![node; root + 1], is_optimal: false, work: 0 };
        let counts: Vec<i64> = problem.links.iter().map(|link| link.curve.cheapest()).collect();
        for (link, &count) in problem.links.iter().zip(&counts) {
            for (from, to) in [(link.from, link.to), (!link.to, !link.from)] {
                network.arcs.push(Arc::new(from.index(), to.index(), count, link.curve.clone()));
            }
        }
        for (junction, surplus) in problem.surpluses(&counts).into_iter().enumerate() {
            for (node, sign) in [(2 * junction, 1), (2 * junction + 1, -1)] {
                let mut arc = Arc::new(node, root, sign * surplus, problem.junctions[junction].signed(sign));
                arc.enter_tree(false);
                network.arcs.push(arc);
                network.attach(node, root, network.arcs.len() - 1);
                network.update_subtree(node);
            }
        }
        network
    }

    fn reduced(&self, arc: &Arc, down: bool, slope: i64) -> i64 {
        let rise = self.nodes[arc.to].potential - self.nodes[arc.from].potential;
        if down { slope + rise } else { slope - rise }
    }

    /// The most profitable move in the first block of arcs that has one.
    fn entering_arc(&mut self, next: &mut usize) -> Option<(usize, bool)> {
        // Any size of block is right; this one trades pivots against pricing.
        let block = self.arcs.len().isqrt() / 4 + 8;
        let (mut best, mut lowest) = (None, 0);
        for priced in 1..=self.arcs.len() {
            for down in [false, true] {
                let cost = self.reduced(&self.arcs[*next], down, self.arcs[*next].moves[usize::from(down)]);
                if cost < lowest {
                    (best, lowest) = (Some((*next, down)), cost);
                }
            }
            *next = if *next + 1 == self.arcs.len() { 0 } else { *next + 1 };
            self.work += 1;
            if best.is_some() && priced >= block {
                break;
            }
        }
        best
    }

    fn pivot(&mut self, entering: usize, down: bool) {
        let arc = &mut self.arcs[entering];
        arc.enter_tree(down);
        let ends = if down { [arc.to, arc.from] } else { [arc.from, arc.to] };
        let mut amount = arc.room(!down);
        // Flow goes down the tree to the first end, and up from the second.
        let mut sides = [Vec::new(), Vec::new()];
        let mut tops = ends;
        while tops[0] != tops[1] {
            let side = usize::from(self.nodes[tops[1]].depth > self.nodes[tops[0]].depth);
            let Node { parent, arc, .. } = self.nodes[tops[side]];
            sides[side].push((tops[side], arc, (self.arcs[arc].from == tops[side]) == (side == 1)));
            tops[side] = parent;
        }
        // Of the arcs that block, the last after the apex leaves.
        let mut leaving = None;
        for (side, path) in sides.iter().enumerate() {
            for &(node, arc, up) in path {
                let room = self.arcs[arc].room(up);
                if room < amount || room == amount && side == 1 {
                    (amount, leaving) = (room, Some((side, node)));
                }
            }
        }
        for &(_, arc, up) in sides.iter().flatten().chain([&(NONE, entering, !down)]) {
            self.arcs[arc].flow += if up { amount } else { -amount };
            self.work += 1;
        }
        let left = leaving.map_or(entering, |(_, node)| self.nodes[node].arc);
        self.arcs[left].moves = self.arcs[left].moves();
        if let Some((side, cut)) = leaving {
            self.rehang(cut, ends[side], ends[1 - side], entering);
        }
    }

    /// Cuts off the subtree of `cut`, and hangs it from `parent` by its node `top`.
    fn rehang(&mut self, cut: usize, top: usize, mut parent: usize, mut arc: usize) {
        let mut node = top;
        while parent != cut {
            let Node { parent: old_parent, arc: old_arc, siblings: [before, after], .. } = self.nodes[node];
            match before {
                NONE => self.nodes[old_parent].first_child = after,
                _ => self.nodes[before].siblings[1] = after,
            }
            if after != NONE {
                self.nodes[after].siblings[0] = before;
            }
            self.attach(node, parent, arc);
            (node, parent, arc) = (old_parent, node, old_arc);
        }
        self.update_subtree(top);
    }

    fn attach(&mut self, node: usize, parent: usize, arc: usize) {
        let after = std::mem::replace(&mut self.nodes[parent].first_child, node);
        if after != NONE {
            self.nodes[after].siblings[0] = node;
        }
        self.nodes[node] = Node { parent, arc, siblings: [NONE, after], ..self.nodes[node] };
    }

    /// Sets depths and potentials so that each tree arc has no reduced cost.
    fn update_subtree(&mut self, top: usize) {
        let mut node = top;
        loop {
            let (parent, arc) = (&self.nodes[self.nodes[node].parent], &self.arcs[self.nodes[node].arc]);
            let (.., slope) = arc.piece;
            let (depth, potential) = (parent.depth + 1, parent.potential + if arc.to == node { slope } else { -slope });
            (self.nodes[node].depth, self.nodes[node].potential) = (depth, potential);
            self.work += 1;
            let mut next = self.nodes[node].first_child;
            while next == NONE {
                if node == top {
                    return;
                }
                (next, node) = (self.nodes[node].siblings[1], self.nodes[node].parent);
            }
            node = next;
        }
    }
}

impl Arc {
    fn new(from: usize, to: usize, flow: i64, curve: Curve) -> Self {
        let arc = Self { from, to, flow, curve, moves: [BARRED; 2], piece: (flow, flow, 0) };
        Self { moves: arc.moves(), ..arc }
    }

    fn moves(&self) -> [i64; 2] {
        let (above, below) = (self.curve.above(self.flow), self.curve.below(self.flow));
        [above.map_or(BARRED, |piece| piece.slope), below.map_or(BARRED, |piece| -piece.slope)]
    }

    fn enter_tree(&mut self, down: bool) {
        let (above, below) = (self.curve.above(self.flow), self.curve.below(self.flow));
        let slope = if down { below } else { above }.expect("only an allowed move is profitable").slope;
        let room = |piece: Option<Piece>| piece.filter(|piece| piece.slope == slope).map_or(0, |piece| piece.width);
        self.piece = (self.flow - room(below), self.flow + room(above), slope);
        self.moves = [BARRED; 2];
    }

    fn room(&self, up: bool) -> i64 {
        if up { self.piece.1 - self.flow } else { self.flow - self.piece.0 }
    }
}
