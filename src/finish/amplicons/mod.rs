//! The front end for libraries of whole molecules, as PCR makes them.
//!
//! Their reads start and end alike, so depth says nothing of copies, and neighbours share only what their primers
//! leave them. The reads of each molecule are therefore folded into one *amplicon* first, in rounds:
//!
//! ```text
//! founder    =======================xxxxx     a long read that no amplicon explains yet (founders.rs)
//! members    ----------------------           the reads of the same molecule (members.rs)
//!                -------------
//! amplicon   ======================           the stretch that they bear out (draft.rs), polished by them
//! ```
//!
//! Copies and chimeras of deeper amplicons then go (`redundant.rs`), and the rest are joined where their ends
//! overlap (`tiling.rs`). Each read is aligned about three times, at any depth.

mod amplicon;
mod draft;
mod fits;
mod founders;
mod mates;
mod members;
mod redundant;
mod tiling;

use std::fmt;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use tracing::debug;

pub use mates::merge_mates;

use self::amplicon::Amplicon;
use self::fits::Targets;
use self::members::Member;
use crate::genome::graph::AssemblyGraph;
use crate::input::profile::{LONGEST_AMPLICON, Profile};
use crate::input::read_set::SeededReads;
use crate::input::reads::ReadId;

/// Bases of reads that are aligned at a time. A round finds its amplicons in one such batch.
const BATCH_BASES: u64 = 32_000_000;
/// A round may find nothing because its founders were poor reads, but hardly this many in a row.
const IDLE_ROUNDS: usize = 3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct AmpliconStats {
    pub amplicons: usize,
    /// Overlaps between amplicons that were joined.
    pub joins: usize,
    /// Most of them are alleles of one stretch, as the 16S genes of a community are.
    pub are_related: bool,
    pub placed_reads: u64,
}

impl fmt::Display for AmpliconStats {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { amplicons, joins, placed_reads, .. } = self;
        write!(f, "{placed_reads} reads are of whole molecules; amplicons: {amplicons}; overlaps joined: {joins}")
    }
}

/// One polished edge for each stretch that the amplicons tile. `None` if the reads prove to be fragments of
/// something longer.
pub fn assemble(seeded: &SeededReads, profile: &Profile) -> Option<(AssemblyGraph, AmpliconStats)> {
    let usable = seeded.reads.ids().filter(|read| seeded.clear[read.index()].len() >= seeded.tuning.min_overlap);
    let usable: Vec<ReadId> = usable.collect();
    let (mut amplicons, _) = redundant::remove(find(seeded, profile, usable.clone())?, seeded.tuning);
    // The reads of those that went now polish the others, which may show more of them to be redundant.
    let are_related = loop {
        let (mut polished, members) = described(seeded, amplicons.into_iter().map(|it| it.bases).collect(), &usable);
        amplicon::polish(&mut polished, &members, seeded, profile.technology);
        let (kept, are_related) = redundant::remove(polished, seeded.tuning);
        amplicons = kept;
        if amplicons.len() == members.len() {
            break are_related;
        }
    };
    if amplicons.is_empty() {
        return None;
    }
    if !are_related {
        amplicon::cut_tags(&mut amplicons, profile, seeded.tuning);
    }
    let (count, placed_reads) = (amplicons.len(), amplicons.iter().map(|amplicon| amplicon.reads).sum());
    let tiled = tiling::tile(amplicons, seeded.tuning)?;
    let stats = AmpliconStats { amplicons: count, joins: tiled.joins, are_related, placed_reads };
    Some((tiled.graph, stats))
}

