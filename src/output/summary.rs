//! `summary.json`: every figure of the log and the report.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::facts::{RunFacts, StageTime};
use super::lengths::{ContigStats, Lengths};
use super::verdict::{Verdict, verdict};
use super::{expected, haplotypes, scaffolds};
use crate::finish::assembly::{Assembly, Figures, SetFigures};
use crate::finish::audit::AuditStats;
use crate::finish::contigs::Tours;
use crate::finish::phase::Ploidy;
use crate::finish::population::Population;
use crate::input::profile::Profile;
use crate::input::reads::LoadStats;
use crate::input::settings::{Engine, Technology};

/// Goes up when a key changes its meaning or goes away.
pub const FORMAT: u32 = 1;

#[derive(Serialize)]
struct Summary<'a> {
    format: u32,
    version: &'static str,
    name: &'a str,
    #[serde(flatten)]
    verdict: Verdict,
    depth: f64,
    technology: Technology,
    engine: Method,
    population: Population,
    ploidy: Ploidy,
    reads: Reads<'a>,
    read_sets: &'a [SetFigures],
    profile: &'a Profile,
    #[serde(flatten)]
    figures: &'a Figures,
    contigs: ContigStats,
    telomere_repeat: Option<&'a str>,
    haplotypes: Option<haplotypes::Figures<'a>>,
    scaffolds: Lengths,
    alternates: Lengths,
    minor: Lengths,
    audit: &'a AuditStats,
    expected: Option<expected::Figures>,
    unresolved_repeats: Repeats,
    tours: &'a [Tours],
    warnings: Vec<&'a String>,
    settings: BTreeMap<&'a str, &'a str>,
    stages: Vec<StageTime>,
    peak_memory_bytes: u64,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Method {
    Amplicons,
    #[serde(untagged)]
    Engine(Engine),
}

#[derive(Serialize)]
struct Reads<'a> {
    #[serde(flatten)]
    loaded: &'a LoadStats,
    placed: u64,
    excluded: usize,
}

#[derive(Serialize)]
struct Repeats {
    count: usize,
    /// Reads this long would span them all.
    spanning_read_length: usize,
    junctions_to_test: usize,
}

pub fn write(out: &mut dyn Write, assembly: &Assembly, facts: &RunFacts) -> io::Result<()> {
    let Assembly { profile, graph, layout, figures, .. } = assembly;
    let summary = Summary {
        format: FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        name: &facts.sample,
        expected: facts.expected.as_deref().map(expected::Figures::of),
        verdict: verdict(assembly, facts),
        depth: SetFigures::depth(&assembly.read_sets, ContigStats::of(&layout.contigs).lengths.bases),
        technology: profile.technology,
        engine: assembly.engine().map_or(Method::Amplicons, Method::Engine),
        reads: Reads {
            loaded: &facts.load,
            placed: assembly.figures.placed_reads(),
            excluded: facts.excluded.as_ref().map_or(0, |reads| reads.len()),
        },
        population: assembly.population,
        ploidy: assembly.ploidy,
        telomere_repeat: layout.telomere_unit.as_deref(),
        haplotypes: assembly.haplotypes.as_ref().map(|it| haplotypes::Figures::of(it, &assembly.audit)),
        read_sets: &assembly.read_sets,
        minor: Lengths::of(assembly.minor.iter().map(|contig| contig.len)),
        audit: &assembly.audit.stats,
        profile,
        figures,
        contigs: ContigStats::of(&layout.contigs),
        scaffolds: Lengths::of(assembly.scaffolds.iter().map(|scaffold| scaffolds::len(scaffold, &layout.contigs))),
        alternates: Lengths::of(
            layout.alternates.iter().map(|walk| walk.iter().map(|&step| graph.step_len(step)).sum()),
        ),
        unresolved_repeats: Repeats {
            count: layout.repeats.len(),
            spanning_read_length: layout.repeats.iter().map(|repeat| repeat.spanning_length).max().unwrap_or(0),
            junctions_to_test: layout.repeats.iter().map(|repeat| repeat.tests.len()).sum(),
        },
        tours: &layout.tours,
        warnings: facts.warnings_with(&assembly.warnings).collect(),
        settings: settings(facts),
        stages: stage_times(facts),
        peak_memory_bytes: facts.peak_memory_bytes,
    };
    serde_json::to_writer_pretty(&mut *out, &summary)?;
    writeln!(out)
}

pub fn settings(facts: &RunFacts) -> BTreeMap<&str, &str> {
    facts.settings.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect()
}

pub fn stage_times(facts: &RunFacts) -> Vec<StageTime> {
    let rounded = |seconds: f64| (seconds * 1e4).round() / 1e4;
    let time = |&StageTime { name, seconds, cpu_seconds }: &StageTime| StageTime {
        name,
        seconds: rounded(seconds),
        cpu_seconds: rounded(cpu_seconds),
    };
    facts.stages.iter().map(time).collect()
}
