//! The account of copies: a stretch that is written several times has the depth for each, and a read or a pair that
//! ties it to both of its flanks.
//!
//! A word that is written once tells where a read lies. Between two such words the contig makes a join, and only
//! what spans the stretch can test it:
//!
//! ```text
//! words     u  u  u   r  r   r  r  r   u  u  u        u is written once, and r more often
//! read         ---------------------------            tests the join
//! reads     -------------     --------------          would fit the other copy's flank as well
//! ```

use std::ops::Range;

use super::cover::Cover;
use super::findings::{Miscount, Shape};
use super::words::{SPACING, Words, among};
use crate::kernels::seeds::Entry;
use crate::kernels::statistics::quantile;

/// One error in a copy of a repeat makes a word or two that are written once, but hardly this many in a row.
const TELLING_RUN: usize = 3;
/// Chance leaves so long a stretch with no word once in millions, but an array of a short unit may have none.
const WORDLESS: i32 = 16 * SPACING as i32;
/// A stretch that is written twice for once has half the depth, and one copy for two has twice. A copy that only one
/// of two haplotypes has stays within these.
pub const EVEN_DEPTH: Range<f64> = 0.65..1.6;
/// Standard deviations by which the depth must be off.
const DEVIATIONS: f64 = 3.0;
/// The depth of a shorter stretch, or of one under half a read, is that of its flanks.
const SHORTEST_COUNTED: usize = 1000;

/// A stretch whose words do not tell where it lies.
pub struct Repeat {
    /// It starts before 0 if it lies across a circle's closing point.
    pub range: Range<i32>,
    /// It has a flank on both sides.
    pub is_join: bool,
    /// Most of its words are written just twice.
    is_twice: bool,
    /// It has no words, or most of them come again within it.
    pub is_tandem: bool,
    /// Most of its words are written twice, and both times in its contig.
    pub is_own_pair: bool,
    /// The usual distance after which its words come again.
    unit: Option<usize>,
}

struct Word {
    at: i32,
    /// In all sequences.
    copies: usize,
    /// How far off the nearest other copy on the same strand of its contig is.
    apart: Option<u32>,
    is_again_in_contig: bool,
}

/// Those of one of the first `sequences` that `words` has.
pub fn repeats(words: &Words, contig: usize, shape: Shape, sequences: usize) -> Vec<Repeat> {
    let mut copies: Vec<Word> = Vec::new();
    words.look_up(&words.of_sequences[contig], |word, places| {
        let (at, others) =
            (word.position() as i32, among(places, &(contig..contig + 1)).iter().filter(|it| it.place != word.place));
        let is_on_own_strand = |other: &&Entry| (other.place ^ word.place) & 1 == 0;
        copies.push(Word {
            at,
            copies: among(places, &(0..sequences)).len(),
            apart: others
                .clone()
                .filter(is_on_own_strand)
                .map(|it| shape.distance(at, it.place as i32 / 2).unsigned_abs())
                .min(),
            is_again_in_contig: others.count() > 0,
        })
    });
    let mut telling = Vec::new();
    for run in copies.chunk_by(|one, next| (one.copies == 1) == (next.copies == 1)) {
        telling.extend(run.iter().filter(|word| word.copies == 1 && run.len() >= TELLING_RUN).map(|word| word.at));
    }
    let (has_flanks, last) = (!telling.is_empty(), telling.last().copied());
    if let Some(last) = last.filter(|_| shape.is_circular) {
        let moved = copies.partition_point(|word| word.at <= last);
        copies[moved..].iter_mut().for_each(|word| word.at -= shape.len);
        copies.rotate_left(moved);
        telling.insert(0, last - shape.len);
    } else {
        telling = [&[-1], &telling[..], &[shape.len]].concat();
    }
    let repeat = |flanks: &[i32]| {
        let before = |at: i32| copies.partition_point(|word| word.at < at);
        let inside = &copies[before(flanks[0] + 1)..before(flanks[1]).max(before(flanks[0] + 1))];
        let (first, last) = (inside.iter().find(|word| word.copies > 1), inside.iter().rfind(|word| word.copies > 1));
        let repeated = first.zip(last).map_or(0..0, |(first, last)| first.at..last.at + 1);
        let is_wordless = flanks[1] - flanks[0] - repeated.len() as i32 > WORDLESS;
        let range = if is_wordless { flanks[0] + SPACING as i32..flanks[1] - SPACING as i32 } else { repeated };
        let is_join = shape.is_circular || (has_flanks && flanks[0] >= 0 && flanks[1] < shape.len);
        let is_twice = 2 * inside.iter().filter(|word| word.copies == 2).count() > inside.len();
        let unit = quantile(inside.iter().map(|word| word.apart.unwrap_or(u32::MAX) as usize), 0.5)
            .filter(|&unit| unit < range.len());
        let is_own_pair =
            2 * inside.iter().filter(|word| word.copies == 2 && word.is_again_in_contig).count() > inside.len();
        let is_tandem = unit.is_some() || is_wordless && 2 * inside.len() * SPACING as usize <= range.len();
        (!range.is_empty()).then_some(Repeat { range, is_join, is_twice, is_tandem, is_own_pair, unit })
    };
    telling.windows(2).filter_map(repeat).collect()
}

/// The repeats whose depth is not that of `level`, which one copy has.
pub fn miscounts(contig: usize, repeats: &[Repeat], cover: &Cover, level: f64, read_len: i32) -> Vec<Miscount> {
    let miscount = |Repeat { range, is_twice, is_join, unit, .. }: &Repeat| {
        let depth = cover.mean_depth(range) / level;
        let reads = level * (range.len() as f64 / f64::from(read_len)).max(1.0);
        let is_off = (depth - 1.0).abs() * reads.sqrt() > DEVIATIONS * depth.max(1.0).sqrt();
        // Reads inside a repeat of many copies are not mapped, so thinness says nothing there.
        let is_uneven = depth >= EVEN_DEPTH.end || (depth < EVEN_DEPTH.start && *is_twice);
        (is_off && is_uneven).then(|| Miscount {
            contig,
            range: range.clone(),
            depth,
            unit: unit.filter(|_| *is_join && cover.spanning(range) == 0),
        })
    };
    repeats
        .iter()
        .filter(|repeat| repeat.range.len() >= SHORTEST_COUNTED.max(read_len as usize / 2))
        .filter_map(miscount)
        .collect()
}
