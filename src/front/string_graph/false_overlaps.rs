//! Overlaps that lie wholly in a repeat, between reads of different copies, which no site has parted.
//!
//! ```text
//! copy 1    v ======RRRR            v → x is the better overlap of v, and y → w that of w.
//!              x ===RRRRRR=====     Each reaches out of the repeat R, and v → w does not.
//! copy 2    y ------RRRRRR
//!                   w RRRR------
//! ```

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::arcs::{Arc, Node, ReadGraph};
use crate::input::tuning::Tuning;

/// An overlap is outdone below this share of another, which allows for their slack.
const OUTDONE_SHARE: f64 = 0.9;
/// Below this share it is outdone even in a tandem repeat, if the units differ.
const SHARE_AMONG_UNITS: f64 = 0.6;
/// Below this share it is outdone with no word from its other end.
pub const FAR_OUTDONE_SHARE: f64 = 0.45;
/// An overlap is thin below this part of a read. One other copy gives it up to three or so rivals.
const THIN_PART: u32 = 5;
const MANY_RIVALS: usize = 5;
/// Nodes visited in search of a small circle.
const SEARCH_LIMIT: usize = 200;

/// Both return the number of overlaps dropped.
pub fn drop_outdone(graph: &mut ReadGraph, tuning: &Tuning) -> u64 {
    drop_where(graph, |graph, arc| {
        graph.is_fork(arc.from)
            && (is_outdone_at_both_ends(graph, arc, tuning) || is_outdone_beside_a_container(graph, arc, tuning))
    })
}

pub fn drop_bridges(graph: &mut ReadGraph) -> u64 {
    drop_where(graph, is_false_bridge)
}

fn drop_where(graph: &mut ReadGraph, is_false: impl Fn(&ReadGraph, &Arc) -> bool + Sync) -> u64 {
    let false_pairs = |node: Node| {
        let pairs: Vec<u32> = graph.leaving(node).filter(|arc| is_false(graph, arc)).map(|arc| arc.pair).collect();
        (!pairs.is_empty()).then_some(pairs)
    };
    let pairs: FxHashSet<u32> = graph.search(false_pairs).into_iter().flatten().collect();
    pairs.iter().for_each(|&pair| graph.drop_pair(pair));
    pairs.len() as u64
}

/// `v → w` is false when `v` has a better successor and `w` a better predecessor, and these show that the
/// two reads go separate ways.
fn is_outdone_at_both_ends(graph: &ReadGraph, arc: &Arc, tuning: &Tuning) -> bool {
    if !graph.is_fork(!arc.to) {
        return false;
    }
    // A narrow lead counts where overlaps are seldom missed, and among small plasmids, which may differ in little.
    let most_share = if tuning.is_like_hifi() || is_on_small_circle(graph, arc.from) { 1.0 } else { OUTDONE_SHARE };
    let outdoes = |other: &Arc| outdoes(graph, other, arc, most_share, tuning);
    let successors: Vec<Arc> = graph.leaving(arc.from).filter(outdoes).collect();
    let predecessors: Vec<Arc> = graph.entering(arc.to).filter(outdoes).collect();
    let mut better = successors.iter().copied().chain(predecessors.iter().map(|arc| arc.complement()));
    let share =
        |better: &[Arc]| better.iter().map(|other| f64::from(arc.overlap) / f64::from(other.overlap)).reduce(f64::min);
    share(&successors).zip(share(&predecessors)).is_some_and(|(one, other)| one * other < OUTDONE_SHARE)
        && better.any(|better| is_unclaimed(graph, &better))
        && !successors.iter().any(|x| predecessors.iter().any(|y| end_in_one_repeat(graph, [y, arc, x], tuning)))
}

/// The better predecessors of a rescued `w` contain it, and so have no arc to it. Its container speaks for them: `v → w`
/// is false when `v` has a better successor that does not meet the container.
fn is_outdone_beside_a_container(graph: &ReadGraph, arc: &Arc, tuning: &Tuning) -> bool {
    let Some(container) = graph.container(arc.to) else { return false };
    let meets_container = |node: Node| {
        let mut arcs = [node, !node].into_iter().flat_map(|node| graph.all_leaving(node));
        node.read() == container || arcs.any(|other| other.to.read() == container && !other.is_dormant)
    };
    let goes_elsewhere = |better: Arc| {
        outdoes(graph, &better, arc, OUTDONE_SHARE, tuning)
            && graph.container(better.to).is_none()
            && !meets_container(better.to)
    };
    graph.leaving(arc.from).any(goes_elsewhere)
}

