//! `report.html`: one page that needs no other file. Its drawings are SVG made here, and its
//! script adds only tooltips and zooming. Its size is bounded, whatever the assembly's.

pub mod batch;
mod charts;
mod depth;
mod drawing;
mod expected;
mod findings;
mod grading;
mod html;
mod organisms;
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
use super::verdict::{Verdict, verdict};
use super::words::{counted, finite, length};
use crate::finish::assembly::{Assembly, Checked, SetFigures};
use crate::finish::audit::Audit;
use crate::finish::population::Population;
use crate::input::read_set::Role;
use crate::input::reads::{ReadStore, grouped};
use grading::{write_advice, write_head};
use html::{duration, note, section};

pub fn write(out: &mut dyn Write, assembly: &Assembly, reads: &ReadStore, facts: &RunFacts) -> io::Result<()> {
    let Assembly { graph, layout, audit, read_sets, figures, .. } = assembly;
    let (verdict, has_contigs) = (verdict(assembly, facts), !layout.contigs.is_empty());
    let excluded =
        facts.excluded.as_ref().map(|reads| format!(", of which {} were excluded", grouped(reads.len() as u64)));
    let about =
        format!("{} · {} reads{}", html::escaped(&facts.sample), technologies(read_sets), excluded.unwrap_or_default());
    write_head(out, &verdict, &about)?;
    let next_step = match (&assembly.haplotypes, assembly.population) {
        _ if facts.is_negative_control => "Nothing. The control shows no contamination that could be assembled.",
        (Some(_), _) => {
            "Go on to annotate the genome. It is in contigs.fasta, and its copies in hap1.fasta and hap2.fasta."
        }
        (_, Population::Community) => "Go on to sort contigs.fasta into organisms, with a binner and depth.tsv.",
        _ => "Go on to annotate, type or submit the genome. It is in contigs.fasta.",
    };
    write_advice(out, &verdict.reasons, next_step)?;
    write_key_figures(out, ContigStats::of(&layout.contigs).lengths, read_sets, audit, facts)?;
    if let Some(comparison) = &facts.expected {
        section(out, "expected", "Differences from the map", |out| expected::write(out, comparison))?;
    }
    if let Some(organisms) = organisms::Organisms::of(assembly) {
        section(out, "organisms", "Organisms", |out| organisms.write(out, assembly, reads.len()))?;
    }
    if has_contigs {
        section(out, "contigs", "Contigs", |out| tables::write_contigs(out, assembly))?;
    }
    if has_contigs && assembly.population == Population::Community {
        section(out, "gc", "Contigs, by GC and depth", |out| charts::write_gc_and_depth(out, graph, &layout.contigs))?;
    }
    if let Some(haplotypes) = &assembly.haplotypes {
        section(out, "haplotypes", "Haplotypes", |out| phase::write(out, haplotypes, audit))?;
    }
    if has_contigs {
        write_audit(out, audit, &sequences(&layout.contigs))?;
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
    if layout.contigs.iter().any(|contig| !contig.is_circular()) {
        section(out, "ends", "Why the contigs end", |out| tables::write_ends(out, assembly))?;
    }
    if !layout.repeats.is_empty() {
        section(out, "repeats", "Unresolved repeats, and how to finish", |out| tables::write_repeats(out, layout))?;
    }
    writeln!(out, "<div class=\"grid\">")?;
    section(out, "lengths", "Read lengths", |out| charts::write_read_lengths(out, reads))?;
    if has_contigs {
        section(out, "nx", "Contig lengths (Nx)", |out| charts::write_nx(out, &layout.contigs))?;
    }
    writeln!(out, "</div>")?;
    let built = assembly.engine().map_or("amplicons".into(), |engine| format!("a {engine}"));
    write_method(out, &format!("boa built {built} from the reads."))?;
    writeln!(out, "<div class=\"grid\">")?;
    if has_contigs {
        section(out, "a-statistic", "Unique or repeated?", |out| charts::write_a_statistics(out, graph))?;
        section(out, "deviation", "How evenly the reads lie", |out| tables::write_deviations(out, &layout.contigs))?;
    }
    writeln!(out, "</div>")?;
    write_foot(out, facts)
}

/// The page of `boa check` and `boa polish`.
pub fn write_checked(
    out: &mut dyn Write,
    checked: &Checked,
    sequences: &[Sequence],
    verdict: &Verdict,
    facts: &RunFacts,
) -> io::Result<()> {
    let Checked { audit, read_sets, polish, .. } = checked;
    let (command, next_step) = match polish {
        Some(_) => {
            ("polish", "Go on with the polished sequences. They are in contigs.fasta, and the changes in changes.tsv.")
        }
        None => ("check", "Go on with the assembly as it is."),
    };
    write_head(out, verdict, &format!("{command} · {} reads", technologies(read_sets)))?;
    write_advice(out, &verdict.reasons, next_step)?;
    write_key_figures(out, Lengths::of(sequences.iter().map(|sequence| sequence.len)), read_sets, audit, facts)?;
    write_audit(out, audit, sequences)?;
    section(out, "sets", "Read sets", |out| tables::write_read_sets(out, read_sets, |_| String::new()))?;
    write_method(out, "boa set every read against the sequences.")?;
    write_foot(out, facts)
}

fn technologies(sets: &[SetFigures]) -> String {
    sets.iter().map(|set| set.profile.technology.to_string()).collect::<Vec<_>>().join(" and ")
}

fn write_method(out: &mut dyn Write, summary: &str) -> io::Result<()> {
    writeln!(out, "<div id=\"method\"><h2>Method</h2>")?;
    note(out, &format!("{summary} What follows says how the run went, and is not needed to use the result."))?;
    writeln!(out, "</div>")
}

fn write_foot(out: &mut dyn Write, facts: &RunFacts) -> io::Result<()> {
    section(out, "stages", "Time of each stage", |out| tables::write_stages(out, &facts.stages))?;
    section(out, "settings", "Settings", |out| tables::write_settings(out, &facts.settings))?;
    writeln!(out, "</main><div id=\"tip\" hidden></div><script>\n{}</script></body></html>", include_str!("page.js"))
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
    let depth = SetFigures::depth(sets, contigs.bases);
    let errors: Vec<String> =
        sets.iter().map(|set| format!("{:.2}%", 100.0 * finite(set.profile.error_rate))).collect();
    let read = format!("{}, {:.1}% explained", length(facts.load.bases as usize), 100.0 * audit.stats.explained);
    let (accuracy, errors_left) = match audit.stats.qv {
        Some(qv) => (format!("QV {qv:.0}"), format!("1 error in {}", length(libm::exp10(qv / 10.0).round() as usize))),
        None => ("Unknown".into(), "too few reads to tell".into()),
    };
    let figures = [
        ("Assembled", length(contigs.bases), counted(contigs.count, "contig")),
        ("Contig N50", length(contigs.n50), format!("longest {}", length(contigs.longest))),
        ("Accuracy", accuracy, errors_left),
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
