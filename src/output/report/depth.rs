//! Depth along the longest contigs, from where the reads lie.

use std::io::{self, Write};

use super::plot::{self, Axis, BOTTOM, FULL_WIDTH, LEFT, RIGHT};
use super::{counted, finite, length, note};
use crate::assembly::Assembly;
use crate::contigs::Contig;
use crate::graph::{AssemblyGraph, Step};
use crate::output::names;

const MAX_CONTIGS: usize = 40;
/// Pixels between contigs, and for each point of a curve.
const GAP: f64 = 4.0;
const POINT_WIDTH: f64 = 2.0;
/// Pixels that a contig's number needs, and its whole name.
const MIN_LABEL_WIDTH: f64 = 18.0;
const MIN_NAME_WIDTH: f64 = 60.0;
/// The share of the width that is dealt out evenly, so that plasmids can be seen.
const EVEN_SHARE: f64 = 0.3;
/// Depth is gathered in windows of a share of each edge.
const WINDOWS_PER_EDGE: usize = 1024;
const MIN_WINDOW_LEN: usize = 16;
/// More reads than this change no pixel.
const MAX_READS: usize = 300_000;
/// When the deepest place is so many times the typical depth, the axis is logarithmic.
const LOG_RATIO: f64 = 5.0;

pub fn write(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let all = &assembly.layout.contigs;
    let contigs = &all[..all.len().min(MAX_CONTIGS)];
    let bases = contigs.iter().map(|contig| contig.len).sum::<usize>().max(1) as f64;
    let room = FULL_WIDTH - LEFT - RIGHT - GAP * (contigs.len() - 1) as f64;
    let width =
        |contig: &Contig| room * (EVEN_SHARE / contigs.len() as f64 + (1.0 - EVEN_SHARE) * contig.len as f64 / bases);
    let windows = Windows::measure(assembly, contigs);
    let curves: Vec<_> =
        contigs.iter().map(|contig| windows.along(contig, (width(contig) / POINT_WIDTH) as usize + 2)).collect();
    let (typical, high) = (finite(contigs[0].depth), curves.iter().flatten().copied().fold(0.0, f64::max));
    let label = |depth| format!("{depth}×");
    let y = if high > LOG_RATIO * typical { Axis::log(typical / 4.0, high, label) } else { Axis::linear(high, label) };
    plot::open(out, FULL_WIDTH, &y, ["Contigs, longest first", "Depth"])?;
    let mut left = LEFT;
    for (rank, (contig, curve)) in contigs.iter().zip(&curves).enumerate() {
        let (name, width) = (names::contig(rank), width(contig));
        let point = |(at, &depth): (usize, &f64)| [left + width * at as f64 / (curve.len() - 1) as f64, y.y(depth)];
        let tip = format!("{name}|{}, mean depth {:.1}×", length(contig.len), finite(contig.depth));
        let class = if contig.copies > 1 { "repeat" } else { "unique" };
        plot::write_curve(out, class, &curve.iter().enumerate().map(point).collect::<Vec<_>>(), &tip)?;
        if width > MIN_LABEL_WIDTH {
            plot::text(
                out,
                left + width / 2.0,
                BOTTOM + 18.0,
                &if width > MIN_NAME_WIDTH { name } else { (rank + 1).to_string() },
            )?;
        }
        left += width + GAP;
    }
    writeln!(out, "</svg>")?;
    let shown = if contigs.len() < all.len() {
        format!("The longest {}. ", counted(contigs.len(), "contig"))
    } else {
        String::new()
    };
    note(
        out,
        &format!("{shown}Short contigs are drawn wider than to scale. A sudden step may mark a collapsed repeat."),
    )
}

/// Bases of reads in each window of the edges that are shown.
struct Windows<'a> {
    graph: &'a AssemblyGraph,
    covered: Vec<Vec<f64>>,
}

impl<'a> Windows<'a> {
    fn measure(assembly: &'a Assembly, contigs: &[Contig]) -> Self {
        let graph = &assembly.graph;
        let mut windows = Self { graph, covered: vec![Vec::new(); graph.edges.len()] };
        for &step in contigs.iter().flat_map(|contig| &contig.walk) {
            windows.covered[step.edge()] = vec![0.0; graph.step_len(step).div_ceil(windows.window_len(step))];
        }
        let stride = assembly.paths.iter().len() / MAX_READS + 1;
        for path in assembly.paths.iter().step_by(stride) {
            let mut start = i64::from(path.start);
            let (first, last) = (path.steps[0], path.steps[path.steps.len() - 1]);
            // On a circle, what hangs over one end lies at the other.
            let round = |step: Step| (graph.tail(step) == graph.head(step)).then_some(step);
            start += round(first).map_or(0, |step| graph.step_len(step) as i64);
            for step in round(first).into_iter().chain(path.steps.iter().copied()).chain(round(last)) {
                windows.add(step, start..start + i64::from(path.len), stride as f64);
                start -= graph.step_len(step) as i64;
            }
        }
        // Reads that fit in several places have no path, so only the mean is known where they lie.
        for (number, edge) in graph.edges.iter().enumerate() {
            let (known, expected) =
                (windows.covered[number].iter().sum::<f64>(), finite(edge.depth) * edge.bases.len() as f64);
            if known < expected / 2.0 {
                windows.add(Step::new(number, false), 0..i64::MAX, (expected - known) / edge.bases.len() as f64);
            }
        }
        windows
    }

    fn window_len(&self, step: Step) -> usize {
        (self.graph.step_len(step) / WINDOWS_PER_EDGE).max(MIN_WINDOW_LEN)
    }

    fn add(&mut self, step: Step, span: std::ops::Range<i64>, depth: f64) {
        let (len, window_len) = (self.graph.step_len(step), self.window_len(step));
        let [start, end] = [span.start, span.end].map(|at| at.clamp(0, len as i64) as usize);
        let (start, end) = if step.is_reverse() { (len - end, len - start) } else { (start, end) };
        let windows =
            self.covered[step.edge()].iter_mut().enumerate().take(end.div_ceil(window_len)).skip(start / window_len);
        for (window, covered) in windows {
            *covered += depth * (end.min((window + 1) * window_len) - start.max(window * window_len)) as f64;
        }
    }

    /// The mean depth in each of `count` equal parts of the contig.
    fn along(&self, contig: &Contig, count: usize) -> Vec<f64> {
        let (mut parts, mut offset) = (vec![(0.0, 0.0); count], 0);
        for &step in &contig.walk {
            let (len, window_len) = (self.graph.step_len(step), self.window_len(step));
            // A repeat's reads are shared among its places.
            let places = f64::from(self.graph.edges[step.edge()].copies / contig.copies.max(1)).max(1.0);
            for (window, covered) in self.covered[step.edge()].iter().enumerate() {
                let (start, end) = (window * window_len, len.min((window + 1) * window_len));
                let middle =
                    offset + if step.is_reverse() { len - end.midpoint(start + 1) } else { start.midpoint(end) };
                let (bases, span) = &mut parts[(middle * count / contig.len.max(1)).min(count - 1)];
                (*bases, *span) = (*bases + covered / places, *span + (end - start) as f64);
            }
            offset += len;
        }
        let mut depth = parts.iter().find(|part| part.1 > 0.0).map_or(0.0, |(bases, span)| bases / span);
        let mean_or_last = |&(bases, span): &(f64, f64)| {
            depth = if span > 0.0 { bases / span } else { depth };
            depth
        };
        parts.iter().map(mean_or_last).collect()
    }
}
