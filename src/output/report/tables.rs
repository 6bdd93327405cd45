//! The report's tables.

use std::io::{self, Write};

use super::html::{duration, escaped, note};
use crate::finish::assembly::{Assembly, SetFigures};
use crate::finish::contigs::{Contig, ContigEnd, Layout, Stop};
use crate::finish::population::Kind;
use crate::finish::population::{Population, gc_share};
use crate::input::read_set::Role;
use crate::input::reads::grouped;
use crate::output::facts::StageTime;
use crate::output::lengths::Lengths;
use crate::output::tables::stop_name;
use crate::output::words::{counted, finite, length};
use crate::output::{decisions, explanation, names, scaffolds};

/// Nobody reads more rows than this on a page, and the TSV files have them all.
const MAX_ROWS: usize = 200;
const MAX_LISTED: usize = 8;

pub fn write_contigs(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let contigs = &assembly.layout.contigs;
    let is_episome = |rank: usize| {
        assembly.population == Population::Isolate
            && assembly.molecules.iter().any(|it| it.kind == Kind::Chromosome)
            && matches!(assembly.molecules[rank].kind, Kind::Plasmid | Kind::Organelle)
    };
    let row = |(rank, contig): (usize, &Contig)| {
        let molecule = assembly.molecules[rank];
        let (kind, copies) = (
            if molecule.kind == Kind::Plasmid { "a plasmid" } else { "an organelle" },
            is_episome(rank).then(|| finite(molecule.copies)),
        );
        let remarks = [
            copies.map(|copies| {
                format!("{kind}, in about {copies:.*} copies for each chromosome", usize::from(copies < 10.0))
            }),
            (molecule.kind == Kind::Control).then(|| "a sequencing control".into()),
            (molecule.kind == Kind::OtherOrganism).then(|| "of another organism".into()),
            (contig.copies > 1 && copies.is_none()).then(|| format!("a repeat, in {} copies", contig.copies)),
            contig.over_compressed.then(|| "<b class=\"repeat\">may hide a collapsed repeat</b>".into()),
        ];
        [
            names::contig(rank),
            grouped(contig.len as u64),
            format!("{:.1}×", finite(contig.depth)),
            format!("{:.1}%", 100.0 * gc_share(&assembly.graph, contig)),
            ends(contig.stops),
            remarks.into_iter().flatten().collect::<Vec<_>>().join("; "),
        ]
    };
    write_table(out, ["Contig", "Length (bp)", "Depth", "GC", "Ends", "Remarks"], contigs.iter().enumerate().map(row))?;
    let mut text = String::new();
    if (0..contigs.len()).any(is_episome) {
        text += "Copies are told from depth, so a library that was selected for size gives too few of a small circle.";
    }
    if assembly.haplotypes.is_some() {
        text += " Where the two haplotypes were assembled apart, a contig's depth is that of one.";
    }
    let scaffolds = Lengths::of(assembly.scaffolds.iter().map(|scaffold| scaffolds::len(scaffold, contigs)));
    if (1..contigs.len()).contains(&scaffolds.count) {
        text += &format!(
            " Mate pairs order the contigs into {}, with an N50 of {}.",
            counted(scaffolds.count, "scaffold"),
            length(scaffolds.n50)
        );
    }
    if !assembly.layout.alternates.is_empty() {
        text += &format!(
            " alternates.fasta has {}: what some of the cells, or a second haplotype, have in place of the contigs.",
            counted(assembly.layout.alternates.len(), "other form")
        );
    }
    if !assembly.minor.is_empty() {
        text += &format!(
            " minor.fasta has {} of likely cross-talk or contamination.",
            counted(assembly.minor.len(), "thin contig")
        );
    }
    if text.is_empty() { Ok(()) } else { note(out, text.trim_start()) }
}

/// Why the longest contigs that are no circles end.
pub fn write_ends(out: &mut dyn Write, assembly: &Assembly) -> io::Result<()> {
    let (rows, contigs) = (decisions::rows(assembly), &assembly.layout.contigs);
    let of_contigs = rows.chunk_by(|a, b| a.contig == b.contig).zip(contigs);
    writeln!(out, "<dl class=\"ends\">")?;
    for (rows, _) in of_contigs.filter(|(_, contig)| !contig.is_circular()).take(MAX_LISTED) {
        writeln!(out, "<dt><b>{}</b></dt><dd>{}</dd>", escaped(&rows[0].contig), explanation::ends(rows).join(" "))?;
    }
    writeln!(out, "</dl>")?;
    note(out, "<code>boa explain</code> tells of any contig, and of any place in one.")
}

pub fn write_deviations(out: &mut dyn Write, contigs: &[Contig]) -> io::Result<()> {
    let row = |(rank, contig): (usize, &Contig)| {
        [names::contig(rank), grouped(contig.len as u64), format!("{:.3}", finite(contig.deviation))]
    };
    write_table(out, ["Contig", "Length (bp)", "Deviation δ"], contigs.iter().enumerate().map(row))?;
    note(
        out,
        "δ is how far the reads are from an even spread along a contig, from 0 to 1. It is small for a sound one.",
    )
}

