//! Stopping at once, in any stage: on a signal, or when memory passes the budget.
//!
//! No stage needs to cooperate. Results take their final names only under [`hold`], and all that
//! is half written lies under temporary names, which a stop removes.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, RwLock, RwLockWriteGuard};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use super::memory;
use crate::error::{Error, Result, Size};

/// Bytes of fresh pages that all threads can touch in a second, at the very most. Memory is checked
/// again by the time the rest of the budget could be used up.
const FILL_RATE: f64 = 20e9;

static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static BUDGET: OnceLock<Size> = OnceLock::new();
static CHILDREN: Mutex<Vec<u32>> = Mutex::new(Vec::new());
static IS_STOPPING: AtomicBool = AtomicBool::new(false);
/// Read from each child's start until its end has been recorded.
static TENDING_CHILD: RwLock<()> = RwLock::new(());

/// Those by which a user, a scheduler or a closed terminal stops a run.
pub const STOP_SIGNALS: [i32; 3] = [SIGINT, SIGTERM, SIGHUP];

/// `advice` tells the user how to go on after a stop.
pub fn stop_on_signals(advice: &'static str) -> Result<()> {
    // SAFETY: ignoring a signal runs no code. A write past `ulimit -f` then fails as on a full disk.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let wanted = STOP_SIGNALS.into_iter().filter(|&signal| signal == SIGTERM || !is_ignored(signal));
    let mut signals = Signals::new(wanted).map_err(|source| Error::Io { action: "catch signals".into(), source })?;
    spawn(move || {
        let Some(signal) = signals.forever().next() else { return };
        let _children_have_ended = stop_children(signal);
        let _held = clean_up();
        tracing::error!("stopped by {}; {advice}", signal_name(signal));
        if signal == SIGINT {
            // A shell ends its own loop only if the command dies of the signal.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
        signal_hook::low_level::exit(128 + signal)
    })
}

pub fn signal_name(signal: i32) -> &'static str {
    signal_hook::low_level::signal_name(signal).unwrap_or("a signal")
}

/// Stages size their work to the budget; this catches what they cannot foresee. `report` gets the error.
pub fn enforce_budget(budget: Size, report: fn(&Error)) -> Result<()> {
    BUDGET.get_or_init(|| budget);
    spawn(move || {
        loop {
            if let Err(error) = check_budget() {
                let _held = clean_up();
                report(&error);
                signal_hook::low_level::exit(error.exit_status().into());
            }
            let headroom = budget.0.saturating_sub(memory::peak()) as f64;
            thread::sleep(Duration::from_secs_f64((headroom / FILL_RATE).clamp(0.005, 1.0)));
        }
    })
}

/// Logs how far the work has come, again and again, until the process ends.
pub fn log_progress_every(interval: Duration) -> Result<()> {
    spawn(move || {
        loop {
            thread::sleep(interval);
            tracing::info!("{}", crate::progress::in_words());
        }
    })
}

pub fn check_budget() -> Result<()> {
    match (BUDGET.get(), Size(memory::peak())) {
        (Some(&budget), peak) if peak > budget => Err(Error::OverBudget { peak: peak.0, budget: budget.0 }),
        _ => Ok(()),
    }
}

/// Puts off any stop until the guard is dropped.
pub fn hold() -> MutexGuard<'static, Vec<PathBuf>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Has a file or folder removed when the process stops, if it is still there.
pub fn mark_temporary(path: &Path) {
    hold().push(path.into());
}

/// Removes what is temporary. No result can appear while the guard lives.
pub fn clean_up() -> MutexGuard<'static, Vec<PathBuf>> {
    let mut temporary = hold();
    crate::progress::hide();
    for path in temporary.drain(..) {
        let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
    }
    temporary
}

/// Runs a child process, and passes signals on to it until `wait` returns. A stop waits for `record`, and then this
/// never returns.
pub fn run_child<T>(
    command: &mut Command,
    wait: impl FnOnce(&mut Child) -> io::Result<T>,
    record: impl FnOnce(io::Result<T>) -> Result<()>,
) -> Result<()> {
    let tending = TENDING_CHILD.read().unwrap_or_else(PoisonError::into_inner);
    let child = {
        let _held = hold();
        let child = (!IS_STOPPING.load(Ordering::SeqCst)).then(|| command.spawn());
        children().extend(child.iter().flatten().map(Child::id));
        child
    };
    let id = child.iter().flatten().map(Child::id).next();
    let ended = child.map(|child| wait(&mut child?));
    children().retain(|&other| Some(other) != id);
    let recorded = ended.map_or(Ok(()), record);
    drop(tending);
    while IS_STOPPING.load(Ordering::SeqCst) {
        thread::park();
    }
    recorded
}

/// Has this process sent SIGTERM when its parent dies, even by SIGKILL.
#[cfg(target_os = "linux")]
pub fn stop_with_parent() {
    // SAFETY: this request takes plain integers.
    unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, SIGTERM as libc::c_ulong) };
}

#[cfg(not(target_os = "linux"))]
pub use stop_with_parent_by_polling as stop_with_parent;

/// Compiled on Linux too, so that the checks there cover it.
#[cfg_attr(target_os = "linux", allow(dead_code))]
pub fn stop_with_parent_by_polling() {
    let stop = || drop(signal_hook::low_level::raise(SIGTERM));
    if let Err(error) = when_parent_changes(std::os::unix::process::parent_id, stop) {
        tracing::warn!("this sample will go on if its batch is killed: {error}");
    }
}

/// An orphan is given another parent.
fn when_parent_changes(parent: impl Fn() -> u32 + Send + 'static, then: impl FnOnce() + Send + 'static) -> Result<()> {
    /// Too short for a person to notice, and too long to cost anything.
    const PAUSE: Duration = Duration::from_millis(200);
    let first = parent();
    spawn(move || {
        while parent() == first {
            thread::sleep(PAUSE);
        }
        then();
    })
}

fn children() -> MutexGuard<'static, Vec<u32>> {
    CHILDREN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// No other child can start while the guard lives.
fn stop_children(signal: i32) -> RwLockWriteGuard<'static, ()> {
    let held = hold();
    IS_STOPPING.store(true, Ordering::SeqCst);
    for &id in children().iter() {
        // SAFETY: the call takes plain integers.
        unsafe { libc::kill(id as libc::pid_t, signal) };
    }
    drop(held);
    TENDING_CHILD.write().unwrap_or_else(PoisonError::into_inner)
}

/// As SIGHUP is under `nohup`, and SIGINT in a script's background job.
fn is_ignored(signal: i32) -> bool {
    // SAFETY: zeros are a valid sigaction, and with a null new action the call only fills `current`.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut current);
        current.sa_sigaction == libc::SIG_IGN
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<()> {
    let started = thread::Builder::new().stack_size(256 << 10).spawn(work);
    started.map(drop).map_err(|source| Error::Io { action: "start a thread".into(), source })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU32;

    use super::*;

    #[test]
    fn polling_acts_once_the_parent_is_another() {
        static ASKED: AtomicU32 = AtomicU32::new(0);
        let parent = || if ASKED.fetch_add(1, Ordering::SeqCst) < 2 { 77 } else { 1 };
        let (sender, acted) = std::sync::mpsc::channel();
        when_parent_changes(parent, move || sender.send(ASKED.load(Ordering::SeqCst)).unwrap()).unwrap();
        assert_eq!(acted.recv(), Ok(3));
    }
}
