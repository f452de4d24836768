//! One gate as a Verilog expression.

use crate::ir::gate::{Gate, GateFunction};
use crate::logic::aig::Lit;

pub fn of_gate(Gate { function, inputs, .. }: Gate, signal: impl Fn(Lit) -> String) -> String {
    let joined = |operator: &str| inputs.iter().map(|&input| signal(input)).collect::<Vec<_>>().join(operator);
    match function {
        GateFunction::Buffer | GateFunction::And => joined(" & "),
        GateFunction::Not => signal(!inputs[0]),
        GateFunction::Or => joined(" | "),
        GateFunction::Nand => format!("~({})", joined(" & ")),
        GateFunction::Nor => format!("~({})", joined(" | ")),
        GateFunction::Xor => joined(" ^ "),
        GateFunction::Xnor => format!("~({})", joined(" ^ ")),
        GateFunction::Mux => format!("{} ? {} : {}", signal(inputs[0]), signal(inputs[1]), signal(inputs[2])),
        _ => {
            let product = |cube: &Vec<(usize, bool)>| {
                let literals: Vec<String> =
                    cube.iter().map(|&(pin, value)| signal(inputs[pin].negate_if(!value))).collect();
                if literals.is_empty() { signal(Lit::TRUE) } else { literals.join(" & ") }
            };
            let products: Vec<String> = function.cubes(inputs.len()).iter().map(product).collect();
            if products.is_empty() { signal(Lit::FALSE) } else { products.join(" | ") }
        }
    }
}
