//! `decisions.tsv`: the journal on the contigs, and why each contig ends.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::findings::{self, Audited, Sequence};
use crate::finish::assembly::Assembly;
use crate::finish::audit::Audit;
use crate::finish::contigs::{Contig, ContigEnd, Stop};
use crate::genome::graph::{AssemblyGraph, Step};
use crate::genome::{Action, Decision, Rule, Support};

pub const FILE_NAME: &str = "decisions.tsv";

/// The place is as in BED, and `*` for what is in no contig.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    pub contig: String,
    pub start: usize,
    pub end: usize,
    pub action: Action,
    pub rule: Rule,
    pub reads_for: u32,
    pub reads_against: u32,
    pub bases: u32,
}

impl Row {
    fn new(
        contig: &str,
        (start, end): (usize, usize),
        &Decision { action, rule, support, bases, .. }: &Decision,
    ) -> Self {
        let Support { reads_for, reads_against } = support;
        Self { contig: contig.into(), start, end, action, rule, reads_for, reads_against, bases }
    }
}

pub fn write(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    writeln!(out, "#contig\tstart\tend\taction\trule\treads_for\treads_against\tbases")?;
    let mut table = csv::WriterBuilder::new().delimiter(b'\t').has_headers(false).from_writer(out);
    rows(assembly).iter().try_for_each(|row| table.serialize(row))?;
    table.flush()
}

/// In order of sequence and place.
pub fn rows(assembly: &Assembly) -> Vec<Row> {
    let Assembly { graph, layout, minor, journal, haplotypes, .. } = assembly;
    let (files, decisions) = (findings::audited(assembly), journal.decisions());
    let (mut rows, mut is_placed) = (Vec::new(), vec![false; decisions.len()]);
    let contigs = layout.contigs.iter().chain(minor).map(|contig| (&contig.walk, Some(contig)));
    let walks = contigs.chain(layout.alternates.iter().map(|walk| (walk, None)));
    for (rank, ((walk, contig), sequence)) in walks.zip(&files[0].sequences).enumerate() {
        let mut own = Vec::new();
        for marks in marks_on(graph, walk).chunk_by(|a, b| a.0 == b.0) {
            let decision = &decisions[marks[0].0];
            is_placed[marks[0].0] = true;
            // The two sides of a join lie its length apart, unless a circle starts between them.
            let is_one_place = |a: &(usize, usize), b: &(usize, usize)| b.1 - a.1 <= 2 * decision.bases as usize;
            let places = marks.chunk_by(is_one_place).map(|same| (same[0].1, same[same.len() - 1].1));
            own.extend(places.map(|place| Row::new(&sequence.name, place, decision)));
        }
        own.extend(ends(sequence, contig, (files[0].audit, rank), &own));
        own.sort_by_key(|row| (row.start, row.end));
        rows.append(&mut own);
    }
    for (Audited { audit, sequences }, pieces) in files[1..].iter().zip(haplotypes.iter().flat_map(|it| &it.files)) {
        for (rank, (sequence, piece)) in sequences.iter().zip(pieces).enumerate() {
            rows.extend(ends(sequence, Some(&piece.contig), (audit, rank), &[]));
        }
    }
    let unplaced = decisions.iter().zip(is_placed).filter(|(_, is_placed)| !is_placed);
    rows.extend(unplaced.map(|(decision, _)| Row::new("*", (0, 0), decision)));
    rows
}

/// The rank of each decision that is marked on a walk, and its place there. In order.
fn marks_on(graph: &AssemblyGraph, walk: &[Step]) -> Vec<(usize, usize)> {
    let (mut marks, mut before) = (Vec::new(), 0);
    for &step in walk {
        let along = |at: usize| before + if step.is_reverse() { graph.step_len(step) - at } else { at };
        marks.extend(graph.edge(step).marks.iter().map(|mark| (mark.decision as usize, along(mark.at as usize))));
        before += graph.step_len(step);
    }
    marks.sort_unstable();
    marks
}

/// An end that a cut has made has that cut's rule. Of any other, the audit has asked the reads. An alternate is no `contig`.
fn ends(sequence: &Sequence, contig: Option<&Contig>, (audit, rank): (&Audit, usize), made: &[Row]) -> Vec<Row> {
    let row = |place, action, (rule, support)| {
        Row::new(&sequence.name, place, &Decision { action, rule, support, bases: 0, parts: 0 })
    };
    let depth = Support::of_depths(contig.map_or(0.0, |contig| contig.depth), 0.0);
    if sequence.is_circular {
        return vec![row((0, sequence.len), Action::Close, (Rule::ReadsGoRound, depth))];
    }
    let end = |at_end: bool| {
        let at = if at_end { sequence.len } else { 0 };
        let cut = made.iter().rfind(|row| row.action == Action::Cut && (row.start == at || row.end == at));
        let grounds = match (cut, contig.map(|contig| contig.stops[usize::from(at_end)])) {
            (Some(&Row { rule, reads_for, reads_against, .. }), _) => (rule, Support { reads_for, reads_against }),
            (_, None) => (Rule::OtherAllele, depth),
            (_, Some(stop)) => match (audit.end(ContigEnd { contig: rank, at_end }), stop) {
                (Some(end), _) => end.grounds(stop),
                (None, Stop::Repeat) => (Rule::ReadsPartWays, depth),
                (None, _) => (Rule::NoReadsGoOn, depth),
            },
        };
        row((at, at), Action::End, grounds)
    };
    vec![end(false), end(true)]
}
