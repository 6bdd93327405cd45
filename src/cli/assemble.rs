//! `boa assemble`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use tracing::{info, warn};

use super::keys::{Setting, anchored};
use super::laboratory::Given;
use super::options::{Inputs, Options};
use super::session::{self, Granted};
use super::text::TextFile;
use super::values::{Shards, Value};
use super::{config, laboratory, logging, slurm};
use crate::error::{Error, Result};
use crate::evidence::exclusion;
use crate::finish::assembly::Assembly;
use crate::finish::expected::Comparison;
use crate::input::ownership::Owner;
use crate::input::reads::{self, LoadOptions, ReadId, ReadStore, Source};
use crate::input::settings::{Engine, Settings};
use crate::output::{self, RunFacts, Verdict, multiqc};
use crate::pipeline;
use crate::pipeline::run::identity::{self, Job};
use crate::pipeline::run::{Checkpoints, Folder, Record, Runner, STAGE_FILES, Stage, file, gzip, memory, paf, watch};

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
    /// The name of the sample, for a run that `boa batch` has started
    #[arg(long, hide = true)]
    in_batch: Option<String>,
    /// That batch runs other samples at the same time
    #[arg(long, hide = true)]
    beside_others: bool,
}

const CHECKPOINTS: &str = "checkpoints";

pub fn run(command: Assemble) -> Result<()> {
    if let Some(sample) = &command.in_batch {
        session::join_batch(sample, command.beside_others);
    }
    let from_file = command.config.as_deref().map(|path| config::read(&TextFile::read(path)?)).transpose()?;
    let options = from_file.clone().unwrap_or_default().overridden_by(&command.flags);
    logging::set_detail(&options.running);
    if let Some((path, from_file)) = command.config.as_deref().zip(from_file) {
        warn_of_replaced_reads(path, &from_file.inputs, &options.inputs);
    }
    options.check()?;
    let root = options.output.as_deref().ok_or(Error::Usage("name a folder for the results with -o DIR".into()))?;
    let (sources, overlap_files) = (options.inputs.sources()?, paf::files(&options.overlaps)?);
    let side_files = [options.phasing.listed(&sources)?, options.laboratory.files()?].concat();
    let given = options.laboratory.read()?;
    let inputs = [reads::files(&sources)?, overlap_files.clone(), side_files.concat()].concat();
    if let Some(shards) = command.slurm {
        let script = slurm::shard_script(&options, root, shards.0)?;
        return session::print(|out| out.write_all(&script));
    }
    watch::stop_on_signals("add --resume to the same command to go on")?;
    let folder = lock(root, &inputs, command.config.as_deref())?;
    folder.reserve(options.laboratory.result_names())?;
    options.laboratory.prefix.iter().for_each(|prefix| output::set_prefix(&prefix.0));
    let name = options.laboratory.name.clone().map(|name| name.0).or(command.in_batch);
    let stamp = identity::stamp(&sources, &inputs);
    let task = Task { options: &options, folder: &folder, stamp, name, side_files };
    let earlier = task.earlier_result();
    match earlier.as_ref().filter(|record| stamp.is_some() && stamp == record.stamp && task.is_complete(record)) {
        Some(record) => task.skip(record),
        None => task.carry_out(&sources, &overlap_files, given, earlier),
    }
}

fn warn_of_replaced_reads(config: &Path, named: &Inputs, used: &Inputs) {
    let real = |path: &PathBuf| path.canonicalize().unwrap_or_else(|_| path.clone());
    let used: HashSet<_> = used.paths().map(real).collect();
    let unused: Vec<_> =
        named.paths().filter(|path| !used.contains(&real(path))).map(|it| it.to_string_lossy()).collect();
    if !unused.is_empty() {
        warn!(
            "the reads on the command line replace those in {}, so these were not used: {}. To use both, name them all in one place",
            config.display(),
            unused.join(", ")
        );
    }
}

/// A `config.toml` that the user has rewritten is guarded like a result, and like an input if it is one.
fn lock(root: &Path, inputs: &[PathBuf], config: Option<&Path>) -> Result<Folder> {
    let (mut results, own_config) = (output::FILE_NAMES.to_vec(), root.join(config::FILE_NAME));
    let has_own_config = config::is_replaceable(&own_config);
    if !has_own_config {
        file::spare_inputs(&own_config, config.map(PathBuf::from).as_slice())?;
        results.insert(0, config::FILE_NAME);
    }
    let folder = Folder::lock(root, Owner::Assemble, &results, inputs)?;
    if has_own_config && own_config.exists() {
        folder.adopt(config::FILE_NAME)?;
    }
    if std::fs::read(root.join(multiqc::FILE_NAME)).is_ok_and(|content| multiqc::is_own(&content)) {
        folder.adopt(multiqc::FILE_NAME)?;
    }
    folder.reserve(output::always_written(output::FILE_NAMES).chain([config::FILE_NAME]))?;
    Ok(folder)
}

