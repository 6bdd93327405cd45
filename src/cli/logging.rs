//! The log: plain lines on standard error and in `boa.log`.

use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use tracing::field::Field;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::options::Running;
use crate::input::reads;
use crate::progress;

/// The target of a line that says what a run has come to.
pub const RESULT: &str = "result";

static BEGAN: LazyLock<Instant> = LazyLock::new(Instant::now);
static LOG: Mutex<Log> = Mutex::new(Log {
    quiet: false,
    is_brief: false,
    verbose: false,
    file: None,
    unfiled: String::new(),
    warnings: Vec::new(),
    subject: String::new(),
});

struct Log {
    quiet: bool,
    /// Of the plain lines, standard error gets only those about the [`RESULT`].
    is_brief: bool,
    verbose: bool,
    file: Option<File>,
    /// The warnings that came before the file was open.
    unfiled: String,
    warnings: Vec<String>,
    /// Goes before warnings and errors on standard error, which the samples of a batch share.
    subject: String,
}

pub fn start() {
    LazyLock::force(&BEGAN);
    tracing_subscriber::registry().with(Lines).init();
}

pub fn set_detail(running: &Running) {
    let mut log = log();
    (log.quiet, log.verbose) = (running.quiet, running.verbose);
    if !running.quiet {
        progress::show();
    }
}

/// The lines of samples that run side by side would mix, so each then says little.
pub fn name_sample(name: &str, is_beside_others: bool) {
    let mut log = log();
    (log.subject, log.is_brief) = (format!("sample {}: ", reads::printable(name)), is_beside_others);
}

/// Every warning so far. A result is graded on these, so none can go unheeded.
pub fn warnings() -> Vec<String> {
    log().warnings.clone()
}

/// Also writes the lines here from now on, even under `--quiet`.
pub fn copy_to(mut file: File) {
    let mut log = log();
    let _ = file.write_all(std::mem::take(&mut log.unfiled).as_bytes());
    log.file = Some(file);
}

/// Logs an error without waiting for a lock, which the failing thread may itself hold.
pub fn last_words(message: &str) {
    let lines: Vec<_> = message.lines().map(reads::printable).collect();
    let text = format!("error: {}\n", lines.join("\n"));
    let _ = io::stderr().write_all(text.as_bytes());
    if let Some(file) = LOG.try_lock().ok().as_mut().and_then(|log| log.file.as_mut()) {
        let _ = file.write_all(text.as_bytes());
    }
}

pub fn seconds() -> f64 {
    BEGAN.elapsed().as_secs_f64()
}

fn log() -> MutexGuard<'static, Log> {
    LOG.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Lines;

impl<S: Subscriber> Layer<S> for Lines {
    fn register_callsite(&self, _: &tracing::Metadata) -> tracing::subscriber::Interest {
        // A config file can still change the level after the first lines.
        tracing::subscriber::Interest::sometimes()
    }

    fn enabled(&self, metadata: &tracing::Metadata, _: Context<S>) -> bool {
        *metadata.level() <= Level::INFO || *metadata.level() == Level::DEBUG && log().verbose
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let mut message = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(message, "{value:?}"),
                name => write!(message, " {name}={value:?}"),
            };
        });
        let lines: Vec<_> = message.lines().map(reads::printable).collect();
        let message = lines.join("\n           ");
        let time = format!("[{:7.2}s]", seconds());
        let level = *event.metadata().level();
        let (label, colour) = match level {
            Level::ERROR => ("error: ", "1;31"),
            Level::WARN => ("warning: ", "1;33"),
            _ => ("", "2"),
        };
        let mut log = log();
        if level == Level::WARN {
            log.warnings.push(lines.join(" "));
        }
        // A closed pipe or a full disk must not end the run through its log.
        let line = format!("{time} {label}{message}\n");
        if let Some(file) = &mut log.file {
            let _ = file.write_all(line.as_bytes());
        } else if level == Level::WARN {
            log.unfiled += &line;
        }
        if level <= Level::WARN || !log.quiet && (!log.is_brief || log.verbose || event.metadata().target() == RESULT) {
            let lead = if label.is_empty() { time + " " } else { label.into() };
            let lead = if has_colour() { format!("\x1b[{colour}m{lead}\x1b[0m") } else { lead };
            let subject = if label.is_empty() && !log.is_brief { "" } else { &log.subject };
            progress::beneath(|| drop(io::stderr().write_all(format!("{lead}{subject}{message}\n").as_bytes())));
        }
    }
}

fn has_colour() -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    io::stderr().is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}
