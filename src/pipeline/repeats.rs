//! The stages that take a graph's repeats apart.

use tracing::info;

use super::work::{Sample, Work};
use crate::error::Result;
use crate::evidence::copy_number;
use crate::finish::{consensus, diagnose};
use crate::input::read_set::{ReadSet, Role, SeededReads};
use crate::input::settings::Engine;
use crate::rules::bridge::BridgeStats;
use crate::rules::resolve::ResolveStats;
use crate::rules::{bridge, resolve};

pub fn count_copies(work: &mut Work, sample: &Sample) -> Result<()> {
    work.figures.copy_number =
        copy_number::estimate(&mut work.genome, &sample.builder().set.profile, string_graph_reads(sample));
    info!("{}", work.figures.copy_number);
    sample.run.keep_graph("copy-number", || work.genome.graph().clone())
}

pub fn resolve_repeats(work: &mut Work, sample: &Sample) -> Result<()> {
    let ReadSet { reads, profile, .. } = sample.builder().set;
    work.insert_sizes = resolve::untangle(&mut work.genome, reads.libraries(), profile, string_graph_reads(sample));
    info!("{}", ResolveStats::of(work.genome.journal(), Vec::new()));
    sample.run.keep_graph("resolve", || work.genome.graph().clone())
}

pub fn bridge_with_longer_reads(work: &mut Work, sample: &Sample) -> Result<()> {
    let builder = &sample.builder().set.profile;
    // Edges that still wait for their consensus have the errors of a read.
    let draft_errors = if builder.needs_consensus() { builder.error_rate } else { 0.0 };
    for (set, reads) in sample.sets.iter().enumerate().filter(|(_, reads)| reads.set.role == Role::Crossing) {
        let (Some(seeded), profile) = (reads.seeded(), &reads.set.profile) else { continue };
        let agreement = consensus::agreement(work.genome.graph(), seeded);
        if let Some(warning) =
            diagnose::other_sample(&agreement, profile, builder, "They were not used to join contigs")
        {
            work.warnings.push(warning);
            continue;
        }
        bridge::bridge(&mut work.genome, (set, seeded), builder, draft_errors);
    }
    info!("{}", BridgeStats::of(work.genome.journal()));
    sample.run.keep_graph("bridge", || work.genome.graph().clone())
}

/// The reads of a de Bruijn graph have whole paths already, and need not be asked again.
fn string_graph_reads<'a, 'b>(sample: &'b Sample<'a>) -> Option<&'b SeededReads<'a>> {
    (sample.builder().set.profile.engine == Engine::String).then(|| sample.seeded())
}
