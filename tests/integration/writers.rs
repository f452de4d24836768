//! What is written means in the next tool what the source means, or the build refuses.

use serde_json::{Value, json};

use crate::support::{Folder, Ran, in_project, installed, osu018};

const CELLS: &str = include_str!("data/cells.lib");

fn build(name: &str, text: &str, flags: &[&str]) -> Ran {
    let folder = Folder::with(name, text);
    folder.write("cells.lib", CELLS);
    folder.lgc(&[&["build", name], flags].concat())
}

fn icarus(folder: &Folder, arguments: &[&str]) -> String {
    folder.run("iverilog", &[&["-o", "run"], arguments].concat()).success();
    folder.run("vvp", &["run"]).success()
}

#[test]
fn an_initial_value_that_no_reset_gives_is_refused_for_cells_and_transistors() {
    let held = "#[keep] machine held(a: bit) -> (y: bit) { reg seen: bit = 1; next seen = a; y = seen; }";
    let top = |body: &str| format!("use std::latches::toggle;\n{held}\nmachine m(a: bit) -> (y: bit) {{ {body} }}");
    let cases = [
        ("m.lgc", top("#[reset(kind = none)] reg low: u2 = 0; next low = low + a; y = low[1];"), "`low`"),
        ("m.lgc", top("#[reset(on = 0)] inst h = held(a); y = h.y;"), "`h.seen`"),
        ("m.lgc", top("reg late: bit = 0; next late = a; #[reset(on = late)] inst h = held(a); y = h.y;"), "`h.seen`"),
        ("m.lgc", top("#[reset(on = y)] reg first: bit = 1; next first = a; y = first;"), "`first`"),
        ("m.lgc", top("#[reset(kind = none)] inst t = toggle(a); y = t.q;"), "`t.state`"),
        ("m.blif", ".model m\n.inputs a\n.outputs y\n.latch a y 1\n.end\n".to_owned(), "`y`"),
        ("m.bench", "INPUT(a)\nOUTPUT(y)\ny = DFF(a)\n".to_owned(), "`y`"),
    ];
    for (name, text, register) in cases {
        for target in [["--liberty", "cells.lib"], ["--emit", "spice"]] {
            let ran = build(name, &text, &target);
            let words = ["E0705", register, "a reset, or no initial value", "--unknown-power-up"];
            assert!(ran.status == 1 && words.iter().all(|word| ran.err.contains(word)), "{text}\n{}", ran.err);
            assert_eq!(ran.err.contains("-->"), name == "m.lgc", "{}", ran.err);
            build(name, &text, &[target[0], target[1], "--unknown-power-up"]).success();
        }
    }
    let pipelined = top("reg late: bit; next late = rst; #[reset(on = late)] inst h = held(a); y = h.y;");
    assert!(build("m.lgc", &pipelined, &["--liberty", "cells.lib"]).err.contains("proved"));
}

#[test]
fn an_unknown_power_up_is_unknown_to_the_optimisers() {
    // From their initial values the two registers are always equal, and `y` is 0.
    let twins = "#[reset(kind = none)] machine m(a: bit) -> (y: bit) {
        reg p: bit = 1; reg q: bit = 1; next (p, q) = (p ^ a, q ^ a); y = p ^ q; }";
    assert!(!build("m.lgc", twins, &["--emit", "blif"]).success().contains(".latch"));
    let blif = build("m.lgc", twins, &["--emit", "blif", "--unknown-power-up"]).success();
    assert_eq!(blif.matches(" re clk 3\n").count(), 2, "{blif}");

    let three = "#[reset(kind = none)] machine m() -> (y: bit) {
        state A { y = 0; goto B; } state B { y = 0; goto C; } state C { y = 1; goto A; } }";
    assert!(build("m.lgc", three, &["--unknown-power-up"]).err.contains("a code that no state has"));
    assert!(build("m.lgc", three, &["--unknown-power-up"]).err.contains("--> m.lgc:"));
    assert_eq!(build("m.lgc", three, &["--unknown-power-up", "--emit", "rtl"]).status, 2);
    build("m.lgc", three, &["--unknown-power-up", "--safe", "--require-proof"]).success();
}

