//! Icarus, Verilator and Yosys take the Verilog that is written, however large or odd the design.

use crate::support::{Folder, installed};

const FORMATS: [&str; 2] = ["verilog", "rtl"];

fn has_witnesses() -> bool {
    ["iverilog", "verilator", "yosys"].into_iter().all(installed)
}

/// Each tool must read the files without a word.
fn assert_taken(folder: &Folder, top: &str, files: &[&str]) {
    let icarus = folder.run("iverilog", &[&["-g2005", "-s", top, "-o", "run"], files].concat());
    let verilator = folder.run("verilator", &[&["--lint-only", "--top-module", top], files].concat());
    let yosys = folder.run("yosys", &["-q", "-p", &format!("read_verilog {}; hierarchy -check", files.join(" "))]);
    for ran in [icarus, verilator, yosys] {
        assert!(ran.status == 0 && ran.err.is_empty(), "{:.2000}", ran.err);
    }
}

/// What Icarus prints for a bench of `m.v`, given without its first and last words.
fn simulate(folder: &Folder, bench: &str, more: &[&str]) -> String {
    folder.write("bench.v", format!("module bench; {bench} endmodule"));
    folder.run("iverilog", &[&["-o", "run"], more, &["bench.v", "m.v"]].concat()).success();
    folder.run("vvp", &["run"]).success()
}

fn built(source: &str, format: &str) -> Folder {
    let folder = Folder::with("m.lgc", source);
    folder.lgc(&["build", "m.lgc", "--emit", format, "-o", "m.v"]).success();
    folder
}

