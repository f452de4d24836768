//! Timing whole processes, as users meet them.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub const LGC: &str = env!("CARGO_BIN_EXE_lgc");
const LIMIT: Duration = Duration::from_secs(30);

pub struct Run {
    pub seconds: f64,
    pub out: String,
}

/// The fastest of three runs, or one run where that takes over a second. Nothing if the program is not there, fails,
/// or takes more than half a minute.
pub fn timed(program: &str, arguments: &[&dyn AsRef<OsStr>]) -> Option<Run> {
    let first = once(program, arguments)?;
    let again = (0..if first.seconds < 1.0 { 2 } else { 0 }).filter_map(|_| once(program, arguments));
    Some(Run { seconds: again.map(|run| run.seconds).fold(first.seconds, f64::min), ..first })
}

fn once(program: &str, arguments: &[&dyn AsRef<OsStr>]) -> Option<Run> {
    let mut command = Command::new(program);
    command.args(arguments.iter().map(|argument| argument.as_ref()));
    let start = Instant::now();
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().ok()?;
    let (pipe, (sender, receiver)) = (child.stdout.take()?, std::sync::mpsc::channel());
    std::thread::spawn(move || sender.send(std::io::read_to_string(pipe)));
    let out = receiver.recv_timeout(LIMIT).inspect_err(|_| drop(child.kill()));
    let succeeded = child.wait().ok()?.success();
    succeeded.then_some(Run { seconds: start.elapsed().as_secs_f64(), out: out.ok()?.ok()? })
}

/// The files with this extension in the folder named after `--`, or else in `examples/`, in order.
pub fn files(extension: &str) -> Vec<PathBuf> {
    let named = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let folder = named.map_or_else(|| Path::new(env!("CARGO_MANIFEST_DIR")).join("examples"), PathBuf::from);
    let entries =
        std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("cannot read {}: {error}", folder.display()));
    let mut files: Vec<PathBuf> = entries.filter_map(|entry| Some(entry.ok()?.path())).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == extension));
    files.sort();
    files
}
