//! Any FPGA, by way of its vendor's tools. There are no primitives: tables are gates, a carry chain is a sum of words,
//! and enables and resets are the multiplexers from which those tools infer them.

use super::{Architecture, Chain, Device, Netlist, Primitive, Register, Start, Table};
use crate::ir::gate::{
    AsyncReset, Clock, FlipFlop, GateFunction, Instance, InstanceKind, Meaning, Operator, PrimitiveModel,
};
use crate::logic::aig::Lit;

pub struct Portable;

const ARCHITECTURE: Architecture = Architecture {
    is_mapped_again: true,
    table_inputs: 4,
    pairs_tables_with_registers: true,
    start: Start::Any,
    reset_needs_enable: true,
    inverts_operands: false,
    has_sum_tables: false,
    chain_times: [90, 11, 40],
    block_time: 130,
    multiplier: "",
    multiplier_width: 0,
    shapes: &[],
};

impl Device for Portable {
    fn architecture(&self) -> &'static Architecture {
        &ARCHITECTURE
    }

    fn table(&self, netlist: &mut Netlist, table: &Table) {
        let value = match table.inputs[..] {
            [only] => only.negate_if(table.function & 1 == 1),
            _ => netlist.wiring.gate(GateFunction::Table(table.function), &table.inputs),
        };
        netlist.wiring.connect(table.output, value);
    }

    fn chain(&self, netlist: &mut Netlist, chain: &Chain) {
        let [a, b] = [0, 1].map(|at| Vec::from_iter(chain.stages.iter().map(|stage| stage.operands[at])));
        let sums = chain.stages.iter().map(|stage| stage.sum.map(|sum| sum.output)).chain(chain.carry_out.map(Some));
        let sums = Vec::from_iter(sums.map(|sum| sum.unwrap_or_else(|| netlist.wiring.net())));
        let adder = Primitive::of("", InstanceKind::Operator(Operator::Add));
        netlist.add(adder.input("a", &a).input("b", &b).input("carry", &[chain.carry_in]).output("sum", &sums));
    }

    fn register(&self, netlist: &mut Netlist, register: &Register) {
        let Register { clock: (clock, edge), enable, reset, data: mut next, output, .. } = *register;
        if let Some(reset) = reset.filter(|reset| !reset.is_asynchronous) {
            next = netlist.wiring.gate(GateFunction::Mux, &[reset.signal, Lit::constant(reset.value), next]);
        }
        if enable != Lit::TRUE {
            next = netlist.wiring.gate(GateFunction::Mux, &[enable, next, output]);
        }
        let forcing = reset.filter(|reset| reset.is_asynchronous);
        let (keep, attributes): (Vec<_>, _) = register.attributes.iter().cloned().partition(|it| it.key == "keep");
        let flip_flop = FlipFlop {
            reset: forcing.map(|reset| AsyncReset { input: 0, active: true, value: reset.value }),
            keep: !keep.is_empty(),
            attributes,
            ..FlipFlop::new(register.name, Clock { input: 0, edge }, register.initial)
        };
        netlist.add_flip_flop(
            flip_flop,
            [clock].into_iter().chain(forcing.map(|reset| reset.signal)).collect(),
            next,
            output,
        );
    }

    fn meaning(&self, instance: &Instance) -> Option<Meaning> {
        (instance.module == InstanceKind::Operator(Operator::Add)).then(|| PrimitiveModel::adder(instance))?
    }
}