/// Some of the amplicons are copies or chimeras of others.
fn find(seeded: &SeededReads, profile: &Profile, mut unexplained: Vec<ReadId>) -> Option<Vec<Amplicon>> {
    let (mut found, mut has_founded, mut idle_rounds) = (Vec::new(), vec![false; seeded.reads.len()], 0);
    let mut idle_in_a_row = 0;
    while idle_in_a_row < IDLE_ROUNDS && !unexplained.is_empty() {
        let batch = batches(seeded, &unexplained).next().unwrap_or_default();
        let founders = founders::choose(seeded, &batch, &has_founded, idle_rounds);
        founders.iter().for_each(|read| has_founded[read.index()] = true);
        let drafts = polished_drafts(seeded, profile, &founders, &batch);
        let (amplicons, members) = described(seeded, drafts, &unexplained);
        debug!("{} founders among {} reads give {} amplicons", founders.len(), unexplained.len(), amplicons.len());
        let mut is_explained = vec![false; seeded.reads.len()];
        members.iter().flatten().for_each(|member| is_explained[member.read.index()] = true);
        unexplained.retain(|read| !is_explained[read.index()]);
        idle_rounds += usize::from(amplicons.is_empty());
        idle_in_a_row = if amplicons.is_empty() { idle_in_a_row + 1 } else { 0 };
        found.extend(amplicons);
        if !are_whole_molecules(&found) {
            return None;
        }
    }
    Some(found)
}

fn polished_drafts(seeded: &SeededReads, profile: &Profile, founders: &[ReadId], reads: &[ReadId]) -> Vec<Vec<u8>> {
    let spelled = |&read: &ReadId| seeded.reads.seq(read).to_codes()[seeded.clear[read.index()].range()].to_vec();
    let bases: Vec<Vec<u8>> = founders.par_iter().map(spelled).collect();
    let pileups = members::overlapping(seeded, &Targets::new(&bases, seeded.tuning), founders, reads);
    let drafts =
        bases.par_iter().zip(&pileups).flat_map_iter(|(founder, pileup)| draft::borne_out(founder, pileup, seeded));
    let (mut amplicons, members): (Vec<Amplicon>, Vec<Vec<Member>>) = drafts.unzip();
    amplicon::polish(&mut amplicons, &members, seeded, profile.technology);
    amplicons.into_iter().map(|amplicon| amplicon.bases).collect()
}

/// Those of the sequences that enough of the reads lie inside, with those reads.
fn described(seeded: &SeededReads, bases: Vec<Vec<u8>>, reads: &[ReadId]) -> (Vec<Amplicon>, Vec<Vec<Member>>) {
    if bases.is_empty() {
        return Default::default();
    }
    let (targets, mut members) = (Targets::new(&bases, seeded.tuning), vec![Vec::new(); bases.len()]);
    for batch in batches(seeded, reads) {
        members.iter_mut().zip(members::inside(seeded, &targets, &batch)).for_each(|(all, more)| all.extend(more));
    }
    let with_targets = members.par_iter_mut().zip(&bases);
    with_targets.for_each(|(members, bases)| members::drop_shorter_molecules(members, bases.len(), seeded.tuning));
    let supported = bases.into_iter().zip(members).filter(|(_, members)| members.len() > members::FEWEST_WITNESSES);
    supported.map(|(bases, members)| (Amplicon::new(bases, &members, seeded.tuning), members)).unzip()
}

/// Each is an even sample of the reads.
fn batches<'a>(seeded: &SeededReads, reads: &'a [ReadId]) -> impl Iterator<Item = Vec<ReadId>> + 'a {
    let bases: u64 = reads.iter().map(|read| u64::from(seeded.clear[read.index()].len())).sum();
    let count = bases.div_ceil(BATCH_BASES) as usize;
    (0..count).map(move |first| reads.iter().copied().skip(first).step_by(count).collect())
}

/// Random fragments have no end in common, unless it is that of a molecule too long for PCR.
fn are_whole_molecules(amplicons: &[Amplicon]) -> bool {
    let is_whole = |it: &Amplicon| it.is_fixed.contains(&true) && it.bases.len() <= LONGEST_AMPLICON as usize;
    let balance = amplicons.iter().map(|it| it.bases.len() as i64 * if is_whole(it) { 1 } else { -1 });
    balance.sum::<i64>() >= 0
}
