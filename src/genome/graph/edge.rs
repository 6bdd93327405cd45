//! An edge: its bases, its reads, and what the back end has made of it.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::ids::Vertex;

/// What an edge is to the genome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// Contigs may take it.
    #[default]
    Primary,
    /// The rarer form of a variant, or the other haplotype's. It lies beside the primary form.
    Allele,
    /// It lies beside the primary form too, but only read errors spell it.
    Error,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    /// Base codes: a draft until the consensus stage has run.
    #[serde(serialize_with = "in_one_piece")]
    pub bases: Vec<u8>,
    /// Reads that arrive on this edge, contained ones too: k of the A-statistic.
    pub arrivals: f64,
    /// Places at which a read could have arrived: Δ of the A-statistic. It is the edge's length,
    /// less what was added at dead ends.
    pub span: f64,
    /// Some read lies on this edge alone: the ≥ 1 label. Other edges are *optional*, and stand for an
    /// overlap that may be false.
    pub required: bool,
    /// Mean number of reads over a base.
    pub depth: f64,
    /// On a side of a bubble, the reads over one place that fit no other side. Zero if they were not counted.
    pub votes: u32,
    /// For the reports. Decisions ask the coverage model.
    pub a_statistic: f64,
    /// How often the genome most likely walks this edge.
    pub copies: u32,
    pub role: Role,
    /// Stretches that were copied from a resolved repeat, in order. A read that lies wholly in one
    /// fits the other copies too, and so has no path.
    pub copied: Vec<Range<u32>>,
    pub marks: Vec<Mark>,
}

/// A point of an edge at which the decision with this rank in the journal was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    pub at: u32,
    pub decision: u32,
}

impl Edge {
    /// It lies beside the genome's own way through a variant, and no contig takes it.
    pub fn is_alternate(&self) -> bool {
        self.role != Role::Primary
    }

    /// The bases that no other edge was given a copy of.
    pub fn own_bases(&self) -> usize {
        self.bases.len().saturating_sub(self.copied.iter().map(ExactSizeIterator::len).sum())
    }

    /// A *remnant* is what is left of a repeat after copies of all of it were taken. It may be one copy too many.
    pub fn is_remnant(&self) -> bool {
        !self.copied.is_empty() && self.own_bases() == 0
    }

    /// Whether all of a stretch was copied from a repeat, and so fits other places too.
    pub fn is_copied(&self, range: Range<u32>) -> bool {
        let holder = self.copied.get(self.copied.partition_point(|stretch| stretch.end < range.end));
        holder.is_some_and(|stretch| stretch.start <= range.start)
    }

    /// The share of its reads that is left when so many of its copies are taken.
    pub fn share_left_by_copies(&self, taken: u32) -> f64 {
        1.0 - f64::from(taken) / f64::from(self.copies.max(taken).max(1))
    }

    /// Puts `bases` in place of a stretch. A mark inside that moves to its end.
    pub fn splice(&mut self, range: Range<usize>, bases: Vec<u8>) {
        for mark in self.marks.iter_mut().filter(|mark| mark.at as usize > range.start) {
            mark.at = (range.end.max(mark.at as usize) + bases.len() - range.len()) as u32;
        }
        self.copied.retain(|stretch| stretch.end as usize <= range.start);
        self.bases.splice(range, bases);
    }

    /// Gives it a better spelling of its `old_len` bases. Places on it move in proportion.
    pub fn respell(&mut self, old_len: usize, bases: Vec<u8>) {
        let scaled = |at: u32| (u64::from(at) * bases.len() as u64 / old_len.max(1) as u64) as u32;
        self.copied.iter_mut().for_each(|stretch| *stretch = scaled(stretch.start)..scaled(stretch.end));
        self.marks.iter_mut().for_each(|mark| mark.at = scaled(mark.at));
        self.bases = bases;
    }

    /// A stretch of this edge, with its share of the reads.
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        let (share, start, end) = (range.len() as f64 / self.bases.len() as f64, range.start as u32, range.end as u32);
        let copied = self
            .copied
            .iter()
            .map(|stretch| stretch.start.clamp(start, end) - start..stretch.end.clamp(start, end) - start);
        let marks = self.marks.iter().filter(|mark| (start..=end).contains(&mark.at));
        Self {
            bases: self.bases[range].to_vec(),
            arrivals: self.arrivals * share,
            span: self.span * share,
            a_statistic: self.a_statistic * share,
            marks: marks.map(|mark| Mark { at: mark.at - start, ..*mark }).collect(),
            copied: copied.filter(|stretch| !stretch.is_empty()).collect(),
            ..*self
        }
    }

    /// Gives up so many copies, and keeps this share of its reads.
    pub(super) fn become_remnant(&mut self, taken: u32, share_left: f64) {
        self.copies = self.copies.saturating_sub(taken).max(1);
        self.arrivals *= share_left;
        self.depth *= share_left;
        self.copied.clear();
        self.copied.push(0..self.bases.len() as u32);
    }
}

/// A checkpoint gets the same bytes as it would one by one, and many times faster.
fn in_one_piece<S: serde::Serializer>(bases: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bases)
}
