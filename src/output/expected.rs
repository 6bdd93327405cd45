//! The sample beside its map: `expected.fasta`, `differences.vcf`, and the differences in words.

use std::io::{self, Write};

use serde::Serialize;

use super::findings::letters;
use super::words::{counted, length, percent_encoded};
use super::{fasta, names};
use crate::finish::colinear::STRUCTURAL;
use crate::finish::contigs::Contig;
use crate::finish::expected::{Comparison, Difference, Match, State};
use crate::input::reads::{grouped, printable};
use crate::kernels::dna;

pub fn write_fasta(out: &mut dyn Write, comparison: &Comparison, contigs: &[Contig]) -> io::Result<()> {
    comparison.matches.iter().try_for_each(|Match { contig, map, bases }| {
        let details =
            format!("circular={} map={}", contigs[*contig].is_circular(), names::sequence(&comparison.maps[*map].name));
        fasta::write_record(out, &names::contig(*contig), &details, bases)
    })
}

const VCF_FIELDS: &str = r#"##FILTER=<ID=unsure,Description="The reads do not settle the sample's bases here">
##FILTER=<ID=missing,Description="No contig covers this part of the map">
##ALT=<ID=DEL,Description="Not in the assembly">
##INFO=<ID=END,Number=1,Type=Integer,Description="Last base that no contig covers">
##INFO=<ID=FEATURE,Number=.,Type=String,Description="Features of the map that are hit, percent-encoded">"#;

pub fn write_vcf(out: &mut dyn Write, comparison: &Comparison) -> io::Result<()> {
    writeln!(out, "##fileformat=VCFv4.2\n##source=boa {}", env!("CARGO_PKG_VERSION"))?;
    for map in &comparison.maps {
        writeln!(out, "##contig=<ID={},length={}>", names::sequence(&map.name), map.bases.len())?;
    }
    writeln!(out, "{VCF_FIELDS}\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO")?;
    for difference @ Difference { map, range, bases, state } in &comparison.differences {
        let (map, mut info) = (&comparison.maps[*map], Vec::new());
        // No allele may be empty, so a gap takes the base before it, or at the map's start the one after.
        let is_gap = range.is_empty() || bases.is_empty();
        let start = range.start.saturating_sub(is_gap.into());
        let end = map.bases.len().min(range.end + usize::from(is_gap && range.start == 0));
        let (own, other) = if *state == State::Missing {
            info.push(format!("END={}", range.end));
            (letters(&map.bases[start..=start]), "<DEL>".into())
        } else {
            let other = [&map.bases[start..range.start], bases, &map.bases[range.end..end]].concat();
            (letters(&map.bases[start..end]), letters(&other))
        };
        let features = Vec::from_iter(comparison.features_hit(difference).into_iter().map(percent_encoded));
        info.extend((!features.is_empty()).then(|| format!("FEATURE={}", features.join(","))));
        let info = if info.is_empty() { ".".into() } else { info.join(";") };
        let filter = ["PASS", "unsure", "missing"][*state as usize];
        writeln!(out, "{}\t{}\t.\t{own}\t{other}\t.\t{filter}\t{info}", names::sequence(&map.name), start + 1)?;
    }
    Ok(())
}

/// As in "A becomes G".
pub fn change(comparison: &Comparison, Difference { map, range, bases, state }: &Difference) -> String {
    let old = &comparison.maps[*map].bases[range.clone()];
    let shown = |bases: &[u8]| if bases.len() < STRUCTURAL { letters(bases) } else { length(bases.len()) };
    match (old, &bases[..]) {
        _ if *state == State::Missing => format!("{} not assembled", length(old.len())),
        ([], new) => format!("{} inserted", shown(new)),
        (old, []) => format!("{} deleted", shown(old)),
        (old, new) if old.len() >= STRUCTURAL && new == dna::reverse_complement(old) => {
            format!("{} inverted", shown(old))
        }
        (old, new) => format!("{} replaced by {}", shown(old), shown(new)),
    }
}

/// The first base that changes, from 1; or the one that an insertion follows.
pub fn position(Difference { range, .. }: &Difference) -> String {
    grouped((range.start + usize::from(!range.is_empty())) as u64)
}

/// As in "A replaced by G at 1,234 of pUC19, in AmpR".
pub fn in_words(comparison: &Comparison, difference: &Difference) -> String {
    let (map, features) = (&comparison.maps[difference.map].name, comparison.features_hit(difference));
    let features = match features[..] {
        [] => String::new(),
        [one] => format!(", in {one}"),
        [one, other] => format!(", in {one} and {other}"),
        [one, ..] => format!(", in {one} and {}", counted(features.len() - 1, "more feature")),
    };
    printable(format!("{} at {} of {map}{features}", change(comparison, difference), position(difference)))
}

pub fn with_state(comparison: &Comparison, state: State) -> impl Iterator<Item = &Difference> {
    comparison.differences.iter().filter(move |difference| difference.state == state)
}

/// The first clause of the verdict.
pub fn headline(comparison: &Comparison) -> String {
    match with_state(comparison, State::Sure).count() {
        _ if comparison.is_exact() => "Matches its map base for base".into(),
        _ if comparison.matches.is_empty() => "Is nothing like its map".into(),
        0 => "Is not confirmed to match its map".into(),
        sure => format!("Differs from its map at {}", counted(sure, "place")),
    }
}

#[derive(Serialize)]
pub struct Figures {
    matches: bool,
    differences: usize,
    sure_differences: usize,
}

impl Figures {
    pub fn of(comparison: &Comparison) -> Self {
        let sure_differences = with_state(comparison, State::Sure).count();
        Self { matches: comparison.is_exact(), differences: comparison.differences.len(), sure_differences }
    }
}
