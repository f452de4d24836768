//! What is particular to a family of FPGAs: the figures that mapping needs, how each mapped part is written as the
//! family's primitives, and what those primitives mean to the proof. No other code names a primitive.

mod ecp5;
mod ice40;
mod netlist;
mod portable;

pub use netlist::{Netlist, Primitive};

use crate::base::value::Bits;
use crate::ir::gate::{Attribute, Edge, Instance, Meaning};
use crate::logic::aig::Lit;

/// What a design can be built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Ice40,
    Ecp5,
    /// Any FPGA, by way of its vendor's tools.
    Portable,
}

impl Family {
    pub fn device(self) -> &'static dyn Device {
        match self {
            Family::Ice40 => &ice40::Ice40,
            Family::Ecp5 => &ecp5::Ecp5,
            Family::Portable => &portable::Portable,
        }
    }
}

/// One family. The parts that it is given are within what its [`Architecture`] allows.
pub trait Device: Sync {
    fn architecture(&self) -> &'static Architecture;

    /// A look-up table. Its last input is the latest, or the end of a carry chain.
    fn table(&self, netlist: &mut Netlist, table: &Table);

    fn chain(&self, netlist: &mut Netlist, chain: &Chain);

    fn register(&self, netlist: &mut Netlist, register: &Register);

    /// A block of RAM, and the position among its output bits of each bit of the word. `None` if it has none.
    fn block(&self, _block: &Block) -> Option<(Primitive, Vec<usize>)> {
        None
    }

    /// A multiplier for two factors of [`Architecture::multiplier_width`], each of which may have a sign.
    fn multiplier(&self, _name: &str, _factors: [&[Lit]; 2], _are_signed: [bool; 2]) -> Option<Primitive> {
        None
    }

    /// What a primitive of the kinds that [`Device::table`], [`Device::chain`] and [`Device::register`] make does. It is
    /// written from the primitive's specification, and knows nothing of how those use it.
    fn meaning(&self, instance: &Instance) -> Option<Meaning>;
}

/// The figures of a family. Times are in hundredths of the delay of a table with the wire before it.
pub struct Architecture {
    /// Another tool maps the result again. It gets each carry chain as a sum of words.
    pub is_mapped_again: bool,
    pub table_inputs: usize,
    /// A logic cell has a table and a flip-flop, and shows only one of them. So a flip-flop brings a table of its own.
    pub pairs_tables_with_registers: bool,
    pub start: Start,
    /// A synchronous reset acts only while the flip-flop is enabled.
    pub reset_needs_enable: bool,
    /// The operands of a carry chain may be complemented literals.
    pub inverts_operands: bool,
    /// The sum of a stage may be any function of its three inputs and one more.
    pub has_sum_tables: bool,
    /// From an operand to the stage's carry, from carry to carry, and from a carry to the next sum.
    pub chain_times: [u32; 3],
    /// How much later than a flip-flop's the output of a block is.
    pub block_time: u32,
    /// The primitive that multiplies, and the bits of each of its factors.
    pub multiplier: &'static str,
    pub multiplier_width: usize,
    /// The shapes of a block of RAM. Without any, memories stay as they are.
    pub shapes: &'static [Shape],
}

/// What a flip-flop holds at power-up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Zero,
    /// The value of its reset, or either value if it has none.
    ResetValue,
    Any,
}

/// A look-up table between nets.
pub struct Table {
    pub inputs: Vec<Lit>,
    pub function: u64,
    pub output: Lit,
}

/// A carry chain between nets.
pub struct Chain {
    pub carry_in: Lit,
    pub stages: Vec<Stage>,
    pub carry_out: Option<Lit>,
}

/// One full adder of a chain.
pub struct Stage {
    pub operands: [Lit; 2],
    pub sum: Option<Sum>,
}

/// The net that a stage drives besides its carry.
#[derive(Clone, Copy)]
pub struct Sum {
    pub output: Lit,
    /// Its function of `extra`, the operands and the carry into the stage. It is [`Sum::PLAIN`] or its complement unless
    /// the family [has sum tables](Architecture::has_sum_tables).
    pub function: u64,
    pub extra: Lit,
}

impl Sum {
    pub const PLAIN: u64 = {
        let [_, a, b, carry, ..] = crate::logic::truth::VARIABLES;
        a ^ b ^ carry
    };
}

/// A flip-flop between nets. An enable of 1 is none.
pub struct Register<'a> {
    pub name: &'a str,
    pub attributes: Vec<Attribute>,
    pub clock: (Lit, Edge),
    pub enable: Lit,
    pub reset: Option<Reset>,
    pub initial: Option<bool>,
    pub data: Lit,
    pub output: Lit,
}

/// The reset of a [`Register`], which acts while its signal is 1.
#[derive(Clone, Copy)]
pub struct Reset {
    pub signal: Lit,
    pub value: bool,
    pub is_asynchronous: bool,
}

/// One way to use a block of RAM.
#[derive(Clone, Copy)]
pub struct Shape {
    pub address_bits: usize,
    pub width: usize,
    /// The bits that share a write enable.
    pub lane: usize,
}

/// A block of RAM with a write port and a synchronous read port. A read of the word that is being written is undefined.
pub struct Block {
    pub name: String,
    pub shape: Shape,
    /// The words at power-up, with word 0 lowest.
    pub contents: Bits,
    pub read: BlockPort,
    pub write: BlockPort,
    /// Whether each lane takes part in a write.
    pub lanes: Vec<Lit>,
    pub data: Vec<Lit>,
}

/// A port of a [`Block`].
pub struct BlockPort {
    pub clock: (Lit, Edge),
    pub enable: Lit,
    pub address: Vec<Lit>,
}

/// The first rows of a truth table, from row 0 up.
fn rows(function: u64, inputs: usize) -> Vec<bool> {
    (0..1 << inputs).map(|row| function >> row & 1 == 1).collect()
}

/// The inputs of a table on the last of four pins, which are the fastest, and its function of those pins.
fn on_four_pins(table: &Table) -> ([Lit; 4], u64) {
    let (mut pins, spare) = ([Lit::FALSE; 4], 4 - table.inputs.len());
    pins[spare..].copy_from_slice(&table.inputs);
    (pins, crate::logic::truth::compose(table.function, &crate::logic::truth::VARIABLES[spare..4]))
}
