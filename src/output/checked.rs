//! The files of `boa check` and `boa polish`.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::facts::{RunFacts, StageTime, Writer};
use super::findings;
use super::lengths::Lengths;
use super::verdict::Verdict;
use super::words::{counted, length};
use super::{accounts, depths, fasta, names, report};
use super::{grade, summary};
use crate::finish::assembly::{Checked, SetFigures};
use crate::finish::audit::{AuditStats, State};
use crate::finish::consensus::{Change, PolishStats};
use crate::input::molecule::Molecule;
use crate::input::reads::{LoadStats, printable};
use crate::kernels::dna;

/// Every name that [`files`] can give.
pub const FILE_NAMES: &[&str] = &[
    "contigs.fasta",
    "changes.tsv",
    "missing.fasta",
    "doubts.bed",
    "weak.bed",
    "untested.bed",
    "variants.vcf",
    "depth.tsv",
    "report.html",
    "summary.json",
];
/// Those that only `boa polish` writes come first.
pub const POLISH_ONLY: usize = 2;

pub fn files<'a>(checked: &'a Checked, facts: &'a RunFacts) -> Vec<(&'static str, Writer<'a>)> {
    let Checked { molecules, missing, polish, .. } = checked;
    let changes = polish.as_ref().map_or(&[][..], |polish| &polish.1);
    let writers: [(bool, Writer); FILE_NAMES.len()] = [
        (polish.is_some(), Box::new(|out| write_molecules(out, molecules, changes))),
        (polish.is_some(), Box::new(|out| write_changes(out, checked))),
        (!missing.is_empty(), Box::new(|out| write_molecules(out, missing, &[]))),
        (true, Box::new(|out| findings::write_doubts(out, &findings::checked(checked)))),
        (true, Box::new(|out| findings::write_weak(out, &findings::checked(checked)))),
        (true, Box::new(|out| findings::write_untested(out, &findings::checked(checked)))),
        (true, Box::new(|out| findings::write_variants(out, &findings::checked(checked)))),
        (molecules.len() > 1, Box::new(|out| depths::write(out, &findings::checked(checked)[0], &facts.libraries))),
        (
            true,
            Box::new(|out| {
                report::write_checked(
                    out,
                    checked,
                    &findings::checked(checked)[0].sequences,
                    &verdict(checked, facts),
                    facts,
                )
            }),
        ),
        (true, Box::new(|out| write_summary(out, checked, facts))),
    ];
    FILE_NAMES.iter().zip(writers).filter_map(|(&name, (wanted, writer))| wanted.then_some((name, writer))).collect()
}

pub fn verdict(checked: &Checked, facts: &RunFacts) -> Verdict {
    Verdict { description: describe(checked), reasons: grade::of_checked(checked, facts) }
}

/// The result in one line of plain words.
fn describe(checked @ Checked { molecules, read_sets, audit, missing, polish, .. }: &Checked) -> String {
    let bases = |molecules: &[Molecule]| length(molecules.iter().map(|molecule| molecule.bases.len()).sum());
    let subject = format!("{} of {}", counted(molecules.len(), "sequence"), bases(molecules));
    if grade::are_of_another_organism(read_sets) {
        return format!("The reads do not belong to these sequences; next to none aligns to the {subject}");
    }
    let AuditStats { accounts, .. } = audit.stats;
    let mut clauses = vec![match audit.doubts.len() {
        0 if [accounts.bases, accounts.copies].contains(&State::Unbalanced) => {
            format!("The reads find faults in {subject}")
        }
        0 if [accounts.bases, accounts.copies].contains(&State::Untested) => {
            format!("The reads cannot test all of {subject}")
        }
        0 if missing.is_empty() => format!("The reads bear out {subject}"),
        0 => format!("The reads bear out {subject}, but the assembly is not complete"),
        doubts => format!("The reads do not bear out {} in {subject}", counted(doubts, "place")),
    }];
    clauses.extend(accounts::imbalances(&findings::checked(checked)).into_iter().map(|(cause, _)| cause));
    if !missing.is_empty() {
        clauses.push(format!("{} that the reads have is missing, and is in missing.fasta", bases(missing)));
    }
    if let Some((_, changes)) = polish {
        clauses.push(format!("polishing made {}", counted(changes.iter().map(Vec::len).sum(), "change")));
    }
    clauses.push(format!("{:.1}% of the bases read are explained", 100.0 * audit.stats.explained));
    clauses.join("; ")
}

