//! The result in one line of plain words, led by its grade.

use std::fmt;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::facts::RunFacts;
use super::grade::{self, Grade, Reason};
use super::words::{counted, length};
use super::{accounts, expected, findings};
use crate::finish::assembly::Assembly;
use crate::finish::audit::State;
use crate::finish::contigs::{Contig, Layout, Stop};
use crate::finish::diagnose;
use crate::finish::population::Population;
use crate::finish::population::{Kind, Molecule};

/// With a variant in fewer bases than this, no read is like the next, and the graph is a tangle of their forms.
const BASES_PER_VARIANT: usize = 100;

pub const EMPTY_CONTROL: &str = "The negative control is empty";

pub struct Verdict {
    /// Clauses between semicolons, of which the first can stand alone.
    pub description: String,
    /// The gravest first.
    pub reasons: Vec<Reason>,
}

impl Verdict {
    pub fn grade(&self) -> Grade {
        self.reasons.first().map_or(Grade::Pass, |reason| reason.grade)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.grade(), self.description)?;
        // One clause names a result and nothing against it, which would leave the grade a riddle.
        let finding = self.reasons.iter().find(|reason| reason.remedy.is_some());
        if let Some(reason) = finding.filter(|_| !self.description.contains(';')) {
            write!(f, "; {}", reason.cause)?;
        }
        let is_untold = |reason: &&Reason| reason.remedy.is_none() && !self.description.contains(&reason.cause);
        match self.reasons.iter().filter(is_untold).count() {
            0 => Ok(()),
            warnings => write!(f, "; {}", counted(warnings, "warning")),
        }
    }
}

/// As three keys of `summary.json`.
impl Serialize for Verdict {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut keys = serializer.serialize_map(None)?;
        keys.serialize_entry("grade", self.grade().name())?;
        keys.serialize_entry("reasons", &Vec::from_iter(self.reasons.iter().map(|reason| &reason.cause)))?;
        keys.serialize_entry("verdict", &self.to_string())?;
        keys.end()
    }
}

pub fn verdict(assembly: &Assembly, facts: &RunFacts) -> Verdict {
    let description = match &facts.expected {
        _ if facts.is_negative_control && assembly.layout.contigs.is_empty() => EMPTY_CONTROL.into(),
        _ if facts.is_negative_control => format!("The negative control is not empty; {}", describe(assembly)),
        Some(map) if !assembly.layout.contigs.is_empty() => {
            format!("{}; {}", expected::headline(map), describe(assembly))
        }
        _ => describe(assembly),
    };
    Verdict { description, reasons: grade::of_assembly(assembly, facts) }
}

fn describe(assembly: &Assembly) -> String {
    let Assembly { layout, audit, .. } = assembly;
    if layout.contigs.is_empty() {
        return assembly.warnings.first().map_or("No contig".into(), |reason| format!("No contig: {reason}"));
    }
    let mut clauses = vec![match assembly.population {
        Population::Community => community(&layout.contigs, &assembly.molecules),
        Population::Isolate if is_finished(assembly) => closed(&layout.contigs, &assembly.molecules),
        Population::Isolate => pieces(&layout.contigs),
    }];
    if assembly.population == Population::Isolate {
        clauses.extend(why_in_pieces(layout, audit.stats.small_variants));
    }
    match layout.contigs.iter().filter(|contig| contig.is_telomere_to_telomere()).count() {
        0 => {}
        whole => clauses.push(format!("{} from telomere to telomere", counted(whole, "contig"))),
    }
    if let Some(haplotypes) = &assembly.haplotypes {
        let sizes = Vec::from_iter(haplotypes.sizes().into_iter().map(length));
        let name = ["diploid", "triploid", "tetraploid", "pentaploid", "hexaploid"][sizes.len() - 2];
        let (one, other) = (sizes[..sizes.len() - 1].join(", "), &sizes[sizes.len() - 1]);
        let how_far = if haplotypes.stats.fully_phased { "phased" } else { "only partly phased" };
        clauses.push(format!("a {name}, with haplotypes of {one} and {other} that are {how_far}"));
    }
    if !audit.doubts.is_empty() {
        clauses.push(format!("the reads do not bear out {}", counted(audit.doubts.len(), "place")));
    }
    clauses.extend(accounts::untested_joins(&findings::audited(assembly)));
    if leaves_reads_out(assembly) {
        clauses.push(format!(
            "{:.0}% of the bases read are not explained",
            100.0 * (1.0 - assembly.read_sets[0].explained)
        ));
    }
    match layout.contigs.iter().filter(|contig| contig.over_compressed).count() {
        0 => {}
        flagged => clauses.push(format!("{} may hide a collapsed repeat", counted(flagged, "contig"))),
    }
    if !assembly.minor.is_empty() {
        clauses.push(format!("{} set aside", counted(assembly.minor.len(), "thin contig")));
    }
    clauses.join("; ")
}

