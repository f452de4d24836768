//! `lgc build` against plain state codes and ABC, on a folder of KISS2 files: `cargo bench --bench machines -- FOLDER`.
//!
//! ABC gets each table as written, once with binary and once with one-hot codes, and with 0 for whatever the table
//! leaves unspecified. It runs two scripts on each, and the best of the four results counts. The cost is the two-input
//! AND gates, and 6 for each flip-flop.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

use common::COMPRESS2RS;

/// How ABC starts: from the rows as they are, or from a new sum of products that it factors.
const ABC_STARTS: [&str; 2] = ["strash", "collapse; sop; fx; strash"];

/// What KISS2 writes for every present state, and for any next state.
const ANY_STATE: [&str; 3] = ["*", "-", "ANY"];

struct Row<'a> {
    inputs: &'a str,
    present: &'a str,
    next: &'a str,
    outputs: &'a str,
}

/// A KISS2 table. The reset state is the first of `states`.
struct Table<'a> {
    rows: Vec<Row<'a>>,
    states: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq)]
enum Encoding {
    Binary,
    OneHot,
}

impl<'a> Table<'a> {
    fn parse(text: &'a str) -> Self {
        let (mut rows, mut states) = (Vec::new(), Vec::new());
        for line in text.lines().filter(|line| !line.starts_with('#')) {
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                [".r", reset] => states.push(reset),
                [inputs, present, next, outputs] if !inputs.starts_with('.') => {
                    rows.push(Row { inputs, present, next, outputs });
                }
                _ => {}
            }
        }
        for state in rows.iter().flat_map(|row| [row.present, row.next]) {
            if !ANY_STATE.contains(&state) && !states.contains(&state) {
                states.push(state);
            }
        }
        Table { rows, states }
    }

    /// The code of a state in `0` and `1`, or only `-` for any state.
    fn code(&self, state: &str, encoding: Encoding) -> String {
        let width = match encoding {
            Encoding::Binary => self.states.len().next_power_of_two().ilog2() as usize,
            Encoding::OneHot => self.states.len(),
        };
        let Some(number) = self.states.iter().position(|known| *known == state) else { return "-".repeat(width) };
        let is_set = |bit: usize| if encoding == Encoding::Binary { (number >> bit) & 1 == 1 } else { bit == number };
        (0..width).map(|bit| if is_set(bit) { '1' } else { '0' }).collect()
    }

    /// The inputs and the present state of a row, as a cube. A one-hot state is known by its one bit.
    fn cube(&self, row: &Row, encoding: Encoding) -> String {
        let code = self.code(row.present, encoding);
        row.inputs.to_owned() + &if encoding == Encoding::OneHot { code.replace('0', "-") } else { code }
    }

    /// The machine as BLIF, in which each output and each next state bit is the sum of the rows that set it.
    fn to_blif(&self, encoding: Encoding) -> Option<String> {
        let (first, reset) = (self.rows.first()?, self.code(self.states.first()?, encoding));
        let names = |prefix: &str, count: usize| Vec::from_iter((0..count).map(|bit| format!("{prefix}{bit}")));
        let (inputs, outputs) = (names("x", first.inputs.len()).join(" "), names("y", first.outputs.len()));
        let (present, next) = (names("s", reset.len()), names("n", reset.len()));
        let mut blif = format!(".model machine\n.inputs {inputs}\n.outputs {}\n", outputs.join(" "));
        for (bit, initial) in reset.chars().enumerate() {
            blif += &format!(".latch {} {} {initial}\n", next[bit], present[bit]);
        }
        let mut covers = vec![String::new(); outputs.len() + next.len()];
        for row in &self.rows {
            let (cube, values) = (self.cube(row, encoding), row.outputs.to_owned() + &self.code(row.next, encoding));
            for (column, _) in values.match_indices('1') {
                covers[column] += &format!("{cube} 1\n");
            }
        }
        for (name, cover) in outputs.iter().chain(&next).zip(covers) {
            let fanins = if cover.is_empty() { String::new() } else { format!("{inputs} {}", present.join(" ")) };
            blif += &format!(".names {fanins} {name}\n{cover}");
        }
        Some(blif + ".end\n")
    }
}

/// The lowest cost that ABC reaches.
fn abc_cost(file: &Path, scratch: &Path) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    let (table, mut costs) = (Table::parse(&text), Vec::new());
    for encoding in [Encoding::Binary, Encoding::OneHot] {
        std::fs::write(scratch, table.to_blif(encoding)?).ok()?;
        for start in ABC_STARTS {
            let script = format!(
                "read \"{}\"; {start}; dc2; scorr; {COMPRESS2RS}; {COMPRESS2RS}; print_stats",
                scratch.display()
            );
            let run = common::ABC.iter().find_map(|abc| common::once(abc, &[&"-q", &script]));
            costs.extend(run.as_ref().and_then(common::cost_in_abc));
        }
    }
    costs.into_iter().reduce(f64::min)
}

#[derive(Clone, Copy)]
struct Built {
    states: f64,
    cost: f64,
    seconds: f64,
}

fn build(file: &Path, result: &Path) -> Option<Built> {
    let run =
        common::timed(common::LGC, &[&"build", &file, &"--reset=none", &"--require-proof", &"--json", &"-o", &result])?;
    let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
    Some(Built { states: summary["states"].as_f64()?, cost: common::cost_in_summary(&summary)?, seconds: run.seconds })
}

fn main() -> std::io::Result<()> {
    let (folder, mut both) = (tempfile::tempdir()?, Vec::new());
    let scratch = folder.path().join("machine.blif");
    common::print_header(&["machine", "states left", "cost", "plain codes and ABC", "seconds"]);
    for file in common::files("kiss2") {
        let (ours, abc) = (build(&file, &scratch), abc_cost(&file, &scratch));
        let cells = [
            common::cell(ours.map(|ours| ours.states), 0),
            common::cell(ours.map(|ours| ours.cost), 0),
            common::cell(abc, 0),
            common::cell(ours.map(|ours| ours.seconds), 1),
        ];
        common::print_row(&file, &cells);
        both.extend(ours.zip(abc));
    }
    if both.is_empty() {
        println!("\nThere is nothing to compare: name a folder of KISS2 files, and install ABC.");
        return Ok(());
    }
    let total = |of: fn(&(Built, f64)) -> f64| both.iter().map(of).sum::<f64>();
    let (ours, abc, seconds) = (total(|run| run.0.cost), total(|run| run.1), total(|run| run.0.seconds));
    println!("| all {} | | {ours} | {abc} | {seconds:.1} |", both.len());
    // A machine that needs no gates at all would decide the mean by itself.
    let ratios = Vec::from_iter(both.iter().filter(|(ours, _)| ours.cost > 0.0).map(|(ours, abc)| ours.cost / abc));
    println!(
        "\nAs a geometric mean over the {} machines that need any gates, lgc's cost is {:.2} of ABC's. It is higher on {} of the machines.",
        ratios.len(),
        common::geometric_mean(ratios),
        both.iter().filter(|(ours, abc)| ours.cost > *abc).count()
    );
    Ok(())
}
