//! Files as other programs write them and people save them: each is read rightly, or refused with its cause.

use std::io::Write;

use crate::support::{Folder, in_project, installed};

/// The last column of a run, as one string.
fn outputs(folder: &Folder, line: &str) -> String {
    let run = folder.command(&format!("sim {line} --format csv")).success();
    Vec::from_iter(run.lines().skip(1).map(|row| row.rsplit(',').next().unwrap())).join(" ")
}

fn values(name: &str, text: &str, flags: &str) -> String {
    Folder::with(name, text).command(format!("minimize {name} --emit values {flags}").trim()).success()
}

fn library() -> String {
    std::fs::read_to_string(in_project("tests/integration/data/cells.lib")).unwrap()
}

/// A file of each format, with `@` in a comment and `%` in a name; and the command that reads it.
const FORMATS: [(&str, &str, &str); 10] = [
    ("a.lgc", "// @\nfn a(p%: bit) -> bit = !p%; /* @ */\n", "build a.lgc"),
    ("a.pla", "# @\n.i 1\n.o 1\n.ilb p%\n0 1 # @\n.e\n", "minimize a.pla"),
    ("a.csv", "# @\np%,y\n0,1\n1,0\n", "minimize a.csv"),
    ("a.kiss2", "# @\n.i 1\n.o 1\n- s% t 0\n- t s% 1\n.e\n", "minimize a.kiss2"),
    ("a.bms", "; @\ninput p% 0\noutput y 0\n0 1 p%+ | y+\n1 0 p%- | y-\n", "check a.bms"),
    ("a.blif", "# @\n.inputs p%\n.outputs y\n.names p% y\n0 1\n.end\n", "build a.blif"),
    ("a.bench", "# @\nINPUT(p%)\nOUTPUT(y)\ny = NOT(p%)\n", "build a.bench"),
    ("a.aag", "aag 1 1 0 1 0\n2\n3\ni0 p%\nc\n@\n", "build a.aag"),
    ("a.hex", "// @\n1% 0 # @\n", "build rom.lgc"),
    ("run.csv", "# @\nat%\n0\n", "sim plain.lgc run.csv"),
];

fn with_users(name: &str, contents: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with(name, contents);
    folder.write("rom.lgc", "const WORDS: [u8; 2] = read_hex(\"a.hex\");\nfn rom(at: bit) -> u8 = WORDS[at];");
    folder.write("plain.lgc", "fn plain(at: bit) -> bit = at;");
    folder
}

#[test]
fn stray_bytes_are_harmless_in_comments_and_refused_elsewhere() {
    for (name, text, line) in FORMATS {
        let saved = |comment: &[u8], name: &[u8]| {
            let byte = |byte| match byte {
                b'@' => comment.to_vec(),
                b'%' => name.to_vec(),
                _ => vec![byte],
            };
            Vec::from_iter(text.bytes().flat_map(byte))
        };
        let clean = with_users(name, saved(b"", b"")).command(line).success();
        assert_eq!(with_users(name, saved(b"\xE7\xE0\x1A\x85", b"")).command(line).success(), clean, "{name}");
        with_users(name, saved(b"", b"\xE9")).command(line).failure("save the file as UTF-8");
        let wide = Vec::from_iter(saved(b"", b"").into_iter().flat_map(|byte| [byte, 0]));
        assert_eq!(with_users(name, [b"\xFF\xFE", &wide[..]].concat()).command(line).success(), clean, "{name}");
        with_users(name, wide).command(line).failure("save the file as UTF-8");
    }
}

#[test]
fn one_stray_byte_does_not_change_the_rest_of_a_file() {
    let folder = Folder::with("a.pla", [b"# \xFF\n", ".i 1\n.o 1\n.ilb größe\n1 1\n.e\n".as_bytes()].concat());
    assert!(folder.command("minimize a.pla").success().contains("größe"));
}

