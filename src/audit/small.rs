//! Small variants as calls on the contigs.

use std::collections::VecDeque;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::findings::{Call, Other};
use crate::consensus::{Form, Variant, VariantInContext};
use crate::dna::{self, PackedBuf};
use crate::mapping::Target;
use crate::parallel::Balanced;
use crate::seeds::Lookout;

/// Bases by which a variant is looked up.
const KEY_LEN: usize = 32;
/// Bases of a contig that one task looks through.
const PIECE: usize = 1 << 18;

/// The calls for a variant on a target, if the target has one of its forms.
pub fn calls(contig: usize, target: &Target, Variant { range, forms }: &Variant) -> Vec<Call> {
    let bases = target.bases().get(range.start as usize..range.end as usize);
    let Some(own) = forms.iter().position(|form| Some(&form.bases[..]) == bases) else { return Vec::new() };
    let is_on_core = range.start < target.core.end && target.core.start < range.end;
    let reads = [own, 1 - own].map(|form| forms[form].reads());
    if is_on_core { change(contig, target, range.clone(), &forms[1 - own].bases, reads) } else { Vec::new() }
}

/// `range` of a target, as `other`: as short and as far left as VCF allows. It is two calls if it lies across a
/// circle's closing point.
fn change(contig: usize, target: &Target, range: Range<u32>, other: &[u8], reads: [u32; 2]) -> Vec<Call> {
    let (all, core) = (target.bases(), target.core_bases());
    let (mut start, mut end, mut other) = (range.start as usize, range.end as usize, VecDeque::from(other.to_vec()));
    loop {
        if start < end && other.back() == Some(&all[end - 1]) {
            (end, _) = (end - 1, other.pop_back());
        } else if (start == end) != other.is_empty() && start > 0 {
            start -= 1;
            other.push_front(all[start]);
            if other.back() != Some(&all[end - 1]) {
                break;
            }
        } else {
            break;
        }
    }
    while start < end && other.front() == Some(&all[start]) {
        (start, _) = (start + 1, other.pop_front());
    }
    let at = (start + core.len() - target.core.start as usize) % core.len();
    let (other, before_closing) = (Vec::from(other), (end - start).min(core.len() - at));
    let cut = if before_closing < end - start { before_closing.min(other.len()) } else { other.len() };
    let parts = [(at..at + before_closing, &other[..cut]), (0..end - start - before_closing, &other[cut..])];
    let call = |(mut range, other): (Range<usize>, &[u8])| {
        let mut other = other.to_vec();
        // VCF has no empty form, so a gap takes in the base before it, or at the very start the one after.
        if core.get(range.clone())? == other {
            return None;
        } else if (range.is_empty() || other.is_empty()) && range.start > 0 {
            range.start -= 1;
            other.insert(0, core[range.start]);
        } else if range.is_empty() || other.is_empty() {
            other.push(*core.get(range.end)?);
            range.end += 1;
        }
        Some(Call { contig, at: range.start as u32, written: core[range].to_vec(), other: Other::Bases(other), reads })
    };
    parts.into_iter().filter_map(call).collect()
}

/// Finds the consensus's variants in the contigs, each where most of its context agrees. Linear in the contigs.
pub fn locate(variants: &[VariantInContext], targets: &[Target]) -> Vec<Call> {
    if variants.is_empty() {
        return Vec::new();
    }
    let strands: Vec<VariantInContext> =
        variants.par_iter().flat_map_iter(|it| [it.clone(), other_strand(it)]).collect();
    let mut by_key: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    for (rank, VariantInContext { context, variant }) in strands.iter().enumerate() {
        if let Some(key) = context[variant.range.start as usize..].get(..KEY_LEN) {
            by_key.entry(PackedBuf::from_codes(key).packed().word(0)).or_default().push(rank);
        }
    }
    let lookout = Lookout::new(by_key, KEY_LEN);
    let pieces = targets.iter().enumerate().flat_map(|(contig, target)| {
        let end = (target.core.end as usize).min((target.len() as usize + 1).saturating_sub(KEY_LEN));
        (target.core.start as usize..end).step_by(PIECE).map(move |start| (contig, start..end.min(start + PIECE)))
    });
    let best_of_each = |mut hits: Vec<(usize, _, _, _, _)>| {
        hits.par_sort_unstable();
        hits.dedup_by_key(|hit| hit.0);
        hits
    };
    let search = |(contig, piece): (usize, Range<usize>)| {
        let (target, mut hits) = (&targets[contig], Vec::new());
        for (at, ranks) in lookout.find(target.packed(), piece) {
            for &rank in ranks {
                hits.push((rank / 2, std::cmp::Reverse(agreement(&strands[rank], target, at)), contig, at, rank));
            }
        }
        best_of_each(hits)
    };
    let hits = best_of_each(Vec::from_iter(pieces).into_par_iter().balanced().flat_map_iter(search).collect());
    let call = |(_, _, contig, at, rank): (usize, _, usize, usize, usize)| {
        let Variant { range, forms } = strands[rank].variant.clone();
        calls(contig, &targets[contig], &Variant { range: at as u32..(at + range.len()) as u32, forms })
    };
    hits.into_par_iter().flat_map_iter(call).collect()
}

fn other_strand(VariantInContext { context, variant }: &VariantInContext) -> VariantInContext {
    let len = context.len() as u32;
    let turned = |form: &Form| Form { bases: dna::reverse_complement(&form.bases), ..*form };
    let variant = Variant {
        range: len - variant.range.end..len - variant.range.start,
        forms: variant.forms.each_ref().map(turned),
    };
    VariantInContext { context: dna::reverse_complement(context), variant }
}

/// The bases of the context that the target has, if the variant starts at `at`.
fn agreement(VariantInContext { context, variant }: &VariantInContext, target: &Target, at: usize) -> usize {
    let ((before, after), (target_before, target_after)) =
        (context.split_at(variant.range.start as usize), target.bases().split_at(at));
    let ahead = after.iter().zip(target_after).take_while(|(a, b)| a == b).count();
    ahead + before.iter().rev().zip(target_before.iter().rev()).take_while(|(a, b)| a == b).count()
}
