//! What the commands that work on reads do first and last.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tracing::{error, info, warn};

use super::logging;
use super::options::Running;
use super::values::chosen;
use crate::error::{Error, Result};
use crate::input::reads::{self, LoadOptions, LoadStats, ReadStore, Source};
use crate::kernels::simd::Level;
use crate::output::Verdict;
use crate::pipeline::run::{Runner, Size, Stage, limits, memory, watch};

/// Whether `boa batch` is reading this process's standard output for the reason of a failure.
static IN_BATCH: AtomicBool = AtomicBool::new(false);

const PROGRESS_VARIABLE: &str = "BOA_PROGRESS_SECONDS";
/// Half of the minute after which a silent job looks stuck.
const PROGRESS_INTERVAL: Duration = Duration::from_secs(30);
/// More lines than ten a second would drown the log.
const LEAST_PROGRESS_SECONDS: f64 = 0.1;

pub struct Granted {
    pub threads: usize,
    pub memory: Size,
}

/// Starts the threads and the watch on memory, and logs what the run has.
pub fn start(running: &Running) -> Result<Granted> {
    let threads = limits::threads(chosen(running.threads).map(|threads| threads.0 as usize));
    let asked = chosen(running.max_memory);
    let limits::Memory { budget: memory, ceiling, shortfall } = limits::memory(asked);
    let command: Vec<_> = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    info!("boa {}: {}", env!("CARGO_PKG_VERSION"), command.join(" "));
    info!("threads: {threads}; memory: {memory}; vector instructions: {}", Level::best().name());
    if let Some((asked, offered)) = asked.zip(shortfall) {
        warn!("--max-memory is {asked}, but this job has only {offered}");
    }
    watch::enforce_budget(ceiling, report)?;
    if !io::stderr().is_terminal() {
        watch::log_progress_every(progress_interval()?)?;
    }
    start_threads(threads.amount)?;
    Ok(Granted { threads: threads.amount, memory: memory.amount })
}

pub fn start_threads(count: usize) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build_global();
    pool.map_err(|cause| Error::Io { action: format!("start {count} threads"), source: io::Error::other(cause) })
}

fn progress_interval() -> Result<Duration> {
    let Some(text) = std::env::var_os(PROGRESS_VARIABLE).filter(|text| !text.is_empty()) else {
        return Ok(PROGRESS_INTERVAL);
    };
    let seconds = text.to_str().and_then(|text| text.parse().ok()).filter(|&seconds| seconds >= LEAST_PROGRESS_SECONDS);
    seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok()).ok_or_else(|| {
        Error::Usage(format!("{PROGRESS_VARIABLE} must be a number of seconds, {LEAST_PROGRESS_SECONDS} or more"))
    })
}

/// For a process that `boa batch` has started, and that must not outlive it.
pub fn join_batch(sample: &str, is_beside_others: bool) {
    logging::name_sample(sample, is_beside_others);
    IN_BATCH.store(true, Ordering::Relaxed);
    watch::stop_with_parent();
}

/// The reads stay until the process ends, which frees them faster than dropping them would.
pub fn load(sources: &[Source], options: &LoadOptions, run: &Runner) -> Result<(&'static ReadStore, LoadStats)> {
    let (reads, stats) = run.stage(Stage::Load, || reads::load(sources, options))?;
    let [count, bases, skipped] = [stats.count, stats.bases, stats.skipped].map(reads::grouped);
    info!("{count} reads with {bases} bases; {skipped} empty or one-base records skipped");
    stats.notes.iter().for_each(|note| info!("{note}"));
    stats.warnings.iter().for_each(|warning| warn!("{warning}"));
    Ok((Box::leak(Box::new(reads)), stats))
}

/// The closing summary: what was made, where it is and what it cost.
pub fn close(made: &str, place: &Path) {
    info!(target: logging::RESULT, "{made}");
    info!(
        "written to {} in {:.1} s, with a peak memory of {}",
        place.display(),
        logging::seconds(),
        Size(memory::peak())
    );
}

/// The same for a graded result. The log has had its warnings already.
pub fn close_with(verdict: &Verdict, place: &Path) {
    for reason in &verdict.reasons {
        reason.remedy.inspect(|remedy| info!("{}. {remedy}", reason.cause));
    }
    close(&verdict.to_string(), place);
}

pub fn report(error: &Error) {
    error!("{error}");
    if IN_BATCH.load(Ordering::Relaxed) {
        let _ = writeln!(io::stdout(), "{error}");
    }
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no fault.
pub fn print(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    match crate::pipeline::run::file::fill(io::stdout().lock(), content) {
        Err(source) if source.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Io { action: "write to standard output".into(), source })
        }
        _ => Ok(()),
    }
}
