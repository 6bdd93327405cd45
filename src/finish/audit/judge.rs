//! Weighs the reads that break off at a place against those that go through it.
//!
//! A false join through a repeat is the hard case. The contig has `A R D`, where the genome has `A R B` and
//! `C R D`. At the end of `R`, reads from `A` break off, but those from `C` go through. So where breaks face each
//! other across a stretch, only the reads that span all of it count.

use std::cell::LazyCell;
use std::ops::Range;

use super::evidence::{Break, Evidence, Onward, Scale};
use super::findings::{Call, Doubt, FEWEST_BREAKS, Kind, Other, SHARED_END, Shape, is_overwhelming};
use crate::input::profile::LEAST_TILE_OVERLAP;
use crate::kernels::statistics::{binomial_tail, quantile};

/// An even split, as between two haplotypes, passes for a minority this often.
const BY_CHANCE: f64 = 1e-3;
/// A rarer structural allele is not reported.
const LEAST_SHARE: f64 = 0.08;
/// Shares of the depth nearby that go through a collapsed repeat, and that break off at it.
const COLLAPSED: [f64; 2] = [0.75, 0.6];
/// The least depth of a repeat that is written once for two copies, over that of one.
const SHARED_DEPTH: f64 = 1.5;
/// At this depth, chance leaves a point unspanned once in 100,000 reads.
const DEEP: f64 = 12.0;
/// A shorter stretch with no short read may be a repeat with too many copies to map, or hard to sequence.
const SHORTEST_UNREAD: i32 = 1000;
/// A shorter sequence may have too few seeds for any read to find it.
const CLIPS_TO_BE_FOUND: i32 = 4;

/// Reads that break off at one place, on one side.
struct Cluster<'a> {
    at: i32,
    from_left: bool,
    breaks: &'a [Break],
}

pub struct Judge<'a> {
    pub contig: usize,
    pub evidence: &'a Evidence,
    pub shapes: &'a [Shape],
    pub scale: Scale,
    /// Half of the reads may have another allele than the contig.
    pub is_diploid: bool,
}

pub struct Findings {
    pub doubts: Vec<Doubt>,
    /// They have no `written` base yet.
    pub calls: Vec<Call>,
    /// Repeats that the contig has for other contigs too.
    pub shared: Vec<Range<i32>>,
}

