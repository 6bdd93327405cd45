//! What names, adapters and lengths say of the instrument, before any two reads are compared.

use bio::pattern_matching::myers::Myers;

use super::kits::KNOWN_ADAPTERS;
use super::selection::Selection;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Technology;
use crate::kernels::dna;
use crate::kernels::statistics::{n50, quantile};

/// Reads whose names and starts are looked at.
const SAMPLE: usize = 48;
/// A Nanopore adapter ends within this many bases of a read's start. Its last so many bases are sought, with
/// up to so many edits, which one random read in 3,000 matches.
const ADAPTER_REACH: usize = 160;
const ADAPTER_END: usize = 22;
const ADAPTER_EDITS: u8 = 4;
/// One read in this many must have it, which no plasmid that happens to hold the sequence gives.
const READS_PER_ADAPTER: usize = 4;
/// The share of the reads that are no longer than a run's longest. The rest may be odd ones.
const ORDINARY_SHARE: f64 = 0.99;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Maker {
    Illumina,
    Nanopore,
    PacBio,
}

#[derive(Clone, Copy, Debug)]
pub struct Signs {
    pub maker: Option<Maker>,
    pub n50_length: u32,
    /// The length of the longest reads, a few odd ones aside.
    pub longest: u32,
    pub has_qualities: bool,
}

impl Signs {
    pub fn of(selection: &Selection) -> Self {
        let (reads, lengths) = (selection.reads, selection.lengths());
        let sample: Vec<ReadId> = selection.shuffled().take(SAMPLE).collect();
        Self {
            maker: maker_of_most(reads, &sample)
                .or_else(|| have_nanopore_adapters(reads, &sample).then_some(Maker::Nanopore)),
            n50_length: n50(lengths.iter().map(|&len| len as usize)) as u32,
            longest: quantile(lengths, ORDINARY_SHARE).unwrap_or(0),
            has_qualities: sample.iter().any(|&read| reads.qualities(read).is_some()),
        }
    }
}

fn maker_of_most(reads: &ReadStore, sample: &[ReadId]) -> Option<Maker> {
    let maker =
        |&read: &ReadId| maker_in_name(reads.name(read)).or_else(|| maker_in_header(reads.typical_header(read)));
    let named: Vec<Maker> = sample.iter().filter_map(maker).collect();
    let is_most = |maker: &Maker| 2 * named.iter().filter(|&other| other == maker).count() > sample.len();
    [Maker::Illumina, Maker::Nanopore, Maker::PacBio].into_iter().find(is_most)
}

/// Archives put a name of their own first, and the instrument's after it.
pub fn maker_in_header(header: &[u8]) -> Option<Maker> {
    header.split(u8::is_ascii_whitespace).take(2).find_map(maker_in_name)
}

fn maker_in_name(name: &[u8]) -> Option<Maker> {
    const UUID_PARTS: [usize; 5] = [8, 4, 4, 4, 12];
    let split = |text, marks: &'static [u8]| <[u8]>::split(text, |letter| marks.contains(letter)).collect::<Vec<_>>();
    let is_number = |field: &&[u8]| !field.is_empty() && field.iter().all(u8::is_ascii_digit);
    // A duplex read has the ids of both its strands, a read that was split has a suffix, and an archive may put a name
    // of its own before it.
    let is_uuid =
        split(name, b";/_:.|=").into_iter().any(|word| split(word, b"-").iter().map(|part| part.len()).eq(UUID_PARTS));
    // Movie, hole, and `ccs` or a range.
    let is_movie = name.starts_with(b"m") && matches!(&split(name, b"/")[..], [_, hole, _, ..] if is_number(hole));
    // Instrument, maybe run and flow cell, then lane, tile, x and y.
    let fields = split(split(name, b"#/")[0], b":");
    let is_cluster = fields.len() >= 5 && fields[1..].windows(4).any(|place| place.iter().all(is_number));
    [(is_uuid, Maker::Nanopore), (is_movie, Maker::PacBio), (is_cluster, Maker::Illumina)]
        .into_iter()
        .find_map(|(fits, maker)| fits.then_some(maker))
}

fn have_nanopore_adapters(reads: &ReadStore, sample: &[ReadId]) -> bool {
    let adapters = KNOWN_ADAPTERS.iter().filter(|(_, technology)| *technology == Technology::Ont);
    let patterns: Vec<Myers<u64>> =
        adapters.map(|(text, _)| Myers::<u64>::new(dna::from_text(&text[text.len() - ADAPTER_END..]))).collect();
    let has_one = |&&read: &&ReadId| {
        let (sequence, mut start) = (reads.seq(read), Vec::new());
        sequence.unpack(0..sequence.len().min(ADAPTER_REACH), &mut start);
        patterns.iter().any(|pattern| pattern.find_all_end(&start, ADAPTER_EDITS).next().is_some())
    };
    sample.iter().filter(has_one).count() > sample.len() / READS_PER_ADAPTER
}
