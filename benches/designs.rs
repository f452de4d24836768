//! `lgc build`, proof included, against Yosys's `synth` on the RTL of the same source:
//! `cargo bench --bench designs -- FOLDER`. Gates are two-input ANDs.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

fn build(file: &Path, result: &Path, flag: &str) -> Option<(u64, f64)> {
    let run = common::timed(common::LGC, &[&"build", &file, &flag, &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some((summary["gates"].as_u64().unwrap_or(0), run.seconds))
}

fn yosys(file: &Path, folder: &Path) -> Option<(u64, f64)> {
    let (rtl, blif) = (folder.join("rtl.v"), folder.join("yosys.blif"));
    build(file, &rtl, "--emit=rtl")?;
    let script =
        format!("read_verilog {}; synth -flatten -auto-top; dffunmap; write_blif {}", rtl.display(), blif.display());
    let seconds = common::timed("yosys", &[&"-q", &"-p", &script])?.seconds;
    Some((build(&blif, &folder.join("counted.aig"), "-O0")?.0, seconds))
}

fn main() -> std::io::Result<()> {
    let (folder, mut speedups) = (tempfile::tempdir()?, Vec::new());
    common::print_header(&["example", "ANDs", "Yosys", "ms", "Yosys"]);
    for file in common::files("lgc") {
        let runs = [build(&file, &folder.path().join("lgc.blif"), "--require-proof"), yosys(&file, folder.path())];
        let gates = runs.map(|run| common::cell(run.map(|(gates, _)| gates as f64), 0));
        let times = runs.map(|run| common::cell(run.map(|(_, seconds)| 1000.0 * seconds), 0));
        common::print_row(&file, &[gates, times].concat());
        if let [Some((_, ours)), Some((_, theirs))] = runs {
            speedups.push(theirs / ours);
        }
    }
    if speedups.is_empty() {
        println!("\nThere is nothing to compare: name a folder of sources, and install Yosys.");
    } else {
        println!("\nAs a geometric mean, lgc is {:.1} times as fast as Yosys.", common::geometric_mean(speedups));
    }
    Ok(())
}
