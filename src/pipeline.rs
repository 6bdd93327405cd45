//! The stages in order.

use std::fmt::Display;

use crate::assembly::{Assembly, Figures};
use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::overlap::{Match, Tuning};
use crate::profile::Profile;
use crate::reads::ReadStore;
use crate::resolve::scaffold;
use crate::run::{Runner, Stage};
use crate::settings::{Engine, Settings, Technology};
use crate::{consensus, copy_number, diagnose, euler, overlap, profile, resolve, string_graph};

/// What a front end hands over, and the back end improves.
type Draft = (AssemblyGraph, ReadPaths, Figures);

/// `imported` holds matches found elsewhere, to be used in place of boa's own search.
pub fn assemble(
    reads: &ReadStore,
    imported: Option<Vec<Match>>,
    settings: &Settings,
    run: &Runner,
) -> Result<Assembly> {
    let settings =
        &Settings { engine: settings.engine.or(imported.as_ref().map(|_| Engine::String)), ..settings.clone() };
    let profile = logged(run.stage(Stage::Profile, || profile::measure(reads, settings))?);
    let (mut graph, mut paths, mut figures) = run.checkpoint(Stage::Consensus, || {
        let draft = run.checkpoint(Stage::Graph, || match profile.engine {
            Engine::String => by_string_graph(reads, imported, &profile, settings, run),
            Engine::Euler => by_de_bruijn_graph(reads, &profile, settings, run),
        })?;
        resolve_and_polish(draft, reads, &profile, settings, run)
    })?;
    let min_contig = settings.min_contig.unwrap_or(profile.min_contig());
    let layout = logged(run.stage(Stage::Contigs, || {
        resolve::refute(&mut graph, &mut paths, reads.libraries(), &mut figures.resolve);
        Ok(resolve::lay_out(&mut graph, &mut paths, &profile, min_contig))
    })?);
    let scaffolds = run.stage(Stage::Scaffold, || {
        Ok(scaffold::build(&graph, &paths, &layout.contigs, reads.libraries(), &figures.resolve))
    })?;
    let (placed_reads, placed_bases) = figures.placed();
    let warnings = diagnose::warnings(reads, &profile, settings, &layout, graph.edges.len(), placed_bases);
    Ok(Assembly { profile, graph, paths, layout, scaffolds, figures, placed_reads, warnings })
}

fn by_string_graph(
    reads: &ReadStore,
    imported: Option<Vec<Match>>,
    profile: &Profile,
    settings: &Settings,
    run: &Runner,
) -> Result<Draft> {
    let tuning = Tuning::new(reads, profile, settings)?;
    let overlaps =
        run.checkpoint(Stage::Overlap, || run.stage(Stage::Overlap, || Ok(overlap::find(reads, imported, &tuning))))?;
    let overlap = logged(overlaps.stats.clone());
    run.keep_overlaps(reads, || overlaps.matches.clone())?;
    let (graph, paths, stats) = run.stage(Stage::Graph, || {
        string_graph::build(reads, &overlaps, &tuning, |name, graph| run.keep_graph(name, graph))
    })?;
    Ok((graph, paths, Figures { overlap, string_graph: logged(stats), ..Figures::default() }))
}

fn by_de_bruijn_graph(reads: &ReadStore, profile: &Profile, settings: &Settings, run: &Runner) -> Result<Draft> {
    let corrected = run.stage(Stage::Correct, || euler::correct(reads, profile, settings))?;
    let correction = logged(corrected.stats.clone());
    let (graph, paths, stats) = run.stage(Stage::Graph, || Ok(euler::build_graph(corrected)))?;
    Ok((graph, paths, Figures { correction, de_bruijn_graph: logged(stats), ..Figures::default() }))
}

fn resolve_and_polish(
    (mut graph, mut paths, mut figures): Draft,
    reads: &ReadStore,
    profile: &Profile,
    settings: &Settings,
    run: &Runner,
) -> Result<Draft> {
    run.keep_graph("graph", || graph.clone())?;
    figures.copy_number = logged(run.stage(Stage::CopyNumber, || Ok(copy_number::estimate(&mut graph, profile)))?);
    run.keep_graph("copy-number", || graph.clone())?;
    figures.resolve = logged(
        run.stage(Stage::Resolve, || Ok(resolve::untangle(&mut graph, &mut paths, reads.libraries(), profile)))?,
    );
    run.keep_graph("resolve", || graph.clone())?;
    // The k-mers of deep, accurate short reads are their consensus already.
    if (profile.engine, profile.technology) != (Engine::Euler, Technology::Illumina) {
        let tuning = Tuning::new(reads, profile, settings)?;
        figures.consensus =
            logged(run.stage(Stage::Consensus, || Ok(consensus::polish(&mut graph, &mut paths, reads, &tuning)))?);
    }
    Ok((graph, paths, figures))
}

fn logged<T: Display>(figures: T) -> T {
    tracing::info!("{figures}");
    figures
}