/// One assembly, in its locked folder.
struct Task<'a> {
    options: &'a Options,
    folder: &'a Folder,
    stamp: Option<u64>,
    /// The name that the user or the batch has given the sample.
    name: Option<String>,
    /// Those beside the reads, for each flag that names some.
    side_files: Vec<Vec<PathBuf>>,
}

impl Task<'_> {
    /// `earlier` is a result in the folder that may prove to be this very job's.
    fn carry_out(
        &self,
        sources: &[Source],
        overlap_files: &[PathBuf],
        given: Given,
        earlier: Option<Record>,
    ) -> Result<()> {
        let Self { options, folder, .. } = *self;
        if !options.force && earlier.is_none() {
            self.require_free_folder()?;
        }
        logging::copy_to(folder.open_log()?);
        let granted = session::start(&options.running)?;
        let settings =
            Settings { max_memory: Some(granted.memory.0), start_genes: given.start_genes, ..options.settings() };
        let mut run = Runner::default();
        (run.stop_after, run.stage_files) = (options.stop_after, options.keep_stages.then_some(folder));
        let loading =
            LoadOptions { verbatim: false, max_memory: settings.max_memory, spill_folder: Some(folder.root().into()) };
        let (reads, load) = session::load(sources, &loading, &run)?;
        let import = || run.stage(Stage::Load, || paf::read(overlap_files, reads, granted.memory));
        let imported = (!overlap_files.is_empty()).then(import).transpose()?;

        let job = Job::new(reads, imported.as_deref(), options.identity()).with_streamed(&self.side_files)?;
        match earlier.map(|record| (record.job.difference(&job), record)) {
            Some((None, record)) if self.is_complete(&record) => {
                folder.discard_log();
                let record = Record { stamp: self.stamp, ..record };
                return record.write(folder).and_then(|()| self.skip(&record));
            }
            Some((Some(change), _)) if !options.force => return Err(self.changed(change)),
            _ => run.checkpoints = Some(self.open_checkpoints(&job)?),
        }
        folder.keep(config::FILE_NAME, |out| config::write(out, options, None))?;

        let lab = &options.laboratory;
        let exclude = || run.stage(Stage::Load, || without_hosts(reads, &lab.exclude, settings.max_memory));
        let (kept, excluded) = (!lab.exclude.is_empty()).then(exclude).transpose()?.unzip();
        let facts = RunFacts {
            sample: self.name.clone().unwrap_or_else(|| multiqc::sample_name(&anchored(folder.root()))),
            is_named: self.name.is_some(),
            is_negative_control: lab.negative_control,
            expected_size: lab.expect_size.map(|size| size.0),
            organism: lab.organism.clone().map(|organism| organism.0),
            writes_reads: lab.write_reads,
            excluded,
            libraries: laboratory::samples(sources, reads)?,
            expects_community: options.meta,
            load,
            settings: shown_settings(options, &granted),
            ..RunFacts::default()
        };
        let settings = Settings { engine: settings.engine.or(imported.as_ref().map(|_| Engine::String)), ..settings };
        let written =
            pipeline::assemble(kept.as_ref().unwrap_or(reads), imported, &options.phasing.files()?, &settings, &run)
                .and_then(|assembly| {
                    // The end of the process frees it faster than dropping would.
                    let assembly = Box::leak(Box::new(assembly));
                    if facts.excluded.as_ref().is_some_and(|excluded| excluded.len() == reads.len()) {
                        assembly.warnings = vec!["every read is of a sequence that --exclude names".into()];
                    }
                    let expected = given.maps.map(|maps| Arc::new(Comparison::new(maps, assembly)));
                    let facts = RunFacts { warnings: logging::warnings(), expected, ..facts };
                    self.write_results(assembly, reads, &facts, &run)
                        .map(|()| (&*assembly, output::verdict(assembly, &facts)))
                });
        match written {
            Err(Error::Stopped) => self.stop_early(),
            written => self.finish(written?, job, &run),
        }
    }

    /// Under `--resume`, the record of a result that has these settings.
    fn earlier_result(&self) -> Option<Record> {
        let record = Record::read(self.folder).filter(|_| self.options.resume && self.folder.holds_result())?;
        (record.job.settings == self.options.identity()).then_some(record)
    }

    fn is_complete(&self, record: &Record) -> bool {
        record.is_whole(self.folder) && (!self.options.keep_stages || self.has_stage_files())
    }

    fn has_stage_files(&self) -> bool {
        !self.folder.listed_under(STAGE_FILES).is_empty()
    }

    fn skip(&self, record: &Record) -> Result<()> {
        let root = self.folder.root().display();
        info!(target: logging::RESULT, "{root} was already finished, by boa {}, from these reads and settings", record.version);
        if !record.has_contigs && !self.options.laboratory.negative_control {
            return Err(Error::NoContig(record.verdict.clone()));
        }
        info!("{}", record.verdict);
        Ok(())
    }

    fn require_free_folder(&self) -> Result<()> {
        let Self { options, folder, .. } = *self;
        if options.resume && folder.holds_result() && Record::read(folder).is_some() {
            return Err(self.changed("the settings have changed"));
        }
        folder.require_no_result()?;
        if !options.resume && (Checkpoints::exist_in(&folder.state(CHECKPOINTS)) || self.has_stage_files()) {
            return Err(Error::Refused(format!(
                "{} holds an unfinished run; add --resume to go on with it, or --force to start again",
                folder.root().display()
            )));
        }
        Ok(())
    }

    fn changed(&self, change: &str) -> Error {
        self.folder.discard_log();
        let root = self.folder.root().display();
        Error::Refused(format!("{root} holds a finished result, and {change} since; add --force to replace it"))
    }

    /// Keeps of an unfinished run only what this one can go on from.
    fn open_checkpoints(&self, job: &Job) -> Result<Checkpoints> {
        let Self { options, folder, .. } = *self;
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
    fn write_results(&self, assembly: &Assembly, reads: &ReadStore, facts: &RunFacts, run: &Runner) -> Result<()> {
        let Self { options, folder, .. } = *self;
        let now = || RunFacts { stages: run.times(), peak_memory_bytes: memory::peak(), ..facts.clone() };
        run.stage(Stage::Output, || {
            folder.prepare(config::FILE_NAME, |out| config::write(out, options, Some(assembly)))?;
            let facts = now();
            let mut files = output::files(assembly, reads, &facts);
            files.pop();
            files.into_par_iter().try_for_each(|(name, writer)| {
                folder.prepare(name, |out| if name.ends_with(".gz") { gzip::write(out, &writer) } else { writer(out) })
            })
        })?;
        output::files(assembly, reads, &now()).pop().map_or(Ok(()), |(name, writer)| folder.prepare(name, writer))
    }

    fn finish(&self, (assembly, graded): (&Assembly, Verdict), job: Job, run: &Runner) -> Result<()> {
        let has_contigs = !assembly.layout.contigs.is_empty();
        let mut warnings = assembly.warnings.iter();
        let is_control = self.options.laboratory.negative_control;
        let verdict =
            if has_contigs || is_control { graded.to_string() } else { warnings.next().cloned().unwrap_or_default() };
        warnings.filter(|_| !is_control).for_each(|warning| warn!("{warning}"));
        self.folder.commit(|files| {
            let (format, version, verdict) = (Record::FORMAT, env!("CARGO_PKG_VERSION").into(), verdict.clone());
            Record { format, version, job, stamp: self.stamp, files: files.into(), verdict, has_contigs }
                .write(self.folder)
        })?;
        run.checkpoints.iter().for_each(Checkpoints::clear);
        if !has_contigs && !is_control {
            return Err(Error::NoContig(verdict));
        }
        session::close_with(&graded, self.folder.root());
        Ok(())
    }

    fn stop_early(&self) -> Result<()> {
        self.folder.commit(|_| Ok(()))?;
        let stage = self.options.stop_after.map_or("", Stage::name);
        session::close(
            &format!("stopped after the {stage} stage, as asked; --resume goes on from here"),
            self.folder.root(),
        );
        Ok(())
    }
}

/// The reads to assemble, and those that are left out.
fn without_hosts(reads: &ReadStore, hosts: &[PathBuf], max_memory: Option<u64>) -> Result<(ReadStore, Arc<[ReadId]>)> {
    let excluded = exclusion::host_reads(reads, hosts, max_memory)?;
    info!("reads left out by --exclude: {}", reads::grouped(excluded.len() as u64));
    let kept = Vec::from_iter(reads.ids().filter(|read| excluded.binary_search(read).is_err()));
    // The stages need a read, and make nothing of one so short.
    let kept = if kept.is_empty() { ReadStore::from_codes(&[[0, 1]]) } else { reads.subset(&kept) };
    Ok((kept, excluded.into()))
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