#[test]
fn separate_builds_share_no_module_name() {
    if !has_witnesses() {
        return;
    }
    let source = |top: &str, inner: &str, step: u32| {
        format!(
            "#[keep] machine {inner}() -> (y: u4) {{ #[flip_flop(jk)] reg n: u4 = 0; next n = n + {step}; y = n; }}
            machine {top}() -> (y: u4) {{ inst i = {inner}(); y = i.y; }}"
        )
    };
    // Joined by `_`, the names of a top and of its part would meet those of another build.
    let designs = [("a", "b_c", 1), ("a_b", "c", 2), ("a_b_c", "c", 3)];
    for format in FORMATS {
        let (folder, mut all) = (Folder::new(), String::new());
        for (top, inner, step) in designs {
            folder.write("m.lgc", source(top, inner, step));
            all += &folder.lgc(&["build", "m.lgc", "--emit", format]).success();
        }
        folder.write("m.v", all);
        assert_taken(&folder, "a", &["m.v"]);
        let bench = "reg clk = 0; wire [11:0] y; a p(clk, 1'b0, y[11:8]); a_b q(clk, 1'b0, y[7:4]);
            a_b_c r(clk, 1'b0, y[3:0]); initial begin #1 clk = 1; #1 $display(\"%h\", y); end";
        assert_eq!(simulate(&folder, bench, &[]), "123\n");
    }
}

#[test]
fn a_port_that_is_named_like_the_top_gets_an_underscore() {
    for format in FORMATS {
        for source in ["fn m(m: bit) -> (y: bit) { y = !m; }", "fn m(a: bit) -> (m: bit) { m = !a; }"] {
            let folder = built(source, format);
            assert!(folder.read("m.v").contains("put wire m_"));
            if has_witnesses() {
                assert_taken(&folder, "m", &["m.v"]);
            }
        }
    }
    let folder =
        Folder::with("m.lgc", "fn m(a: bit) -> (m: bit) { m = !a; } test \"t\" { inst i = m(a: 0); assert i.m; }");
    folder.lgc(&["test", "m.lgc", "--verilog", "bench.v"]).success();
    folder.lgc(&["build", "m.lgc", "-o", "m.v"]).success();
    if installed("iverilog") {
        folder.run("iverilog", &["-o", "run", "-DLGC_OWN_CIRCUITS", "bench.v", "m.v"]).success();
        assert!(folder.run("vvp", &["run"]).success().contains("all checks passed"));
    }
}

#[test]
fn a_choice_may_have_thousands_of_arms() {
    if !has_witnesses() {
        return;
    }
    let value = |arm: usize| arm * 37 % 251;
    let arms = |pattern: &dyn Fn(usize) -> String| -> String {
        (0..4095).map(|arm| format!("{} => {},\n", pattern(arm), value(arm))).collect()
    };
    let (plain, wild) = (arms(&|arm| (2 * arm).to_string()), arms(&|arm| format!("0b{arm:012b}?")));
    let bodies = [
        format!("y = match a {{ {plain} _ => 0 }};"),
        format!("reg r: u8 = 0; y = r; next r = match a {{ {plain} _ => 0 }};"),
        format!("reg r: u8 = 0; y = r; next r = match a {{ {wild} _ => 0 }};"),
        "reg r: u8 = 0; y = r; for i in 0..4095 { if a == 2 * i { next r = i * 37 % 251; } }".to_owned(),
    ];
    let bench = "reg clk = 0; integer a; wire [7:0] y; m dut(.clk(clk), .rst(1'b0), .a(a[12:0]), .y(y));
        initial for (a = 0; a < 8000; a = a + 1998) begin #1 clk = 1; #1 clk = 0; $display(\"%0d\", y); end";
    let wanted: String = (0..4000).step_by(999).map(|arm| format!("{}\n", value(arm))).collect();
    for body in bodies {
        let source = format!("machine m(a: u13) -> (y: u8, z: bit) {{ reg t: bit = 0; next t = !t; z = t; {body} }}");
        let folder = built(&source, "rtl");
        assert_taken(&folder, "m", &["m.v"]);
        assert_eq!(simulate(&folder, bench, &[]), wanted, "{body:.60}");
    }
}

#[test]
fn constants_texts_and_lines_may_be_very_long() {
    if !has_witnesses() {
        return;
    }
    let long = "a *) b (* `c ".repeat(2000);
    let source = format!(
        "extern fn box[FEW: uint[18432], MANY: uint[18432], LOW: int[18432]](a: uint[20000]) -> (y: bit);
        /// {long}
        #[verilog(note = \"{long}\")]
        #[reset(kind = none)] machine m(a: uint[20000]) -> (y: bit) {{
            #[verilog(note = \"a *) b\")] inst {} = box[5, (1 << 18431) + 6, -(1 << 18000) - 1](~a);
            y = {0}.y;
        }}",
        "i".repeat(20_000)
    );
    let model = "module box #(parameter FEW = 0, parameter MANY = 0, parameter LOW = 0) (input [19999:0] a, output y);
        assign y = FEW == 5 && MANY[18431] && MANY[18430:0] == 6 && LOW < 0 && ~LOW >>> 18000 == 1 && a[19999]; endmodule";
    for format in FORMATS {
        let folder = built(&source, format);
        folder.write("box.v", model);
        assert_taken(&folder, "m", &["m.v", "box.v"]);
        let bench = "wire y; m dut(.a(20000'd1), .y(y)); initial #1 $display(y);";
        assert_eq!(simulate(&folder, bench, &["box.v"]), "1\n");
    }
    let folder = built(
        "machine m(a: bit) -> (y: [u32; 3000]) { reg r: [u32; 3000] = [1; 3000]; y = r; if a { next r = [0; 3000]; } }",
        "rtl",
    );
    assert_taken(&folder, "m", &["m.v"]);
    assert_eq!(
        simulate(&folder, "wire [95999:0] y; m dut(.y(y)); initial #1 $display(y[95999:95968]);", &[]).trim(),
        "1"
    );
}

const CHECKED: &str = "fn half(x: u4) -> u4 {
    assert !x[0], \"100% \\\"even\\\"\";
    x >> 1
}
machine m(go: bit, a: u4) -> (y: u4) {
    assume a != 3;
    reg r: u4 = 0;
    if go { next r = half(a); }
    assert r != 7;
    y = r;
}";