/// A longer overlap is the better one, except in a tandem repeat. There the longest is the one that leaves out
/// the most units, unless sites have told the units apart and it is far longer.
///
/// Two reads in a tandem repeat overlap in a second way. In long accurate reads, one that is shorter by over a half
/// shows only a repeat at both ends of the overlap.
fn outdoes(graph: &ReadGraph, better: &Arc, arc: &Arc, most_share: f64, tuning: &Tuning) -> bool {
    let share = f64::from(arc.overlap) / f64::from(better.overlap);
    let has_sites = |node: Node| graph.all_leaving(node).iter().any(|other| other.is_dormant);
    let is_long = |other: &Arc| !tuning.is_like_hifi() || 2 * other.overlap >= better.overlap;
    let is_second_way =
        |other: &Arc| other.to == better.to && other.pair != better.pair && !other.is_dormant && is_long(other);
    if graph.all_leaving(better.from).iter().any(is_second_way) {
        share < SHARE_AMONG_UNITS && has_sites(arc.from) && has_sites(!arc.to)
    } else {
        share < most_share
    }
}

/// A walk leads back to the read, and none gets further from it than twice its length, as one would from a tandem repeat.
fn is_on_small_circle(graph: &ReadGraph, start: Node) -> bool {
    let (mut open, mut seen) = (BinaryHeap::from([Reverse((0, start))]), FxHashSet::default());
    let mut comes_back = false;
    while let Some(Reverse((distance, node))) = open.pop() {
        if !seen.insert(node) {
            continue;
        } else if distance > 2 * graph.read_len(start) || seen.len() > SEARCH_LIMIT {
            return false;
        }
        comes_back |= graph.leaving(node).any(|arc| arc.to == start);
        open.extend(graph.leaving(node).map(|arc| Reverse((distance + arc.len(), arc.to))));
    }
    comes_back
}

/// A better overlap is of no use if the read that it leads to has a better one still, in another copy.
fn is_unclaimed(graph: &ReadGraph, better: &Arc) -> bool {
    graph.entering(better.to).all(|rival| rival.overlap <= better.overlap)
}

/// Of `y → w`, `v → w` and `v → x`: if `y` overlaps `x` where these put it, all four reads end inside one
/// repeat, and length proves nothing.
fn end_in_one_repeat(graph: &ReadGraph, [y_w, v_w, v_x]: [&Arc; 3], tuning: &Tuning) -> bool {
    let distance = i64::from(y_w.len() + v_x.len()) - i64::from(v_w.len());
    let (first, second) = if distance >= 0 { (y_w.from, v_x.to) } else { (v_x.to, y_w.from) };
    let fits = |arc: &Arc| distance.unsigned_abs().abs_diff(arc.len().into()) <= tuning.tolerance(v_w.len()).into();
    graph.all_leaving(first).iter().any(|arc| !arc.is_dormant && arc.to == second && fits(arc))
}

/// Where a gap in the reads leaves `w` starting inside a repeat, it has no better predecessor to speak
/// against `v → w`. Then `v` must: by a far better successor, or, at a gap of its own, by the many other
/// copies that overlap as much.
fn is_false_bridge(graph: &ReadGraph, arc: &Arc) -> bool {
    if graph.is_fork(arc.from) {
        graph.entering(arc.to).all(|way_in| is_far_outdone(graph, &way_in))
    } else {
        let is_thin = !graph.is_fork(!arc.to) && arc.overlap < graph.read_len(arc.from) / THIN_PART;
        is_thin && rivals(graph, arc) + rivals(graph, &arc.complement()) >= MANY_RIVALS
    }
}

/// The overlap of a read with itself closes a small circle, however thin it is.
pub fn is_far_outdone(graph: &ReadGraph, arc: &Arc) -> bool {
    let is_far_better = |other: Arc| f64::from(arc.overlap) < FAR_OUTDONE_SHARE * f64::from(other.overlap);
    arc.to.read() != arc.from.read() && graph.leaving(arc.from).any(is_far_better)
}

