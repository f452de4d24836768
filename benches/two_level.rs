//! `lgc minimize` against Espresso, on a folder of PLA files: `cargo bench --bench two_level -- FOLDER`.
//! Espresso is `espresso` on the path, or the program that `ESPRESSO` names.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use common::{LGC, Run};

/// Cubes, input literals and milliseconds.
type Figures = [f64; 3];

fn figures(run: Run) -> Figures {
    let rows: Vec<&str> = run.out.lines().filter(|line| line.starts_with(['0', '1', '-'])).collect();
    let literals = rows.iter().map(|row| row.split(' ').next().unwrap_or(row).matches(['0', '1']).count());
    [rows.len() as f64, literals.sum::<usize>() as f64, 1000.0 * run.seconds]
}

/// Each of lgc's figures, followed by Espresso's.
fn cells(runs: [Option<Figures>; 2]) -> Vec<String> {
    (0..3).flat_map(|column| runs.map(|run| common::cell(run.map(|figures| figures[column]), 0))).collect()
}

fn main() {
    let espresso = std::env::var("ESPRESSO").unwrap_or_else(|_| "espresso".to_owned());
    common::print_header(&["file", "cubes", "Espresso", "literals", "Espresso", "ms", "Espresso"]);
    let mut both = Vec::new();
    for file in common::files("pla") {
        let runs =
            [common::timed(LGC, &[&"minimize", &file]), common::timed(&espresso, &[&file])].map(|run| run.map(figures));
        common::print_row(&file, &cells(runs));
        if let [Some(ours), Some(theirs)] = runs {
            both.push([ours, theirs]);
        }
    }
    if both.is_empty() {
        println!("\nThere is nothing to compare: name a folder of PLA files, and install Espresso.");
        return;
    }
    let totals: [Figures; 2] =
        [0, 1].map(|tool| [0, 1, 2].map(|column| both.iter().map(|run| run[tool][column]).sum()));
    println!("| all {} | {} |", both.len(), cells(totals.map(Some)).join(" | "));
    let [[cubes, _, time], [their_cubes, _, their_time]] = totals;
    println!(
        "\nIn total lgc has {:.1}% fewer cubes, and is {:.1} times as fast. It has fewer cubes on {} files, and more on {}.",
        100.0 * (1.0 - cubes / their_cubes),
        their_time / time,
        both.iter().filter(|[ours, theirs]| ours[0] < theirs[0]).count(),
        both.iter().filter(|[ours, theirs]| ours[0] > theirs[0]).count(),
    );
}
