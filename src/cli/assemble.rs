//! `boa assemble`.

use std::path::{Path, PathBuf};

use rayon::prelude::*;
use tracing::{info, warn};

use super::keys::Setting;
use super::options::Options;
use super::session::{self, Granted};
use super::text::TextFile;
use super::values::{Shards, Value};
use super::{config, logging, slurm};
use crate::assembly::Assembly;
use crate::error::{Error, Result};
use crate::output::{self, RunFacts};
use crate::pipeline;
use crate::reads::{self, LoadOptions, ReadStore};
use crate::run::identity::{self, Job};
use crate::run::{Checkpoints, Folder, Record, Runner, STAGE_FILES, Stage, file, memory, paf, watch};
use crate::settings::Settings;

#[derive(clap::Args)]
pub struct Assemble {
    #[command(flatten)]
    flags: Options,
    /// Take any flag from a key of this file; flags win over it
    #[arg(long, value_name = "FILE.toml", help_heading = "Running", hide_short_help = true)]
    config: Option<PathBuf>,
    /// Only print a script that has Slurm find the overlaps in N tasks and then assemble
    #[arg(long, value_name = "N", value_parser = Shards::parse, help_heading = "Running", hide_short_help = true)]
    slurm: Option<Shards>,
    #[arg(long, hide = true)]
    in_batch: bool,
}

const CHECKPOINTS: &str = "checkpoints";

pub fn run(command: Assemble) -> Result<()> {
    if command.in_batch {
        session::join_batch();
    }
    let from_file = command.config.as_deref().map(|path| config::read(&TextFile::read(path)?)).transpose()?;
    let options = from_file.unwrap_or_default().overridden_by(&command.flags);
    logging::set_detail(&options.running);
    options.check()?;
    let root = options.output.as_deref().ok_or(Error::Usage("name a folder for the results with -o DIR".into()))?;
    let (sources, overlap_files) = (options.inputs.sources()?, paf::files(&options.overlaps)?);
    let inputs = [reads::files(&sources)?, overlap_files.clone()].concat();
    if let Some(shards) = command.slurm {
        let script = slurm::shard_script(&options, root, shards.0)?;
        return session::print(|out| out.write_all(&script));
    }
    watch::stop_on_signals("add --resume to the same command to go on")?;
    let folder = lock(root, &inputs, command.config.as_deref())?;
    let stamp = identity::stamp(&sources, &inputs);
    let earlier = Record::read(&folder).filter(|_| options.resume && folder.holds_result());
    let earlier = earlier.filter(|record| record.job.settings == identity::settings_text(&options.settings()));
    if let Some(record) = &earlier
        && stamp.is_some()
        && stamp == record.stamp
        && is_complete(record, &folder, &options)
    {
        return skip(record, root);
    }
    require_leave_to_replace(&folder, &options, earlier.is_some())?;

    logging::copy_to(folder.open_log()?);
    let granted = session::start(&options.running)?;
    let settings = Settings { max_memory: Some(granted.memory.0), ..options.settings() };
    let mut run = Runner::default();
    (run.stop_after, run.stage_files) = (options.stop_after, options.keep_stages.then_some(&folder));
    let load_options = LoadOptions { max_memory: settings.max_memory, ..LoadOptions::default() };
    let (reads, load) = session::load(&sources, &load_options, &run)?;
    let import = || run.stage(Stage::Load, || paf::read(&overlap_files, reads, granted.memory));
    let imported = (!overlap_files.is_empty()).then(import).transpose()?;
    let job = Job::new(reads, imported.as_deref(), &settings);
    if let Some(record) = earlier {
        match record.job.difference(&job) {
            None if is_complete(&record, &folder, &options) => {
                folder.discard_log();
                return Record { stamp, ..record.clone() }.write(&folder).and_then(|()| skip(&record, root));
            }
            Some(change) if !options.force => return Err(changed(&folder, change)),
            _ => {}
        }
    }
    run.checkpoints = Some(open_checkpoints(&folder, &options, &job)?);
    folder.keep(config::FILE_NAME, |out| config::write(out, &options))?;

    let finished = pipeline::assemble(reads, imported, &settings, &run).and_then(|assembly| {
        let facts = RunFacts { load, settings: shown_settings(&options, &granted), ..RunFacts::default() };
        write_results(&assembly, reads, facts, &folder, &run)?;
        Ok(&*Box::leak(Box::new(assembly)))
    });
    let assembly = match finished {
        Err(Error::Stopped) => return stop_early(&folder, &options, root),
        other => other?,
    };
    let has_contigs = !assembly.layout.contigs.is_empty();
    let mut warnings = assembly.warnings.iter();
    let verdict = if has_contigs { output::verdict(assembly) } else { warnings.next().cloned().unwrap_or_default() };
    warnings.for_each(|warning| warn!("{warning}"));
    folder.commit(|files| {
        let (format, version, verdict) = (Record::FORMAT, env!("CARGO_PKG_VERSION").into(), verdict.clone());
        Record { format, version, job, stamp, files: files.into(), verdict, has_contigs }.write(&folder)
    })?;
    run.checkpoints.iter().for_each(Checkpoints::clear);
    if !has_contigs {
        return Err(Error::NoContig(verdict));
    }
    session::close(&verdict, root);
    Ok(())
}

