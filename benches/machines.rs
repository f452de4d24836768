//! `lgc build` on a folder of KISS2 files, with searched and with binary codes: `cargo bench --bench machines -- FOLDER`.
//! The cost is the two-input AND gates, and 6 for each flip-flop.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

fn columns(file: &Path, encoding: &str, result: &Path) -> Option<String> {
    let run = common::timed(
        common::LGC,
        &[&"build", &file, &"--reset=none", &"--encoding", &encoding, &"--json", &"-o", &result],
    )?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    let [states, flip_flops, gates, depth] =
        ["states", "flip_flops", "gates", "depth"].map(|key| summary[key].as_u64());
    Some(format!("{:8}{:8}{:8}{:8.2}", states?, gates? + 6 * flip_flops?, depth?, run.seconds))
}

fn main() -> std::io::Result<()> {
    let folder = tempfile::tempdir()?;
    println!("{:20}{:>32}{:>32}", "", "auto: states, cost, depth, s", "binary: the same");
    for file in common::files("kiss2") {
        let [auto, binary] = ["auto", "binary"]
            .map(|encoding| columns(&file, encoding, &folder.path().join("m.blif")).unwrap_or_default());
        println!("{:20}{auto:32}{binary:32}", file.file_stem().unwrap_or_default().to_string_lossy());
    }
    Ok(())
}