/// Every contig is a circle, reads span each of its joins, and they have nothing against it or beyond it.
fn is_finished(assembly: &Assembly) -> bool {
    let accounts = assembly.audit.stats.accounts;
    assembly.layout.contigs.iter().all(Contig::is_circular)
        && accounts.copies == State::Balanced
        && accounts.words != State::Unbalanced
        && grade::of_audit(&assembly.audit).is_empty()
        && !leaves_reads_out(assembly)
}

fn leaves_reads_out(assembly: &Assembly) -> bool {
    assembly.read_sets.first().is_some_and(|set| diagnose::is_more_than_junk(set.explained, &set.profile))
}

fn total(contigs: &[Contig]) -> usize {
    contigs.iter().map(|contig| contig.len).sum()
}

fn pieces(contigs: &[Contig]) -> String {
    let (circles, total) = (contigs.iter().filter(|contig| contig.is_circular()).count(), length(total(contigs)));
    match (contigs.len(), circles) {
        (1, 0) => format!("1 linear contig of {total}"),
        (count, _) if count == circles => {
            format!("{} of {total}, not confirmed as the whole genome", counted(count, "circle"))
        }
        (count, 0) => format!("{}, {total} in all", counted(count, "contig")),
        (count, 1) => format!("{}, {total} in all, 1 of them a closed circle", counted(count, "contig")),
        (count, _) => format!("{}, {total} in all, {circles} of them closed circles", counted(count, "contig")),
    }
}

/// Longer reads are advised only if repeats are what stops most contigs, and such reads could exist.
fn why_in_pieces(layout: &Layout, variants: usize) -> Vec<String> {
    let (contigs, repeats) = (&layout.contigs, layout.repeats.len());
    let stops = |kind: Stop| contigs.iter().flat_map(|contig| contig.stops).filter(|&stop| stop == kind).count();
    let spanning = layout.repeats.iter().map(|repeat| repeat.spanning_length).max().unwrap_or(0);
    let (are, them) = if repeats == 1 { ("is", "it") } else { ("are", "them") };
    let too_long = format!("{} {are} too long for the reads", counted(repeats, "repeat"));
    let at_gaps = "at a gap in the reads, or where its molecule ends";
    match (stops(Stop::Gap), stops(Stop::Repeat)) {
        (0..=2, 0) => Vec::new(),
        _ if variants * BASES_PER_VARIANT > total(contigs) || (repeats > 0 && spanning > total(contigs)) => {
            vec![
                "the reads differ from each other at too many places to give one sequence, as in a mixed population"
                    .into(),
            ]
        }
        (_, 0) if stops(Stop::Telomere) > 0 => {
            vec![format!("{} have no telomere, and may be at gaps in the reads", counted(stops(Stop::Gap), "end"))]
        }
        (_, 0) if stops(Stop::Circle) == 0 => vec![format!("each stops {at_gaps}")],
        (_, 0) => vec![format!("each of the others stops {at_gaps}")],
        _ if repeats == 0 => Vec::new(),
        (gaps, at_repeats) if gaps > at_repeats.max(2) => {
            vec!["most stop at gaps in the reads, which only more reads close".into(), too_long]
        }
        _ => vec![too_long, format!("reads of {} would resolve {them}", length(rounded_up(spanning)))],
    }
}

