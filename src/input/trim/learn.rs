//! Adapters and barcodes of unknown kits, learnt from a sample of read ends.
//!
//! A word of 12 bases is *enriched* if it is far more common near read ends than further in. Reads that share
//! an enriched word and then part ways mark a possible inner end. It is an adapter's, and not a primer's or a
//! chromosome's, in two cases:
//!
//! ```text
//! shotgun     TAG anything…         the reads go on into sequence that is not enriched
//! amplicon    TAG forward primer…   the same tag leads into both ends of one molecule
//!             TAG reverse primer…
//! ```
//!
//! The cost is that of sorting the sample's words, whatever the size of the input.

use std::cmp::Reverse;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::adapter::Adapter;
use super::ends::REACH;
use crate::input::profile::BARCODE_FLANKS;
use crate::kernels::dna;
use crate::kernels::kmer;
use crate::kernels::kmer::TELLING_BASES;
use crate::kernels::statistics::quantile;

/// Bases after an inner end that show what it leads into.
const SEQUEL: usize = 64;
/// The part of an end in which words are counted. As many bases again stand for the rest of the genome.
const NEAR: usize = REACH + SEQUEL;
pub const SAMPLED_BASES: usize = 2 * NEAR;
/// An enriched word is near this many ends at least, and this many times as often as further in.
/// One that is as common there belongs to the genome, as M13's primers do to many plasmids.
pub const ENRICHMENT: usize = 4;
/// An adapter's last word is near this many ends, and near one in this many.
const FEWEST_ENDS: usize = 12;
pub const ENDS_PER_ADAPTER: usize = 100;
/// Reads part ways where no next base has this share. Errors leave more, and a fork between two primers less.
const AGREEMENT: f64 = 0.8;
/// No base follows an adapter in more than this share of the reads, even in a genome of 90% A and T.
const COMMONEST_BASE: f64 = 0.55;
/// Shorter sequences cannot be told from chance in a noisy read. PacBio's barcodes have this length.
const SHORTEST: usize = 16;
/// The unknown part of an amplicon's tag: longer than the ends that a virus's segments share, and shorter than
/// the terminal repeats of adenoviruses and parvoviruses.
const TAG_LENS: std::ops::RangeInclusive<usize> = 20..=80;
/// Errors alone move a place by less than this many bases in the middle half of the reads.
const RAGGED: usize = 4;
/// Even of noisy reads, one in this many has a tag's last word whole. Among related amplicons, a rarer one has it there
/// by chance.
const TAGGED_ONE_IN: usize = 16;
/// The share of the ends with a word that must bear out a verdict on it.
const MAJORITY: f64 = 0.6;

/// The library's adapters that are not among the `known` ones that it has. Ends `2i` and `2i + 1` are of one read.
pub fn learn(ends: &[Vec<u8>], known: &[Adapter]) -> Vec<Adapter> {
    let words = Words::new(ends);
    let mut learnt: Vec<(Adapter, usize)> = Vec::new();
    for word in words.partings() {
        let (Some(bases), count) = (words.leading_to(word), words.count(word)) else { continue };
        // The few bases after an adapter are enriched too, but each keeps only a part of its reads.
        let outruns = |adapter: &Adapter| adapter.find(&bases).is_some_and(|end| bases.len() - end < TELLING_BASES);
        let is_mere_sequel =
            |(adapter, ends): &(Adapter, usize)| outruns(adapter) && (count as f64) < COMMONEST_BASE * *ends as f64;
        if bases.len() < SHORTEST || known.iter().any(outruns) || learnt.iter().any(is_mere_sequel) {
            continue;
        }
        if words.leads_anywhere(word) || (words.could_be_tag(word, &bases, known) && words.leads_into_both_ends(word)) {
            learnt.push((Adapter::new(up_to_flank(bases)), count));
        }
    }
    without_redundant(learnt.into_iter().map(|(adapter, _)| adapter), known)
}

