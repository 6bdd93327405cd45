//! The result in one line of plain words.

use crate::assembly::Assembly;
use crate::contigs::{Contig, Layout, Stop};
use crate::reads::grouped;

/// Nearly all bacterial chromosomes are longer than this, and nearly all organelles and viruses shorter.
const MIN_CHROMOSOME_LEN: usize = 500_000;
/// Few plasmids are longer than this, and few second chromosomes shorter.
const MAX_PLASMID_LEN: usize = 1_000_000;

pub fn verdict(assembly: &Assembly) -> String {
    let words = describe(&assembly.layout, assembly.warnings.first());
    match assembly.layout.contigs.iter().filter(|contig| contig.over_compressed).count() {
        0 => words,
        flagged => format!("{words}; {} may hide a collapsed repeat", counted(flagged, "contig")),
    }
}

fn describe(layout: &Layout, first_warning: Option<&String>) -> String {
    let contigs = &layout.contigs;
    if contigs.is_empty() {
        return first_warning.map_or("No contig".into(), |reason| format!("No contig: {reason}"));
    }
    let circles = contigs.iter().filter(|contig| contig.is_circular()).count();
    let total = length(contigs.iter().map(|contig| contig.len).sum());
    if circles == contigs.len() {
        return closed(contigs, &total);
    }
    let mut clauses = vec![match (contigs.len(), circles) {
        (1, _) => format!("1 linear contig of {total}"),
        (count, 0) => format!("{}, {total} in all", counted(count, "contig")),
        (count, 1) => format!("{}, {total} in all, 1 of them a closed circle", counted(count, "contig")),
        (count, _) => format!("{}, {total} in all, {circles} of them closed circles", counted(count, "contig")),
    }];
    if let Some(spanning) = layout.repeats.iter().map(|repeat| repeat.spanning_length).max() {
        let (are, them) = if layout.repeats.len() == 1 { ("is", "it") } else { ("are", "them") };
        clauses.push(format!("{} {are} too long for the reads", counted(layout.repeats.len(), "repeat")));
        clauses.push(format!("reads of {} would resolve {them}", length(rounded_up(spanning))));
    } else if contigs.len() > circles + 1 && !contigs.iter().any(|contig| contig.stops.contains(&Stop::Repeat)) {
        let each = if circles == 0 { "each" } else { "each of the others" };
        clauses.push(format!("{each} stops at a gap in the reads, or where its molecule ends"));
    }
    clauses.join("; ")
}

fn closed(contigs: &[Contig], total: &str) -> String {
    let chromosomes = 1 + contigs[1..].iter().filter(|contig| contig.len > MAX_PLASMID_LEN).count();
    match (contigs[0].len >= MIN_CHROMOSOME_LEN, contigs.len()) {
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

pub fn counted(count: usize, thing: &str) -> String {
    format!("{} {thing}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// A length to three figures, in the unit that suits it.
pub fn length(bases: usize) -> String {
    let (size, unit) = match bases {
        0..1_000 => return format!("{bases} bp"),
        1_000..999_500 => (bases as f64 / 1e3, "kb"),
        999_500..999_500_000 => (bases as f64 / 1e6, "Mb"),
        _ => (bases as f64 / 1e9, "Gb"),
    };
    let scale = [(10.0, 100.0), (100.0, 10.0)].iter().find(|(below, _)| size < *below).map_or(1.0, |step| step.1);
    format!("{} {unit}", (size * scale).round() / scale)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::tests::{contig, repeat};

    #[test]
    fn each_kind_of_result_has_its_words() {
        let words = |contigs: &[(usize, Stop)], spanning: &[usize]| {
            let contigs = contigs.iter().map(|&(len, stop)| contig(Vec::new(), len, stop)).collect();
            let layout =
                Layout { contigs, repeats: spanning.iter().map(|&len| repeat(len)).collect(), ..Layout::default() };
            describe(&layout, Some(&"too few reads".into()))
        };
        assert_eq!(words(&[], &[]), "No contig: too few reads");
        assert_eq!(words(&[(4_639_675, Stop::Circle)], &[]), "1 closed chromosome of 4.64 Mb");
        assert_eq!(words(&[(16_569, Stop::Circle)], &[]), "1 closed circle of 16.6 kb");
        assert_eq!(words(&[(900, Stop::Gap)], &[]), "1 linear contig of 900 bp");
        assert_eq!(
            words(&[(5_000_000, Stop::Circle), (90_000, Stop::Circle), (2_000, Stop::Circle)], &[]),
            "1 chromosome and 2 plasmids, all closed"
        );
        assert_eq!(
            words(&[(70_000, Stop::Repeat), (30_000, Stop::Repeat)], &[900, 6_120]),
            "2 contigs, 100 kb in all; 2 repeats are too long for the reads; reads of 6.2 kb would resolve them"
        );
    }
}
