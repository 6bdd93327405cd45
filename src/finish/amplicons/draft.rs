//! The stretches of a founder that other reads bear out, each from primer to primer.

use std::ops::Range;

use super::amplicon::{Amplicon, depth};
use super::fits::Fit;
use super::members::{FEWEST_WITNESSES, MARGIN, Member, crossing};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;
use crate::input::tuning::OVERWHELMING;
use crate::kernels::dna;
use crate::kernels::kmer::TELLING_BASES;
use crate::kernels::statistics::quantile;

/// Two molecules that were ligated are crossed by far fewer reads than either has, and are taken apart.
pub fn borne_out(founder: &[u8], pileup: &[(ReadId, Fit)], seeded: &SeededReads) -> Vec<(Amplicon, Vec<Member>)> {
    let members: Vec<Member> = pileup.iter().map(|(read, fit)| Member::new(*read, fit)).collect();
    let draft = |stretch: Range<u32>| {
        let is_mostly_inside = |(member, _): &(&Member, _)| {
            let inside = member.aligned.start.max(stretch.start)..member.aligned.end.min(stretch.end);
            2 * inside.len() as i32 > member.reach[1] - member.reach[0]
        };
        let own: Vec<(&Member, &Fit)> =
            members.iter().zip(pileup.iter().map(|it| &it.1)).filter(is_mostly_inside).collect();
        let [(first, head), (last, tail)] = [0, 1].map(|side| end_of(&stretch, side, &own, seeded));
        let bases = [&head[..], founder.get(first as usize..last as usize)?, &tail].concat();
        let moved = |(member, _): &(&Member, _)| Member {
            reach: member.reach.map(|at| at + head.len() as i32 - first as i32),
            ..(*member).clone()
        };
        let members: Vec<Member> = own.iter().map(moved).collect();
        let is_enough = members.len() >= FEWEST_WITNESSES && bases.len() >= seeded.tuning.min_overlap as usize;
        is_enough.then(|| (Amplicon { depth: depth(bases.len(), &members), bases, ..Amplicon::default() }, members))
    };
    crossed_stretches(founder.len(), &members).into_iter().filter_map(draft).collect()
}

fn crossed_stretches(len: usize, members: &[Member]) -> Vec<Range<u32>> {
    let crossing = crossing(len, members);
    let is_crossed = |&at: &u32| {
        let beside = [at.saturating_sub(3 * MARGIN) as usize, len.min((at + 3 * MARGIN) as usize)];
        let shallower_side = crossing[beside[0]].min(crossing[beside[1]]);
        crossing[at as usize] >= FEWEST_WITNESSES.max(shallower_side / OVERWHELMING)
    };
    let crossed: Vec<u32> = (0..len as u32).filter(is_crossed).collect();
    let runs = crossed.chunk_by(|one, next| one + 1 == *next);
    runs.map(|run| run[0] - MARGIN..run[run.len() - 1] + 1 + MARGIN).collect()
}

/// The place up to which the founder is taken on this side of a stretch, and the bases that go beyond it.
///
/// The founder may lack its last bases, or have a stub of an adapter after them. So the end comes from a read that
/// ends in the commonest word, or else from a typical one. If they all end in bases of their own, as a UMI is, it is
/// where they cease to align.
fn end_of(stretch: &Range<u32>, side: usize, pileup: &[(&Member, &Fit)], seeded: &SeededReads) -> (u32, Vec<u8>) {
    let (end, outwards) = if side == 0 { (stretch.start, -1) } else { (stretch.end, 1) };
    let is_ending = |(member, _): &&(&Member, &Fit)| member.reach[side].abs_diff(end as i32) <= seeded.tuning.end_slack;
    let ending: Vec<(&Member, &Fit)> = pileup.iter().filter(is_ending).copied().collect();
    let spelled = |member: &Member, part: Range<u32>| {
        let (clear, mut bases) = (seeded.clear[member.read.index()], Vec::new());
        let on_read = if member.reverse {
            clear.end - part.end..clear.end - part.start
        } else {
            clear.start + part.start..clear.start + part.end
        };
        seeded.reads.seq(member.read).unpack(on_read.start as usize..on_read.end as usize, &mut bases);
        if member.reverse { dna::reverse_complement(&bases) } else { bases }
    };
    let word = |(rank, (member, fit)): (usize, &(&Member, &Fit))| {
        let start = if side == 0 { 0 } else { fit.query_len - TELLING_BASES as u32 };
        (spelled(member, start..start + TELLING_BASES as u32), rank)
    };
    let mut words: Vec<(Vec<u8>, usize)> = ending.iter().enumerate().map(word).collect();
    words.sort_unstable();
    let alike = || words.chunk_by(|one, next| one.0 == next.0);
    let commonest = alike().map(<[_]>::len).max().unwrap_or(0);
    let least = FEWEST_WITNESSES.max(commonest.div_ceil(2)).max(ending.len() / (4 * OVERWHELMING));
    let donors = alike().filter(|same| same.len() >= least).map(|same| ending[same[0].1]);
    let aligned_end = |member: &Member| [member.aligned.start, member.aligned.end][side];
    let outermost = donors.max_by_key(|(member, _)| outwards * member.reach[side]);
    let Some((donor, fit)) = outermost.or_else(|| typical_if_longer(&ending, side)) else {
        let ends = ending.iter().map(|(member, _)| aligned_end(member));
        return (quantile(ends, [0.25, 0.75][side]).unwrap_or(end), Vec::new());
    };
    // Its alignment is least sure at the very end.
    let joint = aligned_end(donor).saturating_add_signed(-outwards * MARGIN as i32);
    let on_donor = fit.alignment.query_at(joint.clamp(donor.aligned.start, donor.aligned.end));
    (joint, spelled(donor, if side == 0 { 0..on_donor } else { on_donor..fit.query_len }))
}

/// The read with the median end, if most align to the founder's last base, and so may go on alike.
fn typical_if_longer<'a>(ending: &[(&'a Member, &'a Fit)], side: usize) -> Option<(&'a Member, &'a Fit)> {
    let mut longer = Vec::from_iter(ending.iter().copied().filter(|(_, fit)| fit.target_flanks()[side] == 0));
    longer.sort_by_key(|(member, _)| member.reach[side]);
    longer.get(longer.len() / 2).copied().filter(|_| 2 * longer.len() > ending.len())
}