const BLOCK: &str =
    "extern fn meter[LOW: i4, ONES: ones[6], GAIN: fix[3, 4], HALF: f16, TINY: f64, MASK: u8](a: bit) -> (y: bit);
    #[verilog(depth = -2, step = 0.25, keep = 0)]
    fn m(a: bit) -> bit = meter[LOW = -8, ONES = -5, GAIN = -1.25, HALF = 0.5, TINY = 1.5e-9, MASK = 200](a);";

#[test]
fn parameters_and_attributes_keep_their_sign_and_their_fraction() {
    let folder = Folder::with("m.lgc", BLOCK);
    folder.write(
        "meter.v",
        r#"module meter #(parameter LOW = 0, parameter integer ONES = 0, parameter GAIN = 0, parameter real HALF = 0,
            parameter TINY = 0, parameter MASK = 0) (input a, output y);
            initial $display("%0d %0d %g %g %g %0d", LOW, ONES, GAIN, HALF, TINY, MASK); endmodule"#,
    );
    for format in ["verilog", "rtl"] {
        folder.lgc(&["build", "m.lgc", "--emit", format, "-o", "m.v"]).success();
        assert!(folder.read("m.v").contains(r#"(* depth = -2, step = "0.25", keep = 0 *)"#));
        if ["iverilog", "yosys"].into_iter().all(installed) {
            assert_eq!(icarus(&folder, &["m.v", "meter.v"]), "-8 -5 -1.25 0.5 1.5e-09 200\n");
            folder.run("yosys", &["-q", "-p", "read_verilog m.v"]).success();
        }
    }
    let netlist: Value = serde_json::from_str(&folder.lgc(&["build", "m.lgc", "--emit", "json"]).success()).unwrap();
    let wanted = json!({ "LOW": -8, "ONES": -5, "GAIN": "-1.25", "HALF": "0.5", "TINY": "1.5e-9", "MASK": "11001000" });
    assert_eq!(netlist["modules"]["m"]["cells"]["meter"]["parameters"], wanted);
    assert_eq!(netlist["modules"]["m"]["attributes"]["depth"], -2);
    let blif = folder.lgc(&["build", "m.lgc", "--emit", "blif"]).success();
    assert!(blif.contains(&format!(".param LOW {}000\n", "1".repeat(29))) && blif.contains(".param GAIN \"-1.25\"\n"));
}

#[test]
fn a_pin_that_is_only_read_has_no_driver() {
    let pad = "machine pad(inout q: u2, on: u2) -> (level: u2) { (q.drive, q.enable, level) = (0, on, q.level); }";
    let through_pad = "inst i = pad(p, on: 0b0 ++ talk); y = i.level[1];";
    let designs = [
        (String::new(), "p.drive = 3; p.enable = if talk { 0b01 } else { 0 }; y = p.level[1];"),
        (String::new(), "reg on: u2 = 0; next on = on[1] ++ talk; (p.drive, p.enable, y) = (3, on, p.level[1]);"),
        (pad.to_owned(), through_pad),
        (format!("#[keep] {pad}"), through_pad),
    ];
    for (inner, body) in designs {
        let folder =
            Folder::with("m.lgc", format!("{inner}\nmachine m(inout p: u2, talk: bit) -> (y: bit) {{ {body} }}"));
        folder.write("cells.lib", CELLS);
        assert_eq!(folder.lgc(&["build", "m.lgc", "--liberty", "cells.lib"]).success().matches("TBUF ").count(), 1);
        for flag in ["--emit=rtl", "-O0", "-O2"] {
            folder.lgc(&["build", "m.lgc", flag, "-o", "m.v"]).success();
            assert_eq!(folder.read("m.v").matches("1'bz").count(), 1, "{body} {flag}");
            if installed("yosys") {
                let script =
                    "read_verilog m.v; setattr -mod -unset keep_hierarchy; synth -flatten -top m; write_json m.json";
                folder.run("yosys", &["-q", "-p", script]).success();
                let ports = &serde_json::from_str::<Value>(&folder.read("m.json")).unwrap()["modules"]["m"]["ports"];
                assert!(ports["y"]["bits"][0].is_number() && ports["y"]["bits"][0] == ports["p"]["bits"][1], "{ports}");
            }
        }
    }
}

const FALLING: &str =
    "#[clock(edge = falling)] machine m(a: bit) -> (y: bit) { reg odd: bit = 1; next odd = odd ^ a; y = odd; }";

#[test]
fn a_format_keeps_the_clock_and_its_edge_or_refuses() {
    let two_clocks = "machine m(other: clock, a: bit) -> (y: bit, z: bit) { reg p: bit = 0; next p = a; y = p;
        #[clock(on = other)] #[reset(kind = none)] reg odd: bit = 0; next odd = !odd; z = odd; }";
    for (source, lost) in [(FALLING, "the falling clock edge of `odd`"), (two_clocks, "the clock of `odd`")] {
        for format in ["aiger", "aag", "kiss2", "pla", "eqn"] {
            let ran = build("m.lgc", source, &["--emit", format]);
            assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains(lost), "{format}: {}", ran.err);
        }
        let folder = Folder::with("m.lgc", source);
        folder.lgc(&["build", "m.lgc", "-o", "m.blif"]).success();
        folder.lgc(&["equiv", "m.lgc", "m.blif", "--refines"]).success();
    }
    let ran = build("m.lgc", &two_clocks.replace("reg p", "#[reset(kind = async)] reg p"), &["--emit", "blif"]);
    assert!(ran.status == 1 && ran.err.contains("the asynchronous reset of `p`"), "{}", ran.err);
    for format in ["pla", "eqn"] {
        let rising = FALLING.replace("falling", "rising");
        assert!(build("m.lgc", &rising, &["--emit", format]).success().contains("# odd starts at 1\n"));
    }
}

