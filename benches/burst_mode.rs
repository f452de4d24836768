//! `lgc build`, proof included, on a folder of burst-mode controllers: `cargo bench --bench burst_mode -- FOLDER`.
//! Literals are those of the two-level logic, and gates are two-input ANDs.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

/// The keys of the summary that the table shows.
const KEYS: [&str; 4] = ["states", "state_signals", "literals", "gates"];

/// A figure for each key, and the seconds.
fn build(file: &Path, result: &Path) -> Option<([Option<f64>; 4], f64)> {
    let run =
        common::timed(common::LGC, &[&"build", &file, &"--reset=none", &"--require-proof", &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some((KEYS.map(|key| summary[key].as_f64()), run.seconds))
}

fn main() -> std::io::Result<()> {
    let (folder, files, mut times) = (tempfile::tempdir()?, common::files("bms"), Vec::new());
    common::print_header(&["controller", "merged rows", "state signals", "literals", "gates", "seconds"]);
    for file in &files {
        let (figures, seconds) = build(file, &folder.path().join("out.blif")).unzip();
        let mut cells = figures.unwrap_or_default().map(|figure| common::cell(figure, 0)).to_vec();
        cells.push(common::cell(seconds, 2));
        common::print_row(file, &cells);
        times.extend(seconds);
    }
    let total: f64 = times.iter().sum();
    println!("\nlgc builds and proves {} of the {} controllers, in {total:.1} s in total.", times.len(), files.len());
    Ok(())
}
