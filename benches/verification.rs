//! `lgc reach`, `equiv` and `build` against ABC on a folder of sequential `.blif` and `.bench` netlists:
//! `cargo bench --bench verification -- FOLDER`. Times are of whole processes. The cost is the two-input AND gates, and 6
//! for each flip-flop. A blank is a run that failed or did not finish.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;

/// Ours and ABC's.
type Figures = [Option<f64>; 2];

fn abc(script: &str) -> Option<common::Run> {
    ["yosys-abc", "berkeley-abc", "abc"].iter().find_map(|abc| common::timed(abc, &[&"-q", &script]))
}

fn number_after(text: &str, label: &str) -> Option<f64> {
    text.rsplit_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The seconds to count the states, the seconds to prove the circuit equal to a retimed form of it, and its cost.
fn measure(file: &Path, folder: &Path) -> [Figures; 3] {
    let [given, retimed, built] = ["given.blif", "retimed.blif", "built.blif"].map(|name| folder.join(name));
    let (a, b) = (given.display(), retimed.display());
    // ABC leaves the flip-flops of a `.bench` file without an initial value.
    let start =
        if file.extension().is_some_and(|ending| ending == "bench") { "init -z; strash" } else { "strash; zero" };
    let load = format!("read \"{}\"; {start}", file.display());
    abc(&format!("{load}; write_blif \"{a}\"; dc2; dretime; strash; scorr; dc2; zero; write_blif \"{b}\""));
    let seconds = |run: Option<common::Run>| run.map(|run| run.seconds);
    let reach = common::timed(common::LGC, &[&"reach", &given, &"--budget=10"]);
    let abc_reach = reach.as_ref().and_then(|_| abc(&format!("read \"{a}\"; strash; reach -y -F 100000 -B 2000000")));
    let equiv = common::timed(common::LGC, &[&"equiv", &given, &retimed, &"--budget=10"]);
    let abc_equiv = abc(&format!("dsec -T 20 \"{a}\" \"{b}\"")).filter(|run| run.out.contains("are equivalent"));
    let cost = common::timed(common::LGC, &[&"build", &file, &"--json", &"-o", &built]).and_then(|run| {
        let summary: serde_json::Value = serde_json::from_str(&run.out).ok()?;
        Some(summary["gates"].as_f64()? + 6.0 * summary["flip_flops"].as_f64()?)
    });
    let abc_cost = abc(&format!("{load}; scorr; dc2; scorr; dc2; print_stats"))
        .and_then(|run| Some(number_after(&run.out, "and =")? + 6.0 * number_after(&run.out, "lat =")?));
    [[reach, abc_reach].map(seconds), [equiv, abc_equiv].map(seconds), [cost, abc_cost]]
}

fn main() -> std::io::Result<()> {
    let mut logarithms = [const { Vec::new() }; 3];
    println!("{:16}{:>20}{:>20}{:>20}", "", "reach: lgc, ABC", "equiv: lgc, ABC", "cost: lgc, ABC");
    for file in ["blif", "bench"].into_iter().flat_map(common::files) {
        print!("{:16}", file.file_stem().unwrap_or_default().to_string_lossy());
        for (column, figures) in measure(&file, tempfile::tempdir()?.path()).into_iter().enumerate() {
            let digits = if column < 2 { 3 } else { 0 };
            let [ours, abc] =
                figures.map(|figure| figure.map(|figure| format!("{figure:.digits$}")).unwrap_or_default());
            print!("{ours:>10}{abc:>10}");
            logarithms[column].extend(figures[0].zip(figures[1]).map(|(ours, abc)| (ours / abc).ln()));
        }
        println!();
    }
    if logarithms.iter().any(Vec::is_empty) {
        println!("nothing to compare: name a folder of sequential netlists, and install ABC");
        return Ok(());
    }
    let [reach, equiv, cost] = logarithms.map(|terms| (terms.iter().sum::<f64>() / terms.len() as f64).exp());
    println!(
        "geometric means: ABC's time over ours {:.1} and {:.1}; cost over ABC's {cost:.3}",
        1.0 / reach,
        1.0 / equiv
    );
    Ok(())
}
