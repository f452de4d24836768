//! In these sources, `x'1` marks a declaration and `x^1` a use that must resolve to it. `x^?` must be an error, and
//! no other name may be one.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::*;
use crate::base::diagnostic::Diagnostic;
use crate::base::source::Sources;

/// One other file, `parts.lgc`.
struct Parts;

impl Files for Parts {
    fn read(&self, path: &Path) -> Result<Option<String>, Diagnostic> {
        let text = "pub const WIDTH = 8;\npub fn used(a: bit) -> bit = if false { first } else { a };\n\
                    pub fn unused(a: bit) -> bit = second;\npub use std::arith::ripple_add;";
        Ok((path == Path::new("parts.lgc")).then(|| text.to_owned()))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

fn load(text: &str) -> (Program, Sources) {
    let mut sources = Sources::default();
    let root = sources.add("top.lgc", text.to_owned());
    (Program::load(root, &mut sources, &Parts, &[], &mut Vec::new()), sources)
}

fn messages(text: &str) -> Vec<String> {
    load(text).0.name_errors().iter().map(|error| error.message.clone()).collect()
}

#[track_caller]
fn check(marked: &str) {
    // Marks are kept by the offset at which their name ends.
    let (mut text, mut declarations, mut expected) = (String::new(), FxHashMap::default(), Vec::new());
    let mut characters = marked.chars();
    while let Some(character) = characters.next() {
        match character {
            '\'' => assert!(declarations.insert(characters.next().unwrap(), text.len() as u32).is_none()),
            '^' => expected.push((text.len() as u32, characters.next().unwrap())),
            _ => text.push(character),
        }
    }
    let (program, _) = load(&text);
    assert!(program.tree(Program::ROOT).lost_names.is_empty(), "a syntax error in {text}");
    let mut targets = FxHashMap::default();
    for (id, _) in program.root_items() {
        let resolution = program.resolution(id);
        for (span, meaning) in resolution.uses() {
            let target = match meaning {
                Meaning::Local(local) => resolution[local].name.span,
                Meaning::Item(item) => program.item(item).name().unwrap().span,
                Meaning::Member(member) => member,
                _ => continue,
            };
            targets.insert(span.end, target.end);
        }
    }
    for &(end, mark) in expected.iter().filter(|(_, mark)| *mark != '?') {
        assert_eq!(targets.get(&end), Some(&declarations[&mark]), "at the end of `{}`", &text[..end as usize]);
    }
    let errors: Vec<u32> = program.name_errors().iter().map(|error| error.primary.as_ref().unwrap().span.end).collect();
    let unknown: Vec<u32> = expected.iter().filter(|(_, mark)| *mark == '?').map(|(end, _)| *end).collect();
    assert_eq!(errors, unknown, "{:?}", messages(&text));
}

#[test]
fn a_name_is_visible_to_the_end_of_its_block() {
    check("fn f(a'1: bit) -> (y'2: bit) { if a^1 { let t'3 = a^1; y^2 = t^3; } else { y^2 = t^?; } y^2 = t^?; }");
    check("fn f() -> u8 = { let t'1 = 1; t^1 } + t^?;");
    check("fn f() -> (y: u8) { for i'1 in 0..i^? { y[i^1] = 0; } y[i^?] = 0; }");
    check("machine m() { reg r'1: bit = r^?; wire w: bit = w^?; next r^1 = r^1; }");
}

#[test]
fn a_let_hides_earlier_names_only_after_its_value() {
    check("const t'0 = 1; fn f() -> u8 { let t'1 = t^0; let (t'2, u) = (t^1, { let t'3 = t^1; t^3 }); t^2 }");
}

#[test]
fn types_callees_and_values_have_a_namespace_each() {
    check("type x'1 = bit; fn x'2(x'3: x^1) -> x^1 = x^2(x^3: x^3) as x^1;");
    check("fn f(a: bit) -> a^? = a^?(f^?);");
    check("struct bit'1 { a'2: u1 } fn any'3() -> bit^1 = bit^1(a^2: any^3());");
}

#[test]
fn an_instance_can_be_read_above_its_inst() {
    let inner = "machine n(d: bit) -> (q: bit) { q = d; }";
    check(&format!("{inner} const i = 0; machine m() -> (y: bit) {{ y = i^1.q; inst i'1 = n(d: i^1.q); }}"));
    check(&format!("{inner} machine m(i'1: bit) -> (y: bit) {{ if true {{ y = i^1; inst i'2 = n(); y = i^2.q; }} }}"));
    check(&format!("{inner} machine m() -> (y: bit) {{ y = i^?.q; if true {{ inst i = n(); }} }}"));
    check(&format!("{inner} test \"t\" {{ assert i^?.q; inst i'1 = n(); assert i^1.q; }}"));
}

#[test]
fn states_are_visible_everywhere_and_see_the_whole_body() {
    check(
        "machine m(A'0: bit) { if at(B^2) { goto A^1; } state A'1 { if A^0 { goto B^2; } } state B'2 { goto C^?; } }",
    );
    check("machine m() -> (y: bit) { let t = 0; state A { y = t^1; } let t'1 = 1; y = A^?; }");
    check("machine m(x'0: bit) { table x^0 { 0, 1; A'1: A^1, B^2; B'2: self, C^?; } }");
    check("const C'1 = 1; machine m() { const C = 2; state A = C^1 {} }");
}

#[test]
fn patterns_name_constants_and_variants() {
    check(
        "enum E'1 { A'2 } const K'3 = 1; fn f(x: bit) -> bit = match x { (E^1::A^2, K^3 | 0..=K^3) => 0, z^? => z^? };",
    );
    check("enum E { A } const K = E::B^?;");
}

#[test]
fn parameters_see_those_before_them_and_ports_see_only_parameters() {
    check("fn f[N'1, M = N^1 + L^?, L = 1, T'2: type = uint[N^1]](a: T^2, b: uint[width(a^?)]) -> T^2 = T^?;");
    check("type W'1 = u8; const W'2 = 8; fn f[T'3: type, N]() {} fn g() { f[W^1, W^2](); f[T^3 = W^1, X^? = u8](); }");
    check("machine c[N]() {} test fn f(n'1: integer, inst t'2: c[n^1]) { reset(t^2); }");
}

#[test]
fn only_machines_have_a_clock_and_a_reset() {
    check("machine m() -> (y: bit) { #[clock(on = clk)] reg r: bit; y = rst; } fn f() -> bit = rst^?;");
    check("async machine m() -> (y: bit) { y = rst & clk^?; } extern machine e() -> (y: bit) { y = rst^?; }");
}

#[test]
fn attributes_hold_words_and_expressions() {
    check(
        "#[encoding(gray)] #[reset(name = N^1, active = low)] #[verilog(flag, depth = D^?)]
         machine m[N'1: string](#[clock(on = c^2)] a: bit, #[clock(on = async)] b: bit, c'2: clock) {}",
    );
}

#[test]
fn imports_lead_to_the_declaring_file() {
    let (program, sources) = load("use parts::{WIDTH, ripple_add}; const A = ripple_add(WIDTH);");
    let (constant, _) = program.root_items().last().unwrap();
    let mut files = Vec::new();
    for (_, meaning) in program.resolution(constant).uses() {
        let Meaning::Item(item) = meaning else { panic!("{meaning:?}") };
        files.push(sources.file(program.item(item).span.file).path());
    }
    files.sort();
    assert_eq!(files, ["parts.lgc", "std/arith.lgc"].map(Path::new));
}

#[test]
fn of_an_imported_file_only_the_used_items_are_reported() {
    let text = "use parts::{used, unused}; fn f(a: bit) -> bit = used(a);";
    assert_eq!(messages(text), ["there is no signal or constant named `first`"]);
}

#[test]
fn a_syntax_error_or_a_failed_import_explains_a_missing_name() {
    assert_eq!(messages("use absent::x; fn f() -> (y: bit) { let t = &; y = t & x & z; }").len(), 1);
}

#[test]
fn a_target_of_an_assignment_is_not_read() {
    let (program, _) = load("fn f(i: u1, j: u1) { let mut a = 0; let mut b = 0; (a[i], b) = b; }");
    let (id, _) = program.root_items().next().unwrap();
    let unread = program.resolution(id).locals().filter(|local| !local.is_read);
    assert_eq!(unread.map(|local| &*local.name.text).collect::<Vec<_>>(), ["j", "a"]);
}

#[test]
fn the_standard_library_has_no_unknown_name() {
    for name in crate::lang::stdlib::names() {
        assert_eq!(messages(crate::lang::stdlib::text(name).unwrap()), [""; 0], "{name}");
    }
}
