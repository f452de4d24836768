//! Lattice's ECP5, with the primitives as nextpnr names them. A slice has two tables of four inputs, which can also be
//! two stages of a carry chain, and two flip-flops.

use super::{
    Architecture, Block, Chain, Device, Netlist, Primitive, Register, Shape, Stage, Start, Sum, Table, on_four_pins,
    rows,
};
use crate::ir::gate::{Edge, Instance, Literal, Meaning, PrimitiveModel};
use crate::logic::aig::Lit;
use crate::logic::truth::VARIABLES;

/// The bits in a row of a block of RAM, of which each ninth is left out by the narrow shapes.
const ROW: usize = 18;
const ADDRESS_PINS: usize = 14;

pub struct Ecp5;

const ARCHITECTURE: Architecture = Architecture {
    is_mapped_again: false,
    table_inputs: 4,
    pairs_tables_with_registers: false,
    start: Start::ResetValue,
    reset_needs_enable: false,
    inverts_operands: true,
    has_sum_tables: false,
    chain_times: [110, 4, 40],
    block_time: 500,
    multiplier: "MULT18X18D",
    multiplier_width: 18,
    shapes: &[
        Shape { address_bits: 10, width: 18, lane: 9 },
        Shape { address_bits: 11, width: 9, lane: 9 },
        Shape { address_bits: 12, width: 4, lane: 4 },
        Shape { address_bits: 13, width: 2, lane: 2 },
        Shape { address_bits: 14, width: 1, lane: 1 },
    ],
};

/// One half of a `CCU2C`. Its table says whether the carry passes, and the first four rows give the carry if not. With
/// `D` at 1, those rows are free.
fn half(cell: Primitive, half: usize, operands: [Lit; 2]) -> Primitive {
    let [a, b] = [0, 1].map(|at| VARIABLES[at] ^ operands[at].mask());
    let pins = [Lit::of(operands[0].node()), Lit::of(operands[1].node()), Lit::FALSE, Lit::TRUE];
    let function = VARIABLES[3] & (a ^ b) | !VARIABLES[3] & a;
    let cell = cell
        .parameter(&format!("INIT{half}"), Literal::Unsigned(rows(function, 4)))
        .text(&format!("INJECT1_{half}"), "NO");
    ["A", "B", "C", "D"].iter().zip(pins).fold(cell, |cell, (pin, net)| cell.input(&format!("{pin}{half}"), &[net]))
}

