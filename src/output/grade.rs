//! The one place that grades a result. Each cause is a reason, and the gravest reason gives the grade.

use std::cmp::Reverse;
use std::fmt;

use super::facts::RunFacts;
use super::findings::{self, Audited};
use super::words::{counted, length};
use super::{accounts, expected};
use crate::finish::assembly::{Assembly, Checked, SetFigures};
use crate::finish::audit::{Audit, Cause, End, Kind};
use crate::finish::contigs::{Contig, Stop};
use crate::finish::diagnose;
use crate::finish::expected::{Comparison, Match, State};
use crate::finish::population::Population;
use crate::finish::population::{Kind as MoleculeKind, MIN_CHROMOSOME_LEN};
use crate::input::reads::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// The reads have nothing against the result.
    Pass,
    /// It may serve, but is not the whole genome, or has something to look at.
    Warn,
    /// There is none, or the reads show it to be wrong.
    Fail,
}

impl Grade {
    pub const ALL: [Self; 3] = [Self::Pass, Self::Warn, Self::Fail];

    /// As programs read it.
    pub fn name(self) -> &'static str {
        ["pass", "warn", "fail"][self as usize]
    }
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["Pass", "Warn", "Fail"][*self as usize])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reason {
    pub grade: Grade,
    pub cause: String,
    /// What the user can do. `None` for a warning, which says so itself.
    pub remedy: Option<&'static str>,
}

fn warn(cause: String, remedy: &'static str) -> Reason {
    Reason { grade: Grade::Warn, cause, remedy: Some(remedy) }
}

fn fail(cause: String, remedy: &'static str) -> Reason {
    Reason { grade: Grade::Fail, ..warn(cause, remedy) }
}

/// The gravest first.
pub fn of_assembly(assembly: &Assembly, facts: &RunFacts) -> Vec<Reason> {
    if facts.is_negative_control {
        let remedy = "Find out what its contigs are, and look for them in the other samples of the run";
        let cause = format!("the negative control has {} of contigs", length(total(&assembly.layout.contigs)));
        return Vec::from_iter((!assembly.layout.contigs.is_empty()).then(|| fail(cause, remedy)));
    }
    let mut warnings = of_warnings(facts, &assembly.warnings);
    if assembly.layout.contigs.is_empty() {
        // The assembly's first warning says why.
        let why = warnings.iter_mut().filter(|reason| Some(&reason.cause) == assembly.warnings.first());
        why.for_each(|reason| reason.grade = Grade::Fail);
        return gravest_first([warnings]);
    }
    let of_accounts = of_accounts(&findings::audited(assembly));
    let of_map = facts.expected.as_ref().map_or(Vec::new(), |comparison| of_map(comparison, assembly));
    let of_size =
        Vec::from_iter(facts.expected_size.and_then(|size| of_size(size as usize, total(&assembly.layout.contigs))));
    gravest_first([
        of_map,
        of_size,
        of_audit(&assembly.audit),
        of_accounts,
        of_ends(assembly),
        of_sample(assembly, facts),
        warnings,
    ])
}

/// The gravest first.
pub fn of_checked(checked: &Checked, facts: &RunFacts) -> Vec<Reason> {
    let warnings = of_warnings(facts, &checked.warnings);
    if are_of_another_organism(&checked.read_sets) {
        let cause = "the reads do not belong to these sequences".into();
        return gravest_first([vec![fail(cause, "Check that the assembly and the reads are of one sample")], warnings]);
    }
    let missing: usize = checked.missing.iter().map(|molecule| molecule.bases.len()).sum();
    let missing = (missing > 0).then(|| {
        warn(
            format!("the reads have {} that the assembly lacks", length(missing)),
            "Search missing.fasta against a database. If it is the sample's own, add it or assemble again",
        )
    });
    gravest_first([
        of_audit(&checked.audit),
        Vec::from_iter(missing),
        of_accounts(&findings::checked(checked)),
        warnings,
    ])
}

