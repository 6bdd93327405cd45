//! `boa batch`. Each sample runs in a process of its own, so that no failure reaches the others.

mod page;
mod plan;
mod sample;
mod sheet;
mod table;

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use tracing::{error, info};

use plan::Plan;
use sample::Sample;
use table::{Outcome, Table};

use super::keys::{anchored, flag};
use super::options::{Options, Running};
use super::text::TextFile;
use super::values::suggestion;
use super::{logging, session, slurm};
use crate::error::{Error, NO_CONTIG, Result, cannot};
use crate::output::Grade;
use crate::pipeline::run::watch;

#[derive(clap::Args)]
pub struct Batch {
    /// Defaults and samples
    #[arg(value_name = "FILE.toml")]
    file: PathBuf,
    /// Run only this sample
    #[arg(long, value_name = "NAME", group = "part")]
    sample: Option<String>,
    /// Run only sample I, counting from 1
    #[arg(long, value_name = "I", group = "part")]
    index: Option<usize>,
    /// Only print a Slurm job array script for the samples
    #[arg(long, group = "part")]
    slurm: bool,
    /// Folder for the results, in place of the file's `output`
    #[arg(short, long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    output: Option<PathBuf>,
    /// Assemble finished samples again
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    running: Running,
}

pub fn run(command: Batch) -> Result<()> {
    logging::set_detail(&command.running);
    let plan = Plan::read(&TextFile::read(&command.file)?)?;
    let no_output =
        || Error::input(&command.file, "", "name a folder for the results with output = \"DIR\", or with -o");
    let root = command.output.as_ref().or(plan.output.as_ref()).ok_or_else(no_output)?;
    let flags = Options { force: command.force, running: command.running.clone(), ..Options::default() };
    let options = |sample: &Sample| Options {
        output: Some(root.join(&sample.name)),
        ..sample.options.clone().overridden_by(&flags)
    };
    let selected = select(&plan.samples, &command)?;
    // Each fault is told now, and not only when its sample's turn has come.
    let faults: Vec<_> = selected.iter().map(|sample| sample.check().err()).collect();
    faults.iter().flatten().for_each(|fault| error!("{fault}"));
    if command.slurm {
        let runs: Vec<_> = selected.iter().map(|sample| (&*sample.name, options(sample).running)).collect();
        let mut arguments = vec![anchored(&command.file).into(), flag("output", anchored(root))];
        arguments.extend(flags.arguments());
        let script = slurm::batch_script(arguments, &runs)?;
        return session::print(|out| out.write_all(&script));
    }
    watch::stop_on_signals("run the batch again, without --force, to go on")?;
    let mut table = Table::open(root, &plan, &command.file)?;
    let mut failures = Vec::new();
    for (rank, (sample, fault)) in selected.iter().zip(faults).enumerate() {
        info!("sample {} of {}: {}", rank + 1, selected.len(), sample.name);
        let options = options(sample);
        let mut record = |outcome: Outcome| {
            if outcome.status != 0 {
                error!("sample {} did not give an assembly", sample.name);
                failures.push((&*sample.name, outcome.status));
            }
            // Unless it was to be replaced, a finished sample is still that when its check is cut short.
            if outcome.was_interrupted() && !options.force && table.has_result(&sample.name) {
                return Ok(());
            }
            table.record(&sample.name, outcome)
        };
        match fault {
            Some(fault) => record(Outcome { status: 1, note: fault.to_string() })?,
            None => assemble(&sample.name, &options, record)?,
        }
    }
    let count = |grade: Grade| selected.iter().filter(|sample| table.grade(&sample.name) == Some(grade.name())).count();
    info!("grades: {}", Grade::ALL.map(|grade| format!("{} {}", count(grade), grade.name())).join(", "));
    conclude(&failures, selected.len(), &table.overview())
}

fn select<'a>(samples: &'a [Sample], command: &Batch) -> Result<&'a [Sample]> {
    let (file, names) = (command.file.display(), || samples.iter().map(|sample| &*sample.name));
    let rank = match (&command.sample, command.index) {
        (Some(wanted), _) => names()
            .position(|name| name == wanted)
            .ok_or_else(|| format!("{file} has no sample \"{wanted}\"{}", suggestion(wanted, names()))),
        (None, Some(index)) if (1..=samples.len()).contains(&index) => Ok(index - 1),
        (None, Some(_)) => Err(format!("--index runs from 1 to {}, the number of samples in {file}", samples.len())),
        (None, None) => return Ok(samples),
    };
    rank.map(|rank| &samples[rank..=rank]).map_err(Error::Usage)
}

fn assemble(name: &str, options: &Options, record: impl FnOnce(Outcome) -> Result<()>) -> Result<()> {
    let program = slurm::own_path()?;
    let mut command = Command::new(&program);
    command
        .arg("assemble")
        .arg(flag("in-batch", name))
        .args(options.arguments())
        .stdin(Stdio::null())
        .stdout(Stdio::piped());
    let wait = |child: &mut Child| {
        let mut note = String::new();
        child.stdout.take().map(|mut out| out.read_to_string(&mut note)).transpose()?;
        Ok(outcome(child.wait()?, note.trim_end()))
    };
    watch::run_child(&mut command, wait, |ended| record(ended.map_err(cannot("run", &program))?))
}

fn outcome(ended: ExitStatus, note: &str) -> Outcome {
    let status = ended.code().or(ended.signal().map(|signal| 128 + signal)).map_or(1, |code| code as u8);
    let mut outcome = Outcome { status, note: note.into() };
    if outcome.was_interrupted() {
        outcome.note = format!("stopped by {}", watch::signal_name(i32::from(status) - 128));
    } else if note.is_empty() && !ended.success() {
        outcome.note = format!("ended by {ended}");
    }
    outcome
}

fn conclude(failures: &[(&str, u8)], count: usize, table: &Path) -> Result<()> {
    let done = format!("{} of {count} samples assembled", count - failures.len());
    if failures.is_empty() {
        info!("{done}; see {}", table.display());
        return Ok(());
    }
    let names: Vec<_> = failures.iter().map(|failure| failure.0).collect();
    let status = if failures.iter().all(|failure| failure.1 == NO_CONTIG) { NO_CONTIG } else { 1 };
    Err(Error::Samples { message: format!("{done}, but not {}; see {}", names.join(", "), table.display()), status })
}
