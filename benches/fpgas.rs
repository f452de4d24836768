//! `lgc build --target ice40` against Yosys's `synth_ice40`, on a folder of `.v` files that each hold a whole design:
//! `cargo bench --bench fpgas -- FOLDER`. nextpnr places both results on an HX8K. The seconds are those of synthesis.
//!
//! With `--portable` it compares `--target fpga` with `--emit rtl`, both through `synth_ice40`, and takes `.lgc` files too.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::path::Path;
use std::time::Duration;

const LIMIT: Duration = Duration::from_secs(900);

/// Logic cells, megahertz and seconds.
type Figures = [f64; 3];

fn placed(synthesis: Option<common::Run>, netlist: &Path) -> Option<Figures> {
    let (seconds, log) = (synthesis?.seconds, netlist.with_extension("log"));
    let [device, package, seed, allowance] = ["--hx8k", "--package=ct256", "--seed=1", "--timing-allow-fail"];
    common::within(
        LIMIT,
        "nextpnr-ice40",
        &[&device, &package, &seed, &allowance, &"--json", &netlist, &"--log", &log],
    )
    .filter(|(_, succeeded)| *succeeded)?;
    let log = std::fs::read_to_string(log).ok()?;
    let cells =
        log.lines().find_map(|line| line.split_once("ICESTORM_LC:")?.1.split_once('/')?.0.trim().parse().ok())?;
    let frequency = log.lines().rfind(|line| line.contains("Max frequency"))?;
    Some([cells, common::number_after(frequency, "': ")?, seconds])
}

fn ours(file: &Path, netlist: &Path) -> Option<Figures> {
    placed(common::timed(common::LGC, &[&"build", &file, &"--target=ice40", &"-o", &netlist]), netlist)
}

fn yosys(file: &Path, netlist: &Path) -> Option<Figures> {
    let script = format!(
        "read_verilog -sv {}; synth_ice40; delete t:$scopeinfo; write_json {}",
        file.display(),
        netlist.display()
    );
    placed(common::timed("yosys", &[&"-q", &"-p", &script]), netlist)
}

/// The seconds are those of Yosys alone.
fn through_yosys(file: &Path, flag: &str, netlist: &Path) -> Option<Figures> {
    let verilog = netlist.with_extension("v");
    common::once(common::LGC, &[&"build", &file, &flag, &"-o", &verilog])?;
    yosys(&verilog, netlist)
}

fn main() -> std::io::Result<()> {
    let (folder, mut both) = (tempfile::tempdir()?, Vec::new());
    let netlist = folder.path().join("netlist.json");
    let is_portable = std::env::args().any(|argument| argument == "--portable");
    let (rival, extensions) = if is_portable { ("RTL", &["v", "lgc"][..]) } else { ("Yosys", &["v"][..]) };
    common::print_header(&["design", "logic cells", rival, "MHz", rival, "seconds", rival]);
    for file in extensions.iter().flat_map(|extension| common::files(extension)) {
        let runs = if is_portable {
            ["--target=fpga", "--emit=rtl"].map(|flag| through_yosys(&file, flag, &netlist))
        } else {
            [ours(&file, &netlist), yosys(&file, &netlist)]
        };
        let cell = |at: usize| common::cell(runs[at % 2].map(|figures| figures[at / 2]), usize::from(at >= 2));
        common::print_row(&file, &Vec::from_iter((0..6).map(cell)));
        both.extend(runs[0].zip(runs[1]));
    }
    if both.is_empty() {
        println!("\nThere is nothing to compare: name a folder of Verilog designs, and install Yosys and nextpnr.");
        return Ok(());
    }
    let [cells, frequency, time] =
        [0, 1, 2].map(|at| common::geometric_mean(both.iter().map(|(ours, yosys)| ours[at] / yosys[at])));
    println!("\nAs geometric means, lgc has {cells:.2} of the cells of {rival} and {frequency:.2} of its frequency.");
    if !is_portable {
        println!("It is {:.1} times as fast.", 1.0 / time);
    }
    Ok(())
}