pub fn are_of_another_organism(sets: &[SetFigures]) -> bool {
    sets.iter().all(|set| diagnose::is_other_organism(set.explained))
}

fn gravest_first<const N: usize>(lists: [Vec<Reason>; N]) -> Vec<Reason> {
    let mut reasons = lists.concat();
    reasons.sort_by_key(|reason| Reverse(reason.grade));
    reasons
}

fn of_warnings(facts: &RunFacts, of_result: &[String]) -> Vec<Reason> {
    let reason = |warning: &String| Reason { grade: Grade::Warn, cause: warning.clone(), remedy: None };
    facts.warnings_with(of_result).map(reason).collect()
}

/// What the reads have against any sequences, whoever assembled them.
pub fn of_audit(audit: &Audit) -> Vec<Reason> {
    let all = || audit.files().flat_map(|file| &file.doubts);
    let is_false = |kind: Kind| matches!(kind, Kind::Contradicted | Kind::Linear);
    let false_joins = all().filter(|doubt| is_false(doubt.kind)).count();
    let doubts = all().count() - false_joins;
    let reasons = [
        (false_joins > 0).then(|| {
            fail(
                format!("the reads contradict {}", counted(false_joins, "join")),
                "Cut the sequence at each such place in doubts.bed, or assemble again",
            )
        }),
        (doubts > 0).then(|| {
            warn(
                format!("the reads leave {} in doubt", counted(doubts, "place")),
                "Rely on no gene order across a place in doubts.bed until longer reads or a PCR confirm it",
            )
        }),
    ];
    reasons.into_iter().flatten().collect()
}

/// Whether the sample is what was ordered.
fn of_map(comparison: &Comparison, Assembly { layout, audit, .. }: &Assembly) -> Vec<Reason> {
    let Comparison { maps, matches, unexpected, .. } = comparison;
    let listed = |state: State| {
        let mut all =
            expected::with_state(comparison, state).filter(|it| matches.iter().any(|found| found.map == it.map));
        let first = expected::in_words(comparison, all.next()?);
        Some(match all.count() {
            0 => first,
            more => format!("{first}, and {more} more"),
        })
    };
    let lacked = (0..maps.len()).filter(|&map| matches.iter().all(|found| found.map != map));
    let lacked = Vec::from_iter(lacked.map(|map| printable(&maps[map].name)));
    let is_open = |found: &Match| maps[found.map].is_circular && !layout.contigs[found.contig].is_circular();
    let mixed = audit.calls.iter().filter(|call| matches.iter().any(|found| found.contig == call.contig)).count();
    let reasons = [
        (!lacked.is_empty()).then(|| {
            fail(
                format!("no contig is like {}", lacked.join(" or ")),
                "Check that the well and the map belong together",
            )
        }),
        listed(State::Sure).map(|list| {
            fail(
                format!("the sample differs from its map: {list}"),
                "Pick another clone, or correct the map if it is at fault",
            )
        }),
        listed(State::Unsure).map(|list| {
            warn(
                format!("the reads do not settle a difference from the map: {list}"),
                "Check the place with more or other reads",
            )
        }),
        listed(State::Missing)
            .map(|list| warn(format!("some of the map is not checked: {list}"), "Add more or longer reads")),
        matches
            .iter()
            .any(is_open)
            .then(|| warn("the map is a circle, and its contig is not".into(), "Add more or longer reads")),
        (mixed > 0).then(|| {
            warn(
                format!("some of the molecules differ from the rest at {}", counted(mixed, "place")),
                "See variants.vcf. If the sample should be one clone, streak it out again",
            )
        }),
        (!unexpected.is_empty() && !matches.is_empty()).then(|| {
            warn(
                format!("the sample also has {} that the map lacks", counted(unexpected.len(), "contig")),
                "If that is the host's DNA, give its genome to --exclude",
            )
        }),
    ];
    reasons.into_iter().flatten().collect()
}

