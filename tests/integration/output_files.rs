//! No run loses a file: what results may not replace, and that they are written all or none.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{Folder, LGC, in_project};

const LAMP: &str = "use parts::flip;
const STEPS: [bit; 2] = read_hex(\"steps.txt\");
machine lamp(press: bit) -> (lit: bit) {
    reg on: bit = 0;
    lit = on;
    next on = flip(on, STEPS[press]);
    assert !on;
}
";
const CHECKED: &str = "fn same(a: bit) -> bit = a;\ntest \"same\" { assert same(1); }\n";

fn project() -> Folder {
    let folder = Folder::with("lamp.lgc", LAMP);
    folder.write("parts.lgc", "pub fn flip(a: bit, b: bit) -> bit = a ^ b;\n");
    folder.write("checked.lgc", CHECKED);
    folder.write("steps.txt", "0 1\n");
    folder.write("presses.txt", "press\n0\n0\n");
    folder.write("other.csv", "press\n1\n");
    folder.write("cells.txt", std::fs::read(in_project("tests/integration/data/cells.lib")).unwrap());
    folder.write("or.pla", ".i 2\n.o 1\n1- 1\n01 1\n.e\n");
    folder.write("top.blif", ".search leaf.blif\n.model top\n.inputs a\n.outputs y\n.subckt leaf a=a y=y\n.end\n");
    folder.write("leaf.blif", ".model leaf\n.inputs a\n.outputs y\n.names a y\n0 1\n.end\n");
    folder.write("old.v", "// an earlier build\n");
    folder.write("sub/keep", "");
    folder
}

fn contents(folder: &Folder) -> BTreeMap<std::path::PathBuf, Option<Vec<u8>>> {
    let paths = std::fs::read_dir(folder.path("")).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), std::fs::read(path).ok())).collect()
}

#[track_caller]
fn assert_refused(folder: &Folder, lines: &[&str], words: &str) {
    let before = contents(folder);
    for line in lines {
        let ran = folder.command(line);
        assert!(ran.status == 1 && ran.err.contains(words), "{line}: {}", ran.err);
        assert!(contents(folder) == before, "`{line}` changed the folder");
    }
}

#[test]
fn no_result_replaces_a_file_that_the_run_reads() {
    let lines = [
        "build lamp.lgc -o lamp.lgc",
        "build lamp.lgc -o ./sub/../steps.txt",
        "build lamp.lgc --emit rtl -o old.v --sdc steps.txt",
        "build lamp.lgc -o old.v --depfile parts.lgc",
        "build or.pla --liberty cells.txt -o cells.txt",
        "build top.blif -o leaf.blif",
        "build or.pla -o or.pla",
        "minimize or.pla -o or.pla",
        "explain lamp.lgc -o steps.txt",
        "sim lamp.lgc presses.txt -o presses.txt",
        "sim lamp.lgc presses.txt --vcd presses.txt",
        "verify lamp.lgc --vcd steps.txt",
        "equiv top.blif leaf.blif --vcd leaf.blif",
    ];
    assert_refused(&project(), &lines, "this run reads that file");
}

#[test]
#[cfg(unix)]
fn links_and_standard_input_are_seen_through() {
    let folder = project();
    std::os::unix::fs::symlink("steps.txt", folder.path("soft")).unwrap();
    std::fs::hard_link(folder.path("steps.txt"), folder.path("hard")).unwrap();
    assert_refused(&folder, &["build lamp.lgc -o soft", "build lamp.lgc -o hard"], "this run reads that file");
    std::os::unix::fs::symlink("checked.lgc", folder.path("alias.v")).unwrap();
    assert_refused(&folder, &["build lamp.lgc -o alias.v"], "it is a source");
    std::os::unix::fs::symlink("later.v", folder.path("dangling")).unwrap();
    assert_refused(&folder, &["build lamp.lgc -o later.v --sdc dangling"], "two results");
    folder.run("sh", &["-c", "\"$0\" sim lamp.lgc -o presses.txt < presses.txt", LGC]).failure("reads that file");
}