#[test]
fn a_dump_changes_each_register_on_its_own_edge() {
    let source = "machine m() -> (early: bit, late: bit, both: bit) {
        reg p: bit = 0;
        #[clock(on = clk, edge = falling)] reg q: bit = 0;
        next (p, q) = (!p, !q);
        (early, late, both) = (p, q, p ^ q);
    }";
    let folder = Folder::with("m.lgc", source);
    folder.lgc(&["sim", "m.lgc", "--cycles", "3", "--vcd", "m.vcd"]).success();
    let dump = folder.read("m.vcd");
    let code = |name: &str| {
        dump.lines().find(|line| line.ends_with(&format!(" {name} $end"))).unwrap().split(' ').nth(3).unwrap()
    };
    // The level to which the clock goes, each time that a signal changes.
    let edges = |name: &str| {
        let mut levels = String::new();
        for moment in dump.split('#').skip(2) {
            let level = |name| moment.lines().skip(1).find_map(|line| line.strip_suffix(code(name)));
            levels.extend(level(name).and(level("clk")));
        }
        levels
    };
    assert_eq!(["early", "late", "both"].map(edges), ["111", "00", "10101"]);
}

#[test]
fn abc_reads_constant_gates_and_outside_blocks() {
    if !installed("yosys-abc") {
        return;
    }
    let cleared = "machine m(a: bit) -> (y: u2) { #[flip_flop(t)] reg r: u2 = 0; y = r; next r = r[0] ++ 0b0; }";
    let (folder, uart) = (Folder::with("cleared.lgc", cleared), in_project("examples/board/uart.lgc"));
    folder.write("block.lgc", BLOCK);
    for arguments in [&["cleared.lgc"][..], &["block.lgc"], &[&uart, "-O0", "--gates", "lut4"]] {
        folder.lgc(&[&["build", "-o", "m.blif"], arguments].concat()).success();
        let said = folder.run("yosys-abc", &["-q", "read m.blif; strash; print_stats"]).success();
        assert!(said.contains("i/o ="), "{arguments:?}: {said}");
    }
}

