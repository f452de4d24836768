//! A truth table of one word as a factored form.
//!
//! A tool that maps written logic again starts from its operators, and does not find a look-up table again in a sum of
//! products that repeats its inputs. So this is a disjoint-support decomposition as far as there is one, and Shannon's
//! expansion for the rest. The cost is that of the table's rows, of which there are at most 64.

use super::aig::{Aig, Lit};
use super::truth::{self, VARIABLES, WORD_VARIABLES};

/// A formula whose complements are all at its leaves.
#[derive(Clone, Debug)]
pub enum Factored {
    Constant(bool),
    /// It is 1 when the variable has this value.
    Literal(usize, bool),
    Gate(Connective, Box<[Factored; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
}

/// What stands for the complement of a variable, and for the variable.
type Literals = [Factored; 2];

impl Factored {
    pub fn of(table: u64, variables: usize) -> Factored {
        let literals = |variable| [false, true].map(|value| Factored::Literal(variable, value));
        factor(table, &Vec::from_iter((0..variables).map(literals)))
    }

    /// Adds the formula to a graph, with a signal for each variable.
    pub fn build(&self, aig: &mut Aig, inputs: &[Lit]) -> Lit {
        match self {
            Factored::Constant(value) => Lit::constant(*value),
            Factored::Literal(variable, value) => inputs[*variable].negate_if(!value),
            Factored::Gate(connective, operands) => {
                let (a, b) = (operands[0].build(aig, inputs), operands[1].build(aig, inputs));
                match connective {
                    Connective::And => aig.and(a, b),
                    Connective::Or => aig.or(a, b),
                    Connective::Xor => aig.xor(a, b),
                }
            }
        }
    }

    /// The value that a simulator gives the formula, operator by operator, if some variables are unknown.
    pub fn three_valued(&self, level: &impl Fn(usize) -> Option<bool>) -> Option<bool> {
        match self {
            Factored::Constant(value) => Some(*value),
            Factored::Literal(variable, value) => Some(level(*variable)? == *value),
            Factored::Gate(connective, operands) => {
                let [a, b] = [&operands[0], &operands[1]].map(|operand| operand.three_valued(level));
                let decisive = Some(*connective == Connective::Or);
                match connective {
                    Connective::Xor => Some(a? != b?),
                    _ if a == decisive || b == decisive => decisive,
                    _ => a.and(b),
                }
            }
        }
    }

    fn with(self, connective: Connective, other: Factored) -> Factored {
        Factored::Gate(connective, Box::new([self, other]))
    }
}

fn factor(table: u64, inputs: &[Literals]) -> Factored {
    let table = truth::repeat(table, inputs.len());
    let support = support(table);
    match support[..] {
        [] => Factored::Constant(table != 0),
        [only] => inputs[only][usize::from(table & 1 == 0)].clone(),
        _ => (support.iter().rev().find_map(|&at| with_outer_input(table, inputs, at)))
            .or_else(|| with_inner_pair(table, inputs, &support))
            .unwrap_or_else(|| expanded(table, inputs, &support)),
    }
}

fn support(table: u64) -> Vec<usize> {
    (0..WORD_VARIABLES).filter(|&at| truth::depends_on(table, at)).collect()
}

fn cofactors(table: u64, at: usize) -> [u64; 2] {
    [false, true].map(|value| truth::cofactor(table, at, value))
}

/// If the function is one gate between an input and a function of the others.
fn with_outer_input(table: u64, inputs: &[Literals], at: usize) -> Option<Factored> {
    let (connective, is_plain, rest) = match cofactors(table, at) {
        [0, high] => (Connective::And, true, high),
        [low, 0] => (Connective::And, false, low),
        [u64::MAX, high] => (Connective::Or, false, high),
        [low, u64::MAX] => (Connective::Or, true, low),
        [low, high] if low == !high => (Connective::Xor, true, low),
        _ => return None,
    };
    Some(factor(rest, inputs).with(connective, inputs[at][usize::from(is_plain)].clone()))
}

/// If two inputs act only through one gate, which then takes the place of the first.
fn with_inner_pair(table: u64, inputs: &[Literals], support: &[usize]) -> Option<Factored> {
    let mut pairs = support.iter().flat_map(|&a| support.iter().filter(move |&&b| b > a).map(move |&b| (a, b)));
    pairs.find_map(|(a, b)| {
        let parts = cofactors(table, b).map(|half| cofactors(half, a)).concat();
        let (low, high) = (parts[0], *parts.iter().find(|&&part| part != parts[0])?);
        parts.iter().all(|&part| part == low || part == high).then(|| {
            let gate = parts.iter().rev().fold(0, |rows, &part| rows << 1 | u64::from(part == high));
            let (pair, mut inputs) = ([inputs[a].clone(), inputs[b].clone()], inputs.to_vec());
            inputs[a] = [!gate, gate].map(|gate| factor(gate, &pair));
            factor(VARIABLES[a] & high | !VARIABLES[a] & low, &inputs)
        })
    })
}

/// Splits on the input that leaves the fewest. It uses no `?:`, from which tools would infer enables of their own.
fn expanded(table: u64, inputs: &[Literals], candidates: &[usize]) -> Factored {
    let left = |&at: &usize| cofactors(table, at).into_iter().map(|half| support(half).len()).sum::<usize>();
    let at = candidates.iter().copied().rev().min_by_key(left).unwrap_or_default();
    let halves = cofactors(table, at);
    let [low, high] = [0, 1].map(|level| {
        let half = factor(halves[level], inputs);
        // A half that implies the other needs no condition.
        if halves[level] & !halves[1 - level] == 0 {
            half
        } else {
            half.with(Connective::And, inputs[at][level].clone())
        }
    });
    low.with(Connective::Or, high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;

    #[test]
    fn the_form_has_the_function_and_an_input_that_decides_it_hides_unknowns() {
        let mut random = Random::new(1);
        for variables in (1..=WORD_VARIABLES).cycle().take(600) {
            let sparse = (0..random.below(4)).fold(random.word(), |table, _| table & random.word());
            let (table, reset) = (truth::repeat(sparse, variables), random.below(variables));
            let form = Factored::of(table, variables);
            for row in 0..1 << variables {
                assert_eq!(form.three_valued(&|at| Some(row >> at & 1 == 1)), Some(table >> row & 1 == 1));
            }
            let cleared = Factored::of(table & !VARIABLES[reset], variables);
            assert_eq!(cleared.three_valued(&|at| (at == reset).then_some(true)), Some(false));
        }
    }
}
