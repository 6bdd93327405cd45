//! Depth along the longest contigs, with the audit's doubts and variants.

use std::collections::HashSet;
use std::io::{self, Write};

use super::findings::{call_text, doubt_text};
use super::html::{escaped, note};
use super::plot::{self, Axis, BOTTOM, FULL_WIDTH, LEFT, RIGHT, TOP};
use crate::finish::audit::{Audit, Other};
use crate::output::findings::{Sequence, stretches};
use crate::output::words::{counted, length};

const MAX_CONTIGS: usize = 40;
/// Pixels between contigs, and for each point of a curve or mark.
const GAP: f64 = 4.0;
const POINT_WIDTH: f64 = 2.0;
/// Pixels that a letter of a name needs.
const LETTER_WIDTH: f64 = 7.0;
/// The share of the width that is dealt out evenly, so that plasmids can be seen.
const EVEN_SHARE: f64 = 0.3;
/// When the deepest place is so many times the typical depth, the axis is logarithmic.
const LOG_RATIO: f64 = 5.0;

/// One contig's part of the chart.
struct Track<'a> {
    contig: usize,
    sequence: &'a Sequence,
    left: f64,
    width: f64,
}

pub fn write(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    let tracks = tracks(sequences);
    let curves: Vec<_> =
        tracks.iter().map(|it| resampled(&audit.depths[it.contig], (it.width / POINT_WIDTH) as usize + 2)).collect();
    let (typical, high) = (mean(&curves[0]), curves.iter().flatten().copied().fold(0.0, f64::max));
    let label = |depth| format!("{depth}×");
    let y = if high > LOG_RATIO * typical { Axis::log(typical / 4.0, high, label) } else { Axis::linear(high, label) };
    plot::open(out, FULL_WIDTH, &y, ["Contigs, longest first", "Depth"])?;
    for (track @ &Track { contig, sequence, left, width }, curve) in tracks.iter().zip(&curves) {
        let point = |(at, &depth): (usize, &f64)| [left + width * at as f64 / (curve.len() - 1) as f64, y.y(depth)];
        let shape = if sequence.is_circular { "circle" } else { "linear" };
        let tip =
            format!("{}|{}, {shape}, mean depth {:.1}×", escaped(&sequence.name), length(sequence.len), mean(curve));
        plot::write_curve(out, "unique", &curve.iter().enumerate().map(point).collect::<Vec<_>>(), &tip)?;
        let labels = [sequence.name.clone(), (contig + 1).to_string()];
        if let Some(label) = labels.iter().find(|label| LETTER_WIDTH * label.len() as f64 + GAP < width) {
            plot::text(out, left + width / 2.0, BOTTOM + 18.0, &escaped(label))?;
        }
        write_marks(out, track, audit, sequences)?;
    }
    writeln!(out, "</svg>")?;
    let mut text = String::new();
    if tracks.len() < sequences.len() {
        text += &format!("The longest {}. ", counted(tracks.len(), "contig"));
    }
    text += "All reads count, of every technology and haplotype. Short contigs are drawn wider than to scale.";
    if !audit.doubts.is_empty() {
        text += " <b class=\"repeat\">Orange bars</b> are doubts.";
    }
    if !audit.calls.is_empty() {
        text += " <b class=\"alternate\">Green marks</b> are variants: tall ones structural, short ones small.";
    }
    note(out, &text)
}

fn tracks(sequences: &[Sequence]) -> Vec<Track<'_>> {
    let mut shown: Vec<(usize, &Sequence)> = sequences.iter().enumerate().collect();
    shown.sort_by_key(|(_, sequence)| std::cmp::Reverse(sequence.len));
    shown.truncate(MAX_CONTIGS);
    let (count, bases) = (shown.len() as f64, shown.iter().map(|it| it.1.len).sum::<usize>().max(1) as f64);
    let (room, mut next) = (FULL_WIDTH - LEFT - RIGHT - GAP * (count - 1.0), LEFT);
    let track = |(contig, sequence): (usize, &'_ Sequence)| {
        let width = room * (EVEN_SHARE / count + (1.0 - EVEN_SHARE) * sequence.len as f64 / bases);
        next += width + GAP;
        Track { contig, sequence: &sequences[contig], left: next - width - GAP, width }
    };
    shown.into_iter().map(track).collect()
}

/// Of the marks of one kind that would lie on top of each other, the first is drawn.
fn write_marks(out: &mut dyn Write, track: &Track, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    let x = |at: usize| track.left + track.width * at as f64 / track.sequence.len.max(1) as f64;
    let mut taken = HashSet::new();
    let mut mark = |class: &str, [start, end]: [usize; 2], height: f64, tip: String| {
        if !taken.insert((height as u32, (x(start) / POINT_WIDTH) as u32)) {
            return Ok(());
        }
        let (left, width) = (x(start) - POINT_WIDTH / 2.0, x(end) - x(start) + POINT_WIDTH);
        writeln!(
            out,
            "<path class=\"mark finding {class}\" d=\"M{left:.1} {BOTTOM}v-{height}h{width:.1}v{height}\" data-tip=\"{tip}\"/>"
        )
    };
    for call in audit.calls.iter().filter(|call| call.contig == track.contig) {
        let height = if matches!(call.other, Other::Bases(_)) { 8.0 } else { 40.0 };
        let tip = format!(
            "Variant|{}, in {} of {} reads",
            call_text(call, sequences),
            call.reads[1],
            call.reads[0] + call.reads[1]
        );
        mark("alternate", [call.at as usize; 2], height, tip)?;
    }
    for doubt in audit.doubts.iter().filter(|doubt| doubt.contig == track.contig) {
        for part in stretches(doubt, track.sequence.len) {
            mark("repeat", [part.start, part.end], BOTTOM - TOP, format!("Doubt|{}", doubt_text(doubt)))?;
        }
    }
    Ok(())
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

/// The means of `count` equal parts.
fn resampled(values: &[f64], count: usize) -> Vec<f64> {
    let start = |part: usize| part * values.len() / count;
    (0..count).map(|part| mean(&values[start(part)..start(part + 1).max(start(part) + 1)])).collect()
}
