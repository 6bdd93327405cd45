//! Mending a draft by plain majority, column by column.

use std::ops::Range;

use super::edit::Edit;
use super::pileup::Pileup;
use crate::kernels::align::Change;

/// Columns whose length is compared with the reads' as a whole.
const BLOCK: u32 = 50;
/// A column with fewer changes than this share of its depth can have no majority for any.
const CONTESTED: f32 = 0.4;
/// Reads across one burst agree in length to one part in this many.
const BURST_PARTS: u64 = 8;
/// Ordinary errors, the reads' and the draft's, change a block's length by less than this, beyond their rate.
const ORDINARY_SLIP: i64 = 5;
/// One read with a burst moves the mean, and two alleles split the reads. Neither moves one read in this many.
const PARTS: usize = 3;

pub fn vote(pileup: &Pileup) -> Vec<Edit> {
    let mut edits = mend_bursts(pileup);
    edits.extend(mend_lengths(pileup));
    let mended: Vec<Range<u32>> = edits.iter().map(|edit| edit.range.clone()).collect();
    for (at, column) in pileup.columns().filter(|(at, column)| {
        f32::from(column.total) > CONTESTED * f32::from(column.depth) && pileup.owned.contains(at)
    }) {
        if mended.iter().any(|range| range.contains(&at)) {
            continue;
        }
        let most = |range: Range<usize>| range.max_by_key(|&change| column.changes[change]).unwrap_or(0);
        let (substituted, inserted) =
            (column.changes[..4].iter().sum::<u16>(), column.changes[4..8].iter().sum::<u16>());
        let deleted = column.changes[Change::Deletion.index()];
        let mut bases = match () {
            () if 2 * inserted <= column.depth => Vec::new(),
            () if 2 * column.further_insertions <= column.depth => vec![most(4..8) as u8 - 4],
            () => insertion(pileup, at),
        };
        let unchanged = column.depth.saturating_sub(substituted + deleted);
        let replaced = deleted.max(column.changes[most(0..4)]) > unchanged;
        bases.extend((replaced && column.changes[most(0..4)] >= deleted).then_some(most(0..4) as u8));
        if replaced || !bases.is_empty() {
            edits.push(Edit { range: at..at + u32::from(replaced), bases, is_sure: false });
        }
    }
    edits
}

/// The inserted bases that most reads have before `at`.
fn insertion(pileup: &Pileup, at: u32) -> Vec<u8> {
    let mut votes: Vec<[u16; 4]> = Vec::new();
    for diffs in pileup.rows.iter().map(|row| &row.alignment.diffs) {
        let here =
            diffs[diffs.partition_point(|diff| diff.at.target < at)..].iter().take_while(|diff| diff.at.target == at);
        for (rank, diff) in here.enumerate() {
            if let Change::Insertion(base) = diff.change {
                votes.resize(votes.len().max(rank + 1), [0; 4]);
                votes[rank][base as usize] += 1;
            }
        }
    }
    let supported = votes.iter().take_while(|votes| 2 * votes.iter().sum::<u16>() > pileup.column(at).depth);
    supported.filter_map(|votes| (0..4).max_by_key(|&base| votes[base as usize])).collect()
}

/// Where next to no read can be aligned, the draft has a long burst of errors. It is replaced by the
/// read whose anchors come closest to it.
fn mend_bursts(pileup: &Pileup) -> Vec<Edit> {
    let mut breaks: Vec<_> = pileup.breaks.iter().collect();
    breaks.sort_by_key(|(range, _)| range.len());
    let mut edits: Vec<Edit> = Vec::new();
    for (range, bases) in breaks {
        let middle = range.start.midpoint(range.end);
        let excess = |(range, bases): &(Range<u32>, Vec<u8>)| bases.len() as i64 - range.len() as i64;
        let own = bases.len() as i64 - range.len() as i64;
        // A read may have a burst of its own here, so most of the others must agree with it in length.
        let others = || pileup.breaks.iter().filter(|(other, _)| other.contains(&middle));
        let alike = others().filter(|other| excess(other).abs_diff(own) <= other.0.len() as u64 / BURST_PARTS).count();
        let is_new = edits.iter().all(|edit| edit.range.end <= range.start || range.end <= edit.range.start);
        let is_due = is_new && pileup.owned.contains(&middle) && 2 * alike > others().count();
        if is_due && alike > 2 * usize::from(pileup.column(middle).depth.max(1)) {
            edits.push(Edit { range: range.clone(), bases: bases.clone(), is_sure: false });
        }
    }
    edits
}

/// Where the draft lacks many bases, or has many too many, each read scatters the gap in its own way
/// and no column wins a vote. Such a stretch is replaced by a read of the typical length.
pub fn mend_lengths(pileup: &Pileup) -> Vec<Edit> {
    let excess = |start: u32| {
        let (mut net, mut depth) = (0_i64, 1);
        for column in
            (start..pileup.seen.end.min(start + BLOCK)).map(|at| pileup.column(at)).filter(|column| column.total > 0)
        {
            net += i64::from(column.changes[4..8].iter().sum::<u16>()) + i64::from(column.further_insertions)
                - i64::from(column.changes[Change::Deletion.index()]);
            depth = depth.max(i64::from(column.depth));
        }
        net / depth
    };
    let least = ORDINARY_SLIP + (pileup.error_rate * f64::from(BLOCK)) as i64;
    let starts: Vec<u32> =
        pileup.seen.clone().step_by(BLOCK as usize).filter(|&start| excess(start).abs() >= least).collect();
    let mend = |starts: &[u32]| {
        let range = starts[0].saturating_sub(BLOCK / 2).max(pileup.seen.start)
            ..pileup.seen.end.min(starts[starts.len() - 1] + BLOCK * 3 / 2);
        let mut facing: Vec<_> = pileup.rows.iter().filter_map(|row| Some((row, row.facing(&range)?))).collect();
        facing.sort_by_key(|(_, query)| query.len());
        let is_far = |rank: usize| facing[rank].1.len() as i64 - range.len() as i64;
        let agreed = facing.len() >= PARTS
            && (is_far(facing.len() / PARTS) >= least || is_far(facing.len() * (PARTS - 1) / PARTS) <= -least);
        (agreed && pileup.owned.contains(&starts[0])).then(|| {
            let (row, query) = &facing[facing.len() / 2];
            Edit { range, bases: row.spell(query.clone()), is_sure: false }
        })
    };
    starts.chunk_by(|a, b| b - a <= 2 * BLOCK).filter_map(mend).collect()
}
