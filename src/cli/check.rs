//! `boa check` and `boa polish`.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use tracing::warn;

use super::options::{Inputs, Running};
use super::values::{Auto, choice, chosen};
use super::{laboratory, logging, session};
use crate::error::Result;
use crate::input::molecule;
use crate::input::ownership::{OwnFiles, Owner};
use crate::input::reads::{self, LoadOptions, Source};
use crate::input::settings::{Settings, Technology};
use crate::output::{self, RunFacts, checked};
use crate::pipeline;
use crate::pipeline::run::{Folder, Runner, Stage, memory, watch};

#[derive(clap::Args)]
pub struct Check {
    /// FASTA or GFA; circular=true in a header marks a circle
    #[arg(value_name = "ASSEMBLY.fasta", value_hint = ValueHint::FilePath, help_heading = "Input")]
    assembly: PathBuf,
    #[command(flatten)]
    inputs: Inputs,
    /// Sequencing technology, if it is not to be measured from the reads
    #[arg(long, value_parser = choice::<Technology, Auto<Technology>>(), ignore_case = true)]
    #[arg(help_heading = "Input", hide_short_help = true)]
    preset: Option<Auto<Technology>>,
    /// Folder for the results
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, help_heading = "Output")]
    output: PathBuf,
    /// Replace an earlier result in DIR
    #[arg(long, help_heading = "Output")]
    force: bool,
    #[command(flatten)]
    running: Running,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Check,
    Polish,
}

pub fn run(command: Check, goal: Goal) -> Result<()> {
    logging::set_detail(&command.running);
    watch::stop_on_signals("no result was written")?;
    let sources = command.inputs.sources()?;
    let draft = draft_in(&command.assembly);
    let inputs = [reads::files(&sources)?, reads::files(&[Source::Single(draft.clone())])?].concat();
    let (owner, names) = match goal {
        Goal::Check => (Owner::Check, &checked::FILE_NAMES[checked::POLISH_ONLY..]),
        Goal::Polish => (Owner::Polish, checked::FILE_NAMES),
    };
    let folder = Folder::lock(&command.output, owner, names, &inputs)?;
    folder.reserve(output::always_written(names))?;
    if !command.force {
        folder.require_no_result()?;
    }
    logging::copy_to(folder.open_log()?);
    let granted = session::start(&command.running)?;
    let (max_memory, run) = (Some(granted.memory.0), Runner::default());
    let settings = Settings { preset: chosen(command.preset), max_memory, ..Settings::default() };
    let molecules = molecule::load(&draft, max_memory)?;
    let loading = LoadOptions { verbatim: false, max_memory, spill_folder: Some(folder.root().into()) };
    let (reads, load) = session::load(&sources, &loading, &run)?;
    let result = match goal {
        Goal::Check => pipeline::check(molecules, reads, &settings, &run)?,
        Goal::Polish => pipeline::polish(molecules, reads, &settings, &run)?,
    };
    let shown = [
        ("assembly", command.assembly.display().to_string()),
        ("reads", Vec::from_iter(command.inputs.paths().map(|path| path.to_string_lossy())).join(", ")),
        ("threads", granted.threads.to_string()),
        ("max-memory", granted.memory.to_string()),
    ];
    let settings = shown.map(|(key, value)| (key.to_string(), value)).into();
    let facts = RunFacts {
        warnings: logging::warnings(),
        load,
        libraries: laboratory::samples(&sources, reads)?,
        settings,
        stages: run.times(),
        peak_memory_bytes: memory::peak(),
        ..RunFacts::default()
    };
    let write =
        || checked::files(&result, &facts).into_iter().try_for_each(|(name, writer)| folder.prepare(name, writer));
    run.stage(Stage::Output, write)?;
    folder.commit(|_| Ok(()))?;
    result.warnings.iter().for_each(|warning| warn!("{warning}"));
    session::close_with(&checked::verdict(&result, &facts), &command.output);
    Ok(())
}

/// A folder of boa's results stands for its contigs.
fn draft_in(path: &Path) -> PathBuf {
    const CONTIGS: &str = "contigs.fasta";
    if OwnFiles::read(path).contains(CONTIGS) { path.join(CONTIGS) } else { path.into() }
}
