//! What the audit found, as BED and as VCF 4.2.

use std::io::{self, Write};
use std::ops::Range;

use super::words::{counted, length};
use super::{haplotypes, names};
use crate::finish::assembly::{Assembly, Checked};
use crate::finish::audit::{Audit, Call, Cause, Doubt, End, Other};
use crate::finish::contigs::Contig;
use crate::genome::graph::Step;
use crate::input::molecule::Molecule;
use crate::kernels::dna;

/// The audited sequences, in the audit's order.
pub struct Sequence {
    pub name: String,
    pub len: usize,
    pub is_circular: bool,
}

pub fn sequences(contigs: &[Contig]) -> Vec<Sequence> {
    named(contigs, names::contig)
}

fn named<'a>(contigs: impl IntoIterator<Item = &'a Contig>, name: impl Fn(usize) -> String) -> Vec<Sequence> {
    let sequence = |(rank, contig): (usize, &Contig)| Sequence {
        name: name(rank),
        len: contig.len,
        is_circular: contig.is_circular(),
    };
    contigs.into_iter().enumerate().map(sequence).collect()
}

/// An audit, with all sequences that it has findings on.
pub struct Audited<'a> {
    pub audit: &'a Audit,
    pub sequences: Vec<Sequence>,
}

/// The contigs with the minor ones and the alternates, and then each haplotype.
pub fn audited(Assembly { graph, layout, minor, audit, haplotypes, .. }: &Assembly) -> Vec<Audited<'_>> {
    let alternate = |(rank, walk): (usize, &Vec<Step>)| Sequence {
        name: names::alternate(rank),
        len: graph.walk_len(walk),
        is_circular: false,
    };
    let mut sequences = sequences(&layout.contigs);
    sequences.extend(named(minor, names::minor).into_iter().chain(layout.alternates.iter().enumerate().map(alternate)));
    let mut files = vec![Audited { audit, sequences }];
    for (haplotype, (pieces, audit)) in haplotypes.iter().flat_map(|it| &it.files).zip(&audit.haplotypes).enumerate() {
        let sequences =
            named(pieces.iter().map(|piece| &piece.contig), |rank| haplotypes::name(haplotype, &pieces[rank]));
        files.push(Audited { audit, sequences });
    }
    files
}

pub fn checked(Checked { molecules, audit, .. }: &Checked) -> [Audited<'_>; 1] {
    let sequence =
        |it: &Molecule| Sequence { name: names::sequence(&it.name), len: it.bases.len(), is_circular: it.is_circular };
    [Audited { audit, sequences: molecules.iter().map(sequence).collect() }]
}

pub fn stretches(doubt: &Doubt, len: usize) -> Vec<Range<usize>> {
    parts(&doubt.range, len)
}

/// A point gets the base after it, and a range across the closing point of a circle has two parts.
fn parts(&Range { start, end }: &Range<i32>, len: usize) -> Vec<Range<usize>> {
    let (len, start) = (len as i32, start.min(len as i32 - 1));
    let end = end.max(start + 1);
    let parts = [(len + start).max(0)..len + end.min(0), start.max(0)..end.min(len)];
    parts.into_iter().filter(|part| !part.is_empty()).map(|part| part.start as usize..part.end as usize).collect()
}

/// `rows` gives an audit's findings, each with the cells after its place.
fn write_bed(
    out: &mut dyn Write,
    files: &[Audited],
    rows: impl Fn(&Audit) -> Vec<(usize, Range<i32>, String)>,
) -> io::Result<()> {
    for Audited { audit, sequences } in files {
        let (rows, mut lines) = (rows(audit), Vec::new());
        for (contig, range, cells) in &rows {
            lines.extend(parts(range, sequences[*contig].len).into_iter().map(|part| (*contig, part, cells)));
        }
        lines.sort_by_key(|(contig, part, _)| (*contig, part.start));
        for (contig, Range { start, end }, cells) in lines {
            writeln!(out, "{}\t{start}\t{end}\t{cells}", sequences[contig].name)?;
        }
    }
    Ok(())
}

pub fn write_doubts(out: &mut dyn Write, files: &[Audited]) -> io::Result<()> {
    let row = |Doubt { contig, range, kind, reads_for, reads_against }: &Doubt| {
        (*contig, range.clone(), format!("{}\t{reads_for}\t{reads_against}", kind.name()))
    };
    write_bed(out, files, |audit| audit.doubts.iter().map(row).collect())
}

pub fn write_weak(out: &mut dyn Write, files: &[Audited]) -> io::Result<()> {
    write_bed(out, files, |audit| {
        audit
            .weak
            .iter()
            .map(|it| (it.contig, it.range.start as i32..it.range.end as i32, it.why.name().into()))
            .collect()
    })
}

pub fn write_untested(out: &mut dyn Write, files: &[Audited]) -> io::Result<()> {
    write_bed(out, files, |audit| audit.untested.iter().map(|it| (it.0, it.1.clone(), "untested".into())).collect())
}

