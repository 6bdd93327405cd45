//! The differences between the sample and its map.

use std::io::{self, Write};

use super::html::{escaped, note};
use super::tables::write_table;
use crate::finish::expected::{Comparison, Difference, State};
use crate::input::reads::grouped;
use crate::output::expected::{change, position};

pub fn write(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    if comparison.is_exact() {
        return writeln!(out, "<p>None. expected.fasta has the sample on the map's start and strand.</p>");
    }
    let row = |difference: &Difference| {
        let certainty = match difference.state {
            State::Sure => "<b class=\"repeat\">sure</b>",
            State::Unsure => "not settled",
            State::Missing => "no contig",
        };
        [
            escaped(&comparison.maps[difference.map].name),
            position(difference),
            grouped(difference.range.len() as u64),
            grouped(difference.bases.len() as u64),
            change(comparison, difference),
            escaped(&comparison.features_hit(difference).join(", ")),
            certainty.into(),
        ]
    };
    let titles = ["Map", "Position", "Bases in map", "In sample", "Change", "Features hit", "By the reads"];
    write_table(out, titles, comparison.differences.iter().map(row))?;
    note(out, "differences.vcf lists these, and expected.fasta has the sample on the map's start and strand.")
}