fn community(contigs: &[Contig], molecules: &[Molecule]) -> String {
    let circles = || contigs.iter().filter(|contig| contig.is_circular());
    let genomes = contigs
        .iter()
        .zip(molecules)
        .filter(|(contig, it)| contig.is_circular() && it.kind == Kind::Chromosome)
        .count();
    let (head, smaller) = (
        format!("A community in {}, {} in all", counted(contigs.len(), "contig"), length(total(contigs))),
        circles().count() - genomes,
    );
    match smaller {
        0 => format!("{head}; {}", counted(genomes, "closed genome")),
        _ => format!(
            "{head}; {}, and {} of a plasmid's or a virus's size",
            counted(genomes, "closed genome"),
            counted(smaller, "closed circle")
        ),
    }
}

fn closed(contigs: &[Contig], molecules: &[Molecule]) -> String {
    let total = length(total(contigs));
    let chromosomes = molecules.iter().filter(|it| it.kind == Kind::Chromosome).count();
    let is_genome = molecules.iter().all(|it| matches!(it.kind, Kind::Chromosome | Kind::Plasmid));
    match (is_genome, contigs.len()) {
        (true, 1) => format!("1 closed chromosome of {total}"),
        (false, 1) => format!("1 closed circle of {total}"),
        (false, count) => format!("{}, all closed", counted(count, "circle")),
        (true, count) if count == chromosomes => format!("{count} chromosomes, all closed"),
        (true, count) => format!(
            "{} and {}, all closed",
            counted(chromosomes, "chromosome"),
            counted(count - chromosomes, "plasmid")
        ),
    }
}

