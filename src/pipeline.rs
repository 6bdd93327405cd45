//! The stages in order.

use tracing::info;

use crate::assembly::{Assembly, Figures};
use crate::error::Result;
use crate::overlap::Match;
use crate::reads::ReadStore;
use crate::resolve::scaffold;
use crate::run::{Runner, Stage};
use crate::settings::Settings;
use crate::{copy_number, euler, profile, resolve};

/// `imported` holds matches found elsewhere, to be used in place of boa's own search.
pub fn assemble(
    reads: &ReadStore,
    _imported: Option<Vec<Match>>,
    settings: &Settings,
    run: &Runner,
) -> Result<Assembly> {
    let profile = run.stage(Stage::Profile, || profile::measure(reads, settings))?;
    let (mut graph, mut paths, mut figures) = run.checkpoint(Stage::Graph, || {
        let corrected = run.stage(Stage::Correct, || euler::correct(reads, &profile, settings))?;
        let correction = corrected.stats.clone();
        info!("{correction}");
        let (graph, paths, de_bruijn_graph) =
            run.stage(Stage::Graph, || euler::build_graph(corrected, reads, &profile, settings))?;
        info!("{de_bruijn_graph}");
        Ok((graph, paths, Figures { correction, de_bruijn_graph, ..Figures::default() }))
    })?;
    run.keep_graph("graph", || graph.clone())?;
    figures.copy_number = run.stage(Stage::CopyNumber, || Ok(copy_number::estimate(&mut graph, &profile)))?;
    info!("{}", figures.copy_number);
    run.keep_graph("copy-number", || graph.clone())?;
    figures.resolve =
        run.stage(Stage::Resolve, || Ok(resolve::untangle(&mut graph, &mut paths, reads.libraries(), &profile)))?;
    info!("{}", figures.resolve);
    run.keep_graph("resolve", || graph.clone())?;
    let layout = run.stage(Stage::Contigs, || {
        Ok(resolve::lay_out(&mut graph, &mut paths, &profile, settings.min_contig.unwrap_or(200)))
    })?;
    info!("{layout}");
    let scaffolds = run.stage(Stage::Scaffold, || {
        Ok(scaffold::build(&graph, &paths, &layout.contigs, reads.libraries(), &figures.resolve))
    })?;
    let placed_reads = figures.de_bruijn_graph.placed_reads;
    Ok(Assembly { profile, graph, paths, layout, scaffolds, figures, placed_reads, warnings: Vec::new() })
}
