//! Instances of cells that the BLIF text has no model for.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::yosys;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::formats::liberty;
use crate::formats::netlist_reader::{Forcing, Latch, NamedNetlist, Scope};
use crate::formats::primitive::Primitive;
use crate::formats::tokens::Word;
use crate::ir::gate::{Edge, GateFunction};
use crate::logic::aig::Lit;

/// Finds cells by name, in a library or among Yosys's own.
pub struct Catalogue<'a> {
    library: Option<&'a liberty::Cells<'a>>,
    found: FxHashMap<&'a str, Rc<Primitive>>,
}

impl<'a> Catalogue<'a> {
    pub fn new(library: Option<&'a liberty::Cells<'a>>) -> Catalogue<'a> {
        Catalogue { library, found: FxHashMap::default() }
    }

    pub fn find(&mut self, name: Word<'a>) -> Result<Rc<Primitive>, Diagnostic> {
        if let Some(cell) = self.found.get(name.text) {
            return Ok(cell.clone());
        }
        let of_library = self.library.map(|library| library.primitive(name)).transpose()?.flatten();
        let cell = Rc::new(of_library.or_else(|| yosys::primitive(name.text)).ok_or_else(|| self.unknown(name))?);
        self.found.insert(name.text, cell.clone());
        Ok(cell)
    }

    fn unknown(&self, name: Word) -> Diagnostic {
        if ["$_DLATCH", "$_SR_", "$_TBUF_"].iter().any(|family| name.text.starts_with(family)) {
            let message = format!("{} is a latch or a tri-state buffer, which lgc does not read", name.shown());
            return Diagnostic::new(Code::Unsupported, name.span, message);
        }
        name.malformed(format!("there is no logic for the model or cell {}", name.shown())).note(match self.library {
            _ if name.text.starts_with('$') => "`synth` or `techmap` in Yosys turns its word-level cells into gates",
            Some(_) => "neither the netlist nor the library has it",
            None => "`.search FILE` reads the models of another file, and `--liberty FILE` the cells of a library",
        })
    }
}

/// One use of a cell.
pub struct CellInstance<'i, 'a> {
    pub cell: &'i Primitive,
    pub name: Word<'a>,
    /// Each is a pin of the cell and the net outside.
    pub connections: &'i [(Word<'a>, Word<'a>)],
    /// The prefix of its flip-flop's name.
    pub prefix: &'i str,
}

impl<'a> CellInstance<'_, 'a> {
    pub fn add_to(&self, netlist: &mut NamedNetlist<'a>, scope: &mut Scope<'a>) -> Result<(), Diagnostic> {
        let Primitive { logic, outputs, register, .. } = self.cell;
        let mut nets = self.inputs(netlist, scope)?;
        let shown = register.map(|register| (register, netlist.wiring.net()));
        if let Some((register, shown)) = shown {
            nets[register.state.node()] = shown;
        }
        for (node, fanins) in logic.ands() {
            nets[node] = netlist.wiring.gate(GateFunction::And, &fanins.map(|fanin| fanin.through(&nets)));
        }
        let mut name = self.name.text;
        for (pin, value) in outputs.iter().rev() {
            if let Some(net) = self.net_of(pin) {
                netlist.drive(scope, net, value.through(&nets))?;
                name = net.text;
            }
        }
        if let Some((register, shown)) = shown {
            let state = netlist.wiring.net();
            netlist.wiring.connect(shown, state);
            let [next, clear, preset] = [register.next, register.clear, register.preset].map(|lit| lit.through(&nets));
            netlist.latches.push(Latch {
                name: format!("{}{name}", self.prefix),
                state,
                next,
                clock: register.clock.map(|clock| (clock.through(&nets), self.clock_word(clock))),
                edge: Edge::Rising,
                init: None,
                forcing: Some(Forcing { clear, preset, shown, cell: self.name }),
            });
        }
        Ok(())
    }

    /// A net for each node of the cell's logic, of which those of the input pins are filled in.
    fn inputs(&self, netlist: &mut NamedNetlist<'a>, scope: &mut Scope<'a>) -> Result<Vec<Lit>, Diagnostic> {
        let Primitive { logic, inputs, outputs, .. } = self.cell;
        for (at, (pin, _)) in self.connections.iter().enumerate() {
            if !inputs.iter().chain(outputs).any(|(name, _)| name == pin.text) {
                return Err(pin.malformed(format!("{} has no pin {}", self.name.shown(), pin.shown())));
            }
            if self.connections[..at].iter().any(|(earlier, _)| earlier.text == pin.text) {
                return Err(pin.malformed(format!("the pin {} is connected twice", pin.shown())));
            }
        }
        let mut nets = vec![Lit::FALSE; logic.node_count()];
        for (pin, input) in inputs {
            let open = || self.name.malformed(format!("the pin `{pin}` of this cell is not connected"));
            nets[input.node()] = netlist.net(scope, self.net_of(pin).ok_or_else(open)?);
        }
        Ok(nets)
    }

    fn net_of(&self, pin: &str) -> Option<Word<'a>> {
        self.connections.iter().find(|(name, _)| name.text == pin).map(|&(_, net)| net)
    }

    /// Where to point if the clock is refused.
    fn clock_word(&self, clock: Lit) -> Word<'a> {
        let pin = self.cell.inputs.iter().find(|(_, input)| input.node() == clock.node());
        pin.and_then(|(pin, _)| self.net_of(pin)).unwrap_or(self.name)
    }
}