/// The dropped overlaps of `v` that are about as long as `v → w`, with reads that do not follow `w`. Those that
/// sites have parted do not count: a deep strain gives many, and the same sites bear `w` out.
fn rivals(graph: &ReadGraph, arc: &Arc) -> usize {
    let follows = |other: &Arc| other.to == arc.to || graph.all_leaving(arc.to).iter().any(|next| next.to == other.to);
    let dropped =
        graph.all_leaving(arc.from).iter().filter(|other| !graph.is_live(other) && graph.has(other.to.read()));
    dropped.filter(|other| !other.is_dormant && 3 * other.overlap >= 2 * arc.overlap && !follows(other)).count()
}

#[cfg(test)]
mod tests {
    use super::super::sketch::{arcs, graph, node, supported};
    use super::super::support::Support;
    use super::*;

    fn left(text: &str) -> String {
        let mut graph = graph(text);
        drop_outdone(&mut graph, &Tuning::for_tests());
        drop_bridges(&mut graph);
        arcs(&graph)
    }

    #[test]
    fn an_overlap_goes_when_both_reads_have_a_better_one() {
        assert_eq!(left("v>w:500 v>x:800 y>w:800"), "vx yw");
        assert_eq!(left("v>w:500 v>x:800 y>w:480"), "vw vx yw");
        assert_eq!(left("v>w:500 v>x:520 y>w:520"), "vw vx yw");
    }

    #[test]
    fn it_stays_when_all_four_reads_end_in_one_repeat() {
        assert_eq!(left("v>w:600 v>x:700 y>w:700 y-x:800"), "vw vx yw");
    }

    #[test]
    fn it_stays_when_other_copies_claim_both_better_reads() {
        assert_eq!(left("v>w:500 v>x:700 y>w:700 a>x:750 y>b:750"), "ax vw vx yb yw");
    }

    #[test]
    fn in_a_tandem_repeat_length_counts_only_where_the_units_differ() {
        let tandem = "v>w:450 v>x:800 v-x:500 y>w:800";
        assert_eq!(left(tandem), "vw vx yw");
        assert_eq!(left(&format!("{tandem} v~p:400 q~w:400")), "vx yw");
    }

    #[test]
    fn a_narrow_lead_of_noisy_reads_counts_only_on_a_small_circle() {
        let left_of_noisy = |text: &str| {
            let mut graph = graph(text);
            drop_outdone(&mut graph, &Tuning { error_rate: 0.02, ..Tuning::for_tests() });
            arcs(&graph)
        };
        assert_eq!(left("v>w:740 v>x:800 y>w:800"), "vx yw");
        assert_eq!(left_of_noisy("v>w:740 v>x:800 y>w:800"), "vw vx yw");
        assert_eq!(left_of_noisy("v>w:740 v>x:800 y>w:800 x>v:500"), "vx xv yw");
    }

    #[test]
    fn of_two_overlaps_between_the_same_reads_a_far_shorter_one_goes() {
        assert_eq!(left("v>w:800 v>w:300"), "vw");
        assert_eq!(left("v>w:800 v>w:500"), "vw vw");
    }

    #[test]
    fn the_only_way_into_a_read_goes_when_it_is_far_outdone() {
        assert_eq!(left("v>w:300 v>x:800"), "vx");
        assert_eq!(left("v>w:500 v>x:800"), "vw vx");
    }

    #[test]
    fn a_thin_overlap_between_two_gaps_goes_when_many_copies_overlap_there() {
        assert_eq!(left("v>w:150 v-a:150 v-b:140 v-c:160 d-w:150 e-w:150"), "");
        assert_eq!(left("v>w:150 v-a:150 v-b:140 d-w:150"), "vw");
        assert_eq!(left("v>w:150 v~a:150 v~b:140 v~c:160 d~w:150 e~w:150"), "vw");
    }

    #[test]
    fn a_container_speaks_against_an_overlap_into_the_read_that_it_holds() {
        let left = |text: &str| {
            let container = |read| (read == 'w').then(|| node('c').read());
            let mut graph = supported(text, |read| Support { container: container(read), ..Support::default() });
            drop_outdone(&mut graph, &Tuning::for_tests());
            arcs(&graph)
        };
        assert_eq!(left("v>w:500 v>x:800 c>d:800"), "cd vx");
        assert_eq!(left("v>w:500 v>x:800 x>c:700"), "vw vx xc");
        assert_eq!(left("v>w:500 c>d:800"), "cd vw");
    }
}
