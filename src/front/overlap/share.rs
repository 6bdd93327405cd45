//! All matches between all reads, in shares that separate jobs can compute.

use rayon::prelude::*;

use super::{qgram, search, verify};
use crate::error::Result;
use crate::front::matches::Match;
use crate::input::profile::Profile;
use crate::input::read_set::SeededReads;
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::Settings;
use crate::input::tuning::Tuning;

/// Share `index` of `count`, from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

/// This shard's part of the matches between all reads. The union of the parts is the same for
/// every count. Partial matches, which scrubbing needs, are left out when the user has set ε.
pub fn find_share(reads: &ReadStore, profile: &Profile, settings: &Settings, shard: Shard) -> Result<Vec<Match>> {
    let tuning = &Tuning::new(reads, profile, settings)?;
    let seeded = SeededReads::untrimmed(reads, tuning);
    let clear = &seeded.clear;
    let all: Vec<ReadId> = reads.ids().collect();
    let targets: Vec<ReadId> = all.iter().copied().filter(|read| read.0 % shard.count == shard.index).collect();
    // What one round of the backbone allows, scaled to the full depth.
    let max_occurrences = (tuning.max_occurrences as f64 * (tuning.depth / tuning.round_depth).max(1.0)) as usize;
    let masked = search::masked_keys(&seeded, &all, max_occurrences);
    let mut matches = Vec::new();
    for block in search::blocks(&seeded, &targets) {
        matches.append(&mut search::search_block(
            &seeded,
            block,
            &Vec::from_iter(reads.ids()),
            |read| read.0,
            max_occurrences,
            &masked,
        ));
    }
    let (mut matches, partial): (Vec<_>, Vec<_>) =
        matches.into_iter().partition(|found| found.overlap(clear, tuning).is_some());
    let candidates = match tuning.filter.filter(|_| tuning.lossless) {
        Some(filter) => {
            let job = qgram::Job { targets: &targets, queries: &all, counted: &all, clear };
            qgram::Sieve(filter).candidates(reads, &job, tuning, |read| read.0).0
        }
        None => Vec::new(),
    };
    verify::merge(&seeded, candidates, clear, &mut matches);
    if !tuning.strict {
        matches.extend(partial);
    }
    matches.par_sort_unstable();
    Ok(matches)
}