const VCF_FIELDS: &str = r#"##ALT=<ID=DEL,Description="Deletion">
##ALT=<ID=INS,Description="Insertion">
##ALT=<ID=DUP,Description="Tandem duplication">
##ALT=<ID=INV,Description="Inversion">
##INFO=<ID=DP,Number=1,Type=Integer,Description="Reads counted for the two forms">
##INFO=<ID=AD,Number=R,Type=Integer,Description="Reads with the contig's form and with the other">
##INFO=<ID=AF,Number=A,Type=Float,Description="The other form's share of those reads">
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="Kind of structural variant">
##INFO=<ID=EVENTTYPE,Number=A,Type=String,Description="The change that a breakend across the closing point of a circle stands for">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description="Bases gained or lost, or the length of an inversion">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of a structural variant">
##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description="Places and lengths are those of one typical read">"#;

pub fn write_variants(out: &mut dyn Write, files: &[Audited]) -> io::Result<()> {
    writeln!(out, "##fileformat=VCFv4.2\n##source=boa {}", env!("CARGO_PKG_VERSION"))?;
    let mut sequences = files.iter().flat_map(|file| file.sequences.iter().take(file.audit.depths.len()));
    sequences.try_for_each(|it| writeln!(out, "##contig=<ID={},length={}>", it.name, it.len))?;
    writeln!(out, "{VCF_FIELDS}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")?;
    files.iter().try_for_each(|file| write_records(out, file))
}

fn write_records(out: &mut dyn Write, Audited { audit, sequences }: &Audited) -> io::Result<()> {
    for call @ Call { contig, at, written, reads: [own, other], .. } in &audit.calls {
        let (alt, structure) = alternative(call, sequences);
        let share = f64::from(*other) / f64::from((own + other).max(1));
        write!(out, "{}\t{}\t.\t{}\t{alt}\t.\tPASS\t", sequences[*contig].name, at + 1, letters(written))?;
        writeln!(out, "DP={};AD={own},{other};AF={share:.3}{structure}", own + other)?;
    }
    Ok(())
}

/// The ALT column, and the fields of a structural variant.
fn alternative(call: &Call, sequences: &[Sequence]) -> (String, String) {
    let Call { contig, at, .. } = *call;
    let breakend = |contig: usize, at: u32, from_left: bool, to_right: bool| {
        let (bracket, base) = (if to_right { '[' } else { ']' }, letters(&call.written));
        let mate = format!("{bracket}{}:{}{bracket}", sequences[contig].name, at + 1);
        if from_left { base + &mate } else { mate + &base }
    };
    let symbolic = |kind: &str, svlen: i64, covered: u32| {
        let (Sequence { len, is_circular, .. }, end) = (&sequences[contig], at + 1 + covered);
        let Some(beyond) = end.checked_sub(*len as u32 + 1).filter(|_| *is_circular) else {
            let end = end.min(*len as u32);
            let svlen = if covered > 0 { svlen.signum() * i64::from(end - at - 1) } else { svlen };
            return (format!("<{kind}>"), format!(";SVTYPE={kind};SVLEN={svlen};END={end};IMPRECISE"));
        };
        // VCF has no stretch across a circle's closing point, but it has the join that the change makes.
        let alt = match call.other {
            Other::Deletion(_) => breakend(contig, beyond + 1, true, true),
            Other::Duplication(_) => breakend(contig, beyond.saturating_sub(1), false, false),
            _ => breakend(contig, beyond, true, false),
        };
        (alt, format!(";SVTYPE=BND;EVENTTYPE={kind};SVLEN={svlen};IMPRECISE"))
    };
    match call.other {
        Other::Bases(ref bases) => (letters(bases), String::new()),
        Other::Deletion(len) => symbolic("DEL", -i64::from(len), len),
        Other::Insertion(len) => symbolic("INS", len.into(), 0),
        Other::Duplication(len) => symbolic("DUP", len.into(), len),
        Other::Inversion(len) => symbolic("INV", len.into(), len),
        Other::Breakend { contig, at, from_left, to_right } => {
            (breakend(contig, at, from_left, to_right), ";SVTYPE=BND;IMPRECISE".into())
        }
    }
}

/// Clauses of a verdict about the ends that the reads join.
pub fn missed_joins(audit: &Audit, sequences: &[Sequence]) -> Vec<String> {
    let join = |&End { end, cause, .. }: &End| match cause {
        Cause::RunInto { to, between } if end < to => Some((end.contig, to.contig, between)),
        _ => None,
    };
    let (circles, others): (Vec<_>, Vec<_>) = audit.ends.iter().filter_map(join).partition(|join| join.0 == join.1);
    let mut clauses = Vec::new();
    if let Some(&(contig, _, between)) = circles.iter().max_by_key(|join| join.2.abs()) {
        let (name, bases) = (&sequences[contig].name, length(between.unsigned_abs() as usize));
        let flaw = match between {
            ..0 => format!(" whose ends overlap by about {bases}"),
            0 => String::new(),
            _ => format!(" that lacks about {bases} there"),
        };
        clauses.push(format!("reads run from the end of {name} into its start, so it is a circle{flaw}"));
    }
    if circles.len() > 1 {
        clauses.push(format!("they close {} too", counted(circles.len() - 1, "other sequence")));
    }
    if !others.is_empty() {
        let joins = counted(others.len(), "more join");
        clauses.push(format!("it is in pieces, between which the reads make {joins}"));
    }
    clauses
}

pub fn letters(bases: &[u8]) -> String {
    dna::to_text(bases).into_iter().map(char::from).collect()
}