#[test]
fn yosys_takes_a_signed_result_as_an_argument() {
    for argument in ["a >> n", "a / 3", "a % 5"] {
        let source = format!("fn flip(x: i6) -> i6 = ~x;\nfn m(a: i6, n: u3) -> i6 = flip({argument});");
        let folder = Folder::with("m.lgc", source);
        folder.lgc(&["build", "m.lgc", "--emit", "rtl", "-o", "rtl.v"]).success();
        folder.lgc(&["build", "m.lgc", "-o", "gates.v"]).success();
        assert!(!folder.read("rtl.v").contains(".x({$signed"));
        if installed("yosys") {
            crate::netlists::assert_equal(&folder, "read_verilog rtl.v", "read_verilog gates.v");
        }
    }
}

#[test]
fn a_bench_resets_a_netlist_of_cells() {
    let Some((library, models)) = osu018("lib").zip(osu018("v")).filter(|_| installed("iverilog")) else { return };
    let test = "test \"counts\" { inst c = m(wipe: 0); assert c.y == 5 && c.z; step; step; assert c.y == 7 && c.z; }";
    for marks in ["", "#[clock(edge = falling)]", "#[reset(kind = async, active = low)]"] {
        let source = format!(
            "{marks} machine m(wipe: bit) -> (y: u3, z: bit) {{ reg n: u3 = 5; #[reset(on = wipe)] reg even: bit = 1;
            next (n, even) = (n + 1, !even); (y, z) = (n, even); }}\n{test}"
        );
        let folder = Folder::with("m.lgc", &source);
        folder.lgc(&["test", "m.lgc", "--verilog", "bench.v"]).success();
        folder.lgc(&["build", "m.lgc", "--liberty", &library, "-o", "cells.v"]).success();
        assert!(icarus(&folder, &["-DLGC_OWN_CIRCUITS", "bench.v", "cells.v", &models]).contains("all checks passed"));
        assert!(icarus(&folder, &["bench.v"]).contains("all checks passed"));

        // A register without a reset must not see those edges.
        folder.write("m.lgc", source.replace("on = wipe", "kind = none"));
        folder.write("m.lgc", folder.read("m.lgc").replace("!even", "n[2] & !n[0] | wipe"));
        folder.lgc(&["test", "m.lgc", "--verilog", "bench.v"]).success();
        assert!(icarus(&folder, &["bench.v"]).contains("all checks passed"), "{marks}");
    }
}

#[test]
fn protected_gates_survive_yosys_in_json() {
    if !installed("yosys") {
        return;
    }
    let folder = Folder::with("choice.lgc", "fn m(s: bit, a: bit, b: bit) -> bit = if s { a } else { b };");
    folder.write(
        "latch.lgc",
        "async machine m(a: bit) -> (y: bit) { state L { y = 0; if a { goto H; } } state H { y = 1; } }",
    );
    for (file, flag) in [("choice.lgc", "--hazard-free"), ("choice.lgc", "--mask-faults"), ("latch.lgc", "-O2")] {
        let said = folder.lgc(&["build", file, flag, "--gates", "nand2", "-o", "m.json", "--json"]).success();
        let summary: Value = serde_json::from_str(&said).unwrap();
        let gates = summary["gates"].as_u64().unwrap() + summary["feedback_delays"][0]["gates"].as_u64().unwrap_or(0);
        folder.run("yosys", &["-q", "-p", "read_json m.json; synth -flatten -top m; write_json after.json"]).success();
        assert_eq!(folder.read("after.json").matches("\"type\": \"m_nand").count() as u64, gates, "{flag}");
    }
    folder.lgc(&["build", "choice.lgc", "--hazard-free", "--gates", "nand2", "-o", "m.json"]).success();
    folder.lgc(&["build", "choice.lgc", "-o", "m.v"]).success();
    crate::netlists::assert_equal(&folder, "read_verilog m.v", "read_json m.json; setattr -mod -unset keep_hierarchy");
}
