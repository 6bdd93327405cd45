//! A library's adapters and barcodes: the known ones that it has, and those learnt from it.
//!
//! Scrubbing finds foreign sequence of any kind where reads disagree about it. It cannot where they all begin
//! at the same place, as reads of an amplicon do, and an adapter on every read makes them all seem to overlap.

use rayon::prelude::*;

use super::adapter::Adapter;
use super::clear::Clear;
use super::ends::{End, REACH, sample_ends};
use super::inside::{Joint, Screen};
use super::learn::{ENDS_PER_ADAPTER, ENRICHMENT, SAMPLED_BASES, learn};
use super::unusable::longest_known;
use crate::input::profile::{KNOWN_ADAPTERS, Profile};
use crate::input::reads::ReadStore;
use crate::input::reads::SANGER_LENGTH;
use crate::kernels::dna::{self, Packed};
use crate::kernels::statistics::quantile;

/// Ends that are searched for each known adapter.
const SEARCHED_ENDS: usize = 400;
/// An adapter is sought as far in as this share of its copies end, and so many bases more. The search inside
/// reads finds the rest.
const USUAL_SHARE: f64 = 0.95;
const MARGIN: usize = 24;

#[derive(Default)]
pub struct Adapters {
    found: Vec<Found>,
    /// For long reads, which can be of two molecules.
    screen: Option<Screen>,
}

struct Found {
    adapter: Adapter,
    /// How far from a read's end it is sought.
    reach: usize,
}

impl Adapters {
    pub fn found_in(reads: &ReadStore, profile: &Profile) -> Self {
        let are_short = profile.has_short_reads();
        // A Sanger read can run on for hundreds of bases past a primer site, so it is searched from end to end.
        let whole_read = SANGER_LENGTH as usize;
        let ends =
            sample_ends(reads, if are_short { whole_read } else { SAMPLED_BASES }, |read| longest_known(reads, read));
        let searched: Vec<&[u8]> =
            ends.chunks(2).step_by(ends.len() / SEARCHED_ENDS + 1).flatten().map(Vec::as_slice).collect();
        let known = KNOWN_ADAPTERS.par_iter().map(|(text, _)| Adapter::new(dna::from_text(text)));
        let mut adapters: Vec<Adapter> = known.filter(|adapter| is_present(adapter, &searched, are_short)).collect();
        adapters.extend(learn(&ends, &adapters));
        let with_reach = |adapter: Adapter| {
            let offsets = searched.iter().filter_map(|end| adapter.find(&end[..end.len().min(REACH)]));
            let reach = if are_short { whole_read } else { quantile(offsets, USUAL_SHARE).unwrap_or(REACH) + MARGIN };
            tracing::debug!("adapter within {reach} bases: {}", dna::to_text(&adapter.bases).escape_ascii());
            Found { adapter, reach }
        };
        let screen = (!are_short && !adapters.is_empty()).then(|| Screen::new(adapters.iter()));
        Self { found: adapters.into_iter().map(with_reach).collect(), screen }
    }

    /// What is left of `clear` without the adapters at its ends.
    pub(super) fn trim_ends(&self, read: Packed, clear: Clear, bases: &mut Vec<u8>) -> Clear {
        let Some(reach) = self.found.iter().map(|found| found.reach).max() else { return clear };
        let reach = if self.screen.is_some() { reach } else { facing_part(clear.len() as usize).min(reach) };
        End::BOTH.into_iter().fold(clear, |clear, end| {
            end.read(read, clear, reach, bases);
            let inner_end = |found: &Found| found.adapter.find_at_end(&bases[..found.reach.min(bases.len())]);
            end.cut(clear, self.found.iter().filter_map(inner_end).max().unwrap_or(0))
        })
    }

    /// The adapters inside `clear`.
    pub(super) fn joints(&self, read: Packed, clear: Clear) -> Vec<Joint> {
        self.screen.as_ref().map_or(Vec::new(), |screen| screen.joints(read, clear, |rank| &self.found[rank].adapter))
    }

    /// The bases that go with a joint: its adapter, and as much as may lie outside that at a read's end.
    pub(super) fn extent(&self, joint: Joint) -> std::ops::Range<u32> {
        let Found { adapter, reach } = &self.found[joint.adapter];
        let len = adapter.bases.len().max(*reach) as u32;
        match joint.end {
            End::Head => joint.at.saturating_sub(len)..joint.at,
            End::Tail => joint.at..joint.at + len,
        }
    }

    /// How many of the first bases of a contig are adapter.
    pub fn stub(&self, bases: &[u8]) -> usize {
        let stub = |Found { adapter, reach }: &Found| {
            let whole = adapter.find(&bases[..bases.len().min(*reach).min(REACH)]);
            whole.unwrap_or_else(|| adapter.stub(bases))
        };
        self.found.iter().map(stub).max().unwrap_or(0)
    }
}

/// An adapter faces the longer part of a short read, so it ends within this many bases.
fn facing_part(len: usize) -> usize {
    len * 2 / 3
}

fn is_present(adapter: &Adapter, ends: &[&[u8]], are_short: bool) -> bool {
    let count = |part: &dyn Fn(&[u8]) -> std::ops::Range<usize>| {
        ends.iter().filter(|end| adapter.is_surely_in(&end[part(end)])).count()
    };
    let near = count(&|end| 0..if are_short { facing_part(end.len()) } else { end.len().min(REACH) });
    let is_in_genome = || near < ENRICHMENT * count(&|end| end.len().min(REACH)..end.len().min(2 * REACH));
    near >= 2.max(ends.len() / ENDS_PER_ADAPTER) && (are_short || !is_in_genome())
}