impl Device for Ecp5 {
    fn architecture(&self) -> &'static Architecture {
        &ARCHITECTURE
    }

    fn table(&self, netlist: &mut Netlist, table: &Table) {
        let (pins, function) = on_four_pins(table);
        let lut = Primitive::new("LUT4", "").parameter("INIT", Literal::Unsigned(rows(function, 4)));
        let lut = ["A", "B", "C", "D"].iter().zip(pins).fold(lut, |lut, (pin, net)| lut.input(pin, &[net]));
        netlist.add(lut.output("Z", &[table.output]));
    }

    /// A chain reaches other logic only through a sum, so its carry out is that of one more stage.
    fn chain(&self, netlist: &mut Netlist, chain: &Chain) {
        let last = chain.carry_out.map(|output| Sum { output, function: Sum::PLAIN, extra: Lit::FALSE });
        let last = Stage { operands: [Lit::FALSE; 2], sum: last };
        let count = (chain.stages.len() + usize::from(last.sum.is_some())).next_multiple_of(2);
        let mut carry = chain.carry_in;
        for first in (0..count).step_by(2) {
            let mut cell = Primitive::new("CCU2C", "").input("CIN", &[carry]);
            for at in [0, 1] {
                let Stage { operands, sum } = chain.stages.get(first + at).unwrap_or(&last);
                let output = match sum.filter(|_| first + at <= chain.stages.len()) {
                    Some(sum) => sum.output,
                    None => netlist.wiring.net(),
                };
                cell = half(cell, at, *operands).output(&format!("S{at}"), &[output]);
            }
            carry = netlist.wiring.net();
            netlist.add(cell.output("COUT", &[carry]));
        }
    }

    fn register(&self, netlist: &mut Netlist, register: &Register) {
        let Register { name, clock: (clock, edge), enable, reset, initial, .. } = *register;
        let is_set = reset.map(|reset| reset.value).or(initial) == Some(true);
        let mut cell = Primitive::new("TRELLIS_FF", name)
            .attributes(&register.attributes)
            .text("GSR", "DISABLED")
            .text("CLKMUX", if edge == Edge::Rising { "CLK" } else { "INV" })
            .text("CEMUX", if enable == Lit::TRUE { "1" } else { "CE" })
            .text("LSRMUX", "LSR")
            .text("SRMODE", if reset.is_some_and(|reset| reset.is_asynchronous) { "ASYNC" } else { "LSR_OVER_CE" })
            .text("REGSET", if is_set { "SET" } else { "RESET" })
            .input("CLK", &[clock])
            .input("LSR", &[reset.map_or(Lit::FALSE, |reset| reset.signal)]);
        if enable != Lit::TRUE {
            cell = cell.input("CE", &[enable]);
        }
        netlist.add_register(cell.input("DI", &[register.data]).output("Q", &[register.output]));
    }

    /// Port A writes and port B reads. An address stands at the top of its pins, above the enables of the lanes.
    fn block(&self, block: &Block) -> Option<(Primitive, Vec<usize>)> {
        let Shape { address_bits, width, .. } = block.shape;
        let mut ram = Primitive::new("DP16KD", &block.name)
            .text("GSR", "DISABLED")
            .text("RESETMODE", "SYNC")
            .text("ASYNC_RESET_RELEASE", "SYNC");
        // Each row takes 20 bits of a parameter.
        let stored = |at: usize| {
            let (row, bit) = (at / 20, at % 20);
            let position =
                if width % 9 == 0 { Some(ROW * row + bit) } else { (bit % 9 < 8).then_some(16 * row + bit - bit / 9) };
            position.is_some_and(|position| bit < ROW && block.contents.bit(position as u32) == Some(true))
        };
        for part in 0..64 {
            ram = ram.parameter(
                &format!("INITVAL_{part:02X}"),
                Literal::Unsigned((320 * part..320 * (part + 1)).map(stored).collect()),
            );
        }
        for (letter, port, writes) in [("A", &block.write, true), ("B", &block.read, false)] {
            let clock = format!("CLK{letter}");
            ram = ram.number(&format!("DATA_WIDTH_{letter}"), width).text(&format!("REGMODE_{letter}"), "NOREG");
            ram = ram.text(&format!("WRITEMODE_{letter}"), "NORMAL").text(&format!("CSDECODE_{letter}"), "0b000");
            ram = ram.text(&format!("{clock}MUX"), if port.clock.1 == Edge::Rising { &clock } else { "INV" });
            let mut low = if writes && width == ROW { block.lanes.clone() } else { vec![] };
            low.resize(ADDRESS_PINS - address_bits, Lit::FALSE);
            let mut data = if writes { block.data.clone() } else { vec![] };
            data.resize(ROW, Lit::FALSE);
            let controls = [
                ("CLK", port.clock.0),
                ("CE", port.enable),
                ("OCE", Lit::TRUE),
                ("WE", Lit::constant(writes)),
                ("RST", Lit::FALSE),
            ];
            ram = controls.into_iter().fold(ram, |ram, (pin, net)| ram.input(&format!("{pin}{letter}"), &[net]));
            ram = ram
                .numbered_inputs(&format!("CS{letter}"), &[Lit::FALSE; 3])
                .numbered_inputs(&format!("DI{letter}"), &data);
            ram = ram.numbered_inputs(&format!("AD{letter}"), &[&low[..], &port.address].concat());
        }
        Some((ram.numbered_outputs("DOB", ROW), (0..width).collect()))
    }

    fn multiplier(&self, name: &str, [a, b]: [&[Lit]; 2], are_signed: [bool; 2]) -> Option<Primitive> {
        let mut block = Primitive::new(ARCHITECTURE.multiplier, name).numbered_inputs("C", &[Lit::FALSE; 18]);
        for ((letter, factor), is_signed) in [("A", a), ("B", b)].into_iter().zip(are_signed) {
            block =
                block.numbered_inputs(letter, factor).input(&format!("SIGNED{letter}"), &[Lit::constant(is_signed)]);
            block = block.input(&format!("SOURCE{letter}"), &[Lit::FALSE]);
        }
        Some(block.numbered_outputs("P", 36))
    }

    fn meaning(&self, instance: &Instance) -> Option<Meaning> {
        let (kind, mut model) = PrimitiveModel::of(instance)?;
        match kind {
            "LUT4" => {
                let output = model.table(model.rows("INIT")?, &["A", "B", "C", "D"])?;
                model.logic(&[("Z", output)])
            }
            "CCU2C" => {
                let carry = model.pin("CIN")?;
                let (first, carry) = adder(&mut model, 0, carry)?;
                let (second, carry) = adder(&mut model, 1, carry)?;
                model.logic(&[("S0", first), ("S1", second), ("COUT", carry)])
            }
            "TRELLIS_FF" => flip_flop(model),
            _ => None,
        }
    }
}

/// The sum and the carry of one half of a `CCU2C`.
fn adder(model: &mut PrimitiveModel, half: usize, carry: Lit) -> Option<(Lit, Lit)> {
    let (rows, pins) = (model.rows(&format!("INIT{half}"))?, ["A", "B", "C", "D"].map(|pin| format!("{pin}{half}")));
    let pins = pins.each_ref().map(String::as_str);
    let (passes, made) = (model.table(rows, &pins)?, model.table(rows, &pins[..2])?);
    let is_plain = model.text(&format!("INJECT1_{half}"))? == "NO";
    is_plain.then(|| (model.aig.xor(passes, carry), model.aig.mux(passes, carry, made)))
}

fn flip_flop(mut model: PrimitiveModel) -> Option<Meaning> {
    let through = |model: &PrimitiveModel, pin: &str| match model.text(&format!("{pin}MUX"))? {
        "1" => Some(Lit::TRUE),
        "INV" => Some(!model.pin(pin)?),
        plain => model.pin(pin).filter(|_| plain == pin),
    };
    let (rises, enable, reset) = (through(&model, "CLK")?, through(&model, "CE")?, through(&model, "LSR")?);
    let value = model.text("REGSET")? == "SET";
    let loaded = model.aig.mux(enable, model.pin("DI")?, model.state());
    match model.text("SRMODE")? {
        "ASYNC" => model.register("Q", loaded, rises, Some((reset, value)), value),
        "LSR_OVER_CE" => {
            let next = model.aig.mux(reset, Lit::constant(value), loaded);
            model.register("Q", next, rises, None, value)
        }
        _ => None,
    }
}
