//! A shape for each component of the graph, in which an edge is as long as its sequence.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::f32::consts::TAU;

use petgraph::unionfind::UnionFind;

use super::stress::{self, Point};
use crate::genome::graph::AssemblyGraph;

/// More than this is a blur. The shortest edges beyond it shrink to points, which keeps all connections.
const MAX_EDGES: usize = 700;
/// Beyond this many edges, only those are drawn that are long enough to be near to scale.
const MAX_STRETCHED_EDGES: usize = 200;
const MAX_COMPONENTS: usize = 80;
/// The summed length of all edges, in the units of a shape, before short ones are stretched.
const TOTAL_LEN: f32 = 1500.0;
const LEN_PER_EDGE: f32 = 8.0;
/// A shorter edge could not be seen.
const MIN_LEN: f32 = 22.0;
/// An edge bends at beads about this far apart.
const BEAD_SPACING: f32 = 30.0;
/// Beads of a loop, which needs a few to be round.
const MIN_LOOP_BEADS: usize = 3;
/// A lone edge longer than this is drawn as an arc, which takes less room than a line.
const STRAIGHT_LEN: f32 = 500.0;

pub struct Shape {
    pub strokes: Vec<Stroke>,
    /// The component's edges, drawn or not, in order.
    pub edges: Vec<usize>,
    /// Every point lies between zero and this.
    pub size: Point,
    pub is_circle: bool,
}

pub struct Stroke {
    pub edge: usize,
    pub points: Vec<Point>,
}

/// An edge with its two junctions.
type Arc = (usize, [u32; 2]);

#[derive(Clone, Default)]
struct Component {
    drawn: Vec<Arc>,
    edges: Vec<usize>,
}

/// The shapes of the largest components, largest first.
pub fn shapes(graph: &AssemblyGraph) -> Vec<Shape> {
    let components = components(graph);
    let bases = |arc: &Arc| graph.edges[arc.0].bases.len() as f32;
    let (total, count) = components
        .iter()
        .flat_map(|component| &component.drawn)
        .fold((0.0, 0.0), |(total, count), arc| (total + bases(arc), count + 1.0));
    let scale = (TOTAL_LEN + LEN_PER_EDGE * count) / total;
    let len = |arc: &Arc| (bases(arc) * scale).max(MIN_LEN);
    let shape = |Component { drawn, edges }| match drawn[..] {
        [arc @ (edge, [from, to])] if from != to || graph.edges[edge].from == graph.edges[edge].to => {
            Shape::new(vec![Stroke { edge, points: lone_edge(len(&arc), from == to) }], edges, from == to)
        }
        _ => Shape::new(tangle(&drawn, len), edges, false),
    };
    components.into_iter().map(shape).collect()
}

fn components(graph: &AssemblyGraph) -> Vec<Component> {
    let len = |edge: usize| graph.edges[edge].bases.len();
    let ends = |edge: usize| [graph.edges[edge].from.0 / 2, graph.edges[edge].to.0 / 2];
    let (mut connected, mut merged) =
        (UnionFind::new(graph.junctions as usize), UnionFind::new(graph.junctions as usize));
    let mut edges: Vec<usize> = (0..graph.edges.len()).collect();
    edges.sort_by_key(|&edge| Reverse(len(edge)));
    for &edge in &edges {
        connected.union(ends(edge)[0], ends(edge)[1]);
    }
    let mut bases = BTreeMap::<u32, usize>::new();
    for &edge in &edges {
        *bases.entry(connected.find_mut(ends(edge)[0])).or_default() += len(edge);
    }
    let to_scale = bases.values().sum::<usize>() / TOTAL_LEN as usize;
    let mut largest: Vec<u32> = bases.keys().copied().collect();
    largest.sort_by_key(|root| Reverse(bases[root]));
    largest.truncate(MAX_COMPONENTS);
    let (mut components, mut drawn) = (vec![Component::default(); largest.len()], 0);
    for edge in edges {
        let root = connected.find_mut(ends(edge)[0]);
        let Some(rank) = largest.iter().position(|&other| other == root) else { continue };
        components[rank].edges.push(edge);
        let room = if len(edge) >= to_scale { MAX_EDGES } else { MAX_STRETCHED_EDGES };
        if len(edge) > 0 && (drawn < room || components[rank].drawn.is_empty()) {
            components[rank].drawn.push((edge, ends(edge)));
            drawn += 1;
        } else {
            merged.union(ends(edge)[0], ends(edge)[1]);
        }
    }
    components.retain(|component| !component.drawn.is_empty());
    for component in &mut components {
        component.edges.sort_unstable();
        component.drawn.iter_mut().for_each(|arc| arc.1 = arc.1.map(|junction| merged.find(junction)));
    }
    components
}

