//! Progress bars, drawn only on a terminal.

use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressDrawTarget, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(|| MultiProgress::with_draw_target(ProgressDrawTarget::hidden()));

/// The stage's own line, which stands in for a bar while no task has one.
static STAGE: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// Counts the steps of one long task. The bar goes when this is dropped.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    pub fn start(task: &'static str, steps: u64) -> Self {
        Self(add(task, "{msg:>26} [{wide_bar}] {percent:>3}% {eta:>3} left", Some(steps)))
    }

    pub fn advance(&self, steps: u64) {
        if let Some(bar) = &self.0 {
            bar.inc(steps);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(remove);
    }
}

/// Shows that a stage is running, and for how long, until it is replaced or `None` is given.
pub fn show_stage(name: Option<&'static str>) {
    let mut line = stage();
    line.take().into_iter().for_each(remove);
    *line = name.and_then(|name| add(name, "{msg:>26} {spinner} {elapsed}", None));
    line.iter().for_each(|line| line.enable_steady_tick(Duration::from_millis(120)));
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

fn stage() -> MutexGuard<'static, Option<ProgressBar>> {
    STAGE.lock().unwrap_or_else(PoisonError::into_inner)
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
