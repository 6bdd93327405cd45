//! `batch.html`: the samples of a batch, side by side.

use std::io::{self, Write};

use super::grading::badge;
use super::html::{escaped, note, section};
use crate::input::reads::grouped;
use crate::output::grade::Grade;
use crate::output::words::{counted, length, percent_encoded};

/// How the page starts, so that boa can tell it from a user's file.
pub const MARK: &str = "<!-- boa batch -->\n";

pub struct Sample<'a> {
    pub name: &'a str,
    /// As in `batch.tsv`.
    pub status: &'a str,
    /// Releases before 0.7.0 gave none.
    pub grade: Option<Grade>,
    pub reasons: Vec<&'a str>,
    /// Or the reason why the sample failed.
    pub verdict: &'a str,
    /// A sample that has these also has a report.
    pub figures: Option<Figures>,
}

pub struct Figures {
    pub bases: usize,
    pub contigs: usize,
    pub n50: usize,
    pub circular: usize,
    /// A sample that an earlier release assembled may lack these.
    pub depth: Option<f64>,
    pub qv: Option<f64>,
    pub doubts: Option<usize>,
    pub explained: Option<f64>,
}

const FIGURE_TITLES: [&str; 8] = ["Size", "Contigs", "N50", "Circles", "Depth", "QV", "Doubts", "Explained"];
/// The sample's own report has the rest.
const MAX_REASONS: usize = 3;

pub fn write(out: &mut dyn Write, samples: &[Sample]) -> io::Result<()> {
    let count = |status: &str| samples.iter().filter(|sample| sample.status == status).count();
    let headline = format!("{} of {} assembled", count("finished"), counted(samples.len(), "sample"));
    let others = [
        ("failed", "failed to run"),
        ("no-contig", "gave no contig"),
        ("stopped", "stopped early"),
        ("pending", "to come"),
    ];
    let others =
        others.iter().filter(|other| count(other.0) > 0).map(|other| format!("{} {}", count(other.0), other.1));
    write!(out, "{MARK}")?;
    write!(out, include_str!("head.html"), title = headline, style = include_str!("style.css"))?;
    let tally = |grade: Grade| {
        let count = samples.iter().filter(|sample| sample.grade == Some(grade)).count();
        (count > 0).then(|| format!("<b class=\"grade {}\">{count} {}</b>", grade.name(), grade.name()))
    };
    writeln!(out, "<header><p class=\"graded\">{}</p>", String::from_iter(Grade::ALL.into_iter().filter_map(tally)))?;
    writeln!(out, "<h1>{headline}</h1><p class=\"lead\">{}</p>", Vec::from_iter(others).join(", "))?;
    writeln!(out, "<p class=\"note\">boa {} · batch</p></header>", env!("CARGO_PKG_VERSION"))?;
    section(out, "samples", "Samples", |out| {
        let titles = FIGURE_TITLES.map(|title| format!("<th class=\"number\">{title}</th>")).concat();
        writeln!(out, "<div class=\"wide\"><table><tr><th>Grade</th><th>Sample</th>{titles}<th>Verdict</th></tr>")?;
        let mut gravest_first = Vec::from_iter(samples);
        gravest_first.sort_by_key(|sample| std::cmp::Reverse(sample.grade));
        gravest_first.into_iter().try_for_each(|sample| write_row(out, sample))?;
        writeln!(out, "</table></div>")?;
        note(
            out,
            "A heading sorts the rows. A name leads to the sample's report, which says what to do. QV 40 is one wrong base in 10,000, and QV 50 one \
             in 100,000. Doubts are places that the reads do not bear out. Explained is the share of the bases read \
             that align to the result.",
        )
    })?;
    writeln!(out, "</main><script>\n{}</script></body></html>", include_str!("sort.js"))
}

fn write_row(out: &mut dyn Write, sample: &Sample) -> io::Result<()> {
    let name = match sample.figures {
        Some(_) => format!("<a href=\"{}/report.html\">{}</a>", percent_encoded(sample.name), escaped(sample.name)),
        None => escaped(sample.name),
    };
    let cells = sample.figures.as_ref().filter(|figures| figures.contigs > 0).map(cells).unwrap_or_default();
    let cells = cells
        .map(|cell| match cell {
            Some((value, text)) => format!("<td class=\"number\" data-value=\"{value}\">{text}</td>"),
            None => "<td class=\"number\"></td>".into(),
        })
        .concat();
    let words = match (sample.status, sample.verdict) {
        (status, "") => escaped(status),
        ("failed", reason) => format!("Failed: {}", escaped(reason)),
        // The first cell has the grade.
        (_, verdict) => {
            escaped(sample.grade.and_then(|it| verdict.strip_prefix(&format!("{it}: "))).unwrap_or(verdict))
        }
    };
    let untold = sample.reasons.iter().filter(|&reason| !sample.verdict.contains(reason)).take(MAX_REASONS);
    let reasons = String::from_iter(untold.map(|reason| format!("<p class=\"note\">{}</p>", escaped(reason))));
    let (grade, rank) = (sample.grade.map(badge).unwrap_or_default(), sample.grade.map_or(-1, |grade| grade as i32));
    writeln!(
        out,
        "<tr class=\"sample\"><td data-value=\"{rank}\">{grade}</td><td>{name}</td>{cells}<td>{words}{reasons}</td></tr>"
    )
}

/// Each with the number that it is sorted by.
fn cells(figures: &Figures) -> [Option<(f64, String)>; FIGURE_TITLES.len()] {
    let number = |count: usize| (count as f64, grouped(count as u64));
    let size = |bases: usize| (bases as f64, length(bases));
    [
        Some(size(figures.bases)),
        Some(number(figures.contigs)),
        Some(size(figures.n50)),
        Some(number(figures.circular)),
        figures.depth.map(|depth| (depth, format!("{depth:.0}×"))),
        figures.qv.map(|qv| (qv, format!("{qv:.0}"))),
        figures.doubts.map(number),
        figures.explained.map(|share| (share, format!("{:.1}%", 100.0 * share))),
    ]
}
