//! Read lengths, the Nx curve, GC against depth, and the A-statistic.

use std::collections::HashSet;
use std::io::{self, Write};

use super::drawing::{edge_class, edge_tip, write_legend};
use super::html::note;
use super::plot::{self, Axis, BOTTOM, HALF_WIDTH, LEFT, RIGHT, TOP};
use crate::finish::contigs::Contig;
use crate::finish::population;
use crate::genome::graph::AssemblyGraph;
use crate::input::reads::ReadStore;
use crate::kernels::statistics::quantile;
use crate::output::lengths::ContigStats;
use crate::output::names;
use crate::output::words::{counted, finite, length};

/// Bars in the histogram. Every round axis divides into this many round steps.
const BARS: usize = 40;
/// Reads from which the end of the length axis is chosen.
const SAMPLED_READS: usize = 2_000;
/// Points closer than this many pixels are drawn once.
const POINT_SPACING: f64 = 3.0;
const MAX_POINTS: usize = 1_500;

pub fn write_read_lengths(out: &mut dyn Write, reads: &ReadStore) -> io::Result<()> {
    // A few giant reads must not squeeze the others into one bar.
    let sample = reads.ids().step_by(reads.len() / SAMPLED_READS + 1).map(|read| reads.read_len(read));
    let usual_high = quantile(sample, 0.998).unwrap_or(0);
    let x = Axis::linear(f64::from(usual_high + 1).max(BARS as f64), plot::bases);
    let (step, mut bars, mut longest) = ((x.high() / BARS as f64).ceil() as u32, [(0, 0); BARS], 0);
    for len in reads.ids().map(|read| reads.read_len(read)) {
        let (count, bases) = &mut bars[((len / step) as usize).min(BARS - 1)];
        (*count, *bases, longest) = (*count + 1, *bases + len as usize, longest.max(len));
    }
    let y = Axis::linear(bars.iter().map(|bar| bar.1).max().unwrap_or(0) as f64, plot::bases);
    plot::open(out, HALF_WIDTH, &y, ["Read length", "Bases"])?;
    plot::write_x_ticks(out, &x)?;
    for (bar, (count, bases)) in (0..).zip(bars).filter(|(_, bar)| bar.0 > 0) {
        let (from, to) = (bar * step, if bar + 1 == BARS as u32 { longest } else { (bar + 1) * step - 1 });
        let (left, right, top) =
            (x.x(from.into()), x.x((from + step).into()) - 1.0, y.y(bases as f64).min(BOTTOM - 1.0));
        let tip = format!(
            "{} to {}|{}, {}",
            length(from as usize),
            length(to as usize),
            counted(count, "read"),
            length(bases)
        );
        writeln!(
            out,
            "<path class=\"mark unique\" d=\"M{left:.1} {BOTTOM}V{top:.1}H{right:.1}V{BOTTOM}\" data-tip=\"{tip}\"/>"
        )?;
    }
    writeln!(out, "</svg>")?;
    let mean = length((reads.bases() / reads.len().max(1) as u64) as usize);
    note(out, &format!("The mean is {mean}, and the longest read has {}.", length(longest as usize)))
}

pub fn write_nx(out: &mut dyn Write, contigs: &[Contig]) -> io::Result<()> {
    let lengths = ContigStats::of(contigs).lengths;
    let (x, y) =
        (Axis::linear(100.0, |percent| format!("{percent}%")), Axis::linear(lengths.longest as f64, plot::bases));
    let (mut points, mut sum) = (Vec::<[f64; 2]>::new(), 0);
    for contig in contigs {
        sum += contig.len;
        let (left, right) =
            (points.last().map_or(LEFT, |point| point[0]), x.x(100.0 * sum as f64 / lengths.bases as f64));
        if right - left >= 0.5 || sum == lengths.bases {
            points.extend([left, right].map(|x| [x, y.y(contig.len as f64)]));
        }
    }
    plot::open(out, HALF_WIDTH, &y, ["Share of the assembly", "Contig length"])?;
    plot::write_x_ticks(out, &x)?;
    plot::write_curve(out, "unique", &points, &format!("N50 {}", length(lengths.n50)))?;
    writeln!(out, "<path class=\"guide\" d=\"M{} {TOP}V{BOTTOM}\"/></svg>", x.x(50.0))?;
    note(out, &format!("Half of the assembly lies in contigs of {} or more (N50).", length(lengths.n50)))
}

