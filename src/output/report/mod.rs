//! `report.html`: one page that needs no other file. Its drawings are SVG made here, and its
//! script adds only tooltips and zooming. Its size is bounded, whatever the assembly's.

mod charts;
mod depth;
mod drawing;
mod packing;
mod plot;
mod shapes;
mod stress;
mod tables;

use std::io::{self, Write};

use super::verdict::{counted, length};
use super::{ContigStats, RunFacts, finite, verdict, warnings};
use crate::assembly::Assembly;
use crate::profile::Profile;
use crate::reads::{ReadStore, grouped, printable};

pub fn write(out: &mut dyn Write, assembly: &Assembly, reads: &ReadStore, facts: &RunFacts) -> io::Result<()> {
    let Assembly { graph, layout, .. } = assembly;
    let verdict = verdict(assembly);
    write!(out, include_str!("head.html"), title = escaped(&verdict), style = include_str!("style.css"))?;
    write_verdict(out, assembly, &verdict)?;
    write_key_figures(out, assembly, facts)?;
    // When there is no contig, the verdict has given the first of the assembly's warnings.
    for warning in warnings(assembly, facts).filter(|warning| !verdict.ends_with(warning.as_str())) {
        writeln!(out, "<p class=\"warning\"><b>Warning:</b> {}</p>", escaped(warning))?;
    }
    if graph.edges.iter().any(|edge| !edge.bases.is_empty()) {
        section(out, "graph", "Assembly graph", |out| drawing::write(out, graph, &layout.contigs))?;
    }
    if !layout.contigs.is_empty() {
        section(out, "contigs", "Contigs", |out| tables::write_contigs(out, assembly))?;
    }
    if !layout.repeats.is_empty() {
        section(out, "repeats", "Unresolved repeats, and how to finish", |out| tables::write_repeats(out, layout))?;
    }
    if !layout.contigs.is_empty() {
        section(out, "depth", "Depth along the contigs", |out| depth::write(out, assembly))?;
    }
    writeln!(out, "<div class=\"grid\">")?;
    section(out, "lengths", "Read lengths", |out| charts::write_read_lengths(out, reads))?;
    if !layout.contigs.is_empty() {
        section(out, "nx", "Contig lengths (Nx)", |out| charts::write_nx(out, &layout.contigs))?;
        section(out, "a-statistic", "Unique or repeated?", |out| charts::write_a_statistics(out, graph))?;
    }
    section(out, "stages", "Time of each stage", |out| tables::write_stages(out, &facts.stages))?;
    writeln!(out, "</div>")?;
    section(out, "settings", "Settings", |out| tables::write_settings(out, &facts.settings))?;
    writeln!(out, "</main><div id=\"tip\" hidden></div><script>\n{}</script></body></html>", include_str!("page.js"))
}

fn write_verdict(out: &mut dyn Write, assembly: &Assembly, verdict: &str) -> io::Result<()> {
    let contigs = &assembly.layout.contigs;
    let clauses = verdict.split_once("; ").unwrap_or((verdict, ""));
    let (state, (headline, rest)) = match contigs.len() {
        0 => ("empty", verdict.split_once(": ").unwrap_or((verdict, ""))),
        _ if contigs.iter().all(|contig| contig.is_circular()) => ("closed", clauses),
        _ => ("open", clauses),
    };
    let Profile { technology, engine, .. } = assembly.profile;
    writeln!(
        out,
        "<header class=\"{state}\"><p class=\"note\">boa {} · {technology} reads · {engine}</p>",
        env!("CARGO_PKG_VERSION")
    )?;
    writeln!(out, "<h1>{}</h1><p class=\"lead\">{}</p></header>", escaped(headline), escaped(rest))
}

fn write_key_figures(out: &mut dyn Write, assembly: &Assembly, facts: &RunFacts) -> io::Result<()> {
    let (contigs, profile) = (ContigStats::of(&assembly.layout.contigs).lengths, &assembly.profile);
    let seconds = facts.stages.iter().fold(0.0, |sum, stage| sum + stage.1);
    let covered: f64 = assembly.layout.contigs.iter().map(|contig| contig.depth * contig.len as f64).sum();
    let placed = 100.0 * finite(assembly.figures.placed_reads() as f64 / facts.load.count as f64);
    let figures = [
        ("Assembled", length(contigs.bases), counted(contigs.count, "contig")),
        ("Contig N50", length(contigs.n50), format!("longest {}", length(contigs.longest))),
        ("Reads", grouped(facts.load.count), format!("{}, {placed:.0}% placed", length(facts.load.bases as usize))),
        (
            "Depth",
            format!("{:.0}×", finite(covered / contigs.bases as f64)),
            format!("{:.2}% read errors", 100.0 * finite(profile.error_rate)),
        ),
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

fn section(
    out: &mut dyn Write,
    id: &str,
    title: &str,
    body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    writeln!(out, "<section id=\"{id}\"><h2>{title}</h2>")?;
    body(out)?;
    writeln!(out, "</section>")
}

fn note(out: &mut dyn Write, text: &str) -> io::Result<()> {
    writeln!(out, "<p class=\"note\">{text}</p>")
}

fn duration(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        ..120.0 => format!("{seconds:.1} s"),
        _ => format!("{:.1} min", seconds / 60.0),
    }
}

/// Users' text as HTML text, or as the value of an attribute.
fn escaped(text: &str) -> String {
    let entities = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&#39;")];
    entities.iter().fold(printable(text), |text, (letter, entity)| text.replace(letter, entity))
}
