//! The one-bit cells that Yosys writes into BLIF, such as `$_NAND_` and `$_SDFFE_PN0P_`, as `help CELL+` defines them
//! in Yosys; and the constants of ABC's mapped netlists.

use crate::formats::primitive::{Primitive, Register};
use crate::logic::aig::Lit;

/// `None` for any other name, and for latches and tri-state buffers.
pub fn primitive(name: &str) -> Option<Primitive> {
    let mut cell = Primitive::default();
    let (pin, output) = match name {
        "_const0_" | "_const1_" => ("z", Lit::constant(name == "_const1_")),
        _ => {
            let name = name.strip_prefix("$_")?.strip_suffix('_')?;
            match name.split_once('_') {
                Some((family, letters)) => ("Q", flip_flop(&mut cell, family, letters)?),
                None if name == "FF" => ("Q", flip_flop(&mut cell, name, "")?),
                None => ("Y", gate(&mut cell, name)?),
            }
        }
    };
    cell.outputs.push((pin.to_owned(), output));
    Some(cell)
}

fn gate(cell: &mut Primitive, name: &str) -> Option<Lit> {
    let (data, selects) = match name {
        "BUF" | "NOT" => (1, 0),
        "AND" | "NAND" | "OR" | "NOR" | "XOR" | "XNOR" | "ANDNOT" | "ORNOT" => (2, 0),
        "AOI3" | "OAI3" => (3, 0),
        "AOI4" | "OAI4" => (4, 0),
        "MUX" | "NMUX" => (2, 1),
        "MUX4" => (4, 2),
        "MUX8" => (8, 3),
        "MUX16" => (16, 4),
        _ => return None,
    };
    let mut pins =
        |first: char, count| Vec::from_iter((first..).take(count).map(|pin| cell.add_input(&pin.to_string())));
    let (data, selects) = (pins('A', data), pins('S', selects));
    let logic = &mut cell.logic;
    let value = match name {
        "AND" | "NAND" => logic.and(data[0], data[1]),
        "OR" | "NOR" => logic.or(data[0], data[1]),
        "XOR" | "XNOR" => logic.xor(data[0], data[1]),
        "ANDNOT" => logic.and(data[0], !data[1]),
        "ORNOT" => logic.or(data[0], !data[1]),
        "AOI3" | "AOI4" => {
            let products = Vec::from_iter(data.chunks(2).map(|pair| logic.and_all(pair.iter().copied())));
            !logic.or_all(products)
        }
        "OAI3" | "OAI4" => {
            let sums = Vec::from_iter(data.chunks(2).map(|pair| logic.or_all(pair.iter().copied())));
            !logic.and_all(sums)
        }
        _ => {
            let mut choices = data;
            for select in selects {
                choices = choices.chunks(2).map(|pair| logic.mux(select, pair[1], pair[0])).collect();
            }
            choices[0]
        }
    };
    Some(value.negate_if(matches!(name, "NOT" | "NAND" | "NOR" | "XNOR" | "NMUX")))
}

/// Each of `letters` is the active level of a control pin, `P` or `N`, or the value of the reset, `0` or `1`.
fn flip_flop(cell: &mut Primitive, family: &str, letters: &str) -> Option<Lit> {
    // What the letters stand for, with `=` for the value.
    let meanings = match (family, letters.len()) {
        ("FF", 0) => "",
        ("DFF", 1) => "C",
        ("DFFE", 2) => "CE",
        ("DFF" | "SDFF", 3) => "CR=",
        ("DFFE" | "SDFFE" | "SDFFCE", 4) => "CR=E",
        ("DFFSR", 3) => "CSR",
        ("DFFSRE", 4) => "CSRE",
        ("ALDFF", 2) => "CL",
        ("ALDFFE", 3) => "CLE",
        _ => return None,
    };
    let mut controls = Vec::new();
    for (meaning, letter) in meanings.chars().zip(letters.chars()) {
        let signal = match (meaning, letter) {
            ('=', '0' | '1') => Lit::constant(letter == '1'),
            ('A'..='Z', 'P' | 'N') => cell.add_input(&meaning.to_string()).negate_if(letter == 'N'),
            _ => return None,
        };
        controls.push((meaning, signal));
    }
    let control = |wanted: char| controls.iter().find(|(meaning, _)| *meaning == wanted).map(|&(_, signal)| signal);
    // A load is a reset to the value of a pin.
    let reset = control('R').or(control('L')).unwrap_or(Lit::FALSE);
    let value = if control('L').is_some() { cell.add_input("AD") } else { control('=').unwrap_or(Lit::FALSE) };
    let (enable, data, state) = (control('E').unwrap_or(Lit::TRUE), cell.add_input("D"), cell.logic.add_input());
    let logic = &mut cell.logic;
    let enabled = logic.mux(enable, data, state);
    let mut register = Register { state, next: enabled, clock: control('C'), clear: Lit::FALSE, preset: Lit::FALSE };
    match family {
        "SDFF" | "SDFFE" => register.next = logic.mux(reset, value, enabled),
        "SDFFCE" => {
            let taken = logic.mux(reset, value, data);
            register.next = logic.mux(enable, taken, state);
        }
        _ => {
            register.clear = logic.and(reset, !value);
            register.preset = control('S').unwrap_or_else(|| logic.and(reset, value));
        }
    }
    cell.register = Some(register);
    Some(state)
}