/// A header stays as it was, but for a length that has changed, and so do the letters that `changes` spare.
fn write_molecules(out: &mut dyn Write, molecules: &[Molecule], changes: &[Vec<Change>]) -> io::Result<()> {
    for (rank, Molecule { name, description, bases, given_letters, .. }) in molecules.iter().enumerate() {
        let word =
            |word: &str| if word.starts_with("length=") { format!("length={}", bases.len()) } else { word.into() };
        let words: Vec<String> = description.split(' ').map(word).collect();
        let header = format!("{name} {}", words.join(" "));
        writeln!(out, ">{}", Vec::from_iter(header.trim_end().split('\t').map(printable)).join("\t"))?;
        match given_letters.as_ref().zip(changes.get(rank)) {
            Some((letters, changes)) => fasta::write_letters(out, &Change::apply(letters, changes, dna::to_text))?,
            None => fasta::write_lines(out, bases)?,
        }
    }
    Ok(())
}

fn write_changes(out: &mut dyn Write, checked: &Checked) -> io::Result<()> {
    writeln!(out, "#sequence\tposition\tdraft\tpolished")?;
    let cell = |bases: &[u8]| if bases.is_empty() { ".".into() } else { findings::letters(bases) };
    for (molecule, changes) in checked.molecules.iter().zip(checked.polish.iter().flat_map(|polish| &polish.1)) {
        for Change { at, old, new } in changes {
            let given = molecule.given_letters.as_ref().filter(|_| !old.is_empty());
            let old = given.map_or_else(|| cell(old), |it| String::from_utf8_lossy(&it[*at..at + old.len()]).into());
            writeln!(out, "{}\t{}\t{}\t{}", names::tsv_cell(&molecule.name), at + 1, old, cell(new))?;
        }
    }
    Ok(())
}

#[derive(Serialize)]
struct Summary<'a> {
    format: u32,
    version: &'static str,
    #[serde(flatten)]
    verdict: Verdict,
    reads: &'a LoadStats,
    read_sets: &'a [SetFigures],
    contigs: Contigs,
    audit: &'a AuditStats,
    missing: Lengths,
    #[serde(skip_serializing_if = "Option::is_none")]
    polish: Option<&'a PolishStats>,
    warnings: Vec<&'a String>,
    settings: BTreeMap<&'a str, &'a str>,
    stages: Vec<StageTime>,
    peak_memory_bytes: u64,
}

#[derive(Serialize)]
struct Contigs {
    #[serde(flatten)]
    lengths: Lengths,
    circular: usize,
}

fn write_summary(out: &mut dyn Write, checked: &Checked, facts: &RunFacts) -> io::Result<()> {
    let lengths = |molecules: &[Molecule]| Lengths::of(molecules.iter().map(|molecule| molecule.bases.len()));
    let circular = checked.molecules.iter().filter(|molecule| molecule.is_circular).count();
    let summary = Summary {
        format: summary::FORMAT,
        version: env!("CARGO_PKG_VERSION"),
        verdict: verdict(checked, facts),
        reads: &facts.load,
        read_sets: &checked.read_sets,
        contigs: Contigs { lengths: lengths(&checked.molecules), circular },
        audit: &checked.audit.stats,
        missing: lengths(&checked.missing),
        polish: checked.polish.as_ref().map(|polish| &polish.0),
        warnings: facts.warnings_with(&checked.warnings).collect(),
        settings: summary::settings(facts),
        stages: summary::stage_times(facts),
        peak_memory_bytes: facts.peak_memory_bytes,
    };
    serde_json::to_writer_pretty(&mut *out, &summary)?;
    writeln!(out)
}
