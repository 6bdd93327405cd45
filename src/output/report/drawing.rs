//! The assembly graph, drawn as Bandage draws it.

use std::io::{self, Write};

use super::html::note;
use super::packing::pack;
use super::shapes::{Shape, distance, midpoint, shapes};
use super::stress::Point;
use crate::finish::contigs::Contig;
use crate::genome::graph::{AssemblyGraph, Edge};
use crate::input::reads::grouped;
use crate::output::names;
use crate::output::words::{counted, finite, length};

/// In pixels, as is every size here.
const PAGE: Point = [1000.0, 520.0];
const MARGIN: f32 = 26.0;
const MIN_RADIUS: f32 = 8.0;
/// Components that get a caption, and the room for one.
const MAX_CAPTIONS: usize = 16;
const CAPTION: Point = [124.0, 34.0];
/// A circle this wide holds its caption.
const ROOMY_CIRCLE: f32 = 150.0;
const LABEL_SPACING: f32 = 28.0;
const LABEL_OFFSET: f32 = 10.0;
/// Circles and lines say all they have to say on a lower page.
const SIMPLE_PAGE: Point = [PAGE[0], 400.0];

const CLASSES: [(&str, &str); 4] =
    [("unique", "single copy"), ("repeat", "repeat"), ("alternate", "other form"), ("unused", "not in the genome")];

pub fn write(out: &mut dyn Write, graph: &AssemblyGraph, contigs: &[Contig]) -> io::Result<()> {
    let shapes = shapes(graph);
    let drawn: usize = shapes.iter().map(|shape| shape.strokes.len()).sum();
    let captions = if shapes.len() <= MAX_CAPTIONS { shapes.len() } else { 0 };
    let room = |rank: usize, scale: f32| {
        let [width, height] = size(&shapes[rank], scale).map(|side| side + MARGIN);
        let is_below = rank < captions && !holds_caption(&shapes[rank], scale);
        if is_below { [width.max(CAPTION[0]), height + CAPTION[1]] } else { [width, height] }
    };
    let packing = pack(
        |scale| (0..shapes.len()).map(|rank| room(rank, scale)).collect(),
        if drawn > shapes.len() { PAGE } else { SIMPLE_PAGE },
    );
    let width = (30.0 / (drawn as f32).powf(0.38)).clamp(2.5, 9.0);
    writeln!(
        out,
        "<svg id=\"drawing\" viewBox=\"0 0 {} {:.0}\" style=\"--width:{width:.1}px\" role=\"img\" aria-label=\"The assembly graph\">",
        PAGE[0], packing.height
    )?;
    let mut pen = Pen { graph, owners: owners(graph, contigs), width, junctions: String::new(), repeats: Vec::new() };
    for (rank, (shape, [x, y])) in shapes.iter().zip(packing.centres).enumerate() {
        let [width, height] = size(shape, packing.scale);
        let top = y - (room(rank, packing.scale)[1] - MARGIN) / 2.0;
        pen.draw(out, shape, [x - width / 2.0, top], packing.scale)?;
        if rank < captions {
            pen.caption(
                out,
                shape,
                contigs,
                [x, if holds_caption(shape, packing.scale) { y - 4.0 } else { top + height + 22.0 }],
            )?;
        }
    }
    pen.finish(out)?;
    write_legend(out, graph)?;
    let all = graph.edges.iter().filter(|edge| !edge.bases.is_empty()).count();
    let shown = if drawn < all {
        format!("Only {drawn} of the {} are drawn; graph.gfa has them all. ", counted(all, "edge"))
    } else {
        String::new()
    };
    note(
        out,
        &format!(
            "{shown}Lengths are to scale, but the shortest are stretched. Point at an edge for details; double-click to zoom in, and with Shift to zoom out."
        ),
    )
}

fn size(shape: &Shape, scale: f32) -> Point {
    shape.size.map(|side| (side * scale).max(if shape.is_circle { 2.0 * MIN_RADIUS } else { 0.0 }))
}

fn holds_caption(shape: &Shape, scale: f32) -> bool {
    shape.is_circle && shape.size[0] * scale >= ROOMY_CIRCLE
}

/// The longest contig that walks each edge.
fn owners(graph: &AssemblyGraph, contigs: &[Contig]) -> Vec<Option<usize>> {
    let mut owners = vec![None; graph.edges.len()];
    for (rank, contig) in contigs.iter().enumerate().rev() {
        contig.walk.iter().for_each(|step| owners[step.edge()] = Some(rank));
    }
    owners
}

struct Pen<'a> {
    graph: &'a AssemblyGraph,
    owners: Vec<Option<usize>>,
    width: f32,
    /// A path of dots.
    junctions: String,
    /// Edges to label with their copy numbers, and where.
    repeats: Vec<(usize, Point)>,
}

