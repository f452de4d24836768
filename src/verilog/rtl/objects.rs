//! The names that the written RTL gives to ports, registers and instances, for timing constraints.

use std::sync::Arc;

use super::write_modules;
use super::writer::port_names;
use crate::base::diagnostic::Diagnostic;
use crate::ir::names::Names;
use crate::ir::word::{Module, PortRole};
use crate::verilog::identifiers::{flip_flop_cell, unescaped};
use crate::verilog::sdc::{InstancePath, Objects};

/// For the Verilog that [`super::write`] makes of the same design.
pub fn objects(top: &Arc<Module>) -> Result<Objects, Diagnostic> {
    let (written, mut objects) = (write_modules(&[top])?, Objects::default());
    let [inputs, _] = port_names(top, &mut Names::default());
    for (_, port, name) in inputs {
        let pin = port.name.strip_suffix("_level").filter(|_| port.role == PortRole::Pin);
        objects.ports.insert(pin.unwrap_or(&port.name).to_owned(), unescaped(&name).to_owned());
    }
    let mut pending = vec![(top, InstancePath::default())];
    while let Some((module, path)) = pending.pop() {
        let Some(scope) = written.scopes.get(&Arc::as_ptr(module)) else {
            let [_, outputs] = port_names(module, &mut Names::default());
            for (_, port, name) in outputs {
                let pins = objects.pins.entry(format!("{}{}", path.source, port.name)).or_default();
                pins.push(format!("{}{}", path.verilog, unescaped(&name)));
            }
            continue;
        };
        for (register, name) in module.registers.iter().filter(|it| it.ty.width() > 0).zip(&scope.registers) {
            let bits = if register.ty.width() > 1 { "[*]" } else { "" };
            let registers = objects.registers.entry(format!("{}{}", path.source, register.name)).or_default();
            registers.count += 1;
            registers.cells.push(format!("{}{}{bits}", path.verilog, flip_flop_cell(name)));
        }
        for (instance, name) in module.instances.iter().zip(&scope.instances) {
            let mut inner = path.within(&instance.title(), unescaped(name));
            if instance.name.is_none() {
                // A call goes by the name of its function, wherever it stands.
                inner.source = format!("{}.", instance.title());
            }
            pending.push((&instance.module, inner));
        }
    }
    Ok(objects)
}