/// A `config.toml` that boa did not write is guarded like a result, and like an input if it is one.
fn lock(root: &Path, inputs: &[PathBuf], config: Option<&Path>) -> Result<Folder> {
    let (mut results, own_config) = (output::FILE_NAMES.to_vec(), root.join(config::FILE_NAME));
    file::spare_inputs(&own_config, inputs)?;
    if !config::is_replaceable(&own_config) {
        file::spare_inputs(&own_config, config.map(PathBuf::from).as_slice())?;
        results.insert(0, config::FILE_NAME);
    }
    Folder::lock(root, "assemble", &results, inputs)
}

fn is_complete(record: &Record, folder: &Folder, options: &Options) -> bool {
    record.is_whole(folder) && !(options.keep_stages && folder.listed_under(STAGE_FILES).is_empty())
}

fn skip(record: &Record, root: &Path) -> Result<()> {
    info!("{} was already finished, by boa {}, from these reads and settings", root.display(), record.version);
    if !record.has_contigs {
        return Err(Error::NoContig(record.verdict.clone()));
    }
    info!("{}", record.verdict);
    Ok(())
}

/// `same_settings` tells that the result in the folder may prove to be this very job's.
fn require_leave_to_replace(folder: &Folder, options: &Options, same_settings: bool) -> Result<()> {
    if options.force || same_settings {
        return Ok(());
    }
    if options.resume && folder.holds_result() && Record::read(folder).is_some() {
        return Err(changed(folder, "the settings have changed"));
    }
    folder.require_no_result()?;
    let unfinished = Checkpoints::exist_in(&folder.state(CHECKPOINTS)) || !folder.listed_under(STAGE_FILES).is_empty();
    if unfinished && !options.resume {
        return Err(Error::Refused(format!(
            "{} holds an unfinished run; add --resume to go on with it, or --force to start again",
            folder.root().display()
        )));
    }
    Ok(())
}

fn changed(folder: &Folder, change: &str) -> Error {
    folder.discard_log();
    Error::Refused(format!(
        "{} holds a finished result, and {change} since; add --force to replace it",
        folder.root().display()
    ))
}

/// Keeps of an unfinished run only what this one can go on from.
fn open_checkpoints(folder: &Folder, options: &Options, job: &Job) -> Result<Checkpoints> {
    let checkpoints = Checkpoints::new(folder.state(CHECKPOINTS), job.clone(), options.keep_stages);
    // Stage files that were waiting to replace a result did not outlive their run.
    let lost_stage_files = options.keep_stages && folder.holds_result();
    if !(options.resume && !lost_stage_files && checkpoints.keep_matching()) {
        checkpoints.clear();
        if !folder.holds_result() {
            folder.remove(&folder.listed_under(STAGE_FILES))?;
        }
    }
    Ok(checkpoints)
}

/// The last file, `summary.json`, waits for the others so that its time and memory cover them.
fn write_results(assembly: &Assembly, reads: &ReadStore, facts: RunFacts, folder: &Folder, run: &Runner) -> Result<()> {
    let now = || RunFacts { stages: run.times(), peak_memory_bytes: memory::peak(), ..facts.clone() };
    run.stage(Stage::Output, || {
        let facts = now();
        let mut files = output::files(assembly, reads, &facts);
        files.pop();
        files.into_par_iter().try_for_each(|(name, writer)| folder.prepare(name, writer))
    })?;
    output::files(assembly, reads, &now()).pop().map_or(Ok(()), |(name, writer)| folder.prepare(name, writer))
}

fn stop_early(folder: &Folder, options: &Options, root: &Path) -> Result<()> {
    folder.commit(|_| Ok(()))?;
    let stage = options.stop_after.map_or("", Stage::name);
    session::close(&format!("stopped after the {stage} stage, as asked; --resume goes on from here"), root);
    Ok(())
}

fn shown_settings(options: &Options, granted: &Granted) -> Vec<(String, String)> {
    let shown = |(key, setting): (&str, Setting)| {
        let text = match (key, &setting) {
            ("threads", _) => granted.threads.to_string(),
            ("max-memory", _) => granted.memory.to_string(),
            (_, Setting::Open) => "auto".into(),
            _ => setting.texts().iter().map(|text| text.to_string_lossy()).collect::<Vec<_>>().join(", "),
        };
        (!text.is_empty()).then(|| (key.into(), text))
    };
    options.entries().into_iter().filter_map(shown).collect()
}