/// An amplicon's two primers may begin with the same few bases, which then seem to belong to the barcode.
fn up_to_flank(mut bases: Vec<u8>) -> Vec<u8> {
    const SHARED_BY_CHANCE: usize = 4;
    let flanks = BARCODE_FLANKS.map(dna::from_text);
    let is_flank_end = |&end: &usize| flanks.iter().any(|flank| bases[..end].ends_with(flank));
    bases.truncate((bases.len() - SHARED_BY_CHANCE..bases.len()).find(is_flank_end).unwrap_or(bases.len()));
    bases
}

/// Leaves out those that are another's outer part, or the same but for errors. The commonest come first.
fn without_redundant(learnt: impl Iterator<Item = Adapter>, known: &[Adapter]) -> Vec<Adapter> {
    let mut kept: Vec<Adapter> = Vec::new();
    for adapter in learnt {
        if !known
            .iter()
            .chain(&kept)
            .any(|other| adapter.find_at_end(&other.bases).or(adapter.find(&other.bases)).is_some())
        {
            kept.retain(|outer| outer.find(&adapter.bases).is_none());
            kept.push(adapter);
        }
    }
    kept
}

/// Where a word ends in the sample.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    word: u32,
    end: u16,
    offset: u16,
}

struct Words<'a> {
    ends: &'a [Vec<u8>],
    /// Sorted. A word counts once in each end, so a simple repeat is no commoner than its reads.
    places: Vec<Place>,
    enriched: FxHashSet<u32>,
}

/// Each word with the offset of its end. The first base is the highest.
fn words_of(bases: &[u8]) -> impl Iterator<Item = (u32, usize)> {
    let mut word = 0;
    let next = move |(at, &base): (usize, &u8)| {
        word = (word << 2 | u32::from(base)) & kmer::mask(TELLING_BASES) as u32;
        (word, at + 1)
    };
    bases.iter().enumerate().map(next).filter(|&(_, offset)| offset >= TELLING_BASES)
}

fn near_part(end: &[u8]) -> &[u8] {
    &end[..end.len().min(NEAR)]
}

impl<'a> Words<'a> {
    fn new(ends: &'a [Vec<u8>]) -> Self {
        let places_in = |(end, bases): (usize, &'a Vec<u8>)| {
            words_of(near_part(bases)).map(move |(word, offset)| Place { word, end: end as u16, offset: offset as u16 })
        };
        let mut places: Vec<Place> = ends.iter().enumerate().flat_map(places_in).collect();
        let near_words = places.len();
        places.par_sort_unstable_by_key(|place| {
            u64::from(place.word) << 32 | u64::from(place.end) << 16 | u64::from(place.offset)
        });
        places.dedup_by_key(|place| (place.word, place.end));
        // For each common word, its count near ends and further in.
        let common = places.chunk_by(|a, b| a.word == b.word).filter(|same| same.len() >= ENRICHMENT);
        let mut counts: FxHashMap<u32, (usize, usize)> = common.map(|same| (same[0].word, (same.len(), 0))).collect();
        let mut far_words = 0;
        for (word, _) in ends.iter().flat_map(|end| words_of(&end[near_part(end).len()..])) {
            far_words += 1;
            counts.entry(word).and_modify(|(_, far)| *far += 1);
        }
        let is_enriched = |(near, far): (usize, usize)| near * far_words >= ENRICHMENT * far * near_words;
        let enriched = counts.into_iter().filter(|&(_, counts)| is_enriched(counts)).map(|(word, _)| word).collect();
        Self { ends, places, enriched }
    }

    fn places(&self, word: u32) -> &[Place] {
        let rest = &self.places[self.places.partition_point(|place| place.word < word)..];
        &rest[..rest.partition_point(|place| place.word == word)]
    }

    fn count(&self, word: u32) -> usize {
        self.places(word).len()
    }

