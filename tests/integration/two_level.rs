//! `lgc minimize` and `lgc espresso` on two-level functions, and builds from and to PLA files.

use insta::assert_snapshot;

use crate::support::{Folder, installed};

const DECODER: &str = ".i 3\n.o 2\n.ilb a b c\n.ob x y\n.p 5\n100 10\n110 11\n011 11\n111 01\n001 0-\n.e\n";

/// The result, the messages and the status of a run on `f.pla`.
fn shown(pla: &str, arguments: &[&str]) -> String {
    let ran = Folder::with("f.pla", pla).lgc(arguments);
    format!("{}{}exit {}", ran.out, ran.err, ran.status)
}

fn minimized(pla: &str) -> String {
    shown(pla, &["minimize", "f.pla"])
}

fn textbook(flags: &str) -> String {
    shown("", &Vec::from_iter(["minimize"].into_iter().chain(flags.split(' '))))
}

#[test]
fn labels_and_their_order_stay() {
    assert_snapshot!(minimized(DECODER));
}

#[test]
fn files_as_people_save_them_read_alike() {
    let variants = [
        DECODER.replace('\n', "\r\n").replace(' ', "\t"),
        format!("\u{FEFF}A decoder\n# by hand\n\n{}", DECODER.replace("1\n", "1 # row\n")),
        DECODER.replace(".i ", ".I ").replace(".e\n", "").replace(".p 5\n", ""),
        DECODER.replace("100 10", "1 0 0 | 4 ~").replace("110 11", "11\n0\n11").replace("0-", "02"),
        DECODER.replace("a b c", "a b\nc").replace("11\n111", "11 111") + "trailing words",
    ];
    for variant in variants {
        assert_eq!(minimized(&variant), minimized(DECODER), "{variant}");
    }
}

#[test]
fn each_type_lists_its_own_sets() {
    let rows = "11 1\n10 -\n00 0\n";
    let values =
        |kind: &&str| shown(&format!(".i 2\n.o 1\n.type {kind}\n{rows}"), &["minimize", "f.pla", "--emit", "values"]);
    let found = ["f", "fd", "fr", "fdr", "r", "dr"].iter().map(values);
    assert!(found.eq(["0001", "00-1", "0--1", "0--1", "0111", "01-1"].map(|values| format!("y0(x0, x1) = {values}\nexit 0"))));
}

#[test]
fn a_careless_header_warns_and_loses_no_row() {
    assert_snapshot!(minimized(".i 2\n.o 2\n.ob x\n.p 1\n.colour red\n11 10\n00 01\n"));
}

#[test]
fn mistakes_are_shown_in_place() {
    let files = [
        ".i 3\n.o 1\n.type fr\n1-0 1\n011 0\n-10 0\n",
        ".i 3\n.o 1\n10 1\n111 1\n000 1\n",
        ".i 3\n.o 1\n1a0 1\n",
        ".i 3\n.o 1\n111\n",
        "110 1\n",
        ".i 4000000000\n.o 1\n",
        ".i 2\n.o 1\n.type fx\n",
        ".i 2\n.o 2\n.phase 1\n",
    ];
    assert_snapshot!(files.map(minimized).join("\n\n"));
}

#[test]
fn multi_valued_and_symbolic_inputs_merge() {
    let colours = ".mv 3 1 3 1\n.label var=1 red green blue\n0 100 1\n0 010 1\n1 010 1\n1 001 1\n0 001 1\n";
    let states = ".mv 4 1 -3 -3 1\n.kiss\n0 a b 0\n1 a a 0\n0 b b 0\n1 b c 0\n0 c a 1\n1 c a 0\n";
    assert_snapshot!([colours, states].map(minimized).join("\n\n"));
}

#[test]
fn grouped_inputs_become_one_multi_valued_input() {
    let rows = "001 1\n011 1\n101 1\n110 1\n";
    let grouped = |line| minimized(&format!(".i 3\n.o 1\n.ilb a b c\n{line}\n{rows}"));
    assert_snapshot!([".pair 1 (a b)", ".symbolic 0 1 ; add sub shift load ;"].map(grouped).join("\n\n"));
}

