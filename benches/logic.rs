//! `lgc build` against ABC's compress2rs on a folder of `.aig`, `.blif` and `.bench` netlists:
//! `cargo bench --bench logic -- FOLDER`. Sizes are two-input ANDs; times are of whole processes, without lgc's proof.
//! With `--tables` after the folder, sizes are look-up tables of six inputs, and ABC goes on with its mapper.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

use common::COMPRESS2RS;

#[derive(Clone, Copy)]
struct Figures {
    size: f64,
    seconds: f64,
}

struct Contest {
    unit: &'static str,
    gates: &'static str,
    /// What ABC does after compress2rs, and the words before its count.
    script: &'static str,
    count: &'static str,
}

const ANDS: Contest = Contest { unit: "ANDs", gates: "--gates=aig", script: "", count: "and =" };
const TABLES: Contest =
    Contest { unit: "LUTs", gates: "--gates=lut6", script: "dch; if -a -K 6; mfs2;", count: "nd =" };

fn ours(file: &Path, result: &Path, contest: &Contest) -> Option<Figures> {
    let run = common::timed(common::LGC, &[&"build", &file, &contest.gates, &"--no-prove", &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some(Figures { size: summary["gates"].as_f64()?, seconds: run.seconds })
}

fn abc(file: &Path, contest: &Contest) -> Option<Figures> {
    let script = format!("read \"{}\"; strash; {COMPRESS2RS}; {} print_stats", file.display(), contest.script);
    let run = common::abc(&script)?;
    Some(Figures { size: common::number_after(&run.out, contest.count)?, seconds: run.seconds })
}

fn main() -> std::io::Result<()> {
    let (folder, mut both) = (tempfile::tempdir()?, vec![]);
    let contest = if std::env::args().any(|argument| argument == "--tables") { TABLES } else { ANDS };
    common::print_header(&["circuit", contest.unit, "ABC", "seconds", "ABC"]);
    for file in ["aig", "blif", "bench"].into_iter().flat_map(common::files) {
        let runs = [ours(&file, &folder.path().join("out.blif"), &contest), abc(&file, &contest)];
        let sizes = runs.map(|run| common::cell(run.map(|run| run.size), 0));
        let times = runs.map(|run| common::cell(run.map(|run| run.seconds), 2));
        common::print_row(&file, &[sizes, times].concat());
        both.extend(runs[0].zip(runs[1]));
    }
    if both.is_empty() {
        println!("\nThere is nothing to compare: name a folder of netlists, and install ABC.");
        return Ok(());
    }
    let mean = common::geometric_mean(both.iter().map(|(ours, abc)| ours.size.max(1.0) / abc.size.max(1.0)));
    let ratio_of_totals = |of: fn(&Figures) -> f64| {
        both.iter().map(|run| of(&run.0)).sum::<f64>() / both.iter().map(|run| of(&run.1)).sum::<f64>()
    };
    println!(
        "\nOn the {} circuits that both finish, lgc has {mean:.2} of ABC's {} as a geometric mean and {:.2} in total.",
        both.len(),
        contest.unit,
        ratio_of_totals(|run| run.size)
    );
    println!("It is {:.1} times as fast in total.", 1.0 / ratio_of_totals(|run| run.seconds));
    Ok(())
}
