//! What the audit found, in words and tables.

use std::io::{self, Write};

use super::html::{escaped, note};
use super::tables::write_table;
use crate::audit::{Audit, Call, Doubt, Other};
use crate::output::findings::{Sequence, stretches};
use crate::output::words::{counted, length};
use crate::reads::grouped;

pub fn write(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    let stats = &audit.stats;
    let mut sentences = vec![match stats.doubts {
        0 => "No place is in doubt.".into(),
        doubts => format!("<b class=\"repeat\">The reads do not bear out {}.</b>", counted(doubts, "place")),
    }];
    sentences.push(format!("The sequences explain {:.1}% of the bases read.", 100.0 * stats.explained));
    if stats.cuts > 0 {
        sentences.push(format!("boa cut or mended {} that the reads contradicted.", counted(stats.cuts, "place")));
    }
    if !audit.calls.is_empty() {
        let (small, structural) =
            (counted(stats.small_variants, "small variant"), counted(stats.structural_variants, "structural one"));
        sentences.push(format!("Some of the reads have another form: variants.vcf has {small} and {structural}."));
    }
    writeln!(out, "<p>{}</p>", sentences.join(" "))?;
    let row = |contig: usize, at: usize, reads: [u32; 2], text: String| {
        [escaped(&sequences[contig].name), grouped(at as u64 + 1), reads[0].to_string(), reads[1].to_string(), text]
    };
    let doubt_row = |doubt: &Doubt| {
        let at = stretches(doubt, sequences[doubt.contig].len).first().map_or(0, |part| part.start);
        row(
            doubt.contig,
            at,
            [doubt.reads_for, doubt.reads_against],
            format!("<b class=\"repeat\">Doubt:</b> {}", doubt_text(doubt)),
        )
    };
    let structural = audit.calls.iter().filter(|call| !matches!(call.other, Other::Bases(_)));
    let call_row = |call: &Call| {
        row(call.contig, call.at as usize, call.reads, format!("Variant: {}", call_text(call, sequences)))
    };
    let rows: Vec<[String; 5]> = audit.doubts.iter().map(doubt_row).chain(structural.map(call_row)).collect();
    if !rows.is_empty() {
        write_table(out, ["Contig", "Position", "Reads for", "Reads against", "Finding"], rows.into_iter())?;
        note(out, "A doubt means that the contig may be wrong there. A variant means that the sample has both forms.")?;
    }
    Ok(())
}

pub fn doubt_text(doubt: &Doubt) -> String {
    match doubt.range.len() {
        0 => doubt.kind.meaning().into(),
        len => format!("{} ({})", doubt.kind.meaning(), length(len)),
    }
}

/// As HTML.
pub fn call_text(call: &Call, sequences: &[Sequence]) -> String {
    let sized = |kind: &str, len: u32| format!("{kind} of {}", length(len as usize));
    match call.other {
        Other::Bases(_) => "a small change".into(),
        Other::Deletion(len) => sized("a deletion", len),
        Other::Insertion(len) => sized("an insertion", len),
        Other::Duplication(len) => sized("a duplication", len),
        Other::Inversion(len) => sized("an inversion", len),
        Other::Breakend { contig, at, .. } => {
            format!("a join to {} at {}", escaped(&sequences[contig].name), grouped(u64::from(at) + 1))
        }
    }
}
