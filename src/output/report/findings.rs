//! What the audit found, in words and tables.

use std::io::{self, Write};
use std::ops::Range;

use super::html::{escaped, note};
use super::tables::write_table;
use crate::finish::audit::{Audit, Call, Doubt, Other, State};
use crate::input::reads::grouped;
use crate::output::findings::{Sequence, stretches};
use crate::output::words::{counted, length};

pub fn write(out: &mut dyn Write, audit: &Audit, sequences: &[Sequence]) -> io::Result<()> {
    let stats = &audit.stats;
    let mut sentences = vec![match stats.doubts {
        0 => "No place is in doubt.".into(),
        doubts => format!("<b class=\"repeat\">The reads do not bear out {}.</b>", counted(doubts, "place")),
    }];
    sentences.push(format!("The sequences explain {:.1}% of the bases read.", 100.0 * stats.explained));
    if let Some(share) = stats.completeness {
        sentences.push(format!("They hold {:.1}% of the sequence that the reads have often.", 100.0 * share));
    }
    if stats.weak_bases > 0 {
        sentences.push(format!("weak.bed has {} that the reads do not settle.", counted(stats.weak_bases, "base")));
    }
    if stats.cuts > 0 {
        sentences.push(format!("boa cut or mended {} that the reads contradicted.", counted(stats.cuts, "place")));
    }
    if !audit.calls.is_empty() {
        let (small, structural) =
            (counted(stats.small_variants, "small variant"), counted(stats.structural_variants, "structural one"));
        sentences.push(format!("Some of the reads have another form: variants.vcf has {small} and {structural}."));
    }
    writeln!(out, "<p>{}</p>", sentences.join(" "))?;
    write_accounts(out, audit)?;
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
    let untested_row = |(contig, range): &(usize, Range<i32>)| {
        let at = range.start.rem_euclid(sequences[*contig].len.max(1) as i32) as usize;
        row(*contig, at, [0, 0], format!("Untested: no read or pair spans this repeat ({})", length(range.len())))
    };
    let rows = audit.doubts.iter().map(doubt_row).chain(audit.untested.iter().map(untested_row));
    let rows: Vec<[String; 5]> = rows.chain(structural.map(call_row)).collect();
    if !rows.is_empty() {
        write_table(out, ["Contig", "Position", "Reads for", "Reads against", "Finding"], rows.into_iter())?;
        note(out, "A doubt means that the contig may be wrong there. A variant means that the sample has both forms.")?;
    }
    Ok(())
}

fn write_accounts(out: &mut dyn Write, audit: &Audit) -> io::Result<()> {
    let accounts = audit.stats.accounts;
    let questions = [
        ("Do the reads lie whole on the sequences?", accounts.reads),
        ("Is all their common sequence written?", accounts.words),
        ("Is each repeat in its place and number?", accounts.copies),
        ("Do the reads agree with the bases?", accounts.bases),
        ("Do the reads explain each contig end?", accounts.ends),
    ];
    let of_phase = (!audit.haplotypes.is_empty()).then_some(("Are the haplotypes kept apart?", accounts.phase));
    writeln!(out, "<dl class=\"answers\">")?;
    for (question, state) in questions.into_iter().chain(of_phase) {
        let answer = match state {
            State::Balanced => "No fault found",
            State::Untested => "<b>The reads cannot tell</b>",
            State::Unbalanced => "<b class=\"repeat\">No</b>",
        };
        writeln!(out, "<div><dt>{question}</dt><dd>{answer}</dd></div>")?;
    }
    writeln!(out, "</dl>")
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
