//! What the audit found, as BED and as VCF 4.2.

use std::io::{self, Write};
use std::ops::Range;

use super::names;
use crate::audit::{Audit, Call, Doubt, Other};
use crate::contigs::Contig;
use crate::dna;

/// The audited sequences, in the audit's order.
pub struct Sequence {
    pub name: String,
    pub len: usize,
    pub is_circular: bool,
}

pub fn sequences(contigs: &[Contig]) -> Vec<Sequence> {
    let sequence = |(rank, contig): (usize, &Contig)| Sequence {
        name: names::contig(rank),
        len: contig.len,
        is_circular: contig.is_circular(),
    };
    contigs.iter().enumerate().map(sequence).collect()
}

/// A doubt as stretches of its sequence. A point gets the base after it, and a doubt across the closing point of a
/// circle has two.
pub fn stretches(doubt: &Doubt, len: usize) -> Vec<Range<usize>> {
    let (Range { start, end }, len) = (doubt.range.clone(), len as i32);
    let start = start.min(len - 1);
    let parts = [(start < 0).then_some((len + start).max(0)..len), Some(start.max(0)..end.max(start + 1).min(len))];
    parts
        .into_iter()
        .flatten()
        .filter(|part| !part.is_empty())
        .map(|part| part.start as usize..part.end as usize)
        .collect()
}

pub fn write_doubts(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    let parts = |doubt| stretches(doubt, sequences[doubt.contig].len).into_iter().map(move |part| (doubt, part));
    let mut rows: Vec<(&Doubt, Range<usize>)> = audit.doubts.iter().flat_map(parts).collect();
    rows.sort_by_key(|(doubt, part)| (doubt.contig, part.start));
    for (Doubt { contig, kind, reads_for, reads_against, .. }, Range { start, end }) in rows {
        writeln!(out, "{}\t{start}\t{end}\t{}\t{reads_for}\t{reads_against}", sequences[*contig].name, kind.name())?;
    }
    Ok(())
}

const VCF_FIELDS: &str = r#"##ALT=<ID=DEL,Description="Deletion">
##ALT=<ID=INS,Description="Insertion">
##ALT=<ID=DUP,Description="Tandem duplication">
##ALT=<ID=INV,Description="Inversion">
##INFO=<ID=DP,Number=1,Type=Integer,Description="Reads counted for the two forms">
##INFO=<ID=AD,Number=R,Type=Integer,Description="Reads with the contig's form and with the other">
##INFO=<ID=AF,Number=A,Type=Float,Description="The other form's share of those reads">
##INFO=<ID=SVTYPE,Number=1,Type=String,Description="Kind of structural variant">
##INFO=<ID=SVLEN,Number=.,Type=Integer,Description="Bases gained or lost, or the length of an inversion">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base of a structural variant">
##INFO=<ID=IMPRECISE,Number=0,Type=Flag,Description="Places and lengths are those of one typical read">"#;

pub fn write_variants(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    writeln!(out, "##fileformat=VCFv4.2\n##source=boa {}", env!("CARGO_PKG_VERSION"))?;
    sequences.iter().try_for_each(|it| writeln!(out, "##contig=<ID={},length={}>", it.name, it.len))?;
    writeln!(out, "{VCF_FIELDS}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")?;
    for call @ Call { contig, at, written, reads: [own, other], .. } in &audit.calls {
        let ((alt, structure), share) = (alternative(call, sequences), f64::from(*other) / f64::from(own + other));
        write!(out, "{}\t{}\t.\t{}\t{alt}\t.\tPASS\t", sequences[*contig].name, at + 1, letters(written))?;
        writeln!(out, "DP={};AD={own},{other};AF={share:.3}{structure}", own + other)?;
    }
    Ok(())
}

/// The ALT column, and the fields of a structural variant.
fn alternative(call: &Call, sequences: &[Sequence]) -> (String, String) {
    let symbolic = |kind: &str, svlen: i64, covered: u32| {
        let end = sequences[call.contig].len.min((call.at + 1 + covered) as usize);
        (format!("<{kind}>"), format!(";SVTYPE={kind};SVLEN={svlen};END={end};IMPRECISE"))
    };
    match call.other {
        Other::Bases(ref bases) => (letters(bases), String::new()),
        Other::Deletion(len) => symbolic("DEL", -i64::from(len), len),
        Other::Insertion(len) => symbolic("INS", len.into(), 0),
        Other::Duplication(len) => symbolic("DUP", len.into(), len),
        Other::Inversion(len) => symbolic("INV", len.into(), len),
        Other::Breakend { contig, at, from_left, to_right } => {
            let (bracket, base) = (if to_right { '[' } else { ']' }, letters(&call.written));
            let mate = format!("{bracket}{}:{}{bracket}", sequences[contig].name, at + 1);
            (if from_left { base + &mate } else { mate + &base }, ";SVTYPE=BND;IMPRECISE".into())
        }
    }
}

pub fn letters(bases: &[u8]) -> String {
    dna::to_text(bases).into_iter().map(char::from).collect()
}
