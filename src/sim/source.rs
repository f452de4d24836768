//! Runs a flat module on three-valued words. Only the nodes whose arguments changed are evaluated again.

use std::rc::Rc;

use super::Simulator;
use crate::diagnostic::{Code, Diagnostic};
use crate::rtl::{Check, CheckKind, Module, Op, PortRole, Register, ResetKind, Signal, evaluate};
use crate::value::Bits;

/// Of an asynchronous machine, after one change of its inputs.
const MOST_MOVES: usize = 10_000;

#[derive(Clone)]
pub struct SourceSimulator {
    module: Rc<Module>,
    inputs: Vec<Bits>,
    pub(super) registers: Vec<Bits>,
    values: Vec<Bits>,
    is_settled: bool,
}

impl SourceSimulator {
    /// At power-up, with the reset inactive and the other inputs unknown.
    pub fn new(module: Rc<Module>) -> SourceSimulator {
        let inputs = module.inputs.iter().map(|port| match port.role {
            PortRole::Reset { active_low } => Some(active_low).into(),
            _ => Bits::unknown(port.ty.width()),
        });
        let registers = module.registers.iter().map(|register| register.initial.clone()).collect();
        SourceSimulator { inputs: inputs.collect(), registers, values: Vec::new(), is_settled: false, module }
    }

    pub(super) fn value<'a>(&'a self, signal: &'a Signal) -> &'a Bits {
        match signal {
            Signal::Constant(bits) => bits,
            Signal::Node { id, .. } => &self.values[id.index()],
        }
    }

    pub(super) fn propagate(&mut self) {
        let module = self.module.clone();
        let mut changed = vec![false; module.graph.len()];
        for (id, node) in module.graph.iter() {
            let is_new = id.index() == self.values.len();
            let value = match node.op {
                Op::Input(index) => self.inputs[index].clone(),
                Op::Register(index) => self.registers[index].clone(),
                _ if !is_new
                    && !node.arguments.iter().filter_map(Signal::node).any(|argument| changed[argument.index()]) =>
                {
                    continue;
                }
                _ => evaluate(
                    &node.op,
                    &node.arguments.iter().map(|argument| self.value(argument)).collect::<Vec<_>>(),
                    node.width,
                ),
            };
            if is_new {
                self.values.push(value);
            } else if self.values[id.index()] != value {
                (self.values[id.index()], changed[id.index()]) = (value, true);
            }
        }
    }

    /// `value`, or the initial value where the register's reset is active.
    fn after_reset(&self, register: &Register, value: &Bits) -> Bits {
        let reset = || Bits::from_bits(register.initial.iter().zip(value.iter()).map(|(initial, old)| initial.or(old)));
        match self.value(&register.reset).bit(0) {
            Some(false) => value.clone(),
            Some(true) => reset(),
            None => reset().either(value),
        }
    }

    /// Lets asynchronous resets and machines act until nothing changes.
    fn settle(&mut self) -> Result<(), Diagnostic> {
        for _ in 0..MOST_MOVES {
            if std::mem::replace(&mut self.is_settled, true) {
                return Ok(());
            }
            self.propagate();
            for (index, register) in self.module.clone().registers.iter().enumerate() {
                let value = match (&register.clock, register.reset_kind) {
                    (None, _) => self.after_reset(register, self.value(&register.next)),
                    (_, ResetKind::Async) => self.after_reset(register, &self.registers[index]),
                    _ => continue,
                };
                self.is_settled &= value == self.registers[index];
                self.registers[index] = value;
            }
        }
        Err(Diagnostic::new(Code::Oscillation, self.module.span, format!("`{}` never settles", self.module.name)))
    }

    fn verify(&self, applies: impl Fn(&Check) -> bool) -> Result<(), Diagnostic> {
        let failed =
            self.module.checks.iter().find(|check| applies(check) && self.value(&check.holds).bit(0) != Some(true));
        let Some(check) = failed else { return Ok(()) };
        let what = match check.kind {
            CheckKind::Assert => "this assertion",
            CheckKind::Assume => "this assumption",
            CheckKind::Never | CheckKind::NeverMoves => "the promise that this move never happens",
        };
        let verdict = if self.value(&check.holds).bit(0).is_none() { "depends on x" } else { "fails" };
        let reason = check.message.as_ref().map_or(String::new(), |message| format!(": {message}"));
        Err(Diagnostic::new(Code::TestFailure, check.span, format!("{what} {verdict}{reason}")))
    }
}

impl Simulator for SourceSimulator {
    fn set(&mut self, input: usize, value: &Bits) {
        self.is_settled &= self.inputs[input] == *value;
        self.inputs[input].clone_from(value);
    }

    fn read(&mut self, path: &str) -> Result<Option<Bits>, Diagnostic> {
        self.settle()?;
        self.verify(|check| check.kind != CheckKind::NeverMoves)?;
        let module = &self.module;
        let outputs = module.outputs.iter().map(|(port, signal)| (&port.name, signal));
        let signals = outputs
            .chain(module.names.iter().map(|(name, _, signal)| (name, signal)))
            .map(|(name, signal)| (name, self.value(signal)));
        let inputs = module.inputs.iter().map(|port| &port.name).zip(&self.inputs);
        let registers = module.registers.iter().zip(&self.registers).filter(|(register, _)| register.states.is_none());
        let mut visible = signals.chain(inputs).chain(registers.map(|(register, value)| (&register.name, value)));
        Ok(visible.find(|(name, _)| ***name == *path).map(|(_, value)| value.clone()))
    }

    fn step(&mut self, clock: Option<usize>) -> Result<(), Diagnostic> {
        self.settle()?;
        self.verify(|_| true)?;
        let module = self.module.clone();
        let ticks = |register: &Register| {
            let source = register.clock.as_ref().map(|(signal, _)| module.graph.driver(signal).map(|node| &node.op));
            source.is_some_and(|source| clock.is_none_or(|input| source == Some(&Op::Input(input))))
        };
        for (index, register) in module.registers.iter().enumerate().filter(|(_, register)| ticks(register)) {
            self.registers[index] = self.after_reset(register, self.value(&register.next));
            if register.states.is_some() && self.registers[index].known().is_none() {
                return Err(Diagnostic::new(
                    Code::TestFailure,
                    register.span,
                    "the next state of this machine depends on x",
                ));
            }
        }
        self.is_settled = false;
        self.settle()
    }
}
