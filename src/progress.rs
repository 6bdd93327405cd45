//! How far the work has come: as bars on a terminal, and in words for the log of a job.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(|| MultiProgress::with_draw_target(ProgressDrawTarget::hidden()));
static RUNNING: Mutex<Running> = Mutex::new(Running { stage: None, stage_line: None, tasks: Vec::new() });

struct Running {
    stage: Option<&'static str>,
    /// Stands in for a bar while no task has one.
    stage_line: Option<ProgressBar>,
    tasks: Vec<Arc<Task>>,
}

struct Task {
    name: &'static str,
    /// Zero if unknown, as for a pipe.
    steps: u64,
    done: AtomicU64,
    began: Instant,
}

/// Counts the steps of one long task. The bar goes when this is dropped.
pub struct Progress {
    task: Arc<Task>,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn start(name: &'static str, steps: u64) -> Self {
        let task = Arc::new(Task { name, steps, done: AtomicU64::new(0), began: Instant::now() });
        running().tasks.push(task.clone());
        Self { task, bar: add(name, "{msg:>26} [{wide_bar}] {percent:>3}% {eta:>3} left", Some(steps)) }
    }

    pub fn advance(&self, steps: u64) {
        self.task.done.fetch_add(steps, Ordering::Relaxed);
        if let Some(bar) = &self.bar {
            bar.inc(steps);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        running().tasks.retain(|task| !Arc::ptr_eq(task, &self.task));
        self.bar.take().into_iter().for_each(remove);
    }
}

impl Task {
    fn in_words(&self, spent: Duration) -> String {
        let done = self.done.load(Ordering::Relaxed);
        if done == 0 || done > self.steps {
            return self.name.into();
        }
        let seconds = spent.as_secs_f64() * (self.steps - done) as f64 / done as f64;
        let left = if seconds < 120.0 { format!("{seconds:.0} s") } else { format!("{:.0} min", seconds / 60.0) };
        format!("{} {}%, about {left} left", self.name, 100 * done / self.steps)
    }
}

/// Shows that a stage is running, and for how long, until it is replaced or `None` is given.
pub fn show_stage(name: Option<&'static str>) {
    let mut running = running();
    running.stage = name;
    running.stage_line.take().into_iter().for_each(remove);
    running.stage_line = name.and_then(|name| add(name, "{msg:>26} {spinner} {elapsed}", None));
    running.stage_line.iter().for_each(|line| line.enable_steady_tick(Duration::from_millis(120)));
}

/// What the bars would show now, in one line.
pub fn in_words() -> String {
    let running = running();
    let stage = running.stage.map_or("still working".into(), |name| format!("still in the {name} stage"));
    running.tasks.iter().fold(stage, |line, task| format!("{line}; {}", task.in_words(task.began.elapsed())))
}

/// Draws bars from now on, if standard error is a terminal.
pub fn show() {
    BARS.set_draw_target(ProgressDrawTarget::stderr());
}

/// Wipes the bars, and draws no more.
pub fn hide() {
    let _ = BARS.clear();
    BARS.set_draw_target(ProgressDrawTarget::hidden());
}

/// Runs `print` with the bars off the screen.
pub fn beneath(print: impl FnOnce()) {
    BARS.suspend(print);
}

fn running() -> MutexGuard<'static, Running> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn add(name: &'static str, template: &str, steps: Option<u64>) -> Option<ProgressBar> {
    if BARS.is_hidden() {
        return None;
    }
    let style = ProgressStyle::with_template(template).ok()?.progress_chars("=> ").tick_chars("-\\|/ ");
    let bar = ProgressBar::with_draw_target(steps, ProgressDrawTarget::hidden());
    Some(BARS.add(bar.with_style(style).with_message(name)))
}

fn remove(bar: ProgressBar) {
    bar.finish_and_clear();
    BARS.remove(&bar);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_task_says_how_much_is_left_when_it_can_tell() {
        let after_a_minute = |done, steps| {
            let task = Task { name: "mapping", steps, done: AtomicU64::new(done), began: Instant::now() };
            task.in_words(Duration::from_secs(60))
        };
        assert_eq!(after_a_minute(75, 100), "mapping 75%, about 20 s left");
        assert_eq!(after_a_minute(10, 100), "mapping 10%, about 9 min left");
        assert_eq!([after_a_minute(0, 100), after_a_minute(5, 0)], ["mapping"; 2]);
    }

    #[test]
    fn a_task_is_named_only_while_it_runs() {
        let progress = Progress::start("sorting socks", 4);
        progress.advance(1);
        assert!(in_words().contains("; sorting socks 25%"));
        drop(progress);
        assert!(!in_words().contains("socks"));
    }
}
