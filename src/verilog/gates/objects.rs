//! The names that the written gates give to ports, flip-flops and instances, for timing constraints.

use std::collections::BTreeSet;

use super::{Design, Writer};
use crate::ir::gate::{CellLibrary, Circuit, FlipFlopKind, Gates, InstanceKind, PinPart, Port};
use crate::ir::names::Names;
use crate::verilog::identifiers::{flip_flop_cell, unescaped};
use crate::verilog::sdc::{InstancePath, Objects};

/// For the Verilog that [`super::write`] makes of the same arguments.
pub fn objects(circuits: &[Circuit<Gates>], library: Option<&CellLibrary>) -> Objects {
    let design = Design::new(circuits, library);
    let writers: Vec<Writer> = circuits.iter().map(|circuit| Writer::new(circuit, &design)).collect();
    let (mut objects, top) = (Objects::default(), circuits.len() - 1);
    for (port, name) in circuits[top].boundary.inputs.iter().zip(&design.modules[top].ports) {
        objects.ports.insert(source_name(port).to_owned(), unescaped(name).to_owned());
    }
    let mut pending = vec![(top, InstancePath::default())];
    while let Some((circuit, path)) = pending.pop() {
        let writer = &writers[circuit];
        writer.list_registers(&path, &mut objects);
        for (instance, (written, _)) in writer.boundary.instances.iter().zip(&writer.instances) {
            let inner = path.within(&instance.name, unescaped(written));
            if let InstanceKind::KeepHierarchy(circuit) = instance.module {
                pending.push((circuit, inner));
                continue;
            }
            let names = super::port_names(&mut Names::default(), &instance.inputs, &instance.outputs);
            let mut prefixes = BTreeSet::from([inner.source]);
            if matches!(&instance.module, InstanceKind::BlackBox { name, .. } if *name == instance.name) {
                // It may be a call, which goes by the name of its function wherever it stands.
                prefixes.insert(format!("{}.", instance.name));
            }
            for (port, name) in instance.outputs.iter().zip(&names[instance.inputs.len()..]) {
                for prefix in &prefixes {
                    let pins = objects.pins.entry(format!("{prefix}{}", port.name)).or_default();
                    pins.push(format!("{}{}", inner.verilog, unescaped(name)));
                }
            }
        }
    }
    objects
}

fn source_name(port: &Port) -> &str {
    port.pin.as_ref().filter(|pin| pin.part == PinPart::Level).map_or(&port.name, |pin| &pin.name)
}

impl Writer<'_> {
    fn list_registers(&self, path: &InstancePath, objects: &mut Objects) {
        let names = self.inputs[self.boundary.first_state_input()..].iter().zip(&self.cell_names);
        for (flip_flop, (state, instance)) in self.boundary.flip_flops.iter().zip(names) {
            let cell = match (self.design.library, flip_flop.kind) {
                (Some(_), _) => unescaped(instance).to_owned(),
                (None, FlipFlopKind::D) => flip_flop_cell(state),
                (None, _) => format!("{}/{}", unescaped(instance), flip_flop_cell("q")),
            };
            let registers = objects.registers.entry(format!("{}{}", path.source, flip_flop.register())).or_default();
            registers.count += usize::from(matches!(&flip_flop.name[flip_flop.register().len()..], "" | "[0]"));
            registers.cells.push(format!("{}{cell}", path.verilog));
        }
    }
}
