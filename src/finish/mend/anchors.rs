//! The unique stretches of the contigs between which reads are asked what they spell.

use super::cuts::on_edge;
use crate::finish::audit::{Audit, Cause, Kind, Other};
use crate::finish::contigs::{Contig, ContigEnd};
use crate::genome::graph::{AssemblyGraph, Step};
use crate::kernels::dna::reverse_complement;
use crate::rules::spanning::Flank;
use std::ops::Range;

/// A unique stretch of a contig, as a step and the bases of it that lie beyond the stretch.
#[derive(Clone, Copy)]
pub struct Anchor {
    pub step: Step,
    pub beyond: usize,
    pub contig: usize,
}

pub struct View<'a> {
    pub graph: &'a AssemblyGraph,
    pub contigs: &'a [Contig],
    pub audit: &'a Audit,
    pub anchor_len: usize,
    /// How often the contigs walk each edge.
    pub uses: Vec<u32>,
}

impl View<'_> {
    /// The two anchors of each place where most reads seem to have something else than the contig.
    pub fn contradicted_stretches(&self) -> Vec<[Anchor; 2]> {
        let doubts = self
            .audit
            .doubts
            .iter()
            .filter(|it| matches!(it.kind, Kind::Contradicted | Kind::Minority | Kind::Collapsed));
        let mut places = Vec::from_iter(doubts.map(|doubt| (doubt.contig, doubt.range.clone())));
        for call in self.audit.calls.iter().filter(|call| call.reads[1] > call.reads[0]) {
            let len = match call.other {
                Other::Deletion(len) | Other::Duplication(len) | Other::Inversion(len) => len,
                Other::Insertion(_) => 0,
                Other::Bases(_) | Other::Breakend { .. } => continue,
            };
            places.push((call.contig, call.at as i32..(call.at + len) as i32));
        }
        places.sort_by_key(|(contig, range)| (*contig, range.start));
        let mut stretches: Vec<(usize, Range<i32>)> = Vec::new();
        for (contig, range) in places {
            let wide = self.beyond_repeats(contig, range.start, false)..self.beyond_repeats(contig, range.end, true);
            match stretches.last_mut() {
                Some((same, last)) if *same == contig && wide.start < last.end + self.anchor_len as i32 => {
                    last.end = last.end.max(wide.end)
                }
                _ => stretches.push((contig, wide)),
            }
        }
        let anchors = |(contig, range): (usize, Range<i32>)| {
            Some([self.anchor(contig, range.start, true)?, self.anchor(contig, range.end, false)?])
        };
        stretches.into_iter().filter_map(anchors).collect()
    }

    /// The anchors of the ends from which reads go on.
    pub fn open_ends(&self) -> Vec<Anchor> {
        let open = self
            .audit
            .ends
            .iter()
            .filter(|end| matches!(end.cause, Cause::RunInto { .. } | Cause::PartWays | Cause::Unwritten));
        let anchor = |ContigEnd { contig, at_end }| {
            let at = if at_end { self.contigs[contig].len as i32 } else { 0 };
            let inner = self.beyond_repeats(contig, at, !at_end);
            // The two anchors of a short contig must not pass each other.
            let other = self.beyond_repeats(contig, self.contigs[contig].len as i32 - at, at_end);
            let has_room = (if at_end { inner - other } else { other - inner }) >= 2 * self.anchor_len as i32;
            self.anchor(contig, inner, at_end).filter(|_| has_room)
        };
        open.filter_map(|end| anchor(end.end)).collect()
    }

    /// The nearest place to the right or left that has no repeat for an anchor's length beyond it. Reads break off a
    /// little before or after the true place, so it keeps its distance.
    fn beyond_repeats(&self, contig: usize, at: i32, to_right: bool) -> i32 {
        let (len, margin, repeats) = (self.anchor_len as i32, self.anchor_len as i32 / 4, &self.audit.repeats[contig]);
        if to_right {
            let pass = |at: i32, repeat: &Range<i32>| {
                if repeat.start < at + len && at < repeat.end + margin { repeat.end + margin } else { at }
            };
            repeats.iter().fold(at + margin, pass)
        } else {
            let pass = |at: i32, repeat: &Range<i32>| {
                if at - len < repeat.end && repeat.start - margin < at { repeat.start - margin } else { at }
            };
            repeats.iter().rev().fold(at - margin, pass)
        }
    }

    /// The anchor that ends at this place, and points along the contig or back.
    fn anchor(&self, contig: usize, at: i32, points_along: bool) -> Option<Anchor> {
        let whole = &self.contigs[contig];
        let at = if whole.is_circular() { at.rem_euclid(whole.len as i32) } else { at };
        let (edge, base) = on_edge(self.graph, whole, at.try_into().ok()?).filter(|place| self.uses[place.0] == 1)?;
        let along = *whole.walk.iter().find(|step| step.edge() == edge)?;
        let (step, len) = (if points_along { along } else { !along }, self.graph.step_len(along));
        let beyond = if step.is_reverse() { base } else { len - base };
        (len - beyond >= self.anchor_len).then_some(Anchor { step, beyond, contig })
    }

    pub fn flank(&self, &Anchor { step, beyond, .. }: &Anchor) -> Flank {
        let backwards = self.graph.spell_start(!step, beyond + self.anchor_len);
        Flank { bases: reverse_complement(&backwards[beyond..]), least_anchor_len: self.anchor_len / 2 }
    }
}
