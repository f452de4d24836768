//! One gate as a Verilog expression.

use crate::ir::gate::{Gate, GateFunction};
use crate::logic::aig::Lit;
use crate::logic::factored::{Connective, Factored};
use crate::verilog::tree::{Expression, Operator, UnaryOperator};

/// `name` gives the signal of a node other than the constant.
pub fn of_lit(lit: Lit, name: impl FnOnce(usize) -> Expression) -> Expression {
    match lit.as_constant() {
        Some(level) => Expression::bit(level),
        None if lit.is_negated() => name(lit.node()).unary(UnaryOperator::Complement),
        None => name(lit.node()),
    }
}

pub fn of_gate(Gate { function, inputs, .. }: Gate, signal: impl Fn(Lit) -> Expression) -> Expression {
    let joined = |operator| Expression::chain(operator, inputs.iter().map(|&input| signal(input)).collect());
    match function {
        GateFunction::Buffer | GateFunction::And => joined(Operator::And),
        GateFunction::Not => signal(!inputs[0]),
        GateFunction::Or => joined(Operator::Or),
        GateFunction::Nand => joined(Operator::And).unary(UnaryOperator::Complement),
        GateFunction::Nor => joined(Operator::Or).unary(UnaryOperator::Complement),
        GateFunction::Xor => joined(Operator::Xor),
        GateFunction::Xnor => joined(Operator::Xor).unary(UnaryOperator::Complement),
        GateFunction::Mux => signal(inputs[0]).choose(signal(inputs[1]), signal(inputs[2])),
        GateFunction::Table(table) => {
            of_factored(&Factored::of(table, inputs.len()), &|pin, value| signal(inputs[pin].negate_if(!value)))
        }
        _ => {
            let product = |cube: &Vec<(usize, bool)>| {
                let literals = cube.iter().map(|&(pin, value)| signal(inputs[pin].negate_if(!value)));
                if cube.is_empty() { signal(Lit::TRUE) } else { Expression::chain(Operator::And, literals.collect()) }
            };
            let products: Vec<Expression> = function.cubes(inputs.len()).iter().map(product).collect();
            if products.is_empty() { signal(Lit::FALSE) } else { Expression::chain(Operator::Or, products) }
        }
    }
}

fn of_factored(form: &Factored, literal: &impl Fn(usize, bool) -> Expression) -> Expression {
    match form {
        Factored::Constant(value) => Expression::bit(*value),
        Factored::Literal(pin, value) => literal(*pin, *value),
        Factored::Gate(connective, operands) => {
            let operator = match connective {
                Connective::And => Operator::And,
                Connective::Or => Operator::Or,
                Connective::Xor => Operator::Xor,
            };
            of_factored(&operands[0], literal).binary(operator, of_factored(&operands[1], literal))
        }
    }
}
