//! Axes, and the frame that every chart shares.

use std::io::{self, Write};

use crate::output::words::length;

/// The width of a chart that takes half of the page, in pixels.
pub const HALF_WIDTH: f64 = 472.0;
pub const FULL_WIDTH: f64 = 1000.0;
pub const HEIGHT: f64 = 250.0;
pub const LEFT: f64 = 72.0;
pub const RIGHT: f64 = 24.0;
pub const TOP: f64 = 12.0;
pub const BOTTOM: f64 = HEIGHT - 44.0;
const MAX_TICKS: f64 = 5.0;

#[derive(Clone, Copy)]
enum Scale {
    Linear,
    Log,
    /// Logarithmic on both sides of zero.
    SignedLog,
}

pub struct Axis {
    scale: Scale,
    /// Rising, from one end of the axis to the other.
    ticks: Vec<f64>,
    label: fn(f64) -> String,
}

impl Axis {
    /// From zero to a round number at or above `high`.
    pub fn linear(high: f64, label: fn(f64) -> String) -> Self {
        let least_step = (high / MAX_TICKS).max(1.0);
        let power = 10f64.powf(least_step.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|&step| step >= least_step)
            .unwrap_or(10.0 * power);
        let ticks = (0..=(high / step).ceil().max(1.0) as u32).map(|tick| f64::from(tick) * step).collect();
        Self { scale: Scale::Linear, ticks, label }
    }

    pub fn log(low: f64, high: f64, label: fn(f64) -> String) -> Self {
        let first = low.max(1.0).log10().floor() as i32;
        let ticks = (first..=(high.log10().ceil() as i32).max(first + 1)).map(|power| 10f64.powi(power)).collect();
        Self { scale: Scale::Log, ticks, label }
    }

    pub fn signed_log(low: f64, high: f64, label: fn(f64) -> String) -> Self {
        let side = |most: f64| Self::log(10.0, most, label).ticks;
        let ticks = side(-low).iter().rev().map(|tick| -tick).chain([0.0]).chain(side(high)).collect();
        Self { scale: Scale::SignedLog, ticks, label }
    }

    pub fn high(&self) -> f64 {
        self.ticks[self.ticks.len() - 1]
    }

    /// From 0 at the low end to 1 at the high end.
    fn share(&self, value: f64) -> f64 {
        let scaled = |value: f64| match self.scale {
            Scale::Linear => value,
            Scale::Log => value.ln(),
            Scale::SignedLog => libm::asinh(value / 2.0),
        };
        let (low, high) = (self.ticks[0], self.high());
        (scaled(value.clamp(low, high)) - scaled(low)) / (scaled(high) - scaled(low))
    }

    pub fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * self.share(value)
    }

    pub fn x(&self, value: f64) -> f64 {
        LEFT + (HALF_WIDTH - LEFT - RIGHT) * self.share(value)
    }
}

/// Opens a chart and draws its y axis and titles. The caller closes the `svg` element.
pub fn open(out: &mut dyn Write, width: f64, y: &Axis, [x_title, y_title]: [&str; 2]) -> io::Result<()> {
    writeln!(out, "<svg viewBox=\"0 0 {width} {HEIGHT}\" role=\"img\" aria-label=\"{y_title} against {x_title}\">")?;
    for &tick in &y.ticks {
        let (at, label) = (y.y(tick), (y.label)(tick));
        write!(out, "<path class=\"rule\" d=\"M{LEFT} {at:.0}H{}\"/>", width - RIGHT)?;
        writeln!(out, "<text class=\"right\" x=\"{}\" y=\"{:.0}\">{label}</text>", LEFT - 6.0, at + 4.0)?;
    }
    writeln!(out, "<text transform=\"rotate(-90)\" x=\"{}\" y=\"11\">{y_title}</text>", -(TOP + BOTTOM) / 2.0)?;
    text(out, (LEFT + width - RIGHT) / 2.0, HEIGHT - 4.0, x_title)
}

pub fn write_x_ticks(out: &mut dyn Write, x: &Axis) -> io::Result<()> {
    x.ticks.iter().try_for_each(|&tick| text(out, x.x(tick), BOTTOM + 18.0, &(x.label)(tick)))
}

pub fn text(out: &mut dyn Write, x: f64, y: f64, text: &str) -> io::Result<()> {
    writeln!(out, "<text x=\"{x:.0}\" y=\"{y:.0}\">{text}</text>")
}

/// A line through the points, shaded down to the x axis.
pub fn write_curve(out: &mut dyn Write, class: &str, points: &[[f64; 2]], tip: &str) -> io::Result<()> {
    let Some([first, _]) = points.first() else { return Ok(()) };
    let line: String = points.iter().map(|[x, y]| format!(" {x:.1} {y:.1}")).collect();
    write!(out, "<path class=\"area {class}\" d=\"M{first:.1} {BOTTOM}{line}V{BOTTOM}\" data-tip=\"{tip}\"/>")?;
    writeln!(out, "<path class=\"line {class}\" d=\"M{line}\"/>")
}

pub fn bases(value: f64) -> String {
    if value == 0.0 { "0".into() } else { length(value as usize) }
}