fn of_size(expected: usize, assembled: usize) -> Option<Reason> {
    /// Strains of a species, and sizes from a gel, differ by less than the first factor. The second is nearer to a
    /// dimer, a second genome or half of one.
    const FACTORS: [f64; 2] = [1.15, 1.5];
    let factor = expected.max(assembled) as f64 / expected.min(assembled) as f64;
    let cause = format!("the assembly has {}, and {} were expected", length(assembled), length(expected));
    let reason = warn(cause, "Check that this is the right sample, and that it is pure and read deeply enough");
    (factor > FACTORS[0])
        .then_some(Reason { grade: if factor > FACTORS[1] { Grade::Fail } else { Grade::Warn }, ..reason })
}

fn of_accounts(files: &[Audited]) -> Vec<Reason> {
    accounts::imbalances(files).into_iter().map(|(cause, remedy)| warn(cause, remedy)).collect()
}

/// Whether the contigs are whole molecules.
fn of_ends(Assembly { layout, audit, .. }: &Assembly) -> Vec<Reason> {
    let stops = |kind: Stop| layout.contigs.iter().flat_map(|contig| contig.stops).filter(|&stop| stop == kind).count();
    let is_molecule_end = |End { end, cause, .. }: &&End| {
        *cause == Cause::MoleculeEnds && layout.contigs[end.contig].stops[usize::from(end.at_end)] == Stop::Gap
    };
    let (at_repeats, at_gaps) =
        (stops(Stop::Repeat), stops(Stop::Gap) - audit.ends.iter().filter(is_molecule_end).count());
    // One small linear molecule has two ends at which the reads stop. A chromosome closes, or has telomeres.
    let may_be_whole = at_gaps <= 2 && total(&layout.contigs) < MIN_CHROMOSOME_LEN;
    let collapsed = layout.contigs.iter().filter(|contig| contig.over_compressed).count();
    let reasons = [
        (at_repeats > 0).then(|| {
            warn(
                format!("repeats that the reads do not resolve stop {}", counted(at_repeats, "contig end")),
                "The contigs serve for finding genes and typing. For whole chromosomes, add longer reads, or test the \
                 junctions in finishing.tsv by PCR",
            )
        }),
        (at_gaps > 0 && !may_be_whole).then(|| {
            warn(
                format!(
                    "no read goes on from {}, so some of the genome may be missing",
                    counted(at_gaps, "contig end")
                ),
                "Unless linear molecules end there, add more reads, best from a library made without PCR",
            )
        }),
        (collapsed > 0).then(|| {
            warn(
                format!("{} may have too few copies of a repeat", counted(collapsed, "contig")),
                "Estimate the copies from the depth. Only reads that span them all can settle the number",
            )
        }),
    ];
    reasons.into_iter().flatten().collect()
}

/// Whether the sample is what a user expects: one organism, unless they have said otherwise.
fn of_sample(Assembly { population, molecules, minor, .. }: &Assembly, facts: &RunFacts) -> Vec<Reason> {
    let reasons = [
        ((*population == Population::Community || molecules.iter().any(|it| it.kind == MoleculeKind::OtherOrganism)) && !facts.expects_community).then(|| {
            warn(
                "the sample has more than one organism".into(),
                "If it should be an isolate, purify the culture. If it is a community, sort the contigs with a binner \
                 and depth.tsv; --meta says that this is expected",
            )
        }),
        (!minor.is_empty()).then(|| {
            warn(
                format!("{} of thin contigs seem to be of another sample", length(total(minor))),
                "Search minor.fasta against a database, and leave it out unless it is the sample's own",
            )
        }),
    ];
    reasons.into_iter().flatten().collect()
}

fn total(contigs: &[Contig]) -> usize {
    contigs.iter().map(|contig| contig.len).sum()
}