impl Judge<'_> {
    pub fn findings(&self) -> Findings {
        let (breaks, ends) = (self.sorted(&self.evidence.breaks), self.sorted(&self.evidence.ends));
        let mut clusters = self.clusters(&breaks, self.scale.scatter);
        clusters.retain(|cluster| !self.is_end_of_amplicon(cluster, &ends));
        let mut doubts: Vec<Doubt> = clusters.iter().filter_map(|cluster| self.doubt_at(cluster)).collect();
        doubts.extend(self.unspanned_repeats(&clusters, Kind::Contradicted));
        let is_doubted = |at: i32| {
            doubts
                .iter()
                .any(|doubt| doubt.kind != Kind::Minority && (doubt.range.start == at || doubt.range.end == at))
        };
        let calls = clusters.iter().filter(|it| !is_doubted(it.at)).filter_map(|it| self.call_at(it)).collect();
        let mut shared_ends = self.clusters(&ends, self.scale.scatter / 2);
        doubts.extend(self.ligated_ends(&shared_ends));
        let cover = &self.evidence.cover;
        shared_ends
            .retain(|end| cover.shape.is_circular && end.breaks.len() as f64 >= SHARED_END * cover.depth_near(end.at));
        // Two or more such stretches are where the tiles of a circle overlap.
        if !self.scale.has_fixed_ends || shared_ends.iter().filter(|end| end.from_left).count() < 2 {
            doubts.extend(self.unspanned_repeats(&shared_ends, Kind::Linear));
        }
        doubts.extend(self.unsupported());
        Findings { doubts, calls, shared: self.shared_repeats(&clusters) }
    }

    /// More reads end there than break off. Those that go on were ligated to another molecule. `ends` are sorted.
    fn is_end_of_amplicon(&self, cluster: &Cluster, ends: &[Break]) -> bool {
        let before = |at: i32| ends.partition_point(|end| (end.from_left, end.at) < (cluster.from_left, at));
        let ending = before(cluster.at + self.scale.scatter) - before(cluster.at - self.scale.scatter);
        self.scale.has_fixed_ends && ending > cluster.breaks.len()
    }

    /// Copies of one short fragment count once. Breaks on both sides of a circle's closing point stay together.
    fn sorted(&self, breaks: &[Break]) -> Vec<Break> {
        let (mut breaks, place) = (breaks.to_vec(), |it: &Break| (it.from_left, it.at, it.reach));
        let (shape, scatter) = (self.evidence.cover.shape, self.scale.scatter);
        if shape.is_circular && breaks.iter().any(|it| it.at < scatter) {
            breaks.iter_mut().filter(|it| it.at >= shape.len - scatter).for_each(|it| it.at -= shape.len);
        }
        breaks.sort_by_key(place);
        if self.scale.is_short {
            breaks.dedup_by_key(|it| place(it));
        }
        breaks
    }

    /// The densest windows of `width` bases, in order.
    fn clusters<'b>(&self, mut breaks: &'b [Break], width: i32) -> Vec<Cluster<'b>> {
        let window = |breaks: &[Break]| {
            breaks.partition_point(|it| it.from_left == breaks[0].from_left && it.at <= breaks[0].at + width)
        };
        let mut clusters = Vec::new();
        while !breaks.is_empty() {
            let start = (0..window(breaks)).rev().max_by_key(|&start| window(&breaks[start..])).unwrap_or(0);
            let own = &breaks[start..][..window(&breaks[start..])];
            if own.len() >= FEWEST_BREAKS as usize {
                let at = self.evidence.cover.shape.wrapped(own[own.len() / 2].at);
                clusters.push(Cluster { at, from_left: own[0].from_left, breaks: own });
            }
            breaks = &breaks[start + own.len()..];
        }
        clusters.sort_by_key(|cluster| (cluster.from_left, cluster.at));
        clusters
    }

    /// The reads that span `range` with enough on both sides to have broken off.
    fn through(&self, range: Range<i32>) -> u32 {
        self.evidence.cover.spanning(&(range.start - self.scale.clip..range.end + self.scale.clip))
    }

    /// An inversion often lies between inverted repeats. Reads of the other allele align to those on both sides of their
    /// break, so only a read that spans the whole repeat goes through.
    fn through_place_of(&self, cluster: &Cluster) -> u32 {
        let turns_round = |to: &Onward| to.contig == self.contig && to.to_right != cluster.from_left;
        let shared =
            cluster.breaks.iter().filter_map(|it| it.onward).map(|to| if turns_round(&to) { -to.between } else { 0 });
        // In a repeat that few reads span, reads that break off would outnumber them on any contig.
        let (repeat, at) = (quantile(shared, 0.5).unwrap_or(0).clamp(0, self.scale.read_len / 8), cluster.at);
        self.through(if cluster.from_left { at - repeat..at } else { at..at + repeat })
    }

    fn doubt(&self, range: Range<i32>, kind: Kind, reads_for: u32, reads_against: u32) -> Doubt {
        Doubt { contig: self.contig, range, kind, reads_for, reads_against }
    }

    fn doubt_at(&self, cluster: &Cluster) -> Option<Doubt> {
        let (through, against) = (self.through_place_of(cluster), cluster.breaks.len() as u32);
        let kind = if is_overwhelming(against, through) {
            Kind::Contradicted
        } else if self.scale.is_short || self.is_unresolved_repeat(cluster) {
            return None;
        } else if self.is_collapsed(cluster.at, through, against) {
            Kind::Collapsed
        } else if through <= 1 || binomial_tail(against, through + against, 0.5) < BY_CHANCE {
            Kind::Minority
        } else {
            return None;
        };
        Some(self.doubt(cluster.at..cluster.at, kind, through, against))
    }

    /// In a diploid, what only the contig's haplotype has is half as deep as the rest. A copy that only the other has
    /// makes one read break off for every two that go through.
    fn is_collapsed(&self, at: i32, through: u32, against: u32) -> bool {
        let cover = &self.evidence.cover;
        let depth = cover.depth_near(at).max(if self.is_diploid { cover.typical_depth() } else { 0.0 });
        f64::from(through) >= COLLAPSED[0] * depth
            && f64::from(against) >= COLLAPSED[1] * depth.max(DEEP)
            && (!self.is_diploid || binomial_tail(against, through + against, 1.0 / 3.0) < BY_CHANCE)
    }

    /// Reads that go on at the very end of a contig come from another copy of a repeat that was left open there.
    fn is_unresolved_repeat(&self, cluster: &Cluster) -> bool {
        let onward = || cluster.breaks.iter().filter_map(|it| it.onward);
        let at_ends = onward().filter(|to| self.shapes[to.contig].is_near_end(to.at, self.scale.clip));
        2 * at_ends.count() > onward().count()
    }

    /// Each cluster from the left with the nearest one before it from the right, and the bases between the two.
    fn facing<'b>(&self, clusters: &'b [Cluster<'b>]) -> impl Iterator<Item = (&'b Cluster<'b>, &'b Cluster<'b>, i32)> {
        let (starts, ends) = clusters.split_at(clusters.partition_point(|cluster| !cluster.from_left));
        let shape = self.evidence.cover.shape;
        ends.iter().filter_map(move |end| {
            let before = starts.partition_point(|start| start.at <= end.at).checked_sub(1);
            let start = before.map(|rank| &starts[rank]).or(starts.last().filter(|_| shape.is_circular))?;
            Some((start, end, shape.wrapped(end.at - start.at)))
        })
    }

    /// Reads come into these stretches from elsewhere at one side and leave at the other, and add to their depth.
    fn shared_repeats(&self, clusters: &[Cluster]) -> Vec<Range<i32>> {
        let cover = &self.evidence.cover;
        let level = LazyCell::new(|| cover.typical_depth());
        let stretches = self.facing(clusters).map(|(_, end, len)| end.at - len..end.at);
        stretches.filter(|range| cover.mean_depth(range) >= SHARED_DEPTH * *level).collect()
    }

    /// Stretches between two clusters that face each other, which the reads of both reach across and next to no
    /// read spans.
    fn unspanned_repeats(&self, clusters: &[Cluster], kind: Kind) -> Vec<Doubt> {
        let doubt = |(start, end, len): (&Cluster, &Cluster, i32)| {
            let reaching =
                |it: &Cluster| it.breaks.iter().filter(|it| it.reach >= len + self.scale.clip).count() as u32;
            let (through, against) = (self.through(end.at - len..end.at), [start, end].map(reaching));
            (against.iter().all(|&reads| reads >= FEWEST_BREAKS)
                && is_overwhelming(against[0] + against[1], 2 * through))
            .then(|| self.doubt(end.at - len..end.at, kind, through, against[0] + against[1]))
        };
        self.facing(clusters).filter_map(doubt).collect()
    }

    /// Points at which nearly all reads on one side end, and those on the other begin. Two molecules were joined
    /// there, end to end, by the few that the library has ligated.
    fn ligated_ends(&self, clusters: &[Cluster]) -> Vec<Doubt> {
        let (starts, ends) = clusters.split_at(clusters.partition_point(|cluster| !cluster.from_left));
        let doubt = |end: &Cluster| {
            let slack = self.scale.scatter / 4;
            let start = starts.get(starts.partition_point(|start| start.at < end.at - slack))?;
            let (at, against) = (start.at.midpoint(end.at), [start, end].map(|it| it.breaks.len() as u32));
            let across = at - self.least_overlap() / 2..at + self.least_overlap() / 2;
            let through =
                || if self.scale.has_fixed_ends { self.evidence.cover.spanning(&across) } else { self.through(at..at) };
            let through = (start.at <= end.at + slack).then(through)?;
            (against.iter().all(|&reads| reads > through) && is_overwhelming(against[0] + against[1], through + 1))
                .then(|| self.doubt(at..at, Kind::Contradicted, through, against[0] + against[1]))
        };
        ends.iter().filter_map(doubt).collect()
    }

    /// Reads that share this many bases vouch for the join between them.
    fn least_overlap(&self) -> i32 {
        if self.scale.has_fixed_ends { LEAST_TILE_OVERLAP as i32 } else { self.scale.clip }
    }

    fn unsupported(&self) -> Vec<Doubt> {
        let (cover, Scale { read_len, is_short, clip, .. }) = (&self.evidence.cover, self.scale);
        let (shape, depth) = (cover.shape, cover.typical_depth());
        let is_telling = |hole: &Range<i32>| {
            let len = hole.len() as i32;
            match (hole.start <= 0, hole.end >= shape.len) {
                _ if shape.len < CLIPS_TO_BE_FOUND * clip => false,
                _ if 2 * len > shape.len => true,
                (true, _) | (_, true) if shape.is_circular => true,
                // Reads thin out towards the end of a molecule.
                (true, _) | (_, true) => depth >= DEEP && len >= SHORTEST_UNREAD.max(read_len / 2),
                _ => depth >= DEEP && (!is_short || len >= SHORTEST_UNREAD || self.is_between_copies(hole)),
            }
        };
        let holes = cover.holes(self.least_overlap() / 2).into_iter().filter(is_telling);
        holes.map(|hole| self.doubt(hole, Kind::Unsupported, 0, 0)).collect()
    }

    /// Where a stretch is written twice in a row, the reads fit either copy, and none goes from one into the other.
    fn is_between_copies(&self, hole: &Range<i32>) -> bool {
        let (shape, read_len) = (self.evidence.cover.shape, self.scale.read_len);
        let sides = [hole.start - 2 * read_len, hole.end + 2 * read_len].map(|at| shape.wrapped(at));
        hole.len() < read_len as usize
            && sides.iter().all(|&at| self.evidence.ambiguous.spanning(&(at..at)) >= FEWEST_BREAKS)
    }

    /// The other allele that the reads of a cluster agree on.
    fn call_at(&self, cluster: &Cluster) -> Option<Call> {
        /// The search for the commonest allele takes the square of this.
        const MOST_TRIED: usize = 50;
        let alleles: Vec<(Break, Onward)> = cluster.breaks.iter().filter_map(|it| Some((*it, it.onward?))).collect();
        let agreeing = |one: &(Break, Onward)| alleles.iter().filter(|other| self.agree(one, other)).count() as u32;
        let best =
            alleles.iter().step_by(alleles.len().div_ceil(MOST_TRIED).max(1)).max_by_key(|allele| agreeing(allele))?;
        // Reads that end before they come back to a contig have the allele too.
        let with_allele = agreeing(best) + (cluster.breaks.len() - alleles.len()) as u32;
        let through = self.through_place_of(cluster);
        let is_common =
            agreeing(best) >= FEWEST_BREAKS && f64::from(with_allele) >= LEAST_SHARE * f64::from(with_allele + through);
        let (at, other) =
            self.describe(&best.0, &best.1).filter(|_| is_common && !self.is_unresolved_repeat(cluster))?;
        Some(Call {
            contig: self.contig,
            at: self.evidence.cover.shape.wrapped(at).max(0) as u32,
            written: Vec::new(),
            other,
            reads: [through, with_allele],
        })
    }

    fn agree(&self, (from, to): &(Break, Onward), (other_from, other_to): &(Break, Onward)) -> bool {
        let slack = self.scale.scatter + to.between.abs() / 10;
        (to.contig, to.to_right) == (other_to.contig, other_to.to_right)
            && self.shapes[to.contig].distance(to.at, other_to.at).abs() <= 2 * slack
            && (to.between - other_to.between).abs() <= slack + 2 * (from.at - other_from.at).abs()
    }

    /// The base before the change, and the change. One within a contig is described from its left end only.
    fn describe(&self, from: &Break, to: &Onward) -> Option<(i32, Other)> {
        let Break { at, from_left, .. } = *from;
        let shape = self.shapes[self.contig];
        if to.contig != self.contig {
            let there = (to.at - i32::from(!to.to_right)).max(0) as u32;
            let other = Other::Breakend { contig: to.contig, at: there, from_left, to_right: to.to_right };
            return Some((at - i32::from(from_left), other));
        }
        let skipped = shape.distance(at, to.at);
        let (lost, jump) = (skipped - to.between, self.scale.jump);
        match (from_left, to.to_right) {
            (true, false) if skipped + to.between.min(0) >= jump => {
                Some((at - 1, Other::Inversion((skipped + to.between.min(0)) as u32)))
            }
            (true, true) if lost >= jump => Some((at + to.between.min(0) - 1, Other::Deletion(lost as u32))),
            (true, true) if lost <= -jump && -skipped > to.between.abs() + self.scale.scatter => {
                Some((to.at - 1, Other::Duplication(-lost as u32)))
            }
            (true, true) if lost <= -jump => Some((at - 1, Other::Insertion(-lost as u32))),
            _ => None,
        }
    }
}
