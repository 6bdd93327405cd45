//! The stages from reads to a graph.

use tracing::info;

use super::work::{Sample, Work};
use crate::error::Result;
use crate::finish::amplicons;
use crate::finish::phase::PhasingFiles;
use crate::front::overlap::{Match, OverlapStats, ReadStrains};
use crate::front::{euler, overlap, string_graph};
use crate::genome::Genome;
use crate::genome::graph::AssemblyGraph;
use crate::genome::graph::ReadPaths;
use crate::input::profile::{self, OverlapFigures, Profile};
use crate::input::read_set::{ReadSet, SeededReads};
use crate::input::settings::{Settings, Technology};
use crate::input::tuning::Tuning;

/// Below this depth, a Sanger project has primers that were read only once or twice, and each such read counts.
const DEEP_TRACES: f64 = 15.0;

/// A user who chooses the method, or asks for haplotypes, gets those.
pub fn may_be_amplicons(profile: &Profile, settings: &Settings, phasing: &PhasingFiles) -> bool {
    let is_left_to_boa = settings.engine.is_none() && !settings.asks_for_overlaps() && phasing.paths().next().is_none();
    profile.has_fixed_ends
        && is_left_to_boa
        && (profile.technology != Technology::Sanger || profile.depth >= DEEP_TRACES)
}

/// Leaves the work as it is if the reads prove to be random fragments.
pub fn find_amplicons(work: &mut Work, sample: &Sample) -> Result<()> {
    let (builder, ReadSet { reads, profile, .. }) = (sample.builder(), sample.builder().set);
    let merged = builder.seeded().is_none().then(|| amplicons::merge_mates(reads, builder.lengths()));
    let reads = merged.as_ref().unwrap_or(reads);
    let tuning = Tuning::new(reads, profile, sample.settings)?.for_amplicons();
    let seeded = match builder.seeded() {
        Some(trimmed) => SeededReads::within(reads, &tuning, trimmed),
        None => SeededReads::new(reads, profile, &tuning),
    };
    let Some((graph, stats)) = amplicons::assemble(&seeded, profile) else { return Ok(()) };
    info!("{stats}");
    work.figures.copy_number.genome_size_estimate = graph.edges.iter().map(|edge| edge.bases.len() as u64).sum();
    work.figures.overlap.reads_with_adapters = builder.seeded().unwrap_or(&seeded).reads_with_adapters;
    (work.genome, work.figures.amplicons) = (Genome::new(graph, ReadPaths::default()), Some(stats));
    sample.run.keep_graph("graph", || work.genome.graph().clone())
}

pub fn find_overlaps(work: &mut Work, sample: &Sample, imported: Option<Vec<Match>>) -> Result<()> {
    let (ReadSet { reads, profile, .. }, is_own_search) = (sample.builder().set, imported.is_none());
    let mut overlaps = overlap::find(sample.seeded(), imported);
    let OverlapStats { measured_error_rate: error_rate, measured_depth: depth, measured_reads, .. } = overlaps.stats;
    let found = OverlapFigures { error_rate, depth, reads: measured_reads };
    work.corrected_profile = profile::corrected(profile, found, reads, sample.settings).filter(|_| is_own_search);
    if let Some(corrected) = &work.corrected_profile {
        info!("The overlaps correct the profile. {corrected}");
        // The depth only sizes the work, but the error rate decides which overlaps are found.
        if corrected.error_rate != profile.error_rate {
            let tuning = Tuning::new(reads, corrected, sample.settings)?;
            overlaps = overlap::find(&SeededReads::new(reads, corrected, &tuning), None);
        }
    }
    info!("{overlaps}");
    work.figures.overlap = overlaps.stats.clone();
    sample.run.keep_overlaps(sample.seeded().reads, &overlaps.matches)?;
    work.overlaps = Some(overlaps);
    Ok(())
}

pub fn build_string_graph(work: &mut Work, sample: &Sample) -> Result<()> {
    let overlaps = work.overlaps.take().expect("the overlap stage comes first");
    let keep = |name: &str, graph: &dyn Fn() -> AssemblyGraph| sample.run.keep_graph(name, graph);
    (work.genome, work.figures.string_graph) = string_graph::build(sample.seeded(), &overlaps, keep)?;
    work.strains = ReadStrains::new(&overlaps, work.genome.paths().iter().map(|path| path.read));
    sample.run.keep_graph("graph", || work.genome.graph().clone())
}

pub fn correct_reads(work: &mut Work, sample: &Sample) -> Result<()> {
    let ReadSet { reads, profile, .. } = sample.builder().set;
    let corrected = euler::build_graph_and_correct(reads, profile, sample.settings)?;
    info!("{corrected}");
    work.figures.correction = corrected.stats.clone();
    work.corrected = Some(corrected);
    Ok(())
}

pub fn build_de_bruijn_graph(work: &mut Work, sample: &Sample) -> Result<()> {
    let corrected = work.corrected.take().expect("correction comes first");
    (work.genome, work.figures.de_bruijn_graph) = euler::simplify_graph(corrected, sample.builder().set.reads);
    sample.run.keep_graph("graph", || work.genome.graph().clone())
}
