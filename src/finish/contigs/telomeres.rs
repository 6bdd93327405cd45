//! Finds the contig ends that are ends of chromosomes.
//!
//! A telomere is a short unit repeated up to the very end, and the strand that runs outwards is rich in G. Common
//! units are known. Any other counts if several ends have it.

use super::circles::{least_rotation, rotated};
use super::layout::{Contig, Stop};
use crate::genome::graph::{AssemblyGraph, Step, reversed};
use crate::kernels::dna;

/// Those of vertebrates and fungi, plants, insects, nematodes, ciliates and green algae.
const KNOWN_UNITS: [&str; 7] = ["TTAGGG", "TTTAGGG", "TTAGG", "TTAGGC", "TTGGGG", "TTTTGGGG", "TTTTAGGG"];
/// Shorter units are those of microsatellites, at which reads often fail.
const UNIT_LENS: std::ops::RangeInclusive<usize> = 5..=26;
/// An array is this long at least, and lies within the next of the end. The last bases have few reads, and errors.
const ARRAY_LEN: usize = 60;
const END_LEN: usize = 300;
/// The share of an array's bases that come again one unit on.
const PERIODIC: f64 = 0.9;
/// Ends that make an unknown unit a telomere's.
const FEWEST_ENDS: usize = 3;
/// Budding yeasts have no fixed unit, but one to three G between single T.
const YEAST_UNIT: &str = "TG1-3";

/// Marks the ends, and returns the commonest unit.
pub fn mark(graph: &AssemblyGraph, contigs: &mut [Contig]) -> Option<String> {
    let mut ends: Vec<(String, usize, usize)> = Vec::new();
    for (rank, contig) in contigs.iter().enumerate() {
        for (side, inwards) in [contig.walk.clone(), reversed(&contig.walk)].into_iter().enumerate() {
            let unit = (contig.stops[side] == Stop::Gap).then(|| unit_at(&last_bases(graph, &inwards))).flatten();
            ends.extend(unit.map(|unit| (unit, rank, side)));
        }
    }
    ends.sort();
    let is_telomeric = |same: &&[(String, usize, usize)]| {
        same.len() >= FEWEST_ENDS || same[0].0 == YEAST_UNIT || KNOWN_UNITS.contains(&&*same[0].0)
    };
    let groups: Vec<_> = ends.chunk_by(|one, next| one.0 == next.0).filter(is_telomeric).collect();
    groups.iter().copied().flatten().for_each(|&(_, rank, side)| contigs[rank].stops[side] = Stop::Telomere);
    groups.iter().max_by_key(|same| same.len()).map(|same| same[0].0.clone())
}

/// The bases at the start of a walk, on the strand that runs out of it.
fn last_bases(graph: &AssemblyGraph, inwards: &[Step]) -> Vec<u8> {
    let bases: Vec<u8> = inwards.iter().flat_map(|&step| graph.spell_start(step, END_LEN)).take(END_LEN).collect();
    dna::reverse_complement(&bases)
}

/// The unit of an array among these bases, if it has more G than C.
fn unit_at(end: &[u8]) -> Option<String> {
    let text = dna::to_text(end);
    let unit = UNIT_LENS.into_iter().find_map(|len| periodic_unit(&text, len));
    let count = |unit: &[u8], base: u8| unit.iter().filter(|&&other| other == base).count();
    match unit.filter(|unit| count(unit, b'G') > count(unit, b'C')) {
        Some(unit) if KNOWN_UNITS.iter().any(|known| known.as_bytes() == unit) => String::from_utf8(unit).ok(),
        _ if text.windows(ARRAY_LEN).any(is_like_yeast) => Some(YEAST_UNIT.into()),
        unit => String::from_utf8(unit?).ok(),
    }
}

/// The unit of this length that an array has, in its usual spelling if it has one.
fn periodic_unit(text: &[u8], len: usize) -> Option<Vec<u8>> {
    let repeats = |array: &[u8], len: usize| array.iter().zip(&array[len..]).filter(|(one, next)| one == next).count();
    let is_periodic = |array: &[u8], len: usize| repeats(array, len) as f64 >= PERIODIC * (ARRAY_LEN - len) as f64;
    let array = text.windows(ARRAY_LEN).step_by(ARRAY_LEN / 3).find(|array| is_periodic(array, len))?;
    if (1..*UNIT_LENS.start()).any(|shorter| is_periodic(array, shorter)) {
        return None;
    }
    let least = |unit: &[u8]| Vec::from_iter(rotated(unit, least_rotation(unit)).copied());
    let unit = least(&array.windows(2 * len).find(|two| two[..len] == two[len..])?[..len]);
    Some(
        KNOWN_UNITS
            .iter()
            .find(|known| least(known.as_bytes()) == unit)
            .map_or(unit, |known| known.as_bytes().to_vec()),
    )
}

fn is_like_yeast(array: &[u8]) -> bool {
    let count = |word: &[u8]| array.windows(word.len()).filter(|&other| other == word).count();
    array.iter().all(|base| b"GT".contains(base)) && count(b"TT") == 0 && count(b"GGGG") == 0 && count(b"GGG") >= 3
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit_after_random_bases(array: &str) -> Option<String> {
        unit_at(&[crate::testing::random_bases(1, 100), dna::from_text(array.as_bytes())].concat())
    }

    #[test]
    fn a_unit_is_found_on_its_own_strand_only_and_microsatellites_are_none() {
        assert_eq!(unit_after_random_bases(&"GGGTTTA".repeat(20)).as_deref(), Some("TTTAGGG"));
        assert_eq!(unit_after_random_bases(&"TTTTTTAGGG".repeat(15)).as_deref(), Some("AGGGTTTTTT"));
        assert_eq!(
            unit_after_random_bases(&"TGTGGGTGTGGTGTGTGGGTGTGTGTGGGTGGTG".repeat(3)).as_deref(),
            Some(YEAST_UNIT)
        );
        for array in ["CCCTAA".repeat(25), "TG".repeat(80), "GGA".repeat(50), String::new()] {
            assert_eq!(unit_after_random_bases(&array), None, "{array}");
        }
    }
}
