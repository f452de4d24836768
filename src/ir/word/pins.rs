//! A pin is three ports of a module: an input for its level, and outputs for its drive and its enable.

use super::{Module, Name, Op, PortRole, Signal};

/// Indices into a module's inputs and outputs.
#[derive(Clone, Debug)]
pub struct Inout {
    pub name: Name,
    pub level: usize,
    pub drive: usize,
    pub enable: usize,
}

impl Module {
    pub fn pins(&self) -> Vec<Inout> {
        let levels = self.inputs.iter().enumerate().filter(|(_, port)| port.role == PortRole::Pin);
        let drives = (0..self.outputs.len()).filter(|&index| self.outputs[index].0.role == PortRole::Pin).step_by(2);
        let pins = levels.zip(drives).map(|((level, port), drive)| Inout {
            name: port.name.strip_suffix("_level").unwrap_or(&port.name).into(),
            level,
            drive,
            enable: drive + 1,
        });
        pins.collect()
    }

    /// The pin of this module that is handed whole to a pin of one of its instances.
    pub fn pin_behind(&self, instance: usize, inner: &Inout) -> Option<Inout> {
        let is = |signal: &Signal, op: Op| self.graph.driver(signal).is_some_and(|node| node.op == op);
        let is_from = |own: usize, port: usize| is(&self.outputs[own].1, Op::InstanceOutput { instance, port });
        self.pins().into_iter().find(|pin| {
            is(&self.instances[instance].inputs[inner.level], Op::Input(pin.level))
                && is_from(pin.drive, inner.drive)
                && is_from(pin.enable, inner.enable)
        })
    }

    /// Whether an instance drives a pin, and not this module itself.
    pub fn hands_on(&self, pin: &Inout) -> bool {
        let takes = |(index, instance): (usize, &super::Instance)| {
            instance
                .module
                .pins()
                .iter()
                .any(|inner| self.pin_behind(index, inner).is_some_and(|it| it.level == pin.level))
        };
        self.instances.iter().enumerate().any(takes)
    }
}
