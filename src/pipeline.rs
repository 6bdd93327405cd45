//! The stages in order.

use std::cell::LazyCell;

use crate::assembly::{Assembly, Figures};
use crate::error::Result;
use crate::graph::{AssemblyGraph, ReadPaths};
use crate::overlap::Match;
use crate::read_set::SeededReads;
use crate::reads::ReadStore;
use crate::run::Runner;
use crate::run::Stage::{Consensus, Contigs, CopyNumber, Correct, Graph, Overlap, Profile, Resolve, Scaffold};
use crate::settings::{Engine, Settings};
use crate::tuning::Tuning;
use crate::{consensus, contigs, copy_number, diagnose, euler, overlap, profile, resolve, scaffold, string_graph};

/// `imported` holds matches found elsewhere, to be used in place of boa's own search.
pub fn assemble(
    reads: &ReadStore,
    imported: Option<Vec<Match>>,
    settings: &Settings,
    run: &Runner,
) -> Result<Assembly> {
    let (libraries, figures) = (reads.libraries(), Figures::default());
    let profile = &run.logged(Profile, || profile::measure(reads, settings))?;
    let tuning = profile.needs_consensus().then(|| Tuning::new(reads, profile, settings)).transpose()?;
    let seeded = tuning.as_ref().map(|tuning| LazyCell::new(move || SeededReads::new(reads, profile, tuning)));

    let front_end = || match seeded.as_ref().filter(|_| profile.engine == Engine::String) {
        Some(seeded) => {
            let overlaps = run.checkpoint(Overlap, || run.logged(Overlap, || Ok(overlap::find(seeded, imported))))?;
            run.keep_overlaps(reads, &overlaps.matches)?;
            let keep = |name: &str, graph: &dyn Fn() -> AssemblyGraph| run.keep_graph(name, graph);
            let (graph, paths, string_graph) = run.stage(Graph, || string_graph::build(seeded, &overlaps, keep))?;
            Ok((graph, paths, Figures { overlap: overlaps.stats, string_graph, ..figures }))
        }
        None => {
            let corrected = run.logged(Correct, || euler::correct(reads, profile, settings))?;
            let correction = corrected.stats.clone();
            let (graph, paths, de_bruijn_graph) = run.stage(Graph, || Ok(euler::build_graph(corrected)))?;
            Ok((graph, paths, Figures { correction, de_bruijn_graph, ..figures }))
        }
    };
    let (mut graph, mut paths, mut figures) = run.checkpoint(Consensus, || {
        let (mut graph, mut paths, mut figures): (AssemblyGraph, ReadPaths, _) = run.checkpoint(Graph, front_end)?;
        run.keep_graph("graph", || graph.clone())?;
        figures.copy_number = run.logged(CopyNumber, || Ok(copy_number::estimate(&mut graph, profile)))?;
        run.keep_graph("copy-number", || graph.clone())?;
        figures.resolve = run.logged(Resolve, || Ok(resolve::untangle(&mut graph, &mut paths, libraries, profile)))?;
        run.keep_graph("resolve", || graph.clone())?;
        if let Some(seeded) = &seeded {
            figures.consensus = run.logged(Consensus, || Ok(consensus::polish(&mut graph, &mut paths, seeded)))?;
        }
        Ok((graph, paths, figures))
    })?;

    let layout = run.logged(Contigs, || {
        resolve::refute(&mut graph, &mut paths, libraries, &mut figures.resolve);
        Ok(contigs::lay_out(&mut graph, &mut paths, profile, settings.min_contig.unwrap_or(profile.min_contig())))
    })?;
    let scaffolds =
        run.stage(Scaffold, || Ok(scaffold::build(&graph, &paths, &layout.contigs, libraries, &figures.resolve)))?;
    let warnings = diagnose::warnings(reads, profile, settings, &layout, graph.edges.len(), figures.placed_bases());
    Ok(Assembly { profile: profile.clone(), graph, paths, layout, scaffolds, figures, warnings })
}
