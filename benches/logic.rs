//! `lgc build` against ABC's compress2rs on a folder of `.aig`, `.blif` and `.bench` netlists:
//! `cargo bench --bench logic -- FOLDER`. Sizes are two-input ANDs; times are of whole processes, without lgc's proof.
#![allow(clippy::disallowed_methods)]

mod common;

use std::path::Path;

const COMPRESS2RS: &str = "balance -l; resub -K 6 -l; rewrite -l; resub -K 6 -N 2 -l; refactor -l; resub -K 8 -l; \
    balance -l; resub -K 8 -N 2 -l; rewrite -l; resub -K 10 -l; rewrite -z -l; resub -K 10 -N 2 -l; balance -l; \
    resub -K 12 -l; refactor -z -l; resub -K 12 -N 2 -l; rewrite -z -l; balance -l";

/// ANDs and seconds.
type Figures = (f64, f64);

fn ours(file: &Path, result: &Path) -> Option<Figures> {
    let run = common::timed(common::LGC, &[&"build", &file, &"--no-prove", &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some((summary["gates"].as_f64()?, run.seconds))
}

fn abc(file: &Path) -> Option<Figures> {
    let script = format!("read \"{}\"; strash; {COMPRESS2RS}; print_stats", file.display());
    let run = ["yosys-abc", "berkeley-abc", "abc"].iter().find_map(|abc| common::timed(abc, &[&"-q", &script]))?;
    Some((run.out.rsplit_once("and =")?.1.split_whitespace().next()?.parse().ok()?, run.seconds))
}

fn main() -> std::io::Result<()> {
    let (folder, mut both) = (tempfile::tempdir()?, vec![]);
    println!("{:20}{:>20}{:>20}", "", "lgc: ANDs, s", "ABC: ANDs, s");
    for file in ["aig", "blif", "bench"].into_iter().flat_map(common::files) {
        let figures = [ours(&file, &folder.path().join("out.aig")), abc(&file)];
        let [ours, abc] = figures.map(|run| run.map(|(ands, time)| format!("{ands:12}{time:8.3}")).unwrap_or_default());
        println!("{:20}{ours:20}{abc:20}", file.file_stem().unwrap_or_default().to_string_lossy());
        both.extend(figures[0].zip(figures[1]));
    }
    if both.is_empty() {
        println!("nothing to compare: name a folder of netlists, and install ABC");
        return Ok(());
    }
    let size = both.iter().map(|(ours, abc)| (ours.0.max(1.0) / abc.0.max(1.0)).ln()).sum::<f64>() / both.len() as f64;
    let (our_time, abc_time) = both.iter().fold((0.0, 0.0), |sum, (ours, abc)| (sum.0 + ours.1, sum.1 + abc.1));
    println!(
        "ANDs over ABC's, geometric mean: {:.3}; ABC's total time over ours: {:.1}",
        size.exp(),
        abc_time / our_time
    );
    Ok(())
}
