//! Which function of the library stands for each operator.

use super::library::Function;
use super::words::Blaster;
use crate::aig::Lit;
use crate::diagnostic::Diagnostic;
use crate::rtl::{Bitwise, Node, Op, Shift, Signal};
use crate::sema::spelling;
use crate::value::{Arithmetic, Comparison, Format};

/// For a multiplier or a divider, in each square of the width.
const GATES_IN_A_CELL: usize = 5;

fn common(name: &str, parameters: &[u32]) -> Function {
    Function { file: "operators", name: name.to_owned(), parameters: parameters.to_vec() }
}

/// `int_divide[8]`, `float_add[8, 23]`.
fn special(format: Format, operation: &str) -> Function {
    let (kind, parameters) = spelling(format);
    let file = if format.is_float() {
        "float"
    } else if matches!(format, Format::Uint(_) | Format::Int(_)) {
        "operators"
    } else {
        "formats"
    };
    Function { file, name: format!("{kind}_{operation}"), parameters }
}

/// The whole format that has the same bits and order, if there is one.
fn as_whole(format: Format) -> Format {
    match format {
        Format::Ufix { .. } => Format::Uint(format.width()),
        Format::Fix { .. } => Format::Int(format.width()),
        _ => format,
    }
}

impl Blaster<'_> {
    pub fn operator(&mut self, node: &Node) -> Result<Vec<Lit>, Diagnostic> {
        if let Op::Arithmetic(Arithmetic::Add, format) = node.op
            && !format.has_two_zeros()
        {
            return self.sum(node, format);
        }
        let operands = node.arguments.iter().map(|operand| self.lits(operand)).collect::<Result<Vec<_>, _>>()?;
        let function = match node.op {
            Op::Compare(comparison, format) => {
                return Ok(vec![self.compare(comparison, format, &operands[0], &operands[1])?]);
            }
            Op::Convert { from, to } => return self.convert(from, to, &operands[0]),
            Op::Arithmetic(operator, format) => self.arithmetic(operator, format)?,
            Op::Shift(Shift::Left) => common("shift_left", &[node.width, operands[1].len() as u32]),
            Op::Shift(Shift::Right) => common("shift_right", &[node.width, operands[1].len() as u32]),
            _ => common("shift_right_signed", &[node.width, operands[1].len() as u32]),
        };
        self.call(&function, &operands.concat())
    }

    fn call(&mut self, function: &Function, inputs: &[Lit]) -> Result<Vec<Lit>, Diagnostic> {
        let gates = self.library.gates(function, self.flat.module.span)?;
        self.require_room(gates.node_count())?;
        Ok(self.aig.embed(&gates, inputs))
    }

    fn arithmetic(&self, operator: Arithmetic, format: Format) -> Result<Function, Diagnostic> {
        let (width, is_binary) = (format.width(), !format.has_two_zeros());
        if !matches!(operator, Arithmetic::Add | Arithmetic::Subtract) {
            self.require_room(GATES_IN_A_CELL * width as usize * width as usize)?;
        }
        let name = ["add", "subtract", "multiply", "divide", "remainder"][operator as usize];
        Ok(match operator {
            Arithmetic::Subtract if is_binary => common(name, &[width]),
            Arithmetic::Multiply if is_binary && format.is_whole() => common(name, &[width]),
            Arithmetic::Remainder => special(as_whole(format), name),
            _ => special(format, name),
        })
    }

    /// In `a + b + c`, a term of one bit is the adder's carry.
    fn sum(&mut self, node: &Node, format: Format) -> Result<Vec<Lit>, Diagnostic> {
        let flat = self.flat;
        let terms_of = |signal: &Signal| match signal.node() {
            Some(id) if flat.readers[id.index()] == 1 && flat.node(id).op == node.op => flat.node(id).arguments.clone(),
            _ => vec![signal.clone()],
        };
        let mut terms =
            node.arguments.iter().flat_map(terms_of).map(|term| self.lits(&term)).collect::<Result<Vec<_>, _>>()?;
        let mut total = terms.remove(terms.iter().position(|term| !is_one_bit(term)).unwrap_or(0));
        while !terms.is_empty() {
            let carry = terms
                .iter()
                .position(|term| is_one_bit(term))
                .filter(|_| terms.len() > 1)
                .map_or(Lit::FALSE, |at| terms.remove(at)[0]);
            total = self.call(&common("add", &[format.width()]), &[total, terms.remove(0), vec![carry]].concat())?;
        }
        Ok(total)
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        format: Format,
        left: &[Lit],
        right: &[Lit],
    ) -> Result<Lit, Diagnostic> {
        use Comparison::*;
        let (name, is_swapped, is_negated) = match comparison {
            Equal | NotEqual if !format.has_two_zeros() => {
                let differences: Vec<Lit> = left.iter().zip(right).map(|(&a, &b)| self.aig.xor(a, b)).collect();
                return Ok(self.reduce(Bitwise::Or, &differences).negate_if(comparison == Equal));
            }
            Equal | NotEqual => ("equal", false, comparison == NotEqual),
            Less | Greater => ("less", comparison == Greater, false),
            AtMost | AtLeast if format.is_float() => ("at_most", comparison == AtLeast, false),
            AtMost | AtLeast => ("less", comparison == AtMost, true),
        };
        let operands = if is_swapped { [right, left] } else { [left, right] };
        Ok(self.call(&special(as_whole(format), name), &operands.concat())?[0].negate_if(is_negated))
    }

    /// Between formats other than plain binary ones.
    fn convert(&mut self, from: Format, to: Format, number: &[Lit]) -> Result<Vec<Lit>, Diagnostic> {
        let describe = |format: Format| match format {
            Format::Float { exponent, fraction } => ("float", vec![exponent, fraction]),
            _ => {
                let code =
                    ["uint", "int", "ones", "signmag"].iter().position(|&code| code == spelling(as_whole(format)).0);
                ("exact", vec![code.unwrap_or(0) as u32, format.width(), format.fraction()])
            }
        };
        let ((source, first), (target, second)) = (describe(from), describe(to));
        let file = if from.is_float() || to.is_float() { "float" } else { "formats" };
        self.call(
            &Function { file, name: format!("{source}_to_{target}"), parameters: [first, second].concat() },
            number,
        )
    }
}

fn is_one_bit(term: &[Lit]) -> bool {
    term[1..].iter().all(|&lit| lit == Lit::FALSE)
}