    /// The enriched words after which reads part ways, commonest first.
    fn partings(&self) -> Vec<u32> {
        let fewest = FEWEST_ENDS.max(self.ends.len() / ENDS_PER_ADAPTER);
        let is_parting = |&word: &u32| {
            let mut next = [0; 4];
            let bases = self.places(word).iter().filter_map(|place| self.sequel(place).first());
            bases.for_each(|&base| next[usize::from(base)] += 1);
            let total: usize = next.iter().sum();
            total >= fewest && next.iter().all(|&count| (count as f64) < AGREEMENT * total as f64)
        };
        let mut partings: Vec<u32> = self.enriched.iter().copied().filter(is_parting).collect();
        partings.sort_by_cached_key(|&word| (Reverse(self.count(word)), word));
        partings
    }

    /// The commonest way to the word from the reads' ends, and the word. `None` in a tandem repeat.
    fn leading_to(&self, last: u32) -> Option<Vec<u8>> {
        let mut way = vec![last];
        while way.len() < REACH {
            let word = way[way.len() - 1];
            let before =
                (0..4).map(|base| base << (2 * TELLING_BASES - 2) | word >> 2).max_by_key(|&word| self.count(word))?;
            let is_common = ENRICHMENT * self.count(before) >= self.count(word).max(self.count(last) / ENRICHMENT);
            if !is_common || !self.enriched.contains(&before) {
                break;
            }
            if way.contains(&before) {
                return None;
            }
            way.push(before);
        }
        let first_bases = way[1..].iter().rev().map(|word| (word >> (2 * TELLING_BASES - 2)) as u8);
        Some(first_bases.chain((0..TELLING_BASES).rev().map(|at| (last >> (2 * at) & 3) as u8)).collect())
    }

    /// The bases after a place, if it is within reach and they are all there.
    fn sequel(&self, place: &Place) -> &[u8] {
        let offset = usize::from(place.offset);
        near_part(&self.ends[usize::from(place.end)]).get(offset..offset + SEQUEL).unwrap_or_default()
    }

    /// Whether most of the word's places that have a sequel pass the test.
    fn mostly(&self, word: u32, test: impl Fn(&Place) -> bool) -> bool {
        let judged = || self.places(word).iter().filter(|place| !self.sequel(place).is_empty());
        judged().filter(|place| test(place)).count() as f64 >= MAJORITY * judged().count() as f64
    }

    /// After an adapter, a shotgun read goes on anywhere in the genome. After a primer, or a part of a
    /// chromosome's end, it goes on with what many ends have. One word may be enriched by chance.
    fn leads_anywhere(&self, word: u32) -> bool {
        self.mostly(word, |place| {
            words_of(self.sequel(place)).filter(|(word, _)| self.enriched.contains(word)).count() <= 1
        })
    }

    /// Whether what follows the word in some reads is what others have at their opposite end. That holds for
    /// a tag that is put on both ends of a molecule, and never for a primer.
    fn leads_into_both_ends(&self, word: u32) -> bool {
        let mut sequels: FxHashMap<u32, usize> = FxHashMap::default();
        let after = self.places(word).iter().flat_map(|place| words_of(self.sequel(place)));
        after.for_each(|(word, _)| *sequels.entry(word).or_default() += 1);
        sequels.retain(|word, times| self.enriched.contains(word) && *times * TAGGED_ONE_IN >= self.count(*word));
        self.mostly(word, |place| {
            let opposite = near_part(&self.ends[usize::from(place.end ^ 1)]);
            words_of(opposite).filter(|(word, _)| sequels.contains_key(word)).count() >= TELLING_BASES
        })
    }

    /// A molecule's own inverted terminal repeat leads into both its ends too. A tag differs from it in its
    /// length, and in that it follows a known adapter or is read from ragged starts.
    fn could_be_tag(&self, word: u32, bases: &[u8], known: &[Adapter]) -> bool {
        let known_len = known.iter().filter_map(|adapter| adapter.find_at_end(bases)).max();
        let offset = |share| quantile(self.places(word).iter().map(|place| usize::from(place.offset)), share);
        let is_ragged = offset(0.75).zip(offset(0.25)).is_some_and(|(high, low)| high - low >= RAGGED);
        TAG_LENS.contains(&(bases.len() - known_len.unwrap_or(0))) && (known_len.is_some() || is_ragged)
    }
}