#[test]
#[cfg(unix)]
fn a_log_behind_standard_output_is_added_to() {
    let folder = Folder::with("log", "earlier\n");
    folder.run("sh", &["-c", "\"$0\" minimize -e ab -o /dev/stdout >> log", LGC]).success();
    assert_eq!(folder.read("log"), "earlier\nf = ab\n");
}

#[test]
fn no_result_replaces_a_file_of_another_kind() {
    let folder = project();
    let lines = [
        "test --verilog checked.lgc",
        "test checked.lgc --verilog parts.lgc",
        "sim lamp.lgc --cycles 1 --vcd other.csv",
        "sim lamp.lgc presses.txt -o other.csv",
        "build lamp.lgc -o checked.lgc",
        "build lamp.lgc --sdc old.v",
        "minimize -m 1,2 -o top.blif",
        "explain E0001 -o or.pla",
    ];
    assert_refused(&folder, &lines, "text of another kind");
    for line in ["build lamp.lgc -o old.v", "minimize -m 1,2 -o or.pla", "sim lamp.lgc presses.txt -o run.csv"] {
        folder.command(line).success();
        folder.command(line).success();
    }
}

#[test]
fn results_are_written_all_or_none() {
    let folder = project();
    assert_refused(&folder, &["build lamp.lgc -o new.v --sdc sub/../new.v"], "two results");
    let lines = [
        "build lamp.lgc -o old.v --sdc absent/a.sdc",
        "build lamp.lgc -o absent/a.v --depfile a.d",
        "build lamp.lgc --emit rtl -o old.v --sdc sub",
        "sim lamp.lgc presses.txt -o run.txt --vcd absent/a.vcd",
        "test checked.lgc --update --verilog absent/a.v",
    ];
    assert_refused(&folder, &lines, "write `");
    folder.write("slip.csv", "press\n0\nnone\n");
    assert_refused(&folder, &["sim lamp.lgc slip.csv --format csv -o other.csv"], "E0409");
}

#[test]
fn a_read_only_file_is_left_alone() {
    let folder = project();
    folder.write("untidy.lgc", "fn  f(a:bit)->bit=a;");
    for name in ["old.v", "untidy.lgc"] {
        let mut permissions = std::fs::metadata(folder.path(name)).unwrap().permissions();
        permissions.set_readonly(true);
        std::fs::set_permissions(folder.path(name), permissions).unwrap();
    }
    assert_refused(&folder, &["build lamp.lgc -o old.v", "fmt untidy.lgc"], "read-only");
}

#[test]
fn fmt_leaves_a_file_that_did_not_decode() {
    let folder = Folder::with("a.lgc", b"// \xF1\xF3\xEC\xEC\xE0\nfn  f(a:bit)->bit=a;");
    assert_refused(&folder, &["fmt a.lgc", "fmt --check a.lgc"], "save the file as UTF-8");
    folder.command("check a.lgc").success();
}

#[test]
fn no_snapshot_is_recorded_while_a_test_fails() {
    let folder = Folder::with("a.lgc", CHECKED);
    folder.write("b.lgc", CHECKED.replace("same(1)", "same(0)"));
    assert_refused(&folder, &["test --update"], "the snapshots are left");
    folder.command("test --update a.lgc ./a.lgc").success();
    assert!(folder.read("a.lgc.snap").contains("circuit same"));
}

#[test]
fn a_closed_pipe_ends_a_simulation() {
    // A run that went on would end at this assertion, with status 1.
    let folder =
        Folder::with("b.lgc", "machine b() -> (y: u32) { reg n: u32 = 0; next n = n + 1; y = n; assert n < 900000; }");
    for flags in [&["--cycles", "1000000", "--format", "csv"][..], &["-i"]] {
        let mut command = Command::new(LGC);
        command.arg("sim").arg(folder.path("b.lgc")).args(flags);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(b"1000000\n");
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        let ran = child.wait_with_output().unwrap();
        let said = String::from_utf8_lossy(&ran.stderr);
        assert!(ran.status.success() && !said.contains("error"), "{said}");
    }
}
