//! What the readers of netlists share: words with their places, and nets that are known by name.

mod forcing;
mod undriven;

pub use forcing::Forcing;
pub use undriven::Unknown;

use super::tokens::Word;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::ir::gate::{AsyncReset, Boundary, Circuit, Clock, Edge, Fault, FlipFlop, Gates, Port, Wiring};
use crate::logic::aig::{Aig, Lit, Node};
use rustc_hash::{FxHashMap, FxHashSet};

/// Nets shown in the message about a loop.
const MAX_LOOP_SHOWN: usize = 8;

impl Word<'_> {
    /// A syntax error in a netlist, at this word.
    pub fn malformed(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Code::NetlistSyntax, self.span, message)
    }
}

/// The nets of one model or instance.
pub type Scope<'a> = FxHashMap<&'a str, Lit>;

/// A flip-flop as a netlist describes it, with nets for its state, its next value and its controls.
pub struct Latch<'a> {
    pub name: String,
    pub state: Lit,
    pub next: Lit,
    /// The clock net. `None` is the one clock that the file leaves unnamed.
    pub clock: Option<(Lit, Word<'a>)>,
    pub edge: Edge,
    pub init: Option<bool>,
    pub forcing: Option<Forcing<'a>>,
}

/// A netlist that is being read, whose nets are known by their names and their places in the file.
pub struct NamedNetlist<'a> {
    pub wiring: Wiring,
    pub inputs: Vec<(&'a str, Lit)>,
    pub outputs: Vec<(&'a str, Lit)>,
    pub latches: Vec<Latch<'a>>,
    /// Where each named net is first mentioned, and where it is driven.
    places: FxHashMap<Node, (Word<'a>, Option<Span>)>,
}

impl<'a> NamedNetlist<'a> {
    pub fn new() -> NamedNetlist<'a> {
        let (wiring, places) = (Wiring::new(), FxHashMap::default());
        NamedNetlist { wiring, inputs: vec![], outputs: vec![], latches: vec![], places }
    }

    pub fn net(&mut self, scope: &mut Scope<'a>, name: Word<'a>) -> Lit {
        *scope.entry(name.text).or_insert_with(|| {
            let net = self.wiring.net();
            self.places.insert(net.node(), (name, None));
            net
        })
    }

    /// The net, which the caller is about to give its one driver.
    pub fn claim(&mut self, scope: &mut Scope<'a>, name: Word<'a>) -> Result<Lit, Diagnostic> {
        let net = self.net(scope, name);
        match self.places.get_mut(&net.node()).and_then(|(_, driver)| driver.replace(name.span)) {
            Some(first) => {
                Err(Diagnostic::new(Code::NetDrivers, name.span, format!("{} has two drivers", name.shown()))
                    .label(first, "the first is here"))
            }
            None => Ok(net),
        }
    }

    pub fn drive(&mut self, scope: &mut Scope<'a>, name: Word<'a>, source: Lit) -> Result<(), Diagnostic> {
        self.claim(scope, name).map(|net| self.wiring.connect(net, source))
    }

    /// The logic of `outputs`, as a function of the inputs and the latches.
    pub fn logic(&self, outputs: &[Lit]) -> Result<Aig, Diagnostic> {
        self.gates(outputs).map(|gates| gates.to_aig())
    }

    /// The same, gate for gate.
    pub fn gates(&self, outputs: &[Lit]) -> Result<Gates, Diagnostic> {
        let states = self.latches.iter().map(|latch| latch.state);
        let inputs: Vec<Lit> = self.inputs.iter().map(|input| input.1).chain(states).collect();
        self.wiring.sort(&inputs, outputs).map_err(|fault| self.explain(fault))
    }

    fn explain(&self, fault: Fault) -> Diagnostic {
        match fault {
            Fault::Loop(nets) => self.explain_loop(&nets),
            Fault::Undriven(net) => undriven::refusal(self.places[&net].0),
        }
    }

    fn explain_loop(&self, nets: &[Node]) -> Diagnostic {
        let named: Vec<_> = nets.iter().rev().filter_map(|net| self.places.get(net)).collect();
        let mut path: Vec<String> = named.iter().take(MAX_LOOP_SHOWN).map(|(name, _)| name.shown()).collect();
        if named.len() > MAX_LOOP_SHOWN {
            path.push("...".to_owned());
        }
        let &(first, driver) = named[0];
        Diagnostic::new(Code::NetLoop, driver.unwrap_or(first.span), format!("{} depends on itself", first.shown()))
            .note(format!("the loop has no register: {} -> {}", path.join(" -> "), first.shown()))
            .note(
                "if it is meant to hold a value, as cross-coupled gates do, write an `async machine` in an .lgc source",
            )
    }

    /// Adds `clk` as the first input if a latch needs it, and builds the circuit.
    pub fn finish(&mut self, name: &str, warnings: &mut Vec<Diagnostic>) -> Result<Circuit<Aig>, Diagnostic> {
        let resets = self.settle_forcing(warnings)?;
        let nexts = self.latches.iter().map(|latch| latch.next);
        let mut roots: Vec<Lit> = self.outputs.iter().map(|output| output.1).chain(nexts).collect();
        let core_outputs = roots.len();
        roots.extend(self.latches.iter().filter_map(|latch| Some(latch.clock?.0)));
        // An input that only resets is not free to become the clock.
        roots.extend(self.latches.iter().flat_map(|latch| latch.forcing).flat_map(Forcing::controls));
        let mut logic = self.logic(&roots)?;
        let mut inputs: Vec<String> = self.inputs.iter().map(|input| input.0.to_owned()).collect();
        let outputs: Vec<String> = self.outputs.iter().map(|output| output.0.to_owned()).collect();
        let needs_clock = self.latches.iter().any(|latch| latch.clock.is_none());
        let unnamed = if needs_clock { provide_clock(&mut logic, &mut inputs, &outputs) } else { 0 };
        let added_inputs = inputs.len() - self.inputs.len();
        let (mut clocks, mut flip_flops) = (logic.outputs()[core_outputs..].iter(), vec![]);
        for (latch, reset) in self.latches.iter().zip(resets) {
            let clock = match latch.clock.and_then(|(_, word)| Some((word, *clocks.next()?))) {
                None => Clock { input: unnamed, edge: latch.edge },
                Some((word, lit)) => Clock {
                    input: logic.input_position(lit.node()).ok_or_else(|| gated_clock(word))?,
                    edge: if (latch.edge == Edge::Rising) != lit.is_negated() { Edge::Rising } else { Edge::Falling },
                },
            };
            let reset = reset.map(|reset| AsyncReset { input: reset.input + added_inputs, ..reset });
            flip_flops.push(FlipFlop { reset, ..FlipFlop::new(latch.name.clone(), clock, latch.init) });
        }
        let (inputs, outputs) = (ports(&inputs), ports(&outputs));
        let boundary = Boundary { name: name.to_owned(), inputs, outputs, flip_flops, ..Boundary::default() };
        Ok(Circuit { boundary, logic: logic.extract(&logic.outputs()[..core_outputs]) })
    }
}

fn gated_clock(clock: Word) -> Diagnostic {
    Diagnostic::new(Code::Unsupported, clock.span, format!("the clock {} comes from a gate", clock.shown()))
        .note("a clock must be an input or a register's output, or the complement of one")
}

/// The position of the clock: an input `clk` that the logic does not read, else a new first input.
pub fn provide_clock(logic: &mut Aig, inputs: &mut Vec<String>, outputs: &[String]) -> usize {
    let used = logic.cone(logic.outputs());
    if let Some(position) = (0..inputs.len()).find(|&at| inputs[at] == "clk" && !used[logic.inputs()[at].node()]) {
        return position;
    }
    let mut names = crate::ir::names::Names::default();
    for name in inputs.iter().chain(outputs) {
        names.unique(name);
    }
    inputs.insert(0, names.unique("clk"));
    *logic = with_first_input(logic);
    0
}

/// The same logic with an unused input before the others.
pub fn with_first_input(logic: &Aig) -> Aig {
    let mut result = Aig::with_inputs(1);
    let inputs = result.add_inputs(logic.inputs().len());
    let outputs = result.embed(logic, &inputs);
    result.set_outputs(outputs);
    result
}

/// Ports for the names of bits. A run `x[0]`, `x[1]` and so on is a vector, unless another `x` stands elsewhere.
pub fn ports(bits: &[String]) -> Vec<Port> {
    let mut runs: Vec<Port> = vec![];
    for bit in bits {
        match (runs.last_mut(), bit.strip_suffix("[0]")) {
            (Some(run), _) if run.is_vector && *bit == format!("{}[{}]", run.name, run.width) => run.width += 1,
            (_, Some(name)) if !name.is_empty() => runs.push(Port::vector(name, 1)),
            _ => runs.push(Port::scalar(bit)),
        }
    }
    let scalars = runs.iter().filter(|run| !run.is_vector);
    let stems: FxHashSet<&str> = scalars.map(|run| run.name.rsplit_once('[').map_or(&*run.name, |x| x.0)).collect();
    let split = |run: &Port| match run.is_vector && stems.contains(run.name.as_str()) {
        true => run.bit_names().map(Port::scalar).collect(),
        false => vec![run.clone()],
    };
    runs.iter().flat_map(split).collect()
}
