//! Runs built gates in two values. An unknown input or initial value is 0.

use std::rc::Rc;
use std::sync::Arc;

use super::Simulator;
use super::memory::MemoryState;
use super::source::MAX_MOVES;
use crate::base::diagnostic::Diagnostic;
use crate::base::value::Bits;
use crate::ir::gate::{Circuit, Edge, PortClock};
use crate::ir::word::Module;
use crate::logic::aig::Aig;

/// Simulates the gates that a module was compiled to, behind the ports of that module.
pub struct GateSimulator {
    /// Flat, and on D flip-flops.
    circuit: Rc<Circuit<Aig>>,
    module: Arc<Module>,
    /// The first core input of each of the module's inputs.
    positions: Vec<usize>,
    inputs: Vec<u64>,
    outputs: Option<Vec<u64>>,
    memories: Vec<MemoryState>,
}

impl GateSimulator {
    /// `circuit` was built from `module`.
    pub fn new(circuit: Rc<Circuit<Aig>>, module: Arc<Module>) -> GateSimulator {
        let (mut positions, mut next) = (vec![0; module.inputs.len()], 0);
        for (index, port) in module.ordered_inputs() {
            positions[index] = next;
            next += port.ty.width() as usize;
        }
        let initial = circuit.boundary.flip_flops.iter().map(|flip_flop| u64::from(flip_flop.init == Some(true)));
        let mut inputs: Vec<u64> = std::iter::repeat_n(0, next).chain(initial).collect();
        inputs.resize(circuit.boundary.core_inputs(), 0);
        for signal in circuit.boundary.state_signals() {
            inputs[signal.now] = signal.initial.into();
        }
        if let Some((port, active)) = module.reset_port() {
            inputs[positions[port]] = (!active).into();
        }
        let memories = circuit.boundary.memories().iter().map(|placed| MemoryState::new(placed, &mut inputs)).collect();
        GateSimulator { circuit, module, positions, inputs, outputs: None, memories }
    }

    fn settle(&mut self) -> &[u64] {
        let (boundary, mut moves) = (&self.circuit.boundary, 0..MAX_MOVES);
        while self.outputs.is_none() {
            let mut is_stable = true;
            for (state, flip_flop) in (boundary.first_state_input()..).zip(&boundary.flip_flops) {
                if let Some(reset) =
                    flip_flop.reset.filter(|reset| self.inputs[reset.input] & 1 == u64::from(reset.active))
                {
                    is_stable &=
                        std::mem::replace(&mut self.inputs[state], reset.value.into()) & 1 == u64::from(reset.value);
                }
            }
            self.outputs = is_stable.then(|| self.circuit.logic.simulate(&self.inputs));
            if let Some(outputs) = self.outputs.as_ref().filter(|_| moves.next().is_some()) {
                for signal in boundary.state_signals() {
                    let next = outputs[signal.next] & 1;
                    is_stable &= std::mem::replace(&mut self.inputs[signal.now], next) == next;
                }
                for (state, placed) in self.memories.iter().zip(boundary.memories()) {
                    is_stable &= !state.settle(&placed, outputs, &mut self.inputs);
                }
                self.outputs.take_if(|_| !is_stable);
            }
        }
        self.outputs.as_deref().unwrap_or_default()
    }

    fn tick(&mut self, clock: Option<usize>, edge: Edge) {
        let (outputs, circuit) = (self.settle().to_vec(), self.circuit.clone());
        let boundary = &circuit.boundary;
        for (index, flip_flop) in boundary.flip_flops.iter().enumerate() {
            if flip_flop.clock.edge == edge && clock.is_none_or(|input| self.positions[input] == flip_flop.clock.input)
            {
                self.inputs[boundary.first_state_input() + index] = outputs[boundary.first_state_output() + index];
                self.outputs = None;
            }
        }
        for (state, placed) in self.memories.iter_mut().zip(boundary.memories()) {
            let ticks = |timing: &PortClock| {
                let driver = circuit.logic.outputs()[placed.pin(timing.clock).start];
                timing.edge == edge && clock.is_none_or(|input| circuit.logic.inputs()[self.positions[input]] == driver)
            };
            state.clock(&placed, ticks, &outputs, &mut self.inputs);
            self.outputs = None;
        }
        self.settle();
    }
}

impl Simulator for GateSimulator {
    fn set(&mut self, input: usize, value: &Bits) {
        for (slot, bit) in self.inputs[self.positions[input]..].iter_mut().zip(value.iter()) {
            *slot = (bit == Some(true)).into();
        }
        self.outputs = None;
    }

    fn read(&mut self, path: &str) -> Result<Option<Bits>, Diagnostic> {
        let module = self.module.clone();
        let Some(port) = module.outputs.iter().position(|(port, _)| &*port.name == path) else { return Ok(None) };
        let first: u32 = module.outputs[..port].iter().map(|(_, signal)| signal.width()).sum();
        let bits = &self.settle()[first as usize..][..module.outputs[port].1.width() as usize];
        Ok(Some(Bits::from_bits(bits.iter().map(|word| Some(word & 1 == 1)))))
    }

    fn step(&mut self, clock: Option<usize>) -> Result<(), Diagnostic> {
        self.tick(clock, Edge::Rising);
        self.tick(clock, Edge::Falling);
        Ok(())
    }
}
