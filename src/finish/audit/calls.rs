//! Lists each variant once.
//!
//! One change is found several times where two stretches that were spelled overlap, at both ends of a circle, at
//! several places of a tandem repeat, from both sides of a join, and as both a small and a structural variant.

use std::cmp::Reverse;

use super::findings::{Call, Other, SAME_PLACE};

/// Two reads give lengths of one structural change that agree to one part in this many.
const LENGTH_PARTS: u64 = 5;

/// In order of contig and place.
pub fn once_each(mut small: Vec<Call>, mut structural: Vec<Call>) -> Vec<Call> {
    let end = |call: &Call| call.at as usize + call.written.len();
    small.sort_by_key(|call| (call.contig, call.at, Reverse((end(call), call.reads[1]))));
    small.dedup_by(|next, last| next.contig == last.contig && end(next) <= end(last) && is_part_of(next, last));
    structural.sort_by_key(|call| (call.contig, Reverse(call.reads[1]), call.at));
    let mut kept: Vec<Call> = Vec::new();
    for call in structural {
        let of_contig = |calls: &[Call], contig: usize| {
            calls.partition_point(|it| it.contig < contig)..calls.partition_point(|it| it.contig <= contig)
        };
        let is_listed = match call.other {
            Other::Breakend { contig, .. } => kept[of_contig(&kept, contig)].iter().any(|it| is_other_side(it, &call)),
            _ => small[of_contig(&small, call.contig)].iter().any(|it| is_same_change(it, &call)),
        };
        let own = of_contig(&kept, call.contig);
        match kept[own].iter_mut().find(|it| is_same_change(it, &call)) {
            // Its reads broke off at another place, so they are other reads.
            Some(same) => same.reads = [same.reads[0].min(call.reads[0]), same.reads[1] + call.reads[1]],
            None if is_listed => {}
            None => kept.push(call),
        }
    }
    kept.append(&mut small);
    kept.sort_by_key(|call| (call.contig, call.at));
    kept
}

/// `part` lies within `whole`. Only a substitution and a gap that start at one base are two changes.
fn is_part_of(part: &Call, whole: &Call) -> bool {
    gain(part) == gain(whole) || part.at > whole.at
}

/// The bases that the other allele has beyond the contig's.
fn gain(call: &Call) -> i64 {
    match call.other {
        Other::Bases(ref bases) => bases.len() as i64 - call.written.len() as i64,
        Other::Deletion(len) => -i64::from(len),
        Other::Insertion(len) | Other::Duplication(len) => len.into(),
        Other::Inversion(_) | Other::Breakend { .. } => 0,
    }
}

fn is_same_change(one: &Call, structural: &Call) -> bool {
    let is_alike = |one: i64, other: i64| LENGTH_PARTS * one.abs_diff(other) <= other.unsigned_abs();
    let is_within = |reach: u64| u64::from(one.at.abs_diff(structural.at)) <= reach + SAME_PLACE as u64;
    match (&one.other, &structural.other) {
        (&Other::Inversion(one), &Other::Inversion(other)) => is_alike(one.into(), other.into()) && is_within(0),
        (_, Other::Inversion(_) | Other::Breakend { .. }) => false,
        // A unit of a tandem repeat can be gained or lost anywhere along it.
        _ => is_alike(gain(one), gain(structural)) && is_within(gain(structural).unsigned_abs()),
    }
}

fn is_other_side(one: &Call, other: &Call) -> bool {
    let leads_to = |from: &Call, to: &Call| match (&from.other, &to.other) {
        (&Other::Breakend { contig, at, to_right, .. }, &Other::Breakend { from_left, .. }) => {
            contig == to.contig && at.abs_diff(to.at) <= SAME_PLACE as u32 && to_right != from_left
        }
        _ => false,
    };
    leads_to(one, other) && leads_to(other, one)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn call(contig: usize, at: u32, other: Other, reads: u32) -> Call {
        Call { contig, at, written: vec![0], other, reads: [20, reads] }
    }

    #[test]
    fn one_change_is_one_call_however_it_was_found() {
        let bases = |at, len, reads| call(0, at, Other::Bases(vec![1; len]), reads);
        let join = |contig, at| Other::Breakend { contig, at, from_left: contig == 1, to_right: contig == 1 };
        let small = vec![bases(100, 1, 7), bases(100, 1, 9), bases(101, 1, 8), bases(3000, 61, 8)];
        let structural = vec![
            call(0, 3020, Other::Insertion(58), 6),
            call(0, 9000, Other::Deletion(500), 4),
            call(0, 9500, Other::Deletion(510), 5),
            call(0, 9400, Other::Deletion(2000), 5),
            call(0, 20_000, join(1, 700), 6),
            call(1, 705, join(0, 20_003), 7),
        ];
        let listed = Vec::from_iter(once_each(small, structural).iter().map(|call| (call.at, call.reads[1])));
        assert_eq!(listed, [(100, 9), (101, 8), (3000, 8), (9400, 5), (9500, 9), (20_000, 6)]);
    }
}
