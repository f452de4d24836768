//! Lattice's iCE40. Its logic cell has a table of four inputs, a carry gate on the two middle ones, and a flip-flop.

use super::{
    Architecture, Block, BlockPort, Chain, Device, Netlist, Primitive, Register, Shape, Start, Table, on_four_pins,
    rows,
};
use crate::ir::gate::{Edge, Instance, Literal, Meaning, PrimitiveModel};
use crate::logic::aig::Lit;

/// The bits in a row of a block of RAM, and the address bits that choose a row.
const ROW: usize = 16;
const ROW_ADDRESS: usize = 8;
const ADDRESS_PINS: usize = 11;

pub struct Ice40;

const ARCHITECTURE: Architecture = Architecture {
    is_mapped_again: false,
    table_inputs: 4,
    pairs_tables_with_registers: true,
    start: Start::Zero,
    reset_needs_enable: true,
    inverts_operands: false,
    has_sum_tables: true,
    chain_times: [90, 11, 40],
    block_time: 130,
    multiplier: "SB_MAC16",
    multiplier_width: 16,
    shapes: &[
        Shape { address_bits: 8, width: 16, lane: 1 },
        Shape { address_bits: 9, width: 8, lane: 8 },
        Shape { address_bits: 10, width: 4, lane: 4 },
        Shape { address_bits: 11, width: 2, lane: 2 },
    ],
};

fn lut(pins: [Lit; 4], function: u64, output: Lit) -> Primitive {
    let lut = Primitive::new("SB_LUT4", "").parameter("LUT_INIT", Literal::Unsigned(rows(function, 4)));
    lut.numbered_inputs("I", &pins).output("O", &[output])
}