fn ends(stops: [Stop; 2]) -> String {
    match stops {
        [Stop::Circle, _] => "closed circle".into(),
        [Stop::Gap, Stop::Gap] => "no read goes further".into(),
        [Stop::Repeat, Stop::Repeat] => "a repeat at each end".into(),
        [Stop::Telomere, Stop::Telomere] => "telomere to telomere".into(),
        [start, end] => format!("starts at a {}, ends at a {}", stop_name(start), stop_name(end)),
    }
}

pub fn write_repeats(out: &mut dyn Write, layout: &Layout) -> io::Result<()> {
    let end = |end: ContigEnd| format!("{}&nbsp;{}", end.contig + 1, if end.at_end { "end" } else { "start" });
    let rows = layout.repeats.iter().enumerate().map(|(rank, repeat)| {
        [
            names::repeat(rank),
            grouped(repeat.len as u64),
            repeat.copies.to_string(),
            length(repeat.spanning_length),
            listed(repeat.entering.iter().copied().map(end)),
            listed(repeat.leaving.iter().copied().map(end)),
            listed(
                repeat
                    .tests
                    .iter()
                    .map(|&(from, to)| format!("<span class=\"end\">{} → {}</span>", end(from), end(to))),
            ),
        ]
    });
    write_table(
        out,
        [
            "Repeat",
            "Length (bp)",
            "Copies",
            "Reads to span it",
            "Contigs that enter",
            "Contigs that leave",
            "Junctions to test",
        ],
        rows,
    )?;
    let count: f64 = layout.tours.iter().map(|tours| tours.count).product();
    let qualifier = if layout.tours.iter().all(|tours| tours.bound == "exact") { "Exactly" } else { "At least" };
    let genomes = match count {
        2.0..1e9 => format!("{qualifier} {} genomes fit these reads. ", grouped(count as u64)),
        1e9..1e300 => format!("At least 10<sup>{}</sup> genomes fit these reads. ", count.log10().floor()),
        _ => String::new(),
    };
    note(
        out,
        &format!(
            "{genomes}To finish, sequence longer reads, or test each junction by PCR with primers in the flanks of finishing.fasta, and give the answers to --join."
        ),
    )
}

pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more = items.len().checked_sub(MAX_LISTED + 1).map(|more| format!("and {} more", more + 1));
    items.take(MAX_LISTED).chain(more).collect::<Vec<_>>().join(", ")
}

/// The second to fourth columns are numbers.
pub fn write_table<const N: usize>(
    out: &mut dyn Write,
    titles: [&str; N],
    rows: impl ExactSizeIterator<Item = [String; N]>,
) -> io::Result<()> {
    let count = rows.len();
    let mut write_row = |prefix: &str, tag: &str, cells: [String; N]| {
        write!(out, "{prefix}<tr>")?;
        for (column, cell) in cells.iter().enumerate() {
            write!(out, "<{tag}{}>{cell}</{tag}>", if (1..4).contains(&column) { " class=\"number\"" } else { "" })?;
        }
        writeln!(out, "</tr>")
    };
    write_row("<div class=\"scroll\"><table>", "th", titles.map(String::from))?;
    rows.take(MAX_ROWS).try_for_each(|cells| write_row("", "td", cells))?;
    writeln!(out, "</table></div>")?;
    if count > MAX_ROWS {
        note(
            out,
            &format!("The first {MAX_ROWS} of {}; the file beside this page has them all.", counted(count, "row")),
        )?;
    }
    Ok(())
}

pub fn write_read_sets(out: &mut dyn Write, sets: &[SetFigures], changed: impl Fn(Role) -> String) -> io::Result<()> {
    let row = |SetFigures { role, reads, bases, profile, explained }: &SetFigures| {
        [
            profile.technology.to_string(),
            format!("{} ({})", grouped(*reads as u64), length(*bases as usize)),
            format!("{:.0}×", finite(profile.depth)),
            format!("{:.1}%", 100.0 * explained),
            format!("N50 {}, {:.2}% errors", length(profile.n50_length as usize), 100.0 * profile.error_rate),
            format!("They {}. {}", role.duty(), changed(*role)),
        ]
    };
    write_table(out, ["Technology", "Reads", "Depth", "Explained", "Profile", "What they do"], sets.iter().map(row))
}

pub fn write_stages(out: &mut dyn Write, stages: &[StageTime]) -> io::Result<()> {
    let longest = stages.iter().map(|stage| stage.seconds).fold(f64::MIN_POSITIVE, f64::max);
    writeln!(out, "<table class=\"bars\">")?;
    for &StageTime { name, seconds, cpu_seconds } in stages {
        let (time, cpu_time, percent) = (duration(seconds), duration(cpu_seconds), 100.0 * seconds / longest);
        write!(
            out,
            "<tr><td>{name}</td><td class=\"number\">{time}</td><td class=\"number note\">{cpu_time} of CPU</td>"
        )?;
        writeln!(out, "<td><i style=\"width:{percent:.1}%\"></i></td></tr>")?;
    }
    writeln!(out, "</table>")
}

pub fn write_settings(out: &mut dyn Write, settings: &[(String, String)]) -> io::Result<()> {
    writeln!(out, "<dl class=\"settings\">")?;
    for (key, value) in settings {
        writeln!(out, "<div><dt>{}</dt><dd>{}</dd></div>", escaped(key), escaped(value))?;
    }
    writeln!(out, "</dl>")
}