fn lone_edge(len: f32, is_circle: bool) -> Vec<Point> {
    if !is_circle && len <= STRAIGHT_LEN {
        return vec![[0.0, 0.0], [len, 0.0]];
    }
    let angle = if is_circle { TAU } else { (len / STRAIGHT_LEN).min(TAU / 3.0) };
    let point = |bead: u8| (angle * (f32::from(bead) / 16.0 - 0.5)).sin_cos();
    (0..=16).map(point).map(|(sin, cos)| [sin * len / angle, -cos * len / angle]).collect()
}

/// Each edge becomes a chain of beads between its junctions.
fn tangle(arcs: &[Arc], len: impl Fn(&Arc) -> f32) -> Vec<Stroke> {
    let (mut nodes, mut count, mut links, mut chains) = (BTreeMap::new(), 0, Vec::new(), Vec::new());
    let mut new_node = || {
        count += 1;
        count - 1
    };
    for arc in arcs {
        let [from, to] = arc.1.map(|junction| *nodes.entry(junction).or_insert_with(&mut new_node));
        let (len, least) = if from == to { (len(arc).max(2.0 * MIN_LEN), MIN_LOOP_BEADS) } else { (len(arc), 1) };
        let beads = ((len / BEAD_SPACING) as usize).max(least);
        let chain: Vec<usize> = [from].into_iter().chain((0..beads).map(|_| new_node())).chain([to]).collect();
        links.extend(chain.windows(2).map(|pair| (pair[0], pair[1], len / (beads + 1) as f32)));
        chains.push(chain);
    }
    let points = stress::place(count, &links);
    // Stress swells every loop a little, so the whole is brought back to scale.
    let drawn: f32 = links.iter().map(|&(a, b, _)| distance(points[a], points[b])).sum();
    let scale = links.iter().map(|link| link.2).sum::<f32>() / drawn;
    let stroke = |(arc, chain): (&Arc, Vec<usize>)| Stroke {
        edge: arc.0,
        points: smoothed(chain.iter().map(|&node| points[node].map(|part| part * scale)).collect()),
    };
    arcs.iter().zip(chains).map(stroke).collect()
}

fn smoothed(mut points: Vec<Point>) -> Vec<Point> {
    for _ in 0..(points.len() / 5).min(3) {
        for at in 1..points.len() - 1 {
            points[at] = midpoint(points[at], midpoint(points[at - 1], points[at + 1]));
        }
    }
    points
}

pub fn distance(a: Point, b: Point) -> f32 {
    libm::hypotf(a[0] - b[0], a[1] - b[1])
}

pub fn midpoint(a: Point, b: Point) -> Point {
    [a[0].midpoint(b[0]), a[1].midpoint(b[1])]
}

impl Shape {
    fn new(mut strokes: Vec<Stroke>, edges: Vec<usize>, is_circle: bool) -> Self {
        let along = |axis: usize| strokes.iter().flat_map(|stroke| &stroke.points).map(move |point| point[axis]);
        let low = [0, 1].map(|axis| along(axis).fold(f32::MAX, f32::min));
        let size = [0, 1].map(|axis| along(axis).fold(f32::MIN, f32::max) - low[axis]);
        for point in strokes.iter_mut().flat_map(|stroke| &mut stroke.points) {
            *point = [point[0] - low[0], point[1] - low[1]];
        }
        Self { strokes, edges, size, is_circle }
    }
}
