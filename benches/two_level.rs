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

fn columns(figures: Option<Figures>) -> String {
    figures
        .map_or(format!("{:>28}", "no result"), |[cubes, literals, time]| format!("{cubes:8}{literals:10}{time:10.1}"))
}

fn main() {
    let espresso = std::env::var("ESPRESSO").unwrap_or_else(|_| "espresso".to_owned());
    println!("{:20}{:>28}{:>28}", "", "lgc: cubes, literals, ms", "Espresso: the same");
    let mut totals = [[0.0; 3]; 2];
    for file in common::files("pla") {
        let [ours, theirs] =
            [common::timed(LGC, &[&"minimize", &file]), common::timed(&espresso, &[&file])].map(|run| run.map(figures));
        println!("{:20}{}{}", file.file_stem().unwrap_or_default().to_string_lossy(), columns(ours), columns(theirs));
        if let (Some(ours), Some(theirs)) = (ours, theirs) {
            for (total, figure) in totals.as_flattened_mut().iter_mut().zip([ours, theirs].as_flattened()) {
                *total += figure;
            }
        }
    }
    println!("{:20}{}{}", "where both finish", columns(Some(totals[0])), columns(Some(totals[1])));
}
