//! `boa overlap`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::options::{Inputs, Running, Search};
use super::values::{Auto, Value, choice};
use super::{logging, session};
use crate::error::{Error, Result, cannot};
use crate::front::overlap::{self, Shard};
use crate::input::profile;
use crate::input::reads::{self, LoadOptions};
use crate::input::settings::{Engine, Settings};
use crate::pipeline;
use crate::pipeline::run::file::{self, Pending};
use crate::pipeline::run::{Runner, Stage, gzip, paf, watch};

#[derive(clap::Args)]
pub struct Overlap {
    #[command(flatten)]
    inputs: Inputs,
    /// File to write, maybe .gz; - is standard output
    #[arg(short, long, value_name = "FILE.paf", help_heading = "Output")]
    output: PathBuf,
    /// Find only share I of N, counting from 1
    #[arg(long, value_name = "I/N", value_parser = Shard::parse, help_heading = "Output")]
    shard: Option<Shard>,
    /// Replace the file if it exists
    #[arg(long, help_heading = "Output")]
    force: bool,
    /// For the tasks of `assemble --slurm`: leave no file if that command, run directly, would not use one
    #[arg(long, value_parser = choice::<Engine, Auto<Engine>>(), hide = true)]
    if_used_by_engine: Option<Auto<Engine>>,
    #[command(flatten)]
    search: Search,
    #[command(flatten)]
    running: Running,
}

pub fn run(command: Overlap) -> Result<()> {
    logging::set_detail(&command.running);
    watch::stop_on_signals("no file was written")?;
    let (sources, path) = (command.inputs.sources()?, &command.output);
    let inputs = reads::files(&sources)?;
    file::spare_inputs(if path == "-" { "/dev/stdout".as_ref() } else { path }, &inputs)?;
    let pending = (path != "-" && path != "/dev/stdout").then(|| {
        if file::would_replace(path) && !command.force {
            return Err(Error::Refused(format!("{} exists; add --force to replace it", path.display())));
        }
        Pending::create(path)
    });
    let pending = pending.transpose()?;
    let max_memory = Some(session::start(&command.running)?.memory.0);
    let settings = Settings { engine: Some(Engine::String), max_memory, ..command.search.settings() };
    let (run, shard) = (Runner::default(), command.shard.unwrap_or(Shard { index: 0, count: 1 }));
    // A temporary folder may be in memory, so the output's own comes first.
    let is_file = pending.is_some() && (path.is_file() || !path.exists());
    let spill_folder = path.parent().filter(|_| is_file).map(|folder| Path::new(".").join(folder));
    let (reads, _) = session::load(&sources, &LoadOptions { verbatim: false, max_memory, spill_folder }, &run)?;
    if let Some(Auto(engine)) = command.if_used_by_engine
        && !run.stage(Stage::Profile, || pipeline::takes_overlaps(reads, &Settings { engine, ..settings.clone() }))?
    {
        tracing::info!("these reads are assembled without shards, so the last job does all the work");
        return if path.is_file() { std::fs::remove_file(path).map_err(cannot("remove", path)) } else { Ok(()) };
    }
    let profile = run.stage(Stage::Profile, || profile::measure(reads, &settings))?;
    let matches = run.stage(Stage::Overlap, || overlap::find_share(reads, &profile, &settings, shard))?;
    let write = |out: &mut dyn Write| -> io::Result<()> {
        let plain = |out: &mut dyn Write| paf::write_shard(out, reads, &matches, shard, &settings);
        if path.extension().is_some_and(|ending| ending == "gz") { gzip::write(out, plain) } else { plain(out) }
    };
    run.stage(Stage::Output, || pending.map_or_else(|| session::print(write), |pending| pending.finish(write)))?;
    session::close(&format!("{} overlaps in shard {}", reads::grouped(matches.len() as u64), shard.text()), path);
    Ok(())
}
