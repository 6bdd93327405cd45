//! `boa batch`. Each sample runs in a process of its own, so that no failure reaches the others.

mod distances;
mod folder;
mod page;
mod plan;
mod sample;
mod sheet;
mod table;

use std::io::{self, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use tracing::{error, info};

use plan::Plan;
use sample::Sample;
use table::{Outcome, Table};

use super::estimate::Estimate;
use super::keys::{anchored, flag};
use super::options::{Options, Running};
use super::values::{Auto, Count, Threads, Value, chosen, suggestion};
use super::{logging, session, slurm};
use crate::error::{Error, NO_CONTIG, Result, cannot};
use crate::output::{Grade, tsv_cell};
use crate::pipeline::run::{limits, watch};

#[derive(clap::Args)]
pub struct Batch {
    /// An instrument's run folder, or a batch file
    #[arg(value_name = "FOLDER|FILE.toml")]
    file: PathBuf,
    /// The samples' names and settings, as CSV or TSV
    #[arg(long, value_name = "FILE")]
    sheet: Option<PathBuf>,
    /// Only list the samples and their files, and check them
    #[arg(long, conflicts_with = "slurm")]
    dry_run: bool,
    /// Samples at a time, which share the threads [default: one for each thread if they are small, else 1]
    #[arg(long, value_name = "N", value_parser = Threads::parse, conflicts_with = "slurm", hide_short_help = true)]
    jobs: Option<Threads>,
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

/// One sample, as it is to be run.
struct Task<'a> {
    name: &'a str,
    options: Options,
    /// Why it cannot be.
    fault: Option<Error>,
    is_empty_control: bool,
}

pub fn run(command: Batch) -> Result<()> {
    logging::set_detail(&command.running);
    let threads = limits::threads(chosen(command.running.threads).map(|threads| threads.0 as usize)).amount;
    session::start_threads(threads)?;
    let plan = Plan::new(&command.file, command.sheet.as_deref())?;
    let no_output = || {
        let key = if command.file.is_dir() { "" } else { "output = \"DIR\", or with " };
        Error::input(&command.file, "", format!("name a folder for the results with {key}-o"))
    };
    let root = command.output.as_ref().or(plan.output.as_ref()).ok_or_else(no_output)?;
    let flags = Options { force: command.force, running: command.running.clone(), ..Options::default() };
    let tasks = Vec::from_iter(select(&plan.samples, &command)?.iter().map(|sample| Task::new(sample, root, &flags)));
    // Each fault is told now, and not only when its sample's turn has come.
    tasks.iter().filter_map(|task| task.fault.as_ref()).for_each(|fault| error!("{fault}"));
    if command.dry_run {
        session::print(|out| write_plan(out, &tasks))?;
        let faults = tasks.iter().filter(|task| task.fault.is_some()).count();
        let message = format!("{faults} of {} samples cannot be assembled", tasks.len());
        return if faults == 0 { Ok(()) } else { Err(Error::Samples { message, status: 1 }) };
    }
    if command.slurm {
        let runs = Vec::from_iter(tasks.into_iter().map(|task| (task.name, task.options)));
        let mut arguments = vec![anchored(&command.file).into(), flag("output", anchored(root))];
        arguments.extend(command.sheet.iter().map(|sheet| flag("sheet", anchored(sheet))).chain(flags.arguments()));
        let script = slurm::batch_script(arguments, &runs)?;
        return session::print(|out| out.write_all(&script));
    }
    watch::stop_on_signals("run the batch again, without --force, to go on")?;
    let table = Mutex::new(Table::open(root, &plan, &command.file)?);
    let statuses = run_all(&tasks, command.jobs, &table)?;
    let table = table.into_inner().expect("a panic ends the process");
    if let Some(results) = table.all_results().filter(|results| results.len() > 1) {
        distances::write(root, &results)?;
    }
    let count = |grade: Grade| tasks.iter().filter(|task| table.grade(task.name) == Some(grade.name())).count();
    info!("grades: {}", Grade::ALL.map(|grade| format!("{} {}", count(grade), grade.name())).join(", "));
    let failures = Vec::from_iter(tasks.iter().map(|task| task.name).zip(statuses).filter(|(_, status)| *status != 0));
    conclude(&failures, tasks.len(), &table.overview())
}

impl<'a> Task<'a> {
    fn new(sample: &'a Sample, root: &Path, flags: &Options) -> Self {
        let options = Options { output: Some(root.join(&sample.name)), ..sample.options.clone().overridden_by(flags) };
        let (is_empty, is_control) = (sample.has_no_reads(), options.laboratory.negative_control);
        let fault =
            if is_empty { (!is_control).then(|| sample.error("it has no reads")) } else { sample.check().err() };
        Self { name: &sample.name, options, fault, is_empty_control: is_empty && is_control }
    }

    fn threads(&self) -> usize {
        limits::threads(chosen(self.options.running.threads).map(|threads| threads.0 as usize)).amount
    }

    /// Runs it as one of so many at a time, and returns its exit status.
    fn run(&self, jobs: usize, table: &Mutex<Table>) -> Result<u8> {
        let (name, mut options, mut status) = (self.name, self.options.clone(), 0);
        let table = || table.lock().expect("a panic ends the process");
        let mut record = |outcome: Outcome| {
            let (mut table, is_stop) = (table(), outcome.was_interrupted());
            status = outcome.status;
            if status != 0 {
                error!("sample {name} did not give an assembly");
            }
            // Unless it was to be replaced, a finished sample is still that when its check is cut short.
            if !is_stop || self.options.force || !table.has_result(name) {
                table.record(name, outcome)?;
            }
            if is_stop { table.flush() } else { Ok(()) }
        };
        if jobs > 1 {
            options.running.threads = Some(Auto(Some(Count((self.threads() / jobs).max(1) as u32))));
        }
        match &self.fault {
            Some(fault) => record(Outcome { status: 1, note: fault.to_string() })?,
            None if self.is_empty_control => table().record_empty_control(name)?,
            None => assemble(name, &options, jobs, record)?,
        }
        Ok(status)
    }
}

fn write_plan(out: &mut dyn Write, tasks: &[Task]) -> io::Result<()> {
    writeln!(out, "#sample\tstate\tcommand")?;
    for Task { name, options, fault, is_empty_control } in tasks {
        let state = if fault.is_some() {
            "fails"
        } else if *is_empty_control {
            "empty"
        } else {
            "ready"
        };
        writeln!(out, "{}\t{state}\tboa assemble {}", tsv_cell(name), slurm::words(&options.arguments()))?;
    }
    Ok(())
}

/// Small samples go first, side by side, since threads gain little on each. Returns the exit statuses.
fn run_all(tasks: &[Task], jobs: Option<Threads>, table: &Mutex<Table>) -> Result<Vec<u8>> {
    let (small, large): (Vec<usize>, Vec<usize>) =
        (0..tasks.len()).partition(|&rank| jobs.is_some() || Estimate::of(&tasks[rank].options).is_small());
    let room = small.iter().map(|&rank| &tasks[rank]).map(|task| {
        task.threads()
            .min(Estimate::small_runs_in(limits::memory(chosen(task.options.running.max_memory)).budget.amount.0))
    });
    let side_by_side = jobs.map_or_else(|| room.min().unwrap_or(1), |jobs| jobs.0 as usize).min(small.len());
    let (statuses, started) = (Mutex::new(vec![0; tasks.len()]), AtomicUsize::new(0));
    let flush = || table.lock().expect("a panic ends the process").flush();
    let run = |rank: usize, jobs: usize| {
        info!("sample {} of {}: {}", started.fetch_add(1, Relaxed) + 1, tasks.len(), tasks[rank].name);
        let status = tasks[rank].run(jobs, table)?;
        statuses.lock().expect("a panic ends the process")[rank] = status;
        Ok(())
    };
    let next = AtomicUsize::new(0);
    let work =
        || std::iter::from_fn(|| small.get(next.fetch_add(1, Relaxed))).try_for_each(|&rank| run(rank, side_by_side));
    std::thread::scope(|scope| {
        let workers = Vec::from_iter((0..side_by_side).map(|_| scope.spawn(work)));
        workers.into_iter().try_for_each(|worker| worker.join().expect("a panic ends the process"))
    })?;
    flush()?;
    large.into_iter().try_for_each(|rank| run(rank, 1).and_then(|()| flush()))?;
    Ok(statuses.into_inner().expect("a panic ends the process"))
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

fn assemble(name: &str, options: &Options, jobs: usize, record: impl FnOnce(Outcome) -> Result<()>) -> Result<()> {
    let program = slurm::own_path()?;
    let mut command = Command::new(&program);
    command
        .arg("assemble")
        .arg(flag("in-batch", name))
        .args((jobs > 1).then_some("--beside-others"))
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