impl Pen<'_> {
    fn draw(&mut self, out: &mut dyn Write, shape: &Shape, corner: Point, scale: f32) -> io::Result<()> {
        // Repeats go on top, since they are short and what a reader looks for.
        let mut strokes: Vec<_> = shape.strokes.iter().collect();
        strokes.sort_by_key(|stroke| self.graph.edges[stroke.edge].copies > 1);
        for stroke in strokes {
            let edge = &self.graph.edges[stroke.edge];
            let owner = self.owners[stroke.edge].map_or(String::new(), |rank| format!("|in {}", names::contig(rank)));
            let common = format!(
                "class=\"edge {}\" data-tip=\"{}{owner}\"",
                edge_class(edge),
                edge_tip(self.graph, stroke.edge)
            );
            let points: Vec<Point> =
                stroke.points.iter().map(|point| [0, 1].map(|axis| corner[axis] + point[axis] * scale)).collect();
            if shape.is_circle {
                let radius = size(shape, scale)[0] / 2.0;
                let ([x, y], thin) = (
                    corner.map(|side| side + radius),
                    if radius < 2.0 * self.width { " style=\"--width:5px\"" } else { "" },
                );
                writeln!(out, "<circle {common} cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"{thin}/>")?;
            } else {
                writeln!(out, "<path {common} d=\"{}\"/>", curve(&points))?;
            }
            if shape.strokes.len() > 1 {
                self.junctions.extend([points[0], points[points.len() - 1]].map(|[x, y]| format!("M{x:.1} {y:.1}h0")));
            }
            if edge.copies > 1 {
                self.repeats.push((stroke.edge, beside(&points, self.width / 2.0 + LABEL_OFFSET)));
            }
        }
        Ok(())
    }

    fn caption(&self, out: &mut dyn Write, shape: &Shape, contigs: &[Contig], [x, y]: Point) -> io::Result<()> {
        let is_here = |rank: &usize| {
            contigs[*rank].walk.first().is_some_and(|step| shape.edges.binary_search(&step.edge()).is_ok())
        };
        let owners: Vec<usize> = (0..contigs.len()).filter(is_here).collect();
        let bases = length(shape.edges.iter().map(|&edge| self.graph.edges[edge].bases.len()).sum());
        let (name, details) = match owners[..] {
            [] => ("no contig".into(), bases),
            [rank] => {
                (names::contig(rank), format!("{} · {:.0}×", length(contigs[rank].len), finite(contigs[rank].depth)))
            }
            _ => (counted(owners.len(), "contig"), length(owners.iter().map(|&rank| contigs[rank].len).sum())),
        };
        writeln!(
            out,
            "<text x=\"{x:.0}\" y=\"{y:.0}\"><tspan class=\"name\">{name}</tspan><tspan x=\"{x:.0}\" dy=\"1.3em\">{details}</tspan></text>"
        )
    }

    /// Where labels would collide, the longer repeat gets its own.
    fn finish(mut self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<path class=\"junctions\" d=\"{}\"/>", self.junctions)?;
        self.repeats.sort_by_key(|&(edge, _)| std::cmp::Reverse(self.graph.edges[edge].bases.len()));
        let mut labelled: Vec<Point> = Vec::new();
        for (edge, at @ [x, y]) in self.repeats {
            if labelled.iter().all(|&other| distance(at, other) > LABEL_SPACING) {
                labelled.push(at);
                writeln!(
                    out,
                    "<text class=\"copies\" x=\"{x:.0}\" y=\"{y:.0}\" dy=\".35em\">×{}</text>",
                    self.graph.edges[edge].copies
                )?;
            }
        }
        writeln!(out, "</svg>")
    }
}

/// The point at this distance to one side of the middle of a line.
fn beside(points: &[Point], offset: f32) -> Point {
    let [before, after] = [(points.len() - 2) / 2, points.len().div_ceil(2)].map(|at| points[at]);
    let ([x, y], scale) =
        (midpoint(points[points.len() / 2], points[(points.len() - 1) / 2]), offset / distance(before, after).max(0.1));
    [x + (after[1] - before[1]) * scale, y - (after[0] - before[0]) * scale]
}

/// A smooth path from the first point to the last, steered by those between.
fn curve(points: &[Point]) -> String {
    let text = |[x, y]: Point| format!("{x:.1} {y:.1}");
    let mut path = format!("M{}", text(points[0]));
    for (at, pair) in points.windows(2).enumerate().skip(usize::from(points.len() > 2)) {
        let end = if at + 2 == points.len() { pair[1] } else { midpoint(pair[0], pair[1]) };
        path += &format!("Q{} {}", text(pair[0]), text(end));
    }
    path
}

pub fn edge_class(edge: &Edge) -> &'static str {
    match (edge.is_alternate(), edge.copies) {
        (true, _) => "alternate",
        (_, 0) => "unused",
        (_, 1) => "unique",
        _ => "repeat",
    }
}

/// A bar separates the lines of a tooltip.
pub fn edge_tip(graph: &AssemblyGraph, number: usize) -> String {
    let edge = &graph.edges[number];
    let (name, len, copies) = (names::edge(number), grouped(edge.bases.len() as u64), edge.copies);
    format!("{name}, {len} bp|depth {:.1}×, copy number {copies}", finite(edge.depth))
}

pub fn write_legend(out: &mut dyn Write, graph: &AssemblyGraph) -> io::Result<()> {
    let is_present = |class| graph.edges.iter().any(|edge| !edge.bases.is_empty() && edge_class(edge) == class);
    let keys = CLASSES.iter().filter(|(class, _)| is_present(*class));
    let keys: String =
        keys.map(|(class, meaning)| format!("<span><i class=\"{class}\"></i>{meaning}</span>")).collect();
    writeln!(out, "<p class=\"note legend\">{keys}</p>")
}