#[test]
fn empty_and_cut_off_files_are_refused() {
    for (name, _, line) in FORMATS {
        with_users(name, "\n").command(line).failure("error");
    }
    let cases = [
        ("a.hex", "// nothing yet\n", "build rom.lgc", "no words"),
        ("a.hex", "1 /* 2", "build rom.lgc", "never ends"),
        ("run.csv", "at\n", "sim plain.lgc run.csv", "no row"),
        ("a.blif", ".model m\n.inputs p q\n.outputs r\n.names p q r\n", "build a.blif", "cut off"),
        ("a.pla", ".i 2\n.o 1\n", "build a.pla", "cut off"),
        ("a.pla", ".i 2\n.o 1\n.p 2\n01 1\n", "espresso a.pla", "cut off"),
        ("a.kiss2", ".i 1\n.o 1\n.r s\n", "build a.kiss2", "cut off"),
        ("a.kiss2", ".i 1\n.o 1\n.p 3\n0 s t 0\n1 s s 1\n", "build a.kiss2", "cut off"),
        ("a.csv", "p,q,r\n0,0,1\n0,1,0\n1,0,0\n", "build a.csv", "no row for p = 1, q = 1"),
    ];
    for (name, text, line, words) in cases {
        with_users(name, text).command(line).failure(words);
    }
    let ran = Folder::with("a.blif", ".inputs p\n.outputs r\n.names p r\n0 1\n").command("build a.blif");
    assert!(ran.status == 0 && ran.err.contains("W0704"), "{}", ran.err);
}

const RING: &str = ".i 1\n.o 1\n.r one\n- one two 0\n- two three 0\n- three one 1\n";

#[test]
fn the_reset_of_a_state_table_is_inactive() {
    let folder = Folder::with("a.kiss2", RING);
    folder.write("a.blif", format!(".model a\n.start_kiss\n{RING}.end_kiss\n.end\n"));
    folder.write("reset.csv", "x0,rst\n0,\n,1\n,0\n,\n,\n");
    for file in ["a.kiss2", "a.blif"] {
        assert_eq!(outputs(&folder, &format!("{file} --cycles 9 --random")), "0 0 1 0 0 1 0 0 1");
        assert_eq!(outputs(&folder, &format!("{file} reset.csv")), "0 0 0 0 1");
    }
}

#[test]
fn codes_after_a_state_table_are_obeyed() {
    let codes = ".code one 0001\n.code two 0110\n.code three 1000\n";
    let folder = Folder::with("a.blif", format!(".model a\n.start_kiss\n{RING}.end_kiss\n{codes}.end\n"));
    folder.write("a.kiss2", format!("{RING}.e\n{codes}"));
    for file in ["a.blif", "a.kiss2"] {
        assert!(folder.lgc(&["build", file]).success().contains("0110: two"), "{file}");
    }
}

#[test]
fn a_pair_has_the_columns_that_espresso_gives_it() {
    for (row, columns) in [("11", "1000"), ("10", "0100"), ("01", "0010"), ("00", "0001")] {
        let folder = Folder::with("a.pla", format!(".i 3\n.o 1\n.pair 1 (1 2)\n0{row} 1\n.e\n"));
        assert!(folder.command("espresso a.pla").success().contains(&format!("\n0 {columns} 1\n")));
    }
}

#[test]
fn keywords_of_a_table_may_share_lines_and_span_them() {
    let cases = [
        ("a.pla", ".i 2~.o 1~.ilb p q~.p 1\n10 1\n"),
        ("a.pla", ".i 3\n.o 1\n.ilb p~x1 x2\n101 1\n"),
        ("a.pla", ".mv 3 1~3 1\n.label var=1 red~amber~green\n1 011 1\n"),
        ("a.pla", ".i 3\n.o 1\n.ilb p q r\n.symbolic p~q ;~nop inc~dec clr ;\n101 1\n"),
        ("a.pla", ".i 4\n.o 1\n.pair 2 (0 1)~(2 3)\n1001 1\n"),
        ("a.kiss2", ".i 1~.o 1~.r t\n- s t 0\n- t s 1\n"),
    ];
    for (name, text) in cases {
        let [joined, split] =
            [" ", "\n"].map(|gap| Folder::with(name, text.replace('~', gap)).lgc(&["minimize", name]));
        assert!(!joined.err.contains("warning") && !split.err.contains("warning"), "{text}");
        assert_eq!(joined.success(), split.success());
    }
}

#[test]
fn the_bad_states_of_an_aiger_file_are_its_claims() {
    // The first latch follows the input, and the second stays 0. The output is no claim.
    let folder = Folder::with("a.aag", "aag 3 1 2 1 0 2\n2\n4 2\n6 6\n1\n6\n4\nb0 stuck, high\nb1 follows\n");
    let ran = folder.command("verify a.aag");
    assert!(ran.status == 1 && ran.err.contains("1 proved, 1 failed"), "{}{}", ran.out, ran.err);
    assert!(folder.command("verify a.aag --filter stuck").success().starts_with("proved"));
}

