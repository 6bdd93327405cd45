//! One round of the changes that the audit calls for.

use super::bases;
use super::work::{Sample, Work};
use crate::finish::mend::{self, Witnesses};
use crate::genome::Proposal;
use crate::input::read_set::Role;
use crate::rules::duplicates;

/// Makes the best kind of change that has a proposal, and tells whether there was one.
pub fn mend_once(work: &mut Work, sample: &Sample) -> bool {
    let (splices, Work { genome, layout, audit, .. }) = (splices(work, sample), &mut *work);
    let parted = splices.iter().flat_map(|splice| splice.edit.parted_steps());
    let parted = Vec::from_iter(parted.map(|step| genome.graph().head(step).junction()));
    if !genome.apply(splices) {
        return genome.apply(mend::count_turns(genome.graph(), &layout.contigs, &audit.miscounts))
            || genome.apply(mend::cut(genome.graph(), &layout.contigs, &audit.doubts));
    }
    genome.apply(duplicates::loose_pieces(genome, &parted));
    // What was put in has the long reads' errors.
    if let Some(short) =
        sample.reads_for_polishing().filter(|short| work.is_polished || short.set.role == Role::Building)
    {
        bases::polish_again(work, sample, short.set);
    }
    true
}

/// By the longest reads, unless those are short.
fn splices(Work { genome, layout, audit, .. }: &Work, sample: &Sample) -> Vec<Proposal> {
    let longest = sample.sets.iter().enumerate().max_by_key(|(_, reads)| reads.set.profile.n50_length);
    let witnesses = longest.and_then(|(set, reads)| {
        let (profile, paths) = (&reads.set.profile, genome.paths_of_sets().get(set));
        let relative_depth = profile.depth / sample.builder().set.profile.depth;
        Some(Witnesses { seeded: reads.seeded()?, profile, paths, relative_depth })
    });
    witnesses.map_or(Vec::new(), |witnesses| mend::splice(genome.graph(), &layout.contigs, audit, &witnesses))
}