#[test]
fn rtl_checks_assertions_only_with_the_macro() {
    if !has_witnesses() {
        return;
    }
    let folder = built(CHECKED, "rtl");
    let failures = |folder: &Folder, bench: &str, flags: &[&str]| -> Vec<String> {
        let said = simulate(folder, bench, flags);
        said.lines().filter_map(|line| Some(line.split_once("failed at ")?.1.to_owned())).collect()
    };
    // An odd number does no harm during the reset, or while the call is not made.
    let bench = "reg clk = 0, rst, go; reg [3:0] a; m dut(clk, rst, go, a, );
        task cycle(input [5:0] inputs); begin {rst, go, a} = inputs; #1 clk = 1; #1 clk = 0; end endtask
        initial begin cycle('h33); cycle('h01); cycle('h11); cycle('h03); cycle('h1e); cycle(0); end";
    let wanted = ["m.lgc:2: assertion: 100% \"even\"", "m.lgc:6: assumption", "m.lgc:9: assertion"];
    assert_eq!(failures(&folder, bench, &["-DLGC_ASSERTIONS"]), wanted);
    assert!(failures(&folder, bench, &[]).is_empty());
    assert_eq!(folder.run("verilator", &["--lint-only", "-DLGC_ASSERTIONS", "m.v"]).err, "");

    let prove = |source: &str| {
        let script = "read_verilog -formal -DLGC_ASSERTIONS m.v; prep -flatten -top m; async2sync; chformal -lower;
            sat -verify -prove-asserts -set-assumes -seq 3";
        built(source, "rtl").run("yosys", &["-q", "-p", script])
    };
    assert!(prove(CHECKED).err.contains("proof did fail"));
    prove(&CHECKED.replace("a != 3", "a < 14 && !a[0]")).success();

    // Without a clock, only settled values count.
    let folder = built("fn m(a: u4) -> (y: u4) { y = a + 1 + a; assert y[0] & (y != 5); }", "rtl");
    let bench = "reg [3:0] a; m dut(a, ); initial for (a = 0; a < 9; a = a + 1) #1;";
    assert_eq!(failures(&folder, bench, &["-DLGC_ASSERTIONS"]), ["m.lgc:1: assertion"]);
    assert_eq!(folder.run("verilator", &["--lint-only", "-DLGC_ASSERTIONS", "m.v"]).err, "");
}

#[test]
fn the_name_of_a_source_stays_a_comment() {
    let name = "synopsys translate_off `x *).lgc";
    let folder = Folder::with(&format!("deep/{name}"), CHECKED);
    folder.lgc(&["build", &format!("deep/{name}"), "--emit", "rtl", "-o", "m.v"]).success();
    assert!(folder.read("m.v").contains(&format!("// - {name}:7\n    always @(posedge clk)")));
    if has_witnesses() {
        assert_taken(&folder, "m", &["m.v"]);
    }
}

#[test]
fn one_edge_of_a_reset_clears_unknown_registers() {
    if !installed("iverilog") {
        return;
    }
    let source = "machine m(a: u4, go: bit) -> (y: u8) {
        reg r: u8 = 0xa5;
        y = r;
        if go { next r = (r << 3) ^ (r >> 1) ^ (r[3:0] ++ a) ^ (a ++ r[7:4]); }
    }";
    let bench = "reg clk = 0; wire [7:0] y; m dut(.clk(clk), .rst(1'b1), .a(4'bx), .go(1'bx), .y(y));
        initial begin #1 $display(\"%h\", y); clk = 1; #1 $display(\"%h\", y); end";
    let folder = Folder::with("m.lgc", source);
    for gates in ["nand2", "nor2", "lut4", "and2,xor2,not"] {
        folder.command(&format!("build m.lgc --unknown-power-up --require-proof --gates {gates} -o m.v")).success();
        assert_eq!(simulate(&folder, bench, &[]), "xx\na5\n", "{gates}");
    }
}

#[test]
fn rtl_holds_an_asynchronous_machine_as_its_gates() {
    let latch = "async machine latch(a: bit) -> (y: bit) { state L { y = 0; if a { goto H; } } state H { y = 1; } }";
    let outer = format!("{latch}\nmachine m(a: bit) -> (y: bit) {{ inst l = latch(a); y = l.y; }}");
    let bench = "reg rst = 1, a = 0; wire y; m dut(.rst(rst), .a(a), .y(y));
        initial begin #1 rst = 0; #1 $write(y); a = 1; #1 $write(y); a = 0; #1 $write(y); end";
    for source in [outer, latch.replace("latch", "m")] {
        let folder = built(&source, "rtl");
        assert!(folder.read("m.v").contains("$feedback #("));
        if has_witnesses() {
            assert_taken(&folder, "m", &["m.v"]);
            assert_eq!(simulate(&folder, bench, &[]), "011");
        }
    }
}
