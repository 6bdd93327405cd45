//! `report.html`: one page that needs no other file. Its drawings are SVG made here, and its
//! script adds only tooltips and zooming. Its size is bounded, whatever the assembly's.

pub mod batch;
mod charts;
mod depth;
mod drawing;
mod findings;
mod html;
mod packing;
mod phase;
mod plot;
mod shapes;
mod stress;
mod tables;

use std::io::{self, Write};

use super::facts::RunFacts;
use super::findings::{Sequence, sequences};
use super::lengths::{ContigStats, Lengths};
use super::verdict::{is_finished, verdict};
use super::words::{counted, finite, length};
use crate::assembly::{Assembly, Checked, SetFigures};
use crate::audit::Audit;
use crate::population::Population;
use crate::read_set::Role;
use crate::reads::{ReadStore, grouped};
use html::{duration, escaped, section};

pub fn write(out: &mut dyn Write, assembly: &Assembly, reads: &ReadStore, facts: &RunFacts) -> io::Result<()> {
    let Assembly { graph, layout, audit, read_sets, figures, .. } = assembly;
    let (verdict, has_contigs) = (verdict(assembly), !layout.contigs.is_empty());
    let state = match () {
        () if !has_contigs => "empty",
        () if is_finished(assembly) => "closed",
        () if audit.doubts.is_empty() => "open",
        () => "doubted",
    };
    write_head(out, &verdict, state, &format!("{} reads · {}", technologies(read_sets), assembly.profile.engine))?;
    write_key_figures(out, ContigStats::of(&layout.contigs).lengths, read_sets, audit, facts)?;
    // When there is no contig, the verdict has given the first of the assembly's warnings.
    write_warnings(
        out,
        facts.warnings_with(&assembly.warnings).filter(|warning| !verdict.ends_with(warning.as_str())),
    )?;
    if has_contigs {
        write_audit(out, audit, &sequences(&layout.contigs))?;
    }
    if let Some(haplotypes) = &assembly.haplotypes {
        section(out, "haplotypes", "Haplotypes", |out| phase::write(out, haplotypes))?;
    }
    if read_sets.len() > 1 {
        let changed = |role: Role| match role {
            Role::Crossing => format!("{}.", figures.bridge),
            Role::Polishing => format!("{}.", figures.polish),
            _ => String::new(),
        };
        section(out, "sets", "Read sets", |out| tables::write_read_sets(out, read_sets, changed))?;
    }
    if graph.edges.iter().any(|edge| !edge.bases.is_empty()) {
        section(out, "graph", "Assembly graph", |out| drawing::write(out, graph, &layout.contigs))?;
    }
    if has_contigs {
        section(out, "contigs", "Contigs", |out| tables::write_contigs(out, assembly))?;
    }
    if !layout.repeats.is_empty() {
        section(out, "repeats", "Unresolved repeats, and how to finish", |out| tables::write_repeats(out, layout))?;
    }
    writeln!(out, "<div class=\"grid\">")?;
    if has_contigs && assembly.population == Population::Community {
        section(out, "gc", "Organisms, by GC and depth", |out| {
            charts::write_gc_and_depth(out, graph, &layout.contigs)
        })?;
    }
    section(out, "lengths", "Read lengths", |out| charts::write_read_lengths(out, reads))?;
    if has_contigs {
        section(out, "nx", "Contig lengths (Nx)", |out| charts::write_nx(out, &layout.contigs))?;
        section(out, "a-statistic", "Unique or repeated?", |out| charts::write_a_statistics(out, graph))?;
    }
    section(out, "stages", "Time of each stage", |out| tables::write_stages(out, &facts.stages))?;
    writeln!(out, "</div>")?;
    write_foot(out, facts)
}

