//! A progress bar on the terminal, which appears only once a run has taken a while.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(500);
const WIDTH: usize = 30;

pub struct Bar {
    /// `None` if the bar is never to be shown.
    started: Option<Instant>,
    shown: AtomicBool,
    /// How often the patience had passed when a line was last shown.
    beats: AtomicU64,
}

impl Bar {
    pub fn new(wanted: bool) -> Bar {
        Bar {
            started: (wanted && std::io::stderr().is_terminal()).then(Instant::now),
            shown: AtomicBool::new(false),
            beats: AtomicU64::new(0),
        }
    }

    /// `share` is from 0 to 1.
    pub fn show(&self, share: f64) {
        if let Some(elapsed) = self.started.map(|started| started.elapsed()).filter(|&elapsed| elapsed > PATIENCE) {
            self.shown.store(true, Ordering::Relaxed);
            let done = "#".repeat((share * WIDTH as f64) as usize);
            let _ = write!(std::io::stderr(), "\rsearching [{done:.<WIDTH$}] {} s", elapsed.as_secs());
        }
    }

    /// For a search whose end cannot be foreseen. `line` is asked for only if it is to be shown.
    pub fn tell(&self, line: impl FnOnce() -> String) {
        let Some(elapsed) = self.started.map(|started| started.elapsed()) else { return };
        let beats = (elapsed.as_millis() / PATIENCE.as_millis()) as u64;
        if self.beats.swap(beats, Ordering::Relaxed) != beats {
            self.shown.store(true, Ordering::Relaxed);
            let _ = write!(std::io::stderr(), "\r{:1$.1$}", line(), WIDTH + 24);
        }
    }

    pub fn wipe(&self) {
        if self.shown.load(Ordering::Relaxed) {
            let _ = write!(std::io::stderr(), "\r{:1$}\r", "", WIDTH + 24);
        }
    }
}
