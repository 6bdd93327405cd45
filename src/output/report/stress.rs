//! Places the nodes of a connected graph so that distances on the page match those in the graph.
//!
//! Stress is lowered by stochastic gradient descent (Zheng, Pawar and Goodman, "Graph drawing by
//! stochastic gradient descent"). Each node heeds only its nearest nodes and some far-flung pivots,
//! so the time is O(n log n).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub type Point = [f32; 2];

const NEAREST: usize = 24;
const PIVOTS: usize = 40;
const ROUNDS: usize = 24;
/// Nodes first move in three dimensions, where loops can untwist, and are then pressed flat.
const FLATTENING_ROUNDS: std::ops::Range<usize> = 8..16;
/// The last round moves neighbours by this share of their error.
const LAST_STEP: f32 = 0.1;

/// A wish that `node` lie at `distance` from `other`.
struct Term {
    node: u32,
    other: u32,
    distance: f32,
    weight: f32,
}

/// `links` are pairs of nodes with their distances, which must be above zero.
pub fn place(count: usize, links: &[(usize, usize, f32)]) -> Vec<Point> {
    let (mut terms, mut rng) = (terms(count, links), Xoshiro256PlusPlus::seed_from_u64(1));
    terms.shuffle(&mut rng);
    let (lightest, heaviest) =
        terms.iter().fold((f32::MAX, 0.0f32), |(low, high), term| (low.min(term.weight), high.max(term.weight)));
    let mut points: Vec<[f32; 3]> = (0..count).map(|_| rng.random()).collect();
    for round in 0..ROUNDS {
        let step = (LAST_STEP * lightest / heaviest).powf(round as f32 / (ROUNDS - 1) as f32) / lightest;
        for term in &terms {
            let (point, other) = (points[term.node as usize], points[term.other as usize]);
            let apart = [0, 1, 2].map(|axis| point[axis] - other[axis]);
            let distance = apart.iter().map(|part| part * part).sum::<f32>().sqrt().max(1e-3);
            let pull = (term.weight * step).min(1.0) * (distance - term.distance) / distance / 2.0;
            points[term.node as usize] = [0, 1, 2].map(|axis| point[axis] - pull * apart[axis]);
        }
        if round == FLATTENING_ROUNDS.start {
            align(&mut points);
        }
        if FLATTENING_ROUNDS.contains(&round) {
            let left = (FLATTENING_ROUNDS.end - round) as f32;
            points.iter_mut().for_each(|point| point[2] *= ((left - 1.0) / left).powi(3));
        }
    }
    align(&mut points);
    points.iter().map(|point| [point[0], point[1]]).collect()
}

/// Centres the points, and turns them so that they spread most along x and least along z.
fn align(points: &mut [[f32; 3]]) {
    let centre = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32);
    points.iter_mut().for_each(|point| *point = [0, 1, 2].map(|axis| point[axis] - centre[axis]));
    for (a, b) in [(0, 2), (1, 2), (0, 1)].repeat(2) {
        let moment = |a: usize, b: usize| points.iter().map(|point| point[a] * point[b]).sum::<f32>();
        let (sin, cos) = ((2.0 * moment(a, b)).atan2(moment(a, a) - moment(b, b)) / 2.0).sin_cos();
        for point in &mut *points {
            (point[a], point[b]) = (cos * point[a] + sin * point[b], cos * point[b] - sin * point[a]);
        }
    }
}

fn terms(count: usize, links: &[(usize, usize, f32)]) -> Vec<Term> {
    let mut search = Search { neighbours: vec![Vec::new(); count], reached: vec![false; count] };
    for &(a, b, distance) in links {
        search.neighbours[a].push((b, distance));
        search.neighbours[b].push((a, distance));
    }
    let term = |node: usize, other: usize, distance: f32, stands_for: f32| Term {
        node: node as u32,
        other: other as u32,
        distance,
        weight: stands_for / (distance * distance),
    };
    let (mut terms, mut radius) = (Vec::new(), Vec::new());
    for node in 0..count {
        let nearest = search.nearest(node, NEAREST);
        radius.push(nearest[nearest.len() - 1].1);
        terms.extend(nearest[1..].iter().map(|&(other, distance)| term(node, other, distance, 1.0)));
        // A hub may have more neighbours than count as nearest, and must stay tied to them all.
        let beyond = search.neighbours[node].iter().filter(|link| link.1 > radius[node]);
        terms.extend(beyond.map(|&(other, distance)| term(node, other, distance, 1.0)));
    }
    let (mut to_pivots, mut pivot) = (vec![f32::MAX; count], 0);
    let stands_for = (count as f32 / PIVOTS as f32).max(1.0);
    for _ in 0..PIVOTS.min(count) {
        for (node, distance) in search.nearest(pivot, count) {
            to_pivots[node] = to_pivots[node].min(distance);
            if distance > radius[node] {
                terms.push(term(node, pivot, distance, stands_for));
            }
        }
        pivot = (0..count).max_by(|&a, &b| to_pivots[a].total_cmp(&to_pivots[b])).unwrap_or(0);
    }
    terms
}

struct Search {
    neighbours: Vec<Vec<(usize, f32)>>,
    reached: Vec<bool>,
}

impl Search {
    /// Up to `limit` nodes and their distances, from `start` itself outwards.
    fn nearest(&mut self, start: usize, limit: usize) -> Vec<(usize, f32)> {
        // The bits of floats above zero sort as the floats do.
        let (mut pending, mut found) = (BinaryHeap::from([Reverse((0u32, start))]), Vec::new());
        while let Some(Reverse((bits, node))) = pending.pop().filter(|_| found.len() < limit) {
            if !std::mem::replace(&mut self.reached[node], true) {
                let distance = f32::from_bits(bits);
                found.push((node, distance));
                let onward = self.neighbours[node].iter().filter(|link| !self.reached[link.0]);
                pending.extend(onward.map(|&(next, more)| Reverse(((distance + more).to_bits(), next))));
            }
        }
        found.iter().for_each(|&(node, _)| self.reached[node] = false);
        found
    }
}
