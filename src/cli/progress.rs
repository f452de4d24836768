//! A progress bar on the terminal, which appears only once a run has taken a while.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_millis(500);
const WIDTH: usize = 30;

pub struct Bar {
    /// `None` if the bar is never to be shown.
    started: Option<Instant>,
    shown: AtomicBool,
}

impl Bar {
    pub fn new(wanted: bool) -> Bar {
        Bar { started: (wanted && std::io::stderr().is_terminal()).then(Instant::now), shown: AtomicBool::new(false) }
    }

    /// `share` is from 0 to 1.
    pub fn show(&self, share: f64) {
        if let Some(elapsed) = self.started.map(|started| started.elapsed()).filter(|&elapsed| elapsed > PATIENCE) {
            self.shown.store(true, Ordering::Relaxed);
            let done = "#".repeat((share * WIDTH as f64) as usize);
            let _ = write!(std::io::stderr(), "\rsearching [{done:.<WIDTH$}] {} s", elapsed.as_secs());
        }
    }

    pub fn wipe(&self) {
        if self.shown.load(Ordering::Relaxed) {
            let _ = write!(std::io::stderr(), "\r{:1$}\r", "", WIDTH + 24);
        }
    }
}
