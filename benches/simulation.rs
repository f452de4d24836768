//! `lgc sim` against Icarus on the RTL of the same source: `cargo bench --bench simulation -- FOLDER`.
//!
//! In one contest each simulator draws its own random inputs and prints nothing. In the other, both read the same
//! stimuli from a file and print each cycle. Icarus's time to compile is left out.
#![allow(clippy::disallowed_methods, clippy::disallowed_macros)]

mod common;

use std::fmt::Write;
use std::path::Path;

const CYCLES: usize = 200_000;

struct Port {
    name: String,
    width: usize,
    is_input: bool,
}

/// The name of the top, and its ports.
fn ports(file: &Path) -> Option<(String, Vec<Port>)> {
    let netlist: serde_json::Value =
        serde_json::from_str(&common::timed(common::LGC, &[&"build", &file, &"-O0", &"--emit=json"])?.out).ok()?;
    let (name, module) = netlist["modules"].as_object()?.iter().next()?;
    let port = |(name, port): (&String, &serde_json::Value)| {
        Some(Port { name: name.clone(), width: port["bits"].as_array()?.len(), is_input: port["direction"] == "input" })
    };
    Some((name.clone(), module["ports"].as_object()?.iter().map(port).collect::<Option<_>>()?))
}

/// The same rows as CSV, and for `$readmemh`. Each input has whole hexadecimal digits.
fn stimuli(inputs: &[&Port]) -> [String; 2] {
    let header: Vec<&str> = inputs.iter().map(|port| port.name.as_str()).collect();
    let (mut csv, mut memory, mut state) = (header.join(",") + "\n", String::new(), 1u64);
    let mut digit = |bits: usize| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        format!("{:x}", state >> (64 - bits))
    };
    for _ in 0..CYCLES {
        let word = |port: &&Port| (0..port.width).step_by(4).rev().map(|low| digit(4.min(port.width - low))).collect();
        let words: Vec<String> = inputs.iter().map(word).collect();
        let _ = writeln!(csv, "0x{}", words.join(",0x"));
        let _ = writeln!(memory, "{}", words.concat());
    }
    [csv, memory]
}

/// With `FROM_FILE` defined, it reads `memory` and prints.
fn bench(top: &str, ports: &[Port], inputs: &[&Port], memory: &Path) -> String {
    let declare = |port: &Port| match port.is_input {
        true => format!(
            "reg [{}:0] {} = {};\n",
            port.width.next_multiple_of(4) - 1,
            port.name,
            u8::from(port.name == "rst_n")
        ),
        false => format!("wire [{}:0] {};\n", port.width - 1, port.name),
    };
    let declarations: String = ports.iter().map(declare).collect();
    let connections: Vec<String> = ports.iter().map(|it| format!(".{0}({0}[{1}:0])", it.name, it.width - 1)).collect();
    let tick = if ports.iter().any(|port| port.name == "clk") { "clk = 1; #1 clk = 0;" } else { "" };
    let width: usize = inputs.iter().map(|port| port.width.next_multiple_of(4)).sum();
    let driven: Vec<&str> = inputs.iter().map(|port| port.name.as_str()).collect();
    let shown: Vec<&str> = ports.iter().filter(|port| !port.is_input).map(|port| port.name.as_str()).collect();
    let [connections, driven, shown] = [connections.join(", "), driven.join(", "), shown.join(", ")];
    let (random, each) =
        (vec!["$random"; width.div_ceil(32)].join(", "), format!("for (row = 1; row <= {CYCLES}; row = row + 1)"));
    format!(
        "module bench;\n{declarations}integer row;\n{top} subject ({connections});
        `ifdef FROM_FILE
        reg [{width} - 1:0] rows [1:{CYCLES}];
        initial begin $readmemh({memory:?}, rows); {each} begin {{{driven}}} = rows[row]; #1 $display({shown}); {tick} end end
        `else
        initial {each} begin {{{driven}}} = {{{random}}}; #1; {tick} end
        `endif\nendmodule\n"
    )
}

/// Of lgc and of Icarus, on random inputs and then from a file.
fn seconds(file: &Path, folder: &Path) -> Option<[f64; 4]> {
    let (top, ports) = ports(file)?;
    let inputs: Vec<&Port> =
        ports.iter().filter(|it| it.is_input && !["clk", "rst", "rst_n"].contains(&&*it.name)).collect();
    let [csv, memory, rtl, source, program] =
        ["in.csv", "in.mem", "rtl.v", "bench.v", "bench"].map(|name| folder.join(name));
    for (path, text) in
        [&csv, &memory].into_iter().zip(stimuli(&inputs)).chain([(&source, bench(&top, &ports, &inputs, &memory))])
    {
        std::fs::write(path, text).ok()?;
    }
    common::timed(common::LGC, &[&"build", &file, &"--emit=rtl", &"-o", &rtl])?;
    let icarus = |mode: &str| {
        common::timed("iverilog", &[&mode, &"-o", &program, &source, &rtl])
            .and_then(|_| common::timed("vvp", &[&program]))
    };
    let random =
        common::timed(common::LGC, &[&"sim", &file, &"--random", &"--format=none", &"--cycles", &CYCLES.to_string()]);
    let from_file = common::timed(common::LGC, &[&"sim", &file, &csv, &"--format=csv"]);
    Some([random?, icarus("-DRANDOM")?, from_file?, icarus("-DFROM_FILE")?].map(|run| run.seconds))
}

fn main() -> std::io::Result<()> {
    let (folder, mut runs) = (tempfile::tempdir()?, Vec::new());
    common::print_header(&["example", "random inputs, ms", "Icarus", "from a file, ms", "Icarus"]);
    for file in common::files("lgc") {
        let times = seconds(&file, folder.path());
        common::print_row(&file, &[0, 1, 2, 3].map(|at| common::cell(times.map(|times| 1000.0 * times[at]), 0)));
        runs.extend(times);
    }
    if runs.is_empty() {
        println!("\nThere is nothing to compare: name a folder of sources, and install Icarus Verilog.");
        return Ok(());
    }
    let [random, from_file] = [0, 2].map(|at| common::geometric_mean(runs.iter().map(|run| run[at + 1] / run[at])));
    println!(
        "\nAs geometric means, lgc is {random:.1} times as fast on random inputs, and {from_file:.1} times from a file."
    );
    Ok(())
}
