//! From the input to read sets, and what each is to do.

use std::cmp::Reverse;

use tracing::info;

use super::work::{Sample, Work};
use super::{front_end, leftovers};
use crate::error::{Error, Result};
use crate::front::euler::{foreign, split_pasted_mates};
use crate::input::profile::{self, ACCURATE, Profile};
use crate::input::read_set::{ReadSet, Role};
use crate::input::reads::{ReadId, ReadStore};
use crate::input::settings::{Engine, Settings, Technology};
use crate::pipeline::run::Runner;

/// Below the first depth, long reads leave gaps in any genome. From the second on, they leave next to none.
/// In between, their own graph decides.
const UNSURE_DEPTHS: [f64; 2] = [7.0, 20.0];
/// Short reads that are thinner make a graph of fragments.
const LEAST_SHORT_DEPTH: f64 = 12.0;
/// A graph that has a dead end in fewer bases than this has gaps, and not only the ends of its chromosomes.
const BASES_PER_DEAD_END: usize = 5_000_000;

/// The reads of each technology, with pasted mates cut apart and barcodes cut off. Nothing if the input is one such set as it is.
pub fn by_technology(reads: &ReadStore, settings: &Settings, has_overlaps: bool) -> Result<Vec<ReadStore>> {
    let files: Vec<_> = reads.sources().into_iter().map(|(_, ids)| ids).collect();
    let mut groups = profile::group_files(reads, &files);
    let store = |group: &Vec<usize>| {
        reads.subset(&Vec::from_iter(group.iter().flat_map(|&file| files[file].clone().map(ReadId))))
    };
    // A preset for long reads says that all long reads are of one kind.
    if groups.len() > 1 && settings.preset.is_some_and(|preset| preset != Technology::Illumina) {
        let (short, long): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| is_short(&store(group)));
        groups = short.into_iter().chain(Some(long.concat()).filter(|files| !files.is_empty())).collect();
        groups.iter_mut().for_each(|files| files.sort_unstable());
    }
    match groups.len() {
        // Imported overlaps are of the reads as they came.
        0 | 1 if has_overlaps => Ok(Vec::new()),
        0 | 1 => Ok(Vec::from_iter(as_sequenced(reads))),
        _ if has_overlaps => Err(Error::Usage("--overlaps is for reads of one technology, and these files have several. Leave it out, or assemble the long reads alone and then run boa polish".into())),
        _ => Ok(groups.iter().map(store).map(|set| as_sequenced(&set).unwrap_or(set)).collect()),
    }
}

/// Short reads as the genome alone would give them, unless they are that already.
fn as_sequenced(reads: &ReadStore) -> Option<ReadStore> {
    let split = split_pasted_mates(reads);
    let reads = split.as_ref().unwrap_or(reads);
    let kinds = foreign::find(reads);
    // The first bases of an amplicon are at no other place in any read either.
    let are_amplicons = || profile::measure(reads, &Settings::default()).is_ok_and(|profile| profile.has_fixed_ends);
    (!kinds.is_empty() && !are_amplicons()).then(|| foreign::cut(reads, &kinds)).or(split)
}

fn is_short(reads: &ReadStore) -> bool {
    reads.ids().all(|read| reads.read_len(read) <= profile::MERGED_LENGTH)
}

/// `technologies` are those of [`by_technology`]. Settings that suit only long reads, or only short ones, go to those.
pub fn measure<'a>(all: &'a ReadStore, technologies: &'a [ReadStore], settings: &Settings) -> Result<Vec<ReadSet<'a>>> {
    let set = |reads: &'a ReadStore, settings: &Settings| {
        let profile = profile::measure(reads, settings)?;
        info!("{profile}");
        ReadSet::new(reads, profile, settings)
    };
    if technologies.len() <= 1 {
        return Ok(vec![set(technologies.first().unwrap_or(all), settings)?]);
    }
    let of_technology = |reads: &'a ReadStore| {
        let max_memory =
            settings.max_memory.map(|budget| budget.saturating_sub(all.memory().saturating_sub(reads.memory())));
        let preset = settings.preset.filter(|&preset| (preset == Technology::Illumina) == is_short(reads));
        let own = if is_short(reads) { Settings::default() } else { settings.clone() };
        set(reads, &Settings { preset, engine: None, max_memory, ..own })
    };
    technologies.iter().map(of_technology).collect()
}

/// Puts the set that builds the graph first. Longer reads cross its repeats, and short ones polish it.
pub fn give_roles<'a>(mut sets: Vec<ReadSet<'a>>, settings: &Settings) -> Result<Vec<ReadSet<'a>>> {
    if sets.len() == 1 {
        return Ok(sets);
    }
    // Of long reads the accurate ones are best, if they are deep enough to leave no gaps, and else the deepest.
    sets.sort_by_key(|ReadSet { profile, tuning, .. }| {
        let is_best = profile.error_rate < ACCURATE && profile.depth >= UNSURE_DEPTHS[0].midpoint(UNSURE_DEPTHS[1]);
        (tuning.is_none(), profile.has_short_reads(), !is_best, Reverse(profile.depth as u64))
    });
    if let Some(short) = sets.iter().position(|set| set.tuning.is_none())
        && short_reads_build(&sets[0], &sets[short], settings)?
    {
        sets[..=short].rotate_right(1);
    }
    for set in &mut sets[1..] {
        set.assign(if set.tuning.is_some() { Role::Crossing } else { Role::Polishing }, settings)?;
    }
    for ReadSet { profile, role, .. } in &sets {
        info!("The {} reads {}", profile.technology, role.duty());
    }
    Ok(sets)
}

/// The same sets with another profile for the builder, if there is one.
pub fn with_profile<'a>(
    sets: &[ReadSet<'a>],
    profile: Option<&Profile>,
    settings: &Settings,
) -> Result<Option<Vec<ReadSet<'a>>>> {
    let Some(profile) = profile else { return Ok(None) };
    Ok(Some([&[ReadSet::new(sets[0].reads, profile.clone(), settings)?], &sets[1..]].concat()))
}

fn short_reads_build(long: &ReadSet, short: &ReadSet, settings: &Settings) -> Result<bool> {
    Ok(match (settings.engine, long.profile.depth) {
        (Some(engine), _) => engine == Engine::Euler,
        _ if short.profile.depth < LEAST_SHORT_DEPTH => false,
        (_, depth) if depth < UNSURE_DEPTHS[0] || long.profile.has_short_reads() => true,
        (_, depth) => depth < UNSURE_DEPTHS[1] && leaves_gaps(long, settings)?,
    })
}

fn leaves_gaps(long: &ReadSet, settings: &Settings) -> Result<bool> {
    let (run, mut work) = (Runner::default(), Work::default());
    let sample = Sample::new(std::slice::from_ref(long), settings, &run);
    leftovers::quietly(|| {
        front_end::find_overlaps(&mut work, &sample, None)?;
        front_end::build_string_graph(&mut work, &sample)
    })?;
    let (graph, adjacency) = (work.genome.graph(), work.genome.graph().adjacency());
    // A piece of a few reads is more likely junk, or a plasmid that the short reads will give.
    let long_steps = graph.steps().filter(|&step| graph.step_len(step) > 3 * long.profile.n50_length as usize);
    let dead_ends = long_steps.filter(|&step| adjacency.leaving(graph.head(step)).is_empty()).count();
    let bases: usize = graph.edges.iter().map(|edge| edge.bases.len()).sum();
    Ok(bases == 0 || dead_ends * BASES_PER_DEAD_END > bases)
}
