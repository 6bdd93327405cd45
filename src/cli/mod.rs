//! The command line.

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::{Arc, Mutex};

use clap::Parser;
use tracing::{Level, info, warn};
use tracing_subscriber::fmt::writer::MakeWriterExt;

use crate::error::{Error, Result, cannot};
use crate::reads::{self, LoadOptions, Source};
use crate::run::{self, Folder, Runner, Stage};
use crate::settings::Settings;
use crate::{output, pipeline};

#[derive(Parser)]
#[command(version, about)]
enum Command {
    /// Assemble reads into contigs
    Assemble(Assemble),
}

#[derive(clap::Args)]
struct Assemble {
    reads: Vec<PathBuf>,
    #[arg(short = '1')]
    r1: Vec<PathBuf>,
    #[arg(short = '2')]
    r2: Vec<PathBuf>,
    #[arg(long)]
    interleaved: Vec<PathBuf>,
    #[arg(short, long)]
    output: PathBuf,
    #[arg(short, long)]
    threads: Option<usize>,
    #[arg(long, default_value = "auto")]
    preset: String,
    #[arg(long, default_value = "auto")]
    engine: String,
    #[arg(long, default_value = "auto")]
    overlapper: String,
    #[arg(long)]
    min_overlap: Option<u32>,
    #[arg(long)]
    error_rate: Option<f64>,
    #[arg(long)]
    min_contig: Option<u32>,
    #[arg(long, value_parser = size)]
    max_memory: Option<u64>,
    #[arg(long)]
    force: bool,
    #[arg(long)]
    keep_stages: bool,
    #[arg(long, value_parser = stage)]
    stop_after: Option<Stage>,
    #[arg(short, long)]
    quiet: bool,
    #[arg(short, long)]
    verbose: bool,
}

/// Runs `boa` with the process's arguments.
pub fn main() -> ExitCode {
    let Command::Assemble(args) = Command::parse();
    match assemble(args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            error.exit_status().into()
        }
    }
}

fn assemble(args: Assemble) -> Result<()> {
    let settings = Settings {
        preset: choice(args.preset)?,
        engine: choice(args.engine)?,
        overlapper: choice(args.overlapper)?,
        min_overlap: args.min_overlap,
        error_rate: args.error_rate,
        min_contig: args.min_contig,
        max_memory: args.max_memory,
    };
    if args.r1.len() != args.r2.len() {
        return Err(Error::Usage("each -1 needs its -2".into()));
    }
    let mut sources: Vec<_> = args.reads.into_iter().map(Source::Single).collect();
    sources.extend(args.r1.into_iter().zip(args.r2).map(|(r1, r2)| Source::Paired(r1, r2)));
    sources.extend(args.interleaved.into_iter().map(Source::Interleaved));
    let folder = Arc::new(Folder::open(&args.output, args.force)?);
    let log = args.output.join("boa.log");
    let log = Mutex::new(std::fs::File::create(&log).map_err(cannot("write", &log))?);
    let level = if args.quiet { Level::WARN } else { [Level::INFO, Level::DEBUG][args.verbose as usize] };
    tracing_subscriber::fmt()
        .with_max_level(Level::DEBUG)
        .with_ansi(false)
        .with_target(false)
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_writer(std::io::stderr.with_max_level(level).and(log))
        .init();
    let _ = rayon::ThreadPoolBuilder::new().num_threads(args.threads.unwrap_or(0)).build_global();
    let stage_files = args.keep_stages.then(|| folder.clone());
    let run = Runner { stage_files, stop_after: args.stop_after, ..Runner::default() };
    let options = LoadOptions { max_memory: settings.max_memory, ..LoadOptions::default() };
    let (reads, load) = run.stage(Stage::Load, || reads::load(&sources, &options))?;
    load.warnings.iter().for_each(|warning| warn!("{warning}"));
    let assembly = pipeline::assemble(&reads, None, &settings, &run)?;
    let stages = run.times.lock().unwrap().clone();
    let facts = output::RunFacts { load, stages, peak_memory_bytes: run::peak_memory(), settings: Vec::new() };
    run.stage(Stage::Output, || {
        output::files(&assembly, &reads, &facts).into_iter().try_for_each(|(name, writer)| folder.write(name, writer))
    })?;
    let empty = assembly.layout.contigs.is_empty();
    assembly.warnings.iter().skip(empty as usize).for_each(|warning| warn!("{warning}"));
    if empty {
        return Err(Error::NoContig(assembly.warnings.first().cloned().unwrap_or_default()));
    }
    info!("{}", output::verdict(&assembly));
    Ok(())
}

fn choice<T: serde::de::DeserializeOwned>(name: String) -> Result<Option<T>> {
    let parsed = (name != "auto").then(|| serde_json::from_value(name.into()));
    parsed.transpose().map_err(|cause| Error::Usage(cause.to_string()))
}

fn stage(name: &str) -> std::result::Result<Stage, &'static str> {
    Stage::NAMES.iter().find(|(known, _)| *known == name).map(|(_, stage)| *stage).ok_or("no such stage")
}

fn size(text: &str) -> std::result::Result<u64, std::num::ParseIntError> {
    let shift =
        [('K', 10), ('M', 20), ('G', 30)].iter().find(|(unit, _)| text.ends_with(*unit)).map_or(0, |unit| unit.1);
    Ok(text.trim_end_matches(['K', 'M', 'G']).parse::<u64>()? << shift)
}
