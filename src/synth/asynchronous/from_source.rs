//! The flow table of an `async machine`, found by simulating it one cell at a time.

use std::rc::Rc;

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::ir::flow_table::{Codes, Entry, FlowSpecification, FlowTable, MAX_SIGNALS, MAX_STARTS, Point, too_many};
use crate::ir::word::{Module, Port, PortRole, Type};
use crate::sim::{Simulator, SourceSimulator};

/// Finds the specification of an `async machine`. `module` is flat, and its one register is its state. The budget
/// counts evaluations of a node.
pub fn specification_of(module: Module, budget: Budget) -> Result<FlowSpecification, Diagnostic> {
    let module = Rc::new(module);
    let unsupported = |what| Diagnostic::new(Code::Unsupported, module.span, format!("an `async machine` {what}"));
    let ([register], []) = (&module.registers[..], &module.instances[..]) else {
        return Err(unsupported("that calls a black box cannot be built"));
    };
    let Type::Enumeration(states) = &register.ty else { return Err(unsupported("needs states")) };
    if module.inputs.iter().any(|port| port.role == PortRole::Pin) {
        return Err(unsupported("with a pin cannot be built"));
    }
    let has_codes = register.states.is_some_and(|options| options.given_codes);
    let words = states.variants.iter().map(|(_, code)| code.to_u64()).collect::<Option<Vec<u64>>>();
    let words = words.filter(|_| states.width as usize <= MAX_SIGNALS);
    let words = words.ok_or_else(|| too_many(register.span, MAX_SIGNALS, "state signals"))?;
    let names = FlowSpecification {
        inputs: module.inputs.iter().filter(|port| port.role == PortRole::Data).flat_map(bit_names).collect(),
        outputs: module.outputs.iter().flat_map(|(port, _)| bit_names(port)).collect(),
        states: states.variants.iter().map(|(name, _)| name.to_string()).collect(),
        codes: has_codes.then(|| Codes { width: states.width as usize, words: words.clone() }),
        ..FlowSpecification::default()
    };
    let (width, limit) = (names.inputs.len(), MAX_STARTS.ilog2() as usize);
    if width > limit {
        return Err(too_many(module.span, limit, "input bits in a source"));
    }
    let codes: Vec<Bits> = words.iter().map(|&word| Bits::new(states.width, word)).collect();
    let numbers = words.into_iter().zip(0..).collect();
    let mut table =
        Simulated { simulator: SourceSimulator::new(module.clone()), module: &module, codes, numbers, budget };
    names.explore(&mut table, (0..1u32 << width).map(|vector| Point::of((0..width).map(|bit| vector >> bit & 1 == 1))))
}

fn bit_names(port: &Port) -> impl Iterator<Item = String> + '_ {
    let width = port.ty.width();
    (0..width).map(move |bit| if width > 1 { format!("{}[{bit}]", port.name) } else { port.name.to_string() })
}

struct Simulated<'a> {
    module: &'a Module,
    simulator: SourceSimulator,
    codes: Vec<Bits>,
    /// The state that has each code.
    numbers: FxHashMap<u64, usize>,
    budget: Budget,
}

impl FlowTable for Simulated<'_> {
    fn entry(&mut self, state: usize, inputs: Point) -> Result<Option<Entry>, Diagnostic> {
        let (module, mut variables) = (self.module, 0..);
        let too_large =
            |_| Diagnostic::new(Code::Limit, module.span, "this machine's flow table is too large to work out");
        self.budget.spend(module.graph.len() as u64).map_err(too_large)?;
        for (index, port) in module.inputs.iter().enumerate().filter(|(_, port)| port.role == PortRole::Data) {
            let bits =
                variables.by_ref().take(port.ty.width() as usize).map(|variable| Some(inputs.contains(variable)));
            self.simulator.set(index, &Bits::from_bits(bits));
        }
        self.simulator.set_register(0, &self.codes[state]);
        self.simulator.propagate();
        let mut promises = module.checks.iter().filter(|check| check.is_assumed());
        let is_allowed = promises.all(|check| self.simulator.value(&check.holds).bit(0) == Some(true));
        let next = self
            .simulator
            .value(&module.registers[0].next)
            .known()
            .filter(|_| is_allowed)
            .and_then(|code| code.to_u64());
        let outputs = || {
            module.outputs.iter().flat_map(|(_, signal)| Vec::from_iter(self.simulator.value(signal).iter())).collect()
        };
        Ok(next.and_then(|code| self.numbers.get(&code)).map(|&next| Entry { next, outputs: outputs() }))
    }

    fn place(&self, _: usize, _: Point) -> Span {
        self.module.registers[0].span
    }
}
