//! Mistakes that must not pass in silence, and hints that must point the right way.

use crate::support::Folder;

fn checked(source: &str) -> String {
    Folder::with("a.lgc", source).command("check a.lgc").err
}

#[test]
fn a_sum_of_two_bits_is_warned_of() {
    for body in ["a + b", "!(a + b) & a", "a & b + b & a"] {
        let said = checked(&format!("fn f(a: bit, b: bit) -> bit = {body};"));
        assert!(said.contains("W0302") && said.contains("write `|`") && said.contains("write `^`"), "{said}");
    }
    for source in [
        "fn f(a: bit, b: bit) -> u2 = a as u2 + b;",
        "fn f(a: bit, b: bit) -> u2 = a + b;",
        "fn f(a: bit) -> bit = a + 1;",
        "#[allow(bit_sum)] fn f(a: bit, b: bit) -> bit = a + b;",
        "fn add[N](a: uint[N], b: uint[N]) -> uint[N] = a + b; fn f(a: bit) -> bit = add(a, a);",
    ] {
        assert!(!checked(source).contains("W0302"), "{source}");
    }
}

#[test]
fn textbook_notation_gets_its_translation() {
    for (body, hint) in
        [("x & w'", "`!w`"), ("(x | w)'", "`!(x | w)`"), ("v[1]' & x", "`!v[1]`"), ("x · w", "`&`"), ("1'b1", "8'hFF")]
    {
        let said = checked(&format!("fn f(x: bit, w: bit, v: u2) -> bit = {body};"));
        assert!(said.contains(hint), "{said}");
    }
}

#[test]
fn cross_coupled_gates_are_sent_to_async_machines() {
    let said = checked("fn latch(sn: bit, rn: bit) -> (q: bit, qn: bit) { q = !(sn & qn); qn = !(rn & q); }");
    assert!(said.contains("`async machine`"), "{said}");
    let said = checked("fn latch(s: bit, r: bit) -> (q: bit) { let n = !(s | p); let p = !(r | n); q = p; }");
    assert!(said.contains("`async machine`"), "{said}");
    let netlist = "INPUT(s)\nINPUT(r)\nOUTPUT(q)\nq = NOR(r, p)\np = NOR(s, q)\n";
    Folder::with("a.bench", netlist).command("build a.bench").failure("`async machine`");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    for (name, text) in [("a.eqn", "INORDER = p;\nOUTORDER = q;\nq = !p;\n"), ("a.vhd", "entity a is end;")] {
        for command in ["build", "check", "minimize", "sim"] {
            Folder::with(name, text).lgc(&[command, name]).failure("does not read");
        }
    }
}

#[test]
fn the_whole_unassigned_run_is_named() {
    let cases = [
        ("u8", "y[2:0] = 0;", "`y[7:3]`"),
        ("u8", "y[7:5] = 0; y[0] = 0;", "`y[4:1]`"),
        ("[u4; 4]", "y[0] = 0;", "`y[3:1]`"),
        ("[u4; 2]", "y[0] = 0;", "`y[1]`"),
        ("[u4; 2]", "y[0] = 0; y[1][0] = 0;", "`y[1][3:1]`"),
    ];
    for (ty, body, part) in cases {
        let said = checked(&format!("fn f() -> (y: {ty}) {{ {body} }}"));
        assert!(said.contains(part), "{said}");
    }
}

#[test]
fn the_outputs_of_a_call_can_be_printed() {
    let source = "fn split(v: u4) -> (high: u2, low: u2) { high = v[3:2]; low = v[1:0]; }
        test \"shown\" { print(split(6), [split(1).low, 2], (split(9), 5)); }";
    let folder = Folder::with("a.lgc", source);
    folder.command("check a.lgc").success();
    let printed = folder.command("test a.lgc").success();
    assert!(printed.contains("(high: 1, low: 2) [1, 2]"), "{printed}");
}

#[test]
fn a_filter_that_matches_nothing_fails() {
    let folder =
        Folder::with("a.lgc", "fn a(x: bit) -> (y: bit) { y = x; assert y == x; }\ntest \"passes\" { assert a(1); }");
    folder.write("bare.lgc", "fn bare(x: bit) -> bit = x;");
    for line in ["test a.lgc", "test bare.lgc --json", "verify a.lgc", "verify bare.lgc --json"] {
        folder.command(&format!("{line} --filter absent")).failure("E0008");
        folder.command(line).success();
    }
    folder.command("test --filter pass").success();
}