/// The page of `boa check` and `boa polish`.
pub fn write_checked(
    out: &mut dyn Write,
    checked: &Checked,
    sequences: &[Sequence],
    verdict: &str,
    facts: &RunFacts,
) -> io::Result<()> {
    let Checked { audit, read_sets, missing, polish, warnings, .. } = checked;
    let state = if audit.doubts.is_empty() && missing.is_empty() && warnings.is_empty() { "closed" } else { "doubted" };
    let command = if polish.is_some() { "polish" } else { "check" };
    write_head(out, verdict, state, &format!("{command} · {} reads", technologies(read_sets)))?;
    write_key_figures(out, Lengths::of(sequences.iter().map(|sequence| sequence.len)), read_sets, audit, facts)?;
    write_warnings(out, facts.warnings_with(warnings))?;
    write_audit(out, audit, sequences)?;
    section(out, "sets", "Read sets", |out| tables::write_read_sets(out, read_sets, |_| String::new()))?;
    section(out, "stages", "Time of each stage", |out| tables::write_stages(out, &facts.stages))?;
    write_foot(out, facts)
}

fn technologies(sets: &[SetFigures]) -> String {
    sets.iter().map(|set| set.profile.technology.to_string()).collect::<Vec<_>>().join(" and ")
}

/// The verdict's first clause is the headline. `state` is a class of the style sheet.
fn write_head(out: &mut dyn Write, verdict: &str, state: &str, about: &str) -> io::Result<()> {
    write!(out, include_str!("head.html"), title = escaped(verdict), style = include_str!("style.css"))?;
    let (headline, rest) = verdict.split_once(if state == "empty" { ": " } else { "; " }).unwrap_or((verdict, ""));
    writeln!(out, "<header class=\"{state}\"><p class=\"note\">boa {} · {about}</p>", env!("CARGO_PKG_VERSION"))?;
    writeln!(out, "<h1>{}</h1><p class=\"lead\">{}</p></header>", escaped(headline), escaped(rest))
}

fn write_foot(out: &mut dyn Write, facts: &RunFacts) -> io::Result<()> {
    section(out, "settings", "Settings", |out| tables::write_settings(out, &facts.settings))?;
    writeln!(out, "</main><div id=\"tip\" hidden></div><script>\n{}</script></body></html>", include_str!("page.js"))
}

fn write_warnings<'a>(out: &mut dyn Write, mut warnings: impl Iterator<Item = &'a String>) -> io::Result<()> {
    warnings.try_for_each(|warning| writeln!(out, "<p class=\"warning\"><b>Warning:</b> {}</p>", escaped(warning)))
}

fn write_audit(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    section(out, "audit", "What the reads say", |out| findings::write(out, audit, sequences))?;
    section(out, "depth", "Depth along the contigs", |out| depth::write(out, audit, sequences))
}

fn write_key_figures(
    out: &mut dyn Write,
    contigs: Lengths,
    sets: &[SetFigures],
    audit: &Audit,
    facts: &RunFacts,
) -> io::Result<()> {
    let seconds = facts.stages.iter().fold(0.0, |sum, stage| sum + stage.seconds);
    let depth = finite(sets.iter().map(|set| set.explained * set.bases as f64).sum::<f64>() / contigs.bases as f64);
    let errors: Vec<String> =
        sets.iter().map(|set| format!("{:.2}%", 100.0 * finite(set.profile.error_rate))).collect();
    let read = format!("{}, {:.1}% explained", length(facts.load.bases as usize), 100.0 * audit.stats.explained);
    let figures = [
        ("Assembled", length(contigs.bases), counted(contigs.count, "contig")),
        ("Contig N50", length(contigs.n50), format!("longest {}", length(contigs.longest))),
        ("Reads", grouped(facts.load.count), read),
        ("Depth", format!("{depth:.0}×"), format!("{} read errors", errors.join(" and "))),
        ("Run time", duration(seconds), format!("{} MB at peak", grouped(facts.peak_memory_bytes / 1_000_000))),
    ];
    writeln!(out, "<dl class=\"figures\">")?;
    // With no contig, there is little to say of contigs or of overlaps.
    for (name, value, detail) in
        figures.iter().filter(|figure| contigs.count > 0 || ["Reads", "Run time"].contains(&figure.0))
    {
        writeln!(out, "<div><dt>{name}</dt><dd>{value}</dd><dd class=\"note\">{detail}</dd></div>")?;
    }
    writeln!(out, "</dl>")
}