#[test]
fn every_library_of_a_file_is_read_and_a_packed_one_too() {
    let cell = |name: &str, function: &str, unit: &str, load: u32| {
        let timing = "timing () { related_pin : \"A B\"; cell_rise (t) { values (\"1, 2\"); } }";
        format!(
            "library ({name}) {{ capacitive_load_unit (1, {unit});
            lu_table_template (t) {{ variable_1 : total_output_net_capacitance; index_1 (\"0, {load}\"); }}
            cell ({name}) {{ area : 1; pin ({pins}) {{ direction : input; capacitance : {load}; }}
            pin (Y) {{ direction : output; function : \"{function}\"; {timing} }} }} }}\n",
            pins = if function.contains('B') { "A, B" } else { "A" }
        )
    };
    let folder = Folder::with("a.lgc", "fn a(p: bit, q: bit) -> bit = !(p & q);");
    folder.write("same.lib", cell("NOT", "!A", "pf", 1) + &cell("AND", "A B", "pf", 1));
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all((cell("NOT", "!A", "pf", 1) + &cell("AND", "A B", "ff", 1000)).as_bytes()).unwrap();
    folder.write("mixed.lib.gz", packed.finish().unwrap());
    let [same, mixed] = ["same.lib", "mixed.lib.gz"].map(|file| folder.lgc(&["build", "a.lgc", "--liberty", file]));
    assert_eq!(same.err, mixed.err);
    assert!(mixed.success().contains("AND "));
}

#[test]
fn operators_may_be_words() {
    let table = |text: &str| Folder::new().lgc(&["minimize", "-e", text, "--emit", "values"]);
    let pairs = [
        ("p XOR q", "p ^ q"),
        ("not p and q or r", "p'q + r"),
        ("pq NAND r", "(pqr)'"),
        ("(p Nor q) xnor NOT(r)", "(p + q)' ^ r"),
        ("nota", "n o t a'' 1"),
    ];
    for (words, symbols) in pairs {
        assert_eq!(table(words).success(), table(symbols).success(), "{words}");
    }
    table("p nand q nand r").failure("add brackets");
    let solved = |text| Folder::new().lgc(&["solve", text, "--for", "x"]).success();
    assert_eq!(solved("x xor a = b and n"), solved("x ^ a = b n"));
    let explained = |text| Folder::new().lgc(&["explain", "-e", text, "--variables", "a,o"]).success();
    assert_eq!(explained("a or o"), explained("a + o"));
}

#[test]
fn a_mark_that_may_group_thousands_is_refused() {
    let folder = Folder::with("a.lgc", "fn a(n: i16, r: f32) -> (m: i16, s: f32) { m = n; s = r; }");
    for stimuli in ["n;r\n2.000;0\n", "n\tr\n-12,000\t0\n", "n\n3.000\n", "n;m\n1;1.000\n"] {
        folder.write("a.csv", stimuli);
        folder.command("sim a.lgc a.csv").failure("ambiguous");
    }
    for stimuli in ["n;r\n−2,0;1,125\n", "n,r\n2.000,1.125\n"] {
        folder.write("a.csv", stimuli);
        assert_eq!(outputs(&folder, "a.lgc a.csv"), "1.125");
    }
}

#[test]
fn memory_files_may_have_comments_and_come_from_logisim() {
    let folder = Folder::with("a.lgc", "const M: [u8; 16] = read_hex(\"m.txt\");\nfn a(at: u4) -> u8 = M[at];");
    folder.write("a.csv", "at\n0\n1\n11\n12\n13\n");
    let images = [
        ("# boot /* code\n07 # first\n0a\n@b 0a 10 0\n", "7 10 10 16 0"),
        ("v2.0 raw\n# saved\n7 11*a\n10\n", "7 10 10 16 0"),
        ("v3.0 hex words addressed\n0: 07 0a\nb: 0a 10\n", "7 10 10 16 0"),
    ];
    for (image, words) in images {
        folder.write("m.txt", image);
        assert_eq!(outputs(&folder, "a.lgc a.csv"), words);
    }
    folder.write("m.txt", "v2.0 raw\n99999999999*1\n");
    folder.command("check a.lgc").failure("past the end");
}

#[test]
fn truth_tables_are_read_from_csv() {
    let wanted = values("a.pla", ".i 2\n.o 2\n.ilb p q\n.ob s c\n01 10\n10 10\n11 -1\n.e\n", "");
    let tables = [
        ("p,q,,s,c\n0,0,,0,0\n0,1,,1,0\n1,0,,1,0\n1,1,,x,1\n", ""),
        ("Half adder;;;;\np;q;|;s;c\n0;0;|;0;0\n0;1;|;1;0\n1;0;|;1;0\n1;1;|;-;1\n;;;;\n", ""),
        ("p,q,,s,c\n-,-,,-,-\n0,0,,0,0\n0,1,,1.0E+00,0\n1,0,,1,0.0\n1,1,,x,1\n", ""),
        ("p,q|s,c\n0,0|0,0\n0,1|1,0\n1,0|1,0\n1,1|x,1\n", ""),
        ("p\tq\ts\tc\n0\t1\t1\t0\n1\t0\t1\t0\n1\t1\tX\tTRUE\n", "--output-columns 2 --missing-rows zero"),
    ];
    for (table, flags) in tables {
        assert_eq!(values("a.csv", table, flags), wanted, "{table}");
    }
    assert!(values("a.csv", "0,x,1\n1,0,0\n", "--missing-rows free").contains("110-"));
    let folder = Folder::with("a.csv", "p,q,out\n0,x,0\n1,0,0\n1,1,1\n");
    folder.write("a.lgc", "fn a(p: bit, q: bit) -> bit = p & q;");
    folder.command("equiv a.csv a.lgc").success();
    assert!(folder.command("espresso a.csv").success().contains("\n11 1\n"));
    Folder::with("a.csv", "p,y\nbit,bit\n0,0\n1,1\n").command("build a.csv").failure("two columns");
    Folder::with("a.csv", "p,y\n0,0\n1,1\nx,1\n").command("build a.csv").failure("disagree");
    Folder::with("a.csv", "p,q,y\n0,2,0\n1,x,1\n").command("build a.csv").failure("found `2`");
}

#[test]
fn searched_files_are_read_once_from_beside_their_user() {
    let ports = ".inputs p\n.outputs r\n";
    let folder = Folder::with(
        "top.blif",
        format!(
            ".search lib/twice.blif\n.search lib/not.blif\n.model top\n{ports}.subckt twice p=p r=m\n.subckt not p=m r=r\n.end\n"
        ),
    );
    folder.write(
        "lib/twice.blif",
        format!(".model twice\n{ports}.search not.blif\n.subckt not p=p r=m\n.subckt not p=m r=r\n.end\n"),
    );
    folder.write("lib/not.blif", format!(".search ../top.blif\n.model not\n{ports}.names p r\n0 1\n.end\n"));
    assert!(folder.command("build top.blif --emit eqn").success().ends_with("r = !p;\n"));
    folder.command("build top.blif -o a.v --depfile a.d").success();
    assert!(folder.read("a.d").starts_with("a.v: top.blif lib/not.blif lib/twice.blif\n"));
    Folder::with("a.blif", ".search gone.blif\n").command("check a.blif").failure("cannot find `gone.blif`");
}

#[test]
fn an_undriven_net_is_refused_tied_or_idle() {
    let folder = Folder::with("a.blif", ".inputs p\n.outputs r\n.latch open held 0\n.names p held r\n10 1\n.end\n");
    folder.write("a.bench", "INPUT(p)\nOUTPUT(r)\nr = OR(p, open)\n");
    for line in [
        "build a.blif",
        "check a.bench",
        "sim a.blif --cycles 1",
        "reach a.blif",
        "explain a.bench",
        "equiv a.blif a.bench",
    ] {
        folder.command(line).failure("`--unknown zero`");
        folder.command(&format!("{line} --unknown zero")).success();
    }
    folder.write("idle.blif", ".inputs p\n.outputs r\n.latch open unread 0\n.names p r\n1 1\n.end\n");
    let ran = folder.command("build idle.blif");
    assert!(ran.status == 0 && ran.err.contains("W0702"), "{}", ran.err);
}

#[test]
fn what_abc_writes_as_bench_is_read() {
    let blif = ".model a\n.inputs p q r s t u v\n.outputs y one\n.latch n y 0\n.names p q r s t u v y n\n1-0-1-1- 1\n-1-1-0-0 1\n.names one\n1\n.end\n";
    let folder = Folder::with("a.blif", blif);
    folder.write("b.bench", "INPUT(p)\nOUTPUT(y)\ny = DFFRSE( n, gnd, gnd, gnd, gnd )\nn = LUT 0x8 ( p, vdd )\n");
    folder.write("b.csv", "p\n1\n0\n0\n");
    assert_eq!(outputs(&folder, "b.bench b.csv"), "0 1 0");
    if installed("yosys-abc") {
        for script in ["strash", "strash; if -K 8"] {
            folder.run("yosys-abc", &["-c", &format!("read a.blif; {script}; write_bench a.bench")]).success();
            folder.command("equiv a.blif a.bench").success();
        }
    }
}

/// Every one-bit gate and flip-flop of Yosys, with its input pins.
fn yosys_cells() -> Vec<(String, &'static str)> {
    let gates = [
        ("BUF NOT", "A"),
        ("AND NAND OR NOR XOR XNOR ANDNOT ORNOT", "A B"),
        ("MUX NMUX", "A B S"),
        ("AOI3 OAI3", "A B C"),
        ("AOI4 OAI4", "A B C D"),
        ("MUX4", "A B C D S T"),
        ("MUX8", "A B C D E F G H S T U"),
        ("MUX16", "A B C D E F G H I J K L M N O P S T U V"),
        ("DFF_P", "C D"),
        ("DFFE_P?", "C D E"),
        ("DFF_P?# SDFF_P?#", "C D R"),
        ("DFFE_P?#? SDFFE_P?#? SDFFCE_P?#?", "C D R E"),
        ("DFFSR_P??", "C D S R"),
        ("DFFSRE_P???", "C D S R E"),
        ("ALDFF_P?", "C D L AD"),
        ("ALDFFE_P??", "C D L AD E"),
    ];
    let mut cells: Vec<(String, &str)> =
        gates.iter().flat_map(|&(names, pins)| names.split(' ').map(move |name| (name.to_owned(), pins))).collect();
    for (mark, letters) in [("?", ["P", "N"]), ("#", ["0", "1"])] {
        while let Some(at) = cells.iter().position(|(name, _)| name.contains(mark)) {
            let (name, pins) = cells.remove(at);
            cells.extend(letters.map(|letter| (name.replacen(mark, letter, 1), pins)));
        }
    }
    cells
}

#[test]
fn the_cells_of_yosys_mean_what_yosys_says() {
    let (mut body, mut results) = (String::new(), String::new());
    for (name, pins) in yosys_cells() {
        let is_clocked = name.contains("FF");
        let net = |pin: &str| if is_clocked && pin == "C" { "C=clk".to_owned() } else { format!("{pin}=in{pin}") };
        let pins = Vec::from_iter(pins.split(' ').map(net)).join(" ");
        body += &format!(".subckt $_{name}_ {pins} {}=out{name}\n", if is_clocked { "Q" } else { "Y" });
        results += &format!(" out{name}");
    }
    let inputs: String = ('A'..='V').map(|pin| format!(" in{pin}")).collect();
    let folder = Folder::with("a.blif", format!(".model a\n.inputs clk inAD{inputs}\n.outputs{results}\n{body}.end\n"));
    assert!(folder.command("build a.blif -o a.v").err.contains("proved"));
    if installed("yosys") {
        let script = "read_blif a.blif; async2sync; dffunmap; techmap -map +/simcells.v t:$_MUX4_ t:$_MUX8_ t:$_MUX16_; \
             techmap; simplemap; opt_clean; write_blif plain.blif";
        folder.run("yosys", &["-q", "-p", script]).success();
        assert!(!folder.read("plain.blif").contains(".subckt"));
        folder.command("equiv a.blif plain.blif").success();
    }
}

#[test]
fn a_flip_flop_of_yosys_keeps_its_edge_and_its_asynchronous_reset() {
    let cell = ".subckt $_DFFE_NN1P_ C=c D=d E=e R=r Q=q";
    let folder = Folder::with("a.blif", format!(".model a\n.inputs c d e r\n.outputs q\n{cell}\n.end\n"));
    let ran = folder.command("build a.blif");
    assert!(ran.out.contains("negedge c or negedge r") && !ran.err.contains("warning"), "{}{}", ran.out, ran.err);
}

#[test]
fn the_cells_of_a_library_are_read() {
    let cells = ".gate BANNED_XOR A=p B=held Y=n\n.subckt DFF CK=clk D=n Q=held\n.gate _const0_ z=low\n.gate AOI21 A=p B=held C=low Y=r\n";
    let plain = ".names p held n\n01 1\n10 1\n.latch n held re clk 3\n.names p held r\n11 0\n";
    let model = |body| format!(".model a\n.inputs clk p\n.outputs r\n{body}.end\n");
    let folder = Folder::with("a.blif", model(cells));
    folder.write("plain.blif", model(plain));
    folder.write("a.lib", library());
    folder.command("build a.blif").failure("`--liberty FILE`");
    folder.command("equiv a.blif plain.blif --liberty a.lib").success();
    folder.command("build a.blif --liberty a.lib").success();
    folder.write("b.blif", model(".gate TBUF A=p OFF=p Y=r\n"));
    folder.command("check b.blif --liberty a.lib").failure("neither a gate nor");
}