/// To two figures, and never less: reads a little too short would resolve nothing.
fn rounded_up(len: usize) -> usize {
    len.next_multiple_of(10usize.pow(len.max(10).ilog10() - 1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::finish::audit::{Doubt, Kind};
    use crate::finish::population;
    use crate::finish::population::Kind::{Chromosome, Plasmid};
    use crate::output::tests::{assembly, contig, repeat};

    fn result(contigs: &[(usize, Stop)], spanning: &[usize]) -> Assembly {
        let contigs = contigs.iter().map(|&(len, stop)| contig(Vec::new(), len, stop)).collect();
        let layout =
            Layout { contigs, repeats: spanning.iter().map(|&len| repeat(len)).collect(), ..Layout::default() };
        let reads = crate::input::reads::ReadStore::from_codes(&[crate::testing::random_bases(1, 100)]);
        Assembly { layout, warnings: vec!["too few reads".into()], ..assembly(&reads) }
    }

    #[test]
    fn a_circle_is_not_called_closed_against_the_reads() {
        let (mut doubted, mut partial) =
            (result(&[(48_000, Stop::Circle)], &[]), result(&[(32_000, Stop::Circle)], &[]));
        doubted.audit.doubts.push(Doubt {
            contig: 0,
            range: 5..5,
            kind: Kind::Minority,
            reads_for: 20,
            reads_against: 41,
        });
        partial.read_sets[0].explained = 0.67;
        assert_eq!(
            describe(&doubted),
            "1 circle of 48 kb, not confirmed as the whole genome; the reads do not bear out 1 place"
        );
        assert!(
            describe(&partial).ends_with("not confirmed as the whole genome; 33% of the bases read are not explained")
        );
    }

    #[test]
    fn the_gravest_reason_gives_the_grade_which_leads_the_verdict() {
        let graded = |contigs: &[(usize, Stop)], change: fn(&mut Assembly, &mut RunFacts)| {
            let (mut assembly, mut facts) = (result(contigs, &[]), RunFacts::default());
            assembly.warnings.truncate(usize::from(contigs.is_empty()));
            change(&mut assembly, &mut facts);
            let verdict = verdict(&assembly, &facts);
            assert!(verdict.to_string().starts_with(&format!("{}: ", verdict.grade())));
            (verdict.grade(), verdict.reasons.len())
        };
        fn doubt(kind: Kind) -> Doubt {
            Doubt { contig: 0, range: 5..5, kind, reads_for: 2, reads_against: 40 }
        }
        let circle = [(48_000, Stop::Circle)];
        assert_eq!(graded(&circle, |_, _| ()), (Grade::Pass, 0));
        assert_eq!(graded(&[], |_, _| ()), (Grade::Fail, 1));
        assert_eq!(graded(&[(9_000, Stop::Repeat); 2], |_, _| ()), (Grade::Warn, 1));
        assert_eq!(graded(&circle, |_, facts| facts.warnings.push("a file was left out".into())), (Grade::Warn, 1));
        assert_eq!(graded(&circle, |it, _| it.audit.doubts = vec![doubt(Kind::Minority)]), (Grade::Warn, 1));
        let both =
            |it: &mut Assembly, _: &mut _| it.audit.doubts = [Kind::Minority, Kind::Contradicted].map(doubt).into();
        assert_eq!(graded(&circle, both), (Grade::Fail, 2));
    }

    #[test]
    fn a_circle_is_closed_only_with_a_witness_and_its_verdict_names_wrong_bases() {
        let circle = || Assembly { warnings: Vec::new(), ..result(&[(48_000, Stop::Circle)], &[]) };
        let (mut untested, mut misspelled) = (circle(), circle());
        (untested.audit.stats.untested_joins, untested.audit.stats.accounts.copies) = (1, State::Untested);
        (misspelled.audit.stats.wrong_bases, misspelled.audit.stats.qv) = (3, Some(42.0));
        let [untested, misspelled] = [untested, misspelled].map(|it| verdict(&it, &RunFacts::default()).to_string());
        assert!(untested.starts_with("Warn: 1 circle of 48 kb, not confirmed as the whole genome; 1 join is untested"));
        assert!(misspelled.starts_with("Warn: 1 closed circle of 48 kb; the reads contradict 3 bases"), "{misspelled}");
    }

    #[test]
    fn no_read_is_asked_for_that_is_longer_than_the_genome() {
        assert!(
            describe(&result(&[(5_000, Stop::Repeat), (4_000, Stop::Repeat)], &[14_000])).ends_with("mixed population")
        );
    }

    #[test]
    fn each_kind_of_result_has_its_words() {
        let words = |contigs: &[(usize, Stop)], spanning: &[usize]| describe(&result(contigs, spanning));
        assert_eq!(words(&[], &[]), "No contig: too few reads");
        let circles = |molecules: &[(usize, population::Kind)]| {
            let contigs = Vec::from_iter(molecules.iter().map(|&(len, _)| (len, Stop::Circle)));
            let molecules = molecules.iter().map(|&(_, kind)| Molecule { kind, organism: Some(0), copies: 1.0 });
            describe(&Assembly { molecules: molecules.collect(), ..result(&contigs, &[]) })
        };
        assert_eq!(circles(&[(4_639_675, Chromosome)]), "1 closed chromosome of 4.64 Mb");
        assert_eq!(words(&[(16_569, Stop::Circle)], &[]), "1 closed circle of 16.6 kb");
        assert_eq!(words(&[(900, Stop::Gap)], &[]), "1 linear contig of 900 bp");
        assert_eq!(
            circles(&[(5_000_000, Chromosome), (90_000, Plasmid), (2_000, Plasmid)]),
            "1 chromosome and 2 plasmids, all closed"
        );
        assert_eq!(
            words(&[(70_000, Stop::Repeat), (30_000, Stop::Repeat)], &[900, 6_120]),
            "2 contigs, 100 kb in all; 2 repeats are too long for the reads; reads of 6.2 kb would resolve them"
        );
    }
}
