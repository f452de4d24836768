//! Reads the `.bench` format of the ISCAS benchmarks: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`.

use super::netlist_reader::{Latch, NamedNetlist, Scope, Unknown};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{FileId, Span};
use crate::formats::tokens::Word;
use crate::ir::gate::{Circuit, Edge, GateFunction, Wiring};
use crate::logic::aig::{Aig, Lit};
use crate::logic::truth;
use num_bigint::BigUint;

const GATES: &str = "AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, BUFF, MUX, DFF, DFFRSE, LUT, GND and VDD";

/// ABC writes none wider.
const MAX_LUT_INPUTS: usize = 15;

/// Flip-flops start at 0, but for ABC's `DFF1`.
pub fn read(
    file: FileId,
    text: &str,
    name: &str,
    unknown: Option<Unknown>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Circuit<Aig>, Diagnostic> {
    let (mut netlist, mut scope) = (NamedNetlist::new(), Scope::default());
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or(line).trim_matches(|c: char| c.is_whitespace() || c == '\x1a');
        let words = |part| {
            let texts = str::split(part, |c: char| c.is_whitespace() || "(),;".contains(c));
            texts.filter(|word| !word.is_empty()).map(|word| Word::whole(file, text).part(word)).collect::<Vec<Word>>()
        };
        let whole = Word::whole(file, text).part(line);
        whole.require_utf8()?;
        if line.matches('(').count() != line.matches(')').count() {
            return Err(whole.malformed("the brackets on this line do not match"));
        }
        let (left, right) = line.split_once('=').map_or((None, line), |(left, right)| (Some(words(left)), right));
        match (left.as_deref(), &words(right)[..]) {
            (None, []) => {}
            (None, [keyword, names @ ..]) if keyword.text.eq_ignore_ascii_case("input") => {
                for &name in names {
                    let net = netlist.claim(&mut scope, name)?;
                    netlist.inputs.push((name.text, net));
                }
            }
            (None, [keyword, names @ ..]) if keyword.text.eq_ignore_ascii_case("output") => {
                for &name in names {
                    let net = netlist.net(&mut scope, name);
                    netlist.outputs.push((name.text, net));
                }
            }
            (Some(&[output]), [kind, arguments @ ..]) => {
                let source = gate(&mut netlist, &mut scope, output, *kind, arguments)?;
                netlist.drive(&mut scope, output, source)?;
            }
            _ => return Err(whole.malformed("expected `INPUT(name)`, `OUTPUT(name)` or `name = GATE(inputs)`")),
        }
    }
    if netlist.outputs.is_empty() {
        return Err(Diagnostic::new(Code::NetlistSyntax, Span::new(file, 0..0), "this netlist has no `OUTPUT`"));
    }
    netlist.tie_undriven(["gnd", "vdd"], unknown, warnings)?;
    netlist.finish(name, warnings)
}

fn gate<'a>(
    netlist: &mut NamedNetlist<'a>,
    scope: &mut Scope<'a>,
    output: Word,
    kind: Word,
    arguments: &[Word<'a>],
) -> Result<Lit, Diagnostic> {
    let name = kind.text.to_ascii_uppercase();
    let (table, arguments) = arguments.split_at(usize::from(name == "LUT").min(arguments.len()));
    let inputs: Vec<Lit> = arguments.iter().map(|&argument| netlist.net(scope, argument)).collect();
    let wiring = &mut netlist.wiring;
    Ok(match (name.as_str(), &inputs[..], table) {
        ("GND" | "VDD", [], _) => Lit::constant(name == "VDD"),
        ("BUF" | "BUFF" | "NOT", &[input], _) => input.negate_if(name == "NOT"),
        ("AND" | "NAND", [_, ..], _) => wiring.gate(GateFunction::And, &inputs).negate_if(name == "NAND"),
        ("OR" | "NOR", [_, ..], _) => wiring.gate(GateFunction::Or, &inputs).negate_if(name == "NOR"),
        ("XOR" | "XNOR" | "NXOR", [first, rest @ ..], _) => rest
            .iter()
            .fold(*first, |sum, &input| wiring.gate(GateFunction::Xor, &[sum, input]))
            .negate_if(name != "XOR"),
        ("MUX", &[select, low, high], _) => wiring.gate(GateFunction::Mux, &[select, high, low]),
        ("LUT", _, &[table]) => look_up_table(wiring, table, &inputs)?,
        ("DFFRSE", [_, _, _, _, _], _) if arguments[1..].iter().any(|pin| !pin.text.eq_ignore_ascii_case("gnd")) => {
            let message = "`DFFRSE` is read only as ABC writes it, with `gnd` on its four control pins";
            return Err(Diagnostic::new(Code::Unsupported, kind.span, message));
        }
        ("DFF" | "DFF0" | "DFF1", &[next], _) | ("DFFRSE", &[next, _, _, _, _], _) => {
            let (init, name, state) = (Some(name == "DFF1"), output.text.to_owned(), wiring.net());
            netlist.latches.push(Latch { name, state, next, clock: None, edge: Edge::Rising, init, forcing: None });
            state
        }
        _ => {
            let message = format!(
                "there is no gate {} with {}",
                kind.shown(),
                crate::base::diagnostic::count(inputs.len(), "input")
            );
            return Err(kind.malformed(message).note(format!("the gates are {GATES}")));
        }
    })
}

/// A table of more inputs than a gate has is a choice among tables of the first ones.
fn look_up_table(wiring: &mut Wiring, word: Word, inputs: &[Lit]) -> Result<Lit, Diagnostic> {
    let table = word.text.strip_prefix("0x").and_then(|digits| BigUint::parse_bytes(digits.as_bytes(), 16));
    let Some(table) = table.filter(|_| inputs.len() <= MAX_LUT_INPUTS) else {
        return Err(word.malformed(format!("expected a table such as `0xe8`, of at most {MAX_LUT_INPUTS} inputs")));
    };
    let (first, selects) = inputs.split_at(inputs.len().min(truth::WORD_VARIABLES));
    let parts = table.iter_u64_digits().chain(std::iter::repeat(0)).take(1 << selects.len());
    let mut choices: Vec<Lit> =
        parts.map(|part| wiring.gate(GateFunction::Table(truth::repeat(part, first.len())), first)).collect();
    for &select in selects {
        choices = choices.chunks(2).map(|pair| wiring.gate(GateFunction::Mux, &[select, pair[1], pair[0]])).collect();
    }
    Ok(choices[0])
}
