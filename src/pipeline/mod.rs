//! The stages of an assembly, in order.

mod bases;
mod by_hand;
mod final_word;
mod front_end;
mod given;
mod graph_stages;
mod haplotypes;
mod leftovers;
mod mending;
mod polishing;
mod repeats;
pub mod run;
mod sets;
mod work;

pub use given::{check, polish};

use crate::error::Result;
use crate::finish::assembly::Assembly;
use crate::finish::phase::PhasingFiles;
use crate::front::overlap::Match;
use crate::input::reads::ReadStore;
use crate::input::settings::{Engine, Settings};
use crate::pipeline::run::{Runner, Stage, Stages};
use graph_stages::graph_stages;
use work::{Sample, Work};

/// `imported` holds matches found elsewhere, to be used in place of boa's own search.
pub fn assemble(
    reads: &ReadStore,
    imported: Option<Vec<Match>>,
    phasing: &PhasingFiles,
    settings: &Settings,
    run: &Runner,
) -> Result<Assembly> {
    let technologies = sets::by_technology(reads, settings, imported.is_some())?;
    let sets =
        run.stage(Stage::Profile, || sets::give_roles(sets::measure(reads, &technologies, settings)?, settings))?;
    let sample = Sample::new(&sets, settings, run);
    let mut stages = run.stages::<Work>();

    // Whole molecules, or else overlaps, which may show that the first profile was wrong.
    let (engine, may_be_amplicons) = (
        sample.builder().set.profile.engine,
        front_end::may_be_amplicons(&sample.builder().set.profile, settings, phasing),
    );
    if imported.is_some() && sample.builder().set.profile.has_fixed_ends {
        tracing::info!("The reads may be amplicons, but with --overlaps they are assembled as random fragments");
    }
    if engine == Engine::String || may_be_amplicons {
        stages.run(Stage::Overlap, |work| {
            if may_be_amplicons {
                front_end::find_amplicons(work, &sample)?;
            }
            let needs_overlaps = engine == Engine::String && !work.is_of_amplicons();
            if needs_overlaps { front_end::find_overlaps(work, &sample, imported) } else { Ok(()) }
        })?;
    }
    let corrected = sets::with_profile(&sets, stages.work().corrected_profile.as_ref(), settings)?;
    let sample = &if let Some(sets) = &corrected { sample.corrected(sets) } else { sample };
    let is_shotgun = !stages.work().is_of_amplicons();
    if is_shotgun {
        tracing::info!("Using the {engine}");
        assemble_fragments(&mut stages, sample)?;
    }
    if sample.has_reads_for_polishing() {
        stages.run(Stage::Polish, |work| bases::polish_with_short_reads(work, sample))?;
    }

    // The haplotypes, if it has several.
    let is_asked_for = phasing.paths().next().is_some() || settings.ploidy.is_some();
    if is_shotgun && haplotypes::can_phase(&sample.builder().set.profile) || is_asked_for {
        stages.run(Stage::Phase, |work| haplotypes::phase(work, sample, phasing))?;
    }

    // The contigs, on which the reads have the last word.
    stages.run(Stage::Contigs, |work| final_word::choose_contigs(work, sample))?;
    stages.run(Stage::Audit, |work| {
        final_word::audit_and_mend(work, sample).and_then(|()| by_hand::follow_user(work, sample))
    })?;
    stages.run(Stage::Scaffold, |work| final_word::order_by_mates(work, sample))?;
    Ok(final_word::conclude(stages.finish(), sample))
}

/// From random fragments to a graph with its bases.
fn assemble_fragments(stages: &mut Stages<Work>, sample: &Sample) -> Result<()> {
    for (stage, work_on) in graph_stages(sample) {
        stages.run(stage, |work| work_on(work, sample))?;
    }
    if sample.builder().set.profile.needs_consensus() {
        stages.run(Stage::Leftovers, |work| bases::assemble_leftover_reads(work, sample))?;
    }
    Ok(())
}

/// Whether [`assemble`] takes the same course with overlaps from `boa overlap` as without them.
pub fn takes_overlaps(reads: &ReadStore, settings: &Settings) -> Result<bool> {
    let is_one_set = sets::by_technology(reads, settings, false)?.is_empty();
    if !is_one_set {
        return Ok(false);
    }
    let profile = crate::input::profile::measure(reads, settings)?;
    Ok(profile.engine == Engine::String && !front_end::may_be_amplicons(&profile, settings, &PhasingFiles::default()))
}
