//! The counts at a place where the reads are split, or are against the sequence. The audit weighs them.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::changes::Change;
use super::edit::Edit;
use super::pileup::Pileup;
use super::variation::{self, Allele, Variant};

/// A spelling with this many reads for each of its rival's is settled.
pub const LEAD: u32 = 3;

/// What the reads say of the bases of finished sequences, each with its target.
#[derive(Default)]
pub struct Survey {
    pub variants: Vec<(usize, Variant)>,
    pub disputes: Vec<(usize, Dispute)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dispute {
    pub range: Range<u32>,
    /// What is likelier there than the sequence's own bases, if anything is.
    pub likelier: Option<Vec<u8>>,
    pub support: Support,
    /// The most often that a read has one given error at such a place.
    pub error_chance: f64,
}

/// Numbers of reads.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Support {
    pub written: u32,
    pub likeliest: u32,
    /// The commonest spelling but the likeliest.
    pub runner_up: u32,
    pub all: u32,
}

impl Support {
    /// `counts` has each spelling with its reads.
    pub fn of<T: PartialEq>(counts: impl Iterator<Item = (T, u32)>, written: T, likeliest: T) -> Self {
        let mut support = Self { written: 0, likeliest: 0, runner_up: 0, all: 0 };
        for (spelling, reads) in counts {
            support.all += reads;
            support.written += if spelling == written { reads } else { 0 };
            if spelling == likeliest {
                support.likeliest += reads;
            } else {
                support.runner_up = support.runner_up.max(reads);
            }
        }
        support
    }

    pub fn of_alleles(alleles: &[Allele], written: &[u8], likeliest: &[u8]) -> Self {
        Self::of(alleles.iter().map(|allele| (&allele.bases[..], allele.reads())), written, likeliest)
    }

    fn is_split(self) -> bool {
        self.likeliest < LEAD * self.runner_up
    }
}

impl Dispute {
    /// `None` if the reads settle `core` as it is written.
    pub fn new(core: Range<u32>, edit: Option<&Edit>, support: Support, error_chance: f64) -> Option<Self> {
        let (range, likelier) = edit.map_or((core, None), |edit| (edit.range.clone(), Some(edit.bases.clone())));
        (edit.is_some() || support.is_split()).then_some(Self { range, likelier, support, error_chance })
    }

    /// For a stretch that has the wrong length. The edit is one read's spelling with that read's errors, so only
    /// its largest change counts, and each read is on the side whose length is nearer to its own.
    pub fn of_length(pileup: &Pileup, Edit { range, bases, .. }: &Edit) -> Option<Self> {
        let spelled = pileup.rows.iter().filter_map(|row| Some((row.spell(row.facing(range)?), row.reverse)));
        let alleles = variation::alleles(spelled);
        let is_changed =
            |allele: &Allele| allele.bases.len().abs_diff(bases.len()) < allele.bases.len().abs_diff(range.len());
        let commonest = alleles.iter().find(|allele| is_changed(allele)).filter(|allele| allele.reads() > 1);
        let written = &pileup.draft.bases()[range.start as usize..range.end as usize];
        let changes = Change::all_between(written, commonest.map_or(bases, |allele| &allele.bases));
        let Change { at, old, new } = changes.into_iter().max_by_key(|it| it.old.len().abs_diff(it.new.len()))?;
        Some(Self {
            range: range.start + at as u32..range.start + (at + old.len()) as u32,
            likelier: Some(new),
            support: Support::of(alleles.iter().map(|allele| (is_changed(allele), allele.reads())), false, true),
            error_chance: pileup.error_rate,
        })
    }

    /// The same once the sequence has the likeliest spelling.
    pub fn after_edit(self) -> Option<Self> {
        self.support.is_split().then_some(Self { likelier: None, ..self })
    }
}