#[test]
fn textbook_forms_go_in_and_come_out() {
    let runs = [
        "-m 0,2,6-12,15 --all",
        "-m 0,2,6-12,15 --primes=tabular",
        "-m 0,2,6-12,15 --essential",
        "-m 0,7,10-12,15 -d 2,6,8,9 --variables w,x,y,z --pos",
        "--values -110 --emit maxterms",
        "-e sum=a^b^c -e carry=ab+c(a+b) --emit minterms",
        "-e (a+b)(a'+c) --emit canonical-sum",
        "-e !a&b|c --emit canonical-product",
        "-e a+b+c --emit reed-muller",
        "-e a+b+c --emit best-reed-muller",
        "-e a+b+c --best-phase --emit pla",
        "-m 3,4 -d 1,2,5,6 --fewest-inputs",
        "-e ready*valid+stall' --variables valid,ready,stall --json",
    ];
    assert_snapshot!(runs.map(|flags| format!("$ {flags}\n{}", textbook(flags))).join("\n\n"));
}

#[test]
fn mistakes_on_the_command_line_are_shown_in_place() {
    let runs = ["-e a+(b", "-e a+$", "-m 1,9 --variables 3", "-m 1,x", "--values 011"];
    assert_snapshot!(runs.map(textbook).join("\n\n"));
}

#[test]
fn espresso_flags_work_or_are_named() {
    let runs = ["-Dexact -s", "-Dso", "-D opo", "-Dprimes", "-epos", "-efast -o fdr", "-estrong -oeqntott", "-Dmap"];
    let run = |flags: &str| {
        shown(DECODER, &Vec::from_iter(["espresso"].into_iter().chain(flags.split(' ')).chain(["f.pla"])))
    };
    assert_snapshot!(runs.map(|flags| format!("$ {flags}\n{}", run(flags))).join("\n\n"));
}

#[test]
fn verify_tells_a_cover_from_a_spoiled_one() {
    let folder = Folder::with("f.pla", DECODER);
    folder.lgc(&["minimize", "f.pla", "-o", "small.pla"]).success();
    folder.lgc(&["espresso", "-Dverify", "f.pla", "small.pla"]).success();
    folder.write("bad.pla", DECODER.replace("111 01", "111 00"));
    let ran = folder.lgc(&["espresso", "-Dverify", "small.pla", "bad.pla"]);
    assert_eq!((ran.status, &*ran.out), (1, "PLAs differ: at 111, `y` is 1 in the first and 0 in the second\n"));
}

/// A function without structure, whose core is cyclic.
fn scrambled(inputs: usize) -> String {
    let row = |point: u64| format!("{point:0inputs$b} {:04b}\n", (point * point * 2_654_435_761) >> 17 & 15);
    format!(".i {inputs}\n.o 4\n") + &(0..1 << inputs).map(row).collect::<String>()
}

#[test]
fn an_unproved_minimum_exits_with_3_and_a_right_cover() {
    let folder = Folder::with("f.pla", scrambled(10));
    let ran = folder.lgc(&["minimize", "--exact", "-O1", "f.pla", "-o", "small.pla"]);
    assert!(ran.status == 3 && ran.err.contains("at least"), "{}", ran.err);
    folder.lgc(&["espresso", "-Dverify", "f.pla", "small.pla"]).success();
}

#[test]
fn a_pla_survives_the_way_through_gates() {
    let folder = Folder::with("f.pla", scrambled(6));
    folder.lgc(&["build", "f.pla", "--require-proof", "-o", "gates.blif"]).success();
    folder.lgc(&["build", "gates.blif", "-o", "back.pla"]).success();
    folder.lgc(&["espresso", "-Dverify", "f.pla", "back.pla"]).success();
    if installed("yosys-abc") {
        for result in ["gates.blif", "back.pla"] {
            let verdict = folder.run("yosys-abc", &["-c", &format!("cec -n f.pla {result}")]).success();
            assert!(verdict.contains("Networks are equivalent"), "{verdict}");
        }
    }
}
