//! The stages that take a graph's repeats apart.

use tracing::info;

use super::work::{Sample, Work};
use crate::error::Result;
use crate::evidence::copy_number;
use crate::finish::{consensus, diagnose};
use crate::input::read_set::{ReadSet, Role, SeededReads};
use crate::input::settings::Engine;
use crate::rules::{bridge, resolve};

pub fn count_copies(work: &mut Work, sample: &Sample) -> Result<()> {
    work.figures.copy_number =
        copy_number::estimate(&mut work.graph, &work.paths, &sample.builder().set.profile, string_graph_reads(sample));
    info!("{}", work.figures.copy_number);
    sample.run.keep_graph("copy-number", || work.graph.clone())
}

pub fn resolve_repeats(work: &mut Work, sample: &Sample) -> Result<()> {
    let ReadSet { reads, profile, .. } = sample.builder().set;
    work.figures.resolve =
        resolve::untangle(&mut work.graph, &mut work.paths, reads.libraries(), profile, string_graph_reads(sample));
    info!("{}", work.figures.resolve);
    sample.run.keep_graph("resolve", || work.graph.clone())
}

pub fn bridge_with_longer_reads(work: &mut Work, sample: &Sample) -> Result<()> {
    let builder = &sample.builder().set.profile;
    // Edges that still wait for their consensus have the errors of a read.
    let draft_errors = if builder.needs_consensus() { builder.error_rate } else { 0.0 };
    for reads in sample.with_role(Role::Crossing) {
        let (Some(seeded), profile) = (reads.seeded(), &reads.set.profile) else { continue };
        let agreement = consensus::agreement(&work.graph, seeded);
        if let Some(warning) =
            diagnose::other_sample(&agreement, profile, builder, "They were not used to join contigs")
        {
            work.warnings.push(warning);
            continue;
        }
        work.figures.bridge += bridge::bridge(&mut work.graph, &mut work.paths, seeded, builder, draft_errors);
    }
    info!("{}", work.figures.bridge);
    sample.run.keep_graph("bridge", || work.graph.clone())
}

/// The reads of a de Bruijn graph have whole paths already, and need not be asked again.
fn string_graph_reads<'a, 'b>(sample: &'b Sample<'a>) -> Option<&'b SeededReads<'a>> {
    (sample.builder().set.profile.engine == Engine::String).then(|| sample.seeded())
}
