//! Reads the `.bench` format of the ISCAS benchmarks: `INPUT(a)`, `OUTPUT(y)` and `y = NAND(a, b)`.

use super::named::{Latch, NamedNetlist, Scope, Word};
use crate::aig::{Aig, Lit};
use crate::diagnostic::{Code, Diagnostic};
use crate::netlist::{Circuit, Edge, Function};
use crate::source::{FileId, Span};
use crate::truth;

const GATES: &str = "AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, BUFF, MUX, DFF, LUT, GND and VDD";

/// Flip-flops start at 0.
pub fn read(file: FileId, text: &str, name: &str) -> Result<Circuit<Aig>, Diagnostic> {
    let (mut netlist, mut scope) = (NamedNetlist::new(), Scope::default());
    for line in text.lines() {
        let line = line.split('#').next().unwrap_or(line).trim_matches(|c: char| c.is_whitespace() || c == '\x1a');
        let words = |part| {
            let texts = str::split(part, |c: char| c.is_whitespace() || "(),;".contains(c));
            texts.filter(|word| !word.is_empty()).map(|word| Word::new(file, text, word)).collect::<Vec<Word>>()
        };
        let whole = Word::new(file, text, line);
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
    netlist.finish(name)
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
        ("AND" | "NAND", [_, ..], _) => wiring.gate(Function::And, &inputs).negate_if(name == "NAND"),
        ("OR" | "NOR", [_, ..], _) => wiring.gate(Function::Or, &inputs).negate_if(name == "NOR"),
        ("XOR" | "XNOR" | "NXOR", [first, rest @ ..], _) => {
            rest.iter().fold(*first, |sum, &input| wiring.gate(Function::Xor, &[sum, input])).negate_if(name != "XOR")
        }
        ("MUX", &[select, low, high], _) => wiring.gate(Function::Mux, &[select, high, low]),
        ("LUT", _, &[table]) => wiring.gate(Function::Table(look_up_table(table, inputs.len())?), &inputs),
        ("DFF", &[next], _) => {
            let (name, state) = (output.text.to_owned(), wiring.net());
            netlist.latches.push(Latch { name, state, next, clock: None, edge: Edge::Rising, init: Some(false) });
            state
        }
        _ => {
            let message =
                format!("there is no gate {} with {}", kind.quoted(), crate::diagnostic::count(inputs.len(), "input"));
            return Err(kind.malformed(message).note(format!("the gates are {GATES}")));
        }
    })
}

fn look_up_table(word: Word, inputs: usize) -> Result<u64, Diagnostic> {
    let table = word.text.strip_prefix("0x").and_then(|digits| u64::from_str_radix(digits, 16).ok());
    let table = table.filter(|_| inputs <= truth::WORD_VARIABLES);
    let table = table.ok_or_else(|| word.malformed("expected a table such as `0xe8`, of at most six inputs"))?;
    Ok(truth::repeat(table, inputs))
}
