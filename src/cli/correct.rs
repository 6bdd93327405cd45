//! `boa correct`.

use std::path::PathBuf;

use super::options::{Inputs, Running};
use super::{logging, session};
use crate::error::Result;
use crate::front::euler;
use crate::input::ownership::Owner;
use crate::input::profile;
use crate::input::reads::{self, LoadOptions};
use crate::input::settings::{Engine, Settings};
use crate::pipeline::run::{Folder, Runner, Stage, gzip, watch};

#[derive(clap::Args)]
pub struct Correct {
    #[command(flatten)]
    inputs: Inputs,
    /// Folder for corrected*.fastq.gz, one for each input
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath, help_heading = "Output")]
    output: PathBuf,
    /// Replace earlier corrected reads in DIR
    #[arg(long, help_heading = "Output")]
    force: bool,
    #[command(flatten)]
    running: Running,
}

const ONLY_FILE: &str = "corrected.fastq.gz";

pub fn run(command: Correct) -> Result<()> {
    logging::set_detail(&command.running);
    watch::stop_on_signals("no reads were written")?;
    let sources = command.inputs.sources()?;
    let inputs = reads::files(&sources)?;
    let numbered: Vec<_> = (1..=inputs.len()).map(|number| format!("corrected_{number}.fastq.gz")).collect();
    let possible: Vec<_> = numbered.iter().map(String::as_str).chain([ONLY_FILE]).collect();
    let names = if inputs.len() == 1 { &[ONLY_FILE] } else { &possible[..inputs.len()] };
    let folder = Folder::lock(&command.output, Owner::Correct, &possible, &inputs)?;
    folder.reserve(names.iter().copied())?;
    if !command.force {
        folder.require_no_result()?;
    }
    logging::copy_to(folder.open_log()?);
    let max_memory = Some(session::start(&command.running)?.memory.0);
    let (settings, run) =
        (Settings { engine: Some(Engine::Euler), max_memory, ..Settings::default() }, Runner::default());
    let (reads, _) = session::load(&sources, &LoadOptions { verbatim: true, max_memory, spill_folder: None }, &run)?;
    let profile = run.stage(Stage::Profile, || profile::measure(reads, &settings))?;
    let corrected = run.stage(Stage::Correct, || euler::build_graph_and_correct(reads, &profile, &settings))?;
    run.stage(Stage::Output, || {
        reads.files().zip(names).enumerate().try_for_each(|(file, (input, name))| {
            tracing::info!("{} becomes {name}", input.display());
            folder.prepare(name, |sink| gzip::write(sink, |out| corrected.write_fastq(reads, file, out)))
        })
    })?;
    folder.commit(|_| Ok(()))?;
    session::close(&corrected.stats.to_string(), &command.output);
    Ok(())
}
