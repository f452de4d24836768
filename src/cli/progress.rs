//! A progress bar on the terminal, which appears only once a run has taken a while.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

/// The time before the bar appears, and between two of its updates.
const PATIENCE: Duration = Duration::from_millis(500);
const STEPS: u64 = 1000;

/// The line that shows a search. It holds nothing if it is never to be shown.
pub struct Bar(Option<Mutex<State>>);

struct State {
    started: Instant,
    updated: Instant,
    shown: Option<ProgressBar>,
}

impl Bar {
    pub fn new(is_wanted: bool) -> Bar {
        let now = Instant::now();
        let state = Mutex::new(State { started: now, updated: now, shown: None });
        Bar((is_wanted && std::io::stderr().is_terminal()).then_some(state))
    }

    /// `share` is from 0 to 1.
    pub fn show(&self, share: f64) {
        self.update("searching [{bar:30}] {elapsed}", |bar| bar.set_position((share * STEPS as f64) as u64));
    }

    /// For a search whose end cannot be foreseen. `line` is asked for only if it is to be shown.
    pub fn tell(&self, line: impl FnOnce() -> String) {
        self.update("{wide_msg}", |bar| bar.set_message(line()));
    }

    pub fn wipe(&self) {
        if let Some(bar) = self.0.as_ref().and_then(|state| state.lock().ok()?.shown.take()) {
            bar.finish_and_clear();
        }
    }

    fn update(&self, template: &str, change: impl FnOnce(&ProgressBar)) {
        let Some(Ok(mut state)) = self.0.as_ref().map(Mutex::lock) else { return };
        if state.updated.elapsed() < PATIENCE {
            return;
        }
        state.updated = Instant::now();
        let elapsed = state.started.elapsed();
        change(state.shown.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(template).expect("both templates are valid");
            ProgressBar::new(STEPS).with_style(style.progress_chars("#.")).with_elapsed(elapsed)
        }));
    }
}