/// The contigs of one organism lie together.
pub fn write_gc_and_depth(out: &mut dyn Write, graph: &AssemblyGraph, contigs: &[Contig]) -> io::Result<()> {
    let shown = &contigs[..contigs.len().min(MAX_POINTS)];
    let depths = || shown.iter().map(|contig| finite(contig.depth));
    let y = Axis::log(depths().fold(f64::MAX, f64::min), depths().fold(1.0, f64::max), |depth| format!("{depth}×"));
    let x = Axis::linear(100.0, |percent| format!("{percent}%"));
    plot::open(out, HALF_WIDTH, &y, ["GC", "Depth"])?;
    plot::write_x_ticks(out, &x)?;
    for (rank, contig) in shown.iter().enumerate() {
        let (gc, depth) = (100.0 * population::gc_share(graph, contig), finite(contig.depth));
        let radius = 1.5 + 8.0 * (contig.len as f64 / contigs[0].len as f64).sqrt();
        let class = if contig.is_circular() { "alternate" } else { "unique" };
        let tip = format!("{}|{}, {gc:.0}% GC, {depth:.1}×", names::contig(rank), length(contig.len));
        let (x, y) = (x.x(gc), y.y(depth));
        writeln!(
            out,
            "<circle class=\"mark {class}\" cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"{radius:.1}\" data-tip=\"{tip}\"/>"
        )?;
    }
    writeln!(out, "</svg>")?;
    note(
        out,
        "Each dot is a contig, larger if it is longer, and green if it is a closed circle. Those of one organism lie together.",
    )
}

pub fn write_a_statistics(out: &mut dyn Write, graph: &AssemblyGraph) -> io::Result<()> {
    let edges = || graph.edges.iter().enumerate().filter(|(_, edge)| !edge.bases.is_empty());
    let point = |number: usize| [graph.edges[number].bases.len() as f64, finite(graph.edges[number].a_statistic)];
    let extent = |axis: usize| {
        edges()
            .map(|(number, _)| point(number)[axis])
            .fold((f64::MAX, 0.0f64), |(low, high), value| (low.min(value), high.max(value)))
    };
    let ((shortest, longest), (low, high)) = (extent(0), extent(1));
    let short = |value: f64| match value.abs() {
        ..1e3 => value.to_string(),
        ..1e6 => format!("{}k", value / 1e3),
        _ => format!("{}M", value / 1e6),
    };
    let (x, y) = (Axis::log(shortest.min(longest), longest, plot::bases), Axis::signed_log(low, high, short));
    plot::open(out, HALF_WIDTH, &y, ["Edge length", "A-statistic"])?;
    plot::write_x_ticks(out, &x)?;
    writeln!(out, "<path class=\"guide\" d=\"M{LEFT} {:.0}H{}\"/>", y.y(0.0), HALF_WIDTH - RIGHT)?;
    let mut taken = HashSet::new();
    let placed =
        edges().map(|(number, edge)| (number, edge_class(edge), [x.x(point(number)[0]), y.y(point(number)[1])]));
    let apart = placed.filter(|&(_, class, at)| taken.insert((class, at.map(|pixel| (pixel / POINT_SPACING) as i32))));
    for (number, class, [x, y]) in apart.take(MAX_POINTS) {
        let tip = format!("{}|A-statistic {:.1}", edge_tip(graph, number), point(number)[1]);
        writeln!(out, "<circle class=\"mark {class}\" cx=\"{x:.0}\" cy=\"{y:.0}\" r=\"3.5\" data-tip=\"{tip}\"/>")?;
    }
    writeln!(out, "</svg>")?;
    write_legend(out, graph)?;
    note(out, "Above zero, an edge has as many reads as one copy would give; below, as many as two or more.")
}
