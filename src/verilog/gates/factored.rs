//! A look-up table as a factored expression.
//!
//! A tool that maps the Verilog again starts from its operators, and does not find the table again in a sum of products
//! that repeats its inputs. So this is a disjoint-support decomposition as far as there is one, and Shannon's expansion
//! for the rest. The cost is that of the table's rows, of which there are at most 64.

use crate::logic::truth::{self, VARIABLES};
use crate::verilog::tree::{Expression, Operator};

/// The complement of a signal, and the signal.
pub type Literals = [Expression; 2];

pub fn of_table(table: u64, inputs: &[Literals]) -> Expression {
    let table = truth::repeat(table, inputs.len());
    let support = support(table);
    match support[..] {
        [] => Expression::bit(table != 0),
        [only] => inputs[only][usize::from(table & 1 == 0)].clone(),
        _ => (support.iter().rev().find_map(|&at| with_outer_input(table, inputs, at)))
            .or_else(|| with_inner_pair(table, inputs, &support))
            .unwrap_or_else(|| expanded(table, inputs, &support)),
    }
}

fn support(table: u64) -> Vec<usize> {
    (0..VARIABLES.len()).filter(|&at| truth::depends_on(table, at)).collect()
}

fn cofactors(table: u64, at: usize) -> [u64; 2] {
    [false, true].map(|value| truth::cofactor(table, at, value))
}

/// If the function is one gate between an input and a function of the others.
fn with_outer_input(table: u64, inputs: &[Literals], at: usize) -> Option<Expression> {
    let (operator, is_plain, rest) = match cofactors(table, at) {
        [0, high] => (Operator::And, true, high),
        [low, 0] => (Operator::And, false, low),
        [u64::MAX, high] => (Operator::Or, false, high),
        [low, u64::MAX] => (Operator::Or, true, low),
        [low, high] if low == !high => (Operator::Xor, true, low),
        _ => return None,
    };
    Some(of_table(rest, inputs).binary(operator, inputs[at][usize::from(is_plain)].clone()))
}

/// If two inputs act only through one gate, which then takes the place of the first.
fn with_inner_pair(table: u64, inputs: &[Literals], support: &[usize]) -> Option<Expression> {
    let mut pairs = support.iter().flat_map(|&a| support.iter().filter(move |&&b| b > a).map(move |&b| (a, b)));
    pairs.find_map(|(a, b)| {
        let parts = cofactors(table, b).map(|half| cofactors(half, a)).concat();
        let (low, high) = (parts[0], *parts.iter().find(|&&part| part != parts[0])?);
        parts.iter().all(|&part| part == low || part == high).then(|| {
            let gate = parts.iter().rev().fold(0, |rows, &part| rows << 1 | u64::from(part == high));
            let (pair, mut inputs) = ([inputs[a].clone(), inputs[b].clone()], inputs.to_vec());
            inputs[a] = [!gate, gate].map(|gate| of_table(gate, &pair));
            of_table(VARIABLES[a] & high | !VARIABLES[a] & low, &inputs)
        })
    })
}

/// Splits on the input that leaves the fewest. It uses no `?:`, from which tools would infer enables of their own.
fn expanded(table: u64, inputs: &[Literals], candidates: &[usize]) -> Expression {
    let left = |&at: &usize| cofactors(table, at).into_iter().map(|half| support(half).len()).sum::<usize>();
    let at = candidates.iter().copied().rev().min_by_key(left).unwrap_or_default();
    let halves = cofactors(table, at);
    let [low, high] = [0, 1].map(|level| {
        let half = of_table(halves[level], inputs);
        // A half that implies the other needs no condition.
        if halves[level] & !halves[1 - level] == 0 {
            half
        } else {
            half.binary(Operator::And, inputs[at][level].clone())
        }
    });
    low.binary(Operator::Or, high)
}
