//! The account of ends: why each linear sequence stops where it does.
//!
//! An end balances if no reads go on from it, or if they part ways. It does not if they all run into one other end,
//! from which they all run back, or if they go on into bases that no sequence has.

use std::collections::BTreeMap;

use super::evidence::{Evidence, Onward, Passage, Scale};
use super::findings::{Cause, End, FEWEST_BREAKS, SHARED_END, Shape, is_overwhelming};
use crate::evidence::mapping::Target;
use crate::finish::contigs::ContigEnd;
use crate::input::trim::{Clear, is_simple_repeat_in};
use crate::kernels::statistics::quantile;

/// The last bases of a sequence, in which a telomere shows.
const TIP_LEN: u32 = 200;

pub fn causes(evidence: &[Evidence], targets: &[Target], shapes: &[Shape], scale: Scale) -> Vec<End> {
    let cause = |end: ContigEnd| cause_of(&evidence[end.contig], end.at_end, shapes, scale);
    let linear = (0..evidence.len()).filter(|&contig| !shapes[contig].is_circular);
    let ends = linear.flat_map(|contig| [false, true].map(|at_end| ContigEnd { contig, at_end }));
    let causes: BTreeMap<ContigEnd, Cause> = ends.map(|end| (end, cause(end))).collect();
    let leads_to = |from, end| matches!(causes.get(&from), Some(&Cause::RunInto { to, .. }) if to == end);
    let confirmed = |(&end, &cause): (&ContigEnd, &Cause)| {
        let cause = match cause {
            // Several ends lead into one, as into a repeat. Reads that turn back on themselves are a hairpin or a fold.
            Cause::RunInto { to, .. } if to == end || !leads_to(to, end) => Cause::PartWays,
            // Reads have telomeres of many lengths.
            Cause::Unwritten if ends_in_simple_repeat(&targets[end.contig], end) => Cause::PartWays,
            cause => cause,
        };
        let passages = &evidence[end.contig].passages[usize::from(end.at_end)];
        let stopping = passages.iter().filter(|passage| matches!(passage, Passage::Stops)).count();
        End { end, cause, reads: [stopping, passages.len() - stopping].map(|reads| reads as u32) }
    };
    causes.iter().map(confirmed).collect()
}

fn ends_in_simple_repeat(target: &Target, end: ContigEnd) -> bool {
    let start = if end.at_end { target.len().saturating_sub(TIP_LEN) } else { 0 };
    is_simple_repeat_in(target.packed(), Clear { start, end: target.len().min(start + TIP_LEN) })
}

fn cause_of(evidence: &Evidence, at_end: bool, shapes: &[Shape], scale: Scale) -> Cause {
    let passages = &evidence.passages[usize::from(at_end)];
    let (mut stopping, mut reaching, mut by_end) = (0, 0, BTreeMap::<ContigEnd, Vec<i32>>::new());
    for passage in passages {
        match *passage {
            Passage::Stops => stopping += 1,
            Passage::Vanishes => {}
            Passage::Reaches(Onward { contig, at, to_right, between }) => {
                reaching += 1;
                let end = ContigEnd { contig, at_end: !to_right };
                if shapes[contig].is_near(end.at_end, at, scale.clip) {
                    by_end.entry(end).or_default().push(between);
                }
            }
        }
    }
    let going_on = passages.len() as u32 - stopping;
    // Chimeras go on from the true end of a deep molecule too.
    // A short read that goes on far is placed on the next contig, so those count for more.
    let are_few = if scale.is_short { is_overwhelming(stopping, going_on) } else { going_on <= stopping };
    if going_on < FEWEST_BREAKS || are_few {
        let is_shared =
            stopping >= 2 * FEWEST_BREAKS && f64::from(stopping) >= SHARED_END * evidence.cover.typical_depth();
        return if is_shared { Cause::MoleculeEnds } else { Cause::NoneGoOn };
    }
    match by_end.into_iter().max_by_key(|(_, gaps)| gaps.len()) {
        _ if reaching < FEWEST_BREAKS && scale.is_short => Cause::Unseen,
        _ if reaching < FEWEST_BREAKS => Cause::Unwritten,
        Some((to, gaps)) if is_overwhelming(gaps.len() as u32, reaching - gaps.len() as u32) => {
            let between = quantile(gaps, 0.5).filter(|between| between.abs() >= scale.jump.max(scale.clip));
            Cause::RunInto { to, between: between.unwrap_or(0) }
        }
        _ => Cause::PartWays,
    }
}
