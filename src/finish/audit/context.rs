//! Finds places that the consensus has noted on the graph's edges again in the finished sequences, by the bases round
//! them. Linear in the sequences.

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::evidence::mapping::Target;
use crate::finish::consensus::{Dispute, Notes, Survey, Variant};
use crate::kernels::dna::{self, PackedBuf};
use crate::kernels::parallel::Balanced;
use crate::kernels::seeds::Lookout;

/// Bases by which a place is looked up.
const KEY_LEN: usize = 32;
/// A repeat that the contigs spell more often is weak in this many of its copies.
const MOST_COPIES: usize = 16;
/// Bases of a sequence that one task looks through.
const PIECE: usize = 1 << 18;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Found {
    place: usize,
    agreement: Reverse<usize>,
    target: usize,
    /// Where the place starts on the target, flanks included.
    at: u32,
    reverse: bool,
}

pub fn locate(Notes { variants, disputes, .. }: &Notes, targets: &[&Target]) -> Survey {
    let of_variants = variants.iter().map(|it| (&it.context[..], it.variant.range.clone()));
    let places =
        Vec::from_iter(of_variants.chain(disputes.iter().map(|(context, it)| (&context[..], it.range.clone()))));
    let (mut survey, mut last) = (Survey::default(), None);
    for Found { place, target, at, reverse, .. } in find(&places, targets) {
        let range = at..at + places[place].1.len() as u32;
        if let Some(rank) = place.checked_sub(variants.len()) {
            survey.disputes.push((target, Dispute { range, ..disputes[rank].1.clone() }));
        } else if last.replace(place) != Some(place) {
            let mut alleles = variants[place].variant.alleles.clone();
            alleles
                .iter_mut()
                .filter(|_| reverse)
                .for_each(|allele| allele.bases = dna::reverse_complement(&allele.bases));
            survey.variants.push((target, Variant { range, alleles }));
        }
    }
    survey
}

/// Each place is a range of its context. It is found wherever most of that agrees.
fn find(places: &[(&[u8], Range<u32>)], targets: &[&Target]) -> Vec<Found> {
    if places.is_empty() {
        return Vec::new();
    }
    let both_strands = |(context, range): &(&[u8], Range<u32>)| {
        [
            (context.to_vec(), range.start as usize),
            (dna::reverse_complement(context), context.len() - range.end as usize),
        ]
    };
    let strands: Vec<(Vec<u8>, usize)> = places.par_iter().flat_map_iter(both_strands).collect();
    let mut by_key: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    for (rank, (context, start)) in strands.iter().enumerate() {
        if let Some(key) = context[*start..].get(..KEY_LEN) {
            by_key.entry(PackedBuf::from_codes(key).packed().word(0)).or_default().push(rank);
        }
    }
    let lookout = Lookout::new(by_key, KEY_LEN);
    let pieces = targets.iter().enumerate().flat_map(|(number, target)| {
        let end = (target.core.end as usize).min((target.len() as usize + 1).saturating_sub(KEY_LEN));
        (target.core.start as usize..end).step_by(PIECE).map(move |start| (number, start..end.min(start + PIECE)))
    });
    let best_of_each = |mut hits: Vec<Found>| {
        hits.par_sort_unstable();
        let of_places = hits.chunk_by(|one, next| one.place == next.place);
        let best =
            of_places.flat_map(|same| same.iter().take(MOST_COPIES).filter(|it| it.agreement == same[0].agreement));
        Vec::from_iter(best.copied())
    };
    let search = |(target, piece): (usize, Range<usize>)| {
        let mut hits = Vec::new();
        for (at, ranks) in lookout.find(targets[target].packed(), piece) {
            hits.extend(ranks.iter().map(|&rank| {
                let agreement = Reverse(agreement(&strands[rank], targets[target], at));
                Found { place: rank / 2, agreement, target, at: at as u32, reverse: rank % 2 == 1 }
            }));
        }
        best_of_each(hits)
    };
    best_of_each(Vec::from_iter(pieces).into_par_iter().balanced().flat_map_iter(search).collect())
}

/// The bases of the context that the target has, if the place starts at `at`.
fn agreement((context, start): &(Vec<u8>, usize), target: &Target, at: usize) -> usize {
    let ((before, after), (target_before, target_after)) = (context.split_at(*start), target.bases().split_at(at));
    let ahead = after.iter().zip(target_after).take_while(|(a, b)| a == b).count();
    ahead + before.iter().rev().zip(target_before.iter().rev()).take_while(|(a, b)| a == b).count()
}