impl Device for Ice40 {
    fn architecture(&self) -> &'static Architecture {
        &ARCHITECTURE
    }

    fn table(&self, netlist: &mut Netlist, table: &Table) {
        let (pins, function) = on_four_pins(table);
        netlist.add(lut(pins, function, table.output));
    }

    fn chain(&self, netlist: &mut Netlist, chain: &Chain) {
        let mut carry = chain.carry_in;
        for (at, stage) in chain.stages.iter().enumerate() {
            let [a, b] = stage.operands;
            if let Some(sum) = stage.sum {
                netlist.add(lut([sum.extra, a, b, carry], sum.function, sum.output));
            }
            let next = if at + 1 < chain.stages.len() { Some(netlist.wiring.net()) } else { chain.carry_out };
            let Some(next) = next else { break };
            netlist.add(
                Primitive::new("SB_CARRY", "")
                    .numbered_inputs("I", &[a, b])
                    .input("CI", &[carry])
                    .output("CO", &[next]),
            );
            carry = next;
        }
    }

    fn register(&self, netlist: &mut Netlist, register: &Register) {
        let Register { name, clock: (clock, edge), enable, reset, .. } = *register;
        let control = reset.map(|reset| if reset.value { "S" } else { "R" });
        let letters = [
            (edge == Edge::Falling).then_some("N"),
            (enable != Lit::TRUE).then_some("E"),
            reset.filter(|reset| !reset.is_asynchronous).map(|_| "S"),
            control,
        ];
        let kind = String::from_iter(["SB_DFF"].into_iter().chain(letters.into_iter().flatten()));
        let mut cell = Primitive::new(&kind, name).attributes(&register.attributes).input("C", &[clock]);
        if enable != Lit::TRUE {
            cell = cell.input("E", &[enable]);
        }
        if let Some((pin, reset)) = control.zip(reset) {
            cell = cell.input(pin, &[reset.signal]);
        }
        netlist.add_register(cell.input("D", &[register.data]).output("Q", &[register.output]));
    }

    /// A narrow word is spread over a row, and the address bits above those of the row choose among its neighbours.
    fn block(&self, block: &Block) -> Option<(Primitive, Vec<usize>)> {
        let Shape { address_bits, width, .. } = block.shape;
        let (mode, stride) = (address_bits - ROW_ADDRESS, ROW / width);
        let pins = Vec::from_iter((0..width).map(|bit| bit * stride + (stride / 2).saturating_sub(1)));
        let suffix = |port: &BlockPort, suffix| if port.clock.1 == Edge::Falling { suffix } else { "" };
        let kind = format!("SB_RAM40_4K{}{}", suffix(&block.read, "NR"), suffix(&block.write, "NW"));
        let mut ram = Primitive::new(&kind, &block.name).number("READ_MODE", mode).number("WRITE_MODE", mode);
        let stored = |at: usize| {
            let (word, bit) = (at / ROW + ((at % stride) << ROW_ADDRESS), at % ROW / stride);
            block.contents.bit((word * width + bit) as u32) == Some(true)
        };
        for part in 0..16 {
            ram = ram.parameter(
                &format!("INIT_{part:X}"),
                Literal::Unsigned((256 * part..256 * (part + 1)).map(stored).collect()),
            );
        }
        for (letter, port) in [("R", &block.read), ("W", &block.write)] {
            let mut address = port.address.clone();
            address.resize(ADDRESS_PINS, Lit::FALSE);
            ram = ram.input(&format!("{letter}CLK{}", suffix(port, "N")), &[port.clock.0]);
            ram = ram.input(&format!("{letter}CLKE"), &[port.enable]).input(&format!("{letter}E"), &[Lit::TRUE]);
            ram = ram.input(&format!("{letter}ADDR"), &address);
        }
        let (mut data, mut mask) = ([Lit::FALSE; ROW], [Lit::FALSE; ROW]);
        for (bit, &pin) in pins.iter().enumerate() {
            (data[pin], mask[pin]) = (block.data[bit], if mode == 0 { !block.lanes[bit] } else { Lit::FALSE });
        }
        Some((ram.input("MASK", &mask).input("WDATA", &data).output("RDATA", &[Lit::FALSE; ROW]), pins))
    }

    /// Both halves of the output show the product of 16 bits by 16, without a register. Only the UltraPlus parts have it.
    fn multiplier(&self, name: &str, [a, b]: [&[Lit]; 2], are_signed: [bool; 2]) -> Option<Primitive> {
        let mut block = Primitive::new(ARCHITECTURE.multiplier, name);
        for (parameter, bits) in [
            ("A_SIGNED", &are_signed[..1]),
            ("B_SIGNED", &are_signed[1..]),
            ("TOPOUTPUT_SELECT", &[true; 2]),
            ("BOTOUTPUT_SELECT", &[true; 2]),
        ] {
            block = block.parameter(parameter, Literal::Unsigned(bits.to_vec()));
        }
        Some(block.input("A", a).input("B", b).output("O", &[Lit::FALSE; 32]))
    }

    fn meaning(&self, instance: &Instance) -> Option<Meaning> {
        let (kind, mut model) = PrimitiveModel::of(instance)?;
        match kind {
            "SB_LUT4" => {
                let output = model.table(model.rows("LUT_INIT")?, &["I0", "I1", "I2", "I3"])?;
                model.logic(&[("O", output)])
            }
            "SB_CARRY" => {
                let (a, b, carry) = (model.pin("I0")?, model.pin("I1")?, model.pin("CI")?);
                let (both, either) = (model.aig.and(a, b), model.aig.or(a, b));
                let passed = model.aig.and(either, carry);
                let output = model.aig.or(both, passed);
                model.logic(&[("CO", output)])
            }
            _ => flip_flop(kind.strip_prefix("SB_DFF")?, model),
        }
    }
}

fn flip_flop(letters: &str, mut model: PrimitiveModel) -> Option<Meaning> {
    let (rises, letters) = letters
        .strip_prefix('N')
        .map_or((model.pin("C")?, letters), |rest| (!model.pin("C").unwrap_or_default(), rest));
    let (enable, letters) =
        letters.strip_prefix('E').map_or(Some((Lit::TRUE, letters)), |rest| Some((model.pin("E")?, rest)))?;
    let data = model.pin("D")?;
    let (loaded, forcing) = match letters {
        "" => (data, None),
        "SR" => (model.aig.and(!model.pin("R")?, data), None),
        "SS" => (model.aig.or(model.pin("S")?, data), None),
        "R" => (data, Some((model.pin("R")?, false))),
        "S" => (data, Some((model.pin("S")?, true))),
        _ => return None,
    };
    let next = model.aig.mux(enable, loaded, model.state());
    model.register("Q", next, rises, forcing, false)
}
