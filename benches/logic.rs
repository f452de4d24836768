//! `lgc build` against ABC's compress2rs on a folder of `.aig`, `.blif` and `.bench` netlists:
//! `cargo bench --bench logic -- FOLDER`. Sizes are two-input ANDs; times are of whole processes, without lgc's proof.
//! With `--tables` after the folder, sizes are look-up tables of six inputs, and ABC goes on with its mapper.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

const COMPRESS2RS: &str = "balance -l; resub -K 6 -l; rewrite -l; resub -K 6 -N 2 -l; refactor -l; resub -K 8 -l; \
    balance -l; resub -K 8 -N 2 -l; rewrite -l; resub -K 10 -l; rewrite -z -l; resub -K 10 -N 2 -l; balance -l; \
    resub -K 12 -l; refactor -z -l; resub -K 12 -N 2 -l; rewrite -z -l; balance -l";

/// Size and seconds.
type Figures = (f64, f64);

struct Contest {
    gates: &'static str,
    /// What ABC does after compress2rs, and the words before its count.
    script: &'static str,
    count: &'static str,
}

const ANDS: Contest = Contest { gates: "--gates=aig", script: "", count: "and =" };
const TABLES: Contest = Contest { gates: "--gates=lut6", script: "dch; if -a -K 6; mfs2;", count: "nd =" };

fn ours(file: &Path, result: &Path, contest: &Contest) -> Option<Figures> {
    let run = common::timed(common::LGC, &[&"build", &file, &contest.gates, &"--no-prove", &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some((summary["gates"].as_f64()?, run.seconds))
}

fn abc(file: &Path, contest: &Contest) -> Option<Figures> {
    let script = format!("read \"{}\"; strash; {COMPRESS2RS}; {} print_stats", file.display(), contest.script);
    let run = ["yosys-abc", "berkeley-abc", "abc"].iter().find_map(|abc| common::timed(abc, &[&"-q", &script]))?;
    Some((run.out.rsplit_once(contest.count)?.1.split_whitespace().next()?.parse().ok()?, run.seconds))
}

fn main() -> std::io::Result<()> {
    let (folder, mut both) = (tempfile::tempdir()?, vec![]);
    let contest = if std::env::args().any(|argument| argument == "--tables") { TABLES } else { ANDS };
    println!("{:20}{:>20}{:>20}", "", "lgc: size, s", "ABC: size, s");
    for file in ["aig", "blif", "bench"].into_iter().flat_map(common::files) {
        let figures = [ours(&file, &folder.path().join("out.blif"), &contest), abc(&file, &contest)];
        let [ours, abc] = figures.map(|run| run.map(|(ands, time)| format!("{ands:12}{time:8.3}")).unwrap_or_default());
        println!("{:20}{ours:20}{abc:20}", file.file_stem().unwrap_or_default().to_string_lossy());
        both.extend(figures[0].zip(figures[1]));
    }
    if both.is_empty() {
        println!("nothing to compare: name a folder of netlists, and install ABC");
        return Ok(());
    }
    let size = both.iter().map(|(ours, abc)| (ours.0.max(1.0) / abc.0.max(1.0)).ln()).sum::<f64>() / both.len() as f64;
    let total = |of: fn(&Figures) -> f64| {
        both.iter().map(|run| of(&run.0)).sum::<f64>() / both.iter().map(|run| of(&run.1)).sum::<f64>()
    };
    println!("size over ABC's: geometric mean {:.3}, in total {:.3}", size.exp(), total(|figures| figures.0));
    println!("ABC's total time over ours: {:.1}", 1.0 / total(|figures| figures.1));
    Ok(())
}
