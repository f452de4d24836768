//! `lgc build` on netlists: the readers, the writers and the flags around them.

use crate::support::{Folder, installed};

/// Two instances of a model, an OFF-set cover, a register, and names that Verilog reserves or cannot spell.
pub const ACCUMULATOR: &str = "\
.model module
.inputs clk x[0] x[1] \\
  wire é
.outputs y[0] y[1] one
.subckt half a=x[0] b=reg sum=y[0] carry=c
.subckt half a=x[1] b=c sum=y[1] carry=over
.names over wire é d
0-1 0
-00 0
.latch d reg re clk 1
.names one
1
.end

.model half
.inputs a b
.outputs sum carry
.names a b sum
01 1
10 1
.names a b carry
11 1
.end
";

fn build(name: &str, text: &str, flags: &[&str]) -> String {
    Folder::with(name, text).lgc(&[&["build", name], flags].concat()).success()
}

/// Yosys runs both modules, which the scripts read, side by side for a few cycles from power-up.
#[track_caller]
pub fn assert_equal(folder: &Folder, read_gold: &str, read_built: &str) {
    let prepare = "hierarchy -auto-top; proc; flatten";
    let script = format!(
        "{read_gold}; {prepare}; rename -top gold; design -stash gold; {read_built}; {prepare}; rename -top built; \
         design -copy-from gold gold; miter -equiv -flatten -make_assert gold built miter; \
         sat -verify -prove-asserts -seq 6 -set-init-zero miter"
    );
    folder.run("yosys", &["-q", "-p", &script]).success();
}

#[test]
fn verilog_of_awkward_names() {
    insta::assert_snapshot!(build("a.blif", ACCUMULATOR, &["-O0"]));
}

#[test]
fn icarus_and_verilator_find_nothing_to_warn_of() {
    let folder = Folder::with("a.blif", ACCUMULATOR);
    for gates in ["aig", "nand3", "not,maj3", "mux2,xnor2", "lut3", "inh2"] {
        folder.lgc(&["build", "a.blif", "--gates", gates, "-o", "a.v"]).success();
        for (program, flag) in [("iverilog", "-g2005"), ("verilator", "--lint-only")] {
            if installed(program) {
                let ran = folder.run(program, &[flag, "a.v"]);
                assert_eq!((ran.status, ran.err.as_str()), (0, ""));
            }
        }
    }
}

#[test]
fn yosys_reads_every_format_as_the_same_circuit() {
    if !installed("yosys") {
        return;
    }
    let folder = Folder::with("a.blif", ACCUMULATOR.replace('é', "e"));
    for gates in ["aig", "nor9", "mux2,imp2", "not,maj3", "lut4"] {
        for (file, read) in [("b.v", "read_verilog"), ("b.blif", "read_blif -wideports"), ("b.json", "read_json")] {
            folder.lgc(&["build", "a.blif", "--gates", gates, "-o", file]).success();
            let gold =
                "read_blif a.blif; hierarchy -top module; flatten; simplemap; write_blif flat.blif; design -reset";
            assert_equal(&folder, &format!("{gold}; read_blif -wideports flat.blif"), &format!("{read} {file}"));
        }
    }
}

#[test]
fn aiger_comes_back_as_it_was_written() {
    let folder = Folder::with("a.blif", ACCUMULATOR);
    let ascii = folder.lgc(&["build", "a.blif", "-O0", "--emit", "aag"]).success();
    assert!(ascii.starts_with("aag 16 4 1 3 11\n"), "{ascii}");
    for file in ["module.aig", "module.aag"] {
        folder.lgc(&["build", "a.blif", "-O0", "-o", file]).success();
        // The gates may come in another order.
        let again = folder.lgc(&["build", file, "-O0", "--emit", "aag"]).success();
        assert_eq!(
            (again.lines().next(), again.split_once("i0 ").unwrap().1),
            (ascii.lines().next(), ascii.split_once("i0 ").unwrap().1)
        );
        folder.lgc(&["equiv", "a.blif", file]).success();
    }
}

#[test]
fn a_bench_file_gains_a_clock_and_loses_idle_flip_flops() {
    let text =
        "INPUT(a)\nOUTPUT(y)\np = DFF(a)\nq = dff(a)\nz = DFF(w)\nw = AND(z, a)\ndead = DFF(y)\ny = NOR(p, q, z)\n";
    let wanted = ".model t\n.inputs clk a\n.outputs y\n.latch a p re clk 0\n.names p y\n0 1\n.end\n";
    assert_eq!(build("t.bench", text, &["--emit", "blif"]), wanted);
}

#[test]
fn unknown_initial_values_are_not_assumed() {
    let text = ".inputs a\n.outputs y\n.latch a p 3\n.latch a q 2\n.names p q y\n10 1\n";
    assert!(build("t.blif", text, &["--emit", "blif"]).contains(".latch a p re clk 3\n.latch a q re clk 3\n"));
}

#[test]
fn external_dont_cares_are_used() {
    let text = ".inputs a b\n.outputs y\n.names a b y\n11 1\n.exdc\n.names a b y\n10 1\n.end\n";
    assert!(build("t.blif", text, &["--emit", "eqn"]).ends_with("y = a;\n"));
}

#[test]
fn mistakes_are_shown_in_place() {
    let cases = [
        ("loop.blif", ".inputs a\n.outputs y\n.names a z y\n11 1\n.names y z\n0 1\n"),
        ("open.blif", ".inputs a\n.outputs y\n.names a b y\n11 1\n"),
        ("twice.blif", ".inputs a\n.outputs y\n.names a y\n1 1\n.names a y\n0 1\n"),
        ("row.blif", ".inputs a b\n.outputs y\n.names a b y\n1 1\n"),
        ("mixed.blif", ".inputs a b\n.outputs y\n.names a b y\n11 1\n00 0\n"),
        ("typo.blif", ".inputs a\n.outptus y\n"),
        ("level.blif", ".inputs a c\n.outputs y\n.latch a y ah c 0\n"),
        ("itself.blif", ".model m\n.inputs a\n.outputs y\n.subckt m a=a y=y\n"),
        ("gate.bench", "INPUT(a)\nOUTPUT(y)\ny = NOT(a, a)\n"),
        ("header.aig", "aig 4000000000 1 0 1 3999999999\n2\n"),
        ("short.aig", "aig 3 2 0 1 1\n6\n\x02"),
        ("range.aag", "aag 1 1 0 1 0\n2\n4\n"),
    ];
    let message = |(name, text): (&str, &str)| {
        let folder = Folder::with(name, text);
        folder.write("kept.v", "untouched");
        let ran = folder.lgc(&["build", name, "-o", "kept.v"]);
        assert_eq!((ran.status, folder.read("kept.v").as_str()), (1, "untouched"));
        ran.err
    };
    insta::assert_snapshot!(cases.map(message).concat());
}

#[test]
fn the_summary_and_the_dependencies_are_for_programs_too() {
    let folder = Folder::with("my design.blif", ACCUMULATOR);
    let json = folder.lgc(&["build", "my design.blif", "-o", "a.v", "--json", "--depfile", "a.d"]).success();
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!((&json["flip_flops"], &json["proved"]), (&1.into(), &true.into()));
    assert_eq!(folder.read("a.d"), "a.v: my\\ design.blif\nmy\\ design.blif:\n");
    assert!(
        folder.lgc(&["build", "my design.blif", "--no-prove"]).err.ends_with("not proved: the proof was skipped\n")
    );
}
