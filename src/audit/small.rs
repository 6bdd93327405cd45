//! Small variants as calls on the contigs.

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

/// The call for a variant on a target, if the target has one of its forms. It is as short as VCF allows.
pub fn call(contig: usize, target: &Target, variant: &Variant) -> Option<Call> {
    let bases = target.bases().get(variant.range.start as usize..variant.range.end as usize)?;
    let own = variant.forms.iter().position(|form| form.bases == bases)?;
    let (mut written, mut other, mut at) = (bases, &variant.forms[1 - own].bases[..], variant.range.start);
    while written.len().min(other.len()) > 1 && written.last() == other.last() {
        (written, other) = (&written[..written.len() - 1], &other[..other.len() - 1]);
    }
    while written.len().min(other.len()) > 1 && written[0] == other[0] {
        (written, other, at) = (&written[1..], &other[1..], at + 1);
    }
    let is_inside = target.core.start <= at && at + written.len() as u32 <= target.core.end;
    (is_inside && !other.is_empty()).then(|| Call {
        contig,
        at: at - target.core.start,
        written: written.to_vec(),
        other: Other::Bases(other.to_vec()),
        reads: [own, 1 - own].map(|form| variant.forms[form].reads()),
    })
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
    let search = |(contig, piece): (usize, std::ops::Range<usize>)| {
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
        call(contig, &targets[contig], &Variant { range: at as u32..(at + range.len()) as u32, forms })
    };
    hits.into_par_iter().filter_map(call).collect()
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
