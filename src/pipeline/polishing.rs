//! The stage that gives the graph its consensus.

use tracing::info;

use super::work::{Sample, Work};
use crate::error::Result;
use crate::evidence::copy_number;
use crate::evidence::coverage::Coverage;
use crate::finish::consensus;
use crate::input::profile::{ACCURATE, Profile};
use crate::input::settings::Technology;
use crate::rules::duplicates;

/// Sites part more of the reads of a diploid or a mixture of strains than this, and its alternates are real.
const FEW_PARTED: f64 = 0.1;

pub fn take_consensus(work: &mut Work, sample: &Sample) -> Result<()> {
    let profile @ &Profile { technology, error_rate, .. } = &sample.builder().set.profile;
    let (stats, notes) = consensus::polish(&mut work.genome, sample.seeded(), technology, &work.strains);
    let is_parted = &work.strains.is_parted;
    let is_isolate = is_parted.iter().filter(|&&it| it).count() as f64 <= FEW_PARTED * is_parted.len() as f64;
    let misses_overlaps = technology == Technology::Ont && error_rate >= ACCURATE;
    if !profile.has_short_reads()
        && work.genome.apply(duplicates::thin_edges(work.genome.graph(), is_isolate && misses_overlaps))
    {
        // A tip may have hidden a bubble.
        let coverage = Coverage::measure(work.genome.graph(), work.genome.paths(), profile);
        let alternates = copy_number::alternates(&mut work.genome, &coverage, profile);
        work.genome.apply(alternates);
    }
    duplicates::merge_same_circles(&mut work.genome);
    info!("{stats}");
    (work.figures.consensus, work.notes) = (stats, Some(notes));
    Ok(())
}
