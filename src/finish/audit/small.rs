//! Small variants as calls on the contigs.

use std::collections::VecDeque;
use std::ops::Range;

use super::findings::{Call, Other};
use crate::evidence::mapping::Target;
use crate::finish::consensus::Variant;

/// The calls for a variant on a target, if the target has one of its alleles.
pub fn calls(contig: usize, target: &Target, Variant { range, alleles }: &Variant) -> Vec<Call> {
    let bases = target.bases().get(range.start as usize..range.end as usize);
    let Some(own) = alleles.iter().position(|allele| Some(&allele.bases[..]) == bases) else { return Vec::new() };
    let is_on_core = range.start < target.core.end && target.core.start < range.end;
    let reads = [own, 1 - own].map(|allele| alleles[allele].reads());
    if is_on_core { change(contig, target, range.clone(), &alleles[1 - own].bases, reads) } else { Vec::new() }
}

/// `range` of a target, as `other`: as short and as far left as VCF allows. It is two calls if it lies across a
/// circle's closing point.
pub fn change(contig: usize, target: &Target, range: Range<u32>, other: &[u8], reads: [u32; 2]) -> Vec<Call> {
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
        // VCF has no empty allele, so a gap takes in the base before it, or at the very start the one after.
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
