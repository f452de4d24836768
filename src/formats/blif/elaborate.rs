//! BLIF models to one flat circuit. The first model is the top.

use rustc_hash::FxHashMap;

use super::cells::{Catalogue, CellInstance};
use super::parse::{Item, Model, parse};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::{FileId, Sources, Span};
use crate::formats::liberty;
use crate::formats::netlist_reader::{Latch, NamedNetlist, Scope, Unknown, with_first_input};
use crate::formats::tokens::Word;
use crate::ir::gate::{Boundary, Circuit, CircuitWithCare, GateFunction, Gates, Instance, MAX_FLAT_SIZE, Port};
use crate::logic::aig::{Aig, Lit};

const MAX_HIERARCHY_DEPTH: usize = 200;

/// What Yosys calls the constants, which it may leave undefined.
const CONSTANTS: [&str; 2] = ["$false", "$true"];

/// A netlist to read, and all that it may refer to.
pub struct Given<'a> {
    pub sources: &'a Sources,
    /// The netlist, and then the files of its `.search` lines.
    pub files: &'a [FileId],
    /// The module's name, if the top model has none.
    pub name: &'a str,
    pub cells: Option<&'a liberty::Cells<'a>>,
    pub unknown: Option<Unknown>,
}

impl<'a> Given<'a> {
    fn models(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Model<'a>>, Diagnostic> {
        let mut models = Vec::new();
        for &file in self.files {
            models.extend(parse(file, self.sources.file(file).text(), warnings)?);
        }
        Ok(models)
    }
}

/// What the top model of a BLIF file holds.
pub enum Contents {
    Logic(Box<CircuitWithCare>),
    /// The top model has no logic, only a KISS2 table at `span`.
    StateTable {
        span: Span,
        /// Each is a state and its code.
        codes: Vec<(Span, Span)>,
        inputs: Vec<String>,
        outputs: Vec<String>,
    },
}

pub fn read(given: &Given, warnings: &mut Vec<Diagnostic>) -> Result<Contents, Diagnostic> {
    let models = given.models(warnings)?;
    let top = top_of(&models, given.files[0])?;
    if let Some(span) = top.state_table.filter(|_| top.items.is_empty()) {
        let names = |words: &[Word]| words.iter().map(|word| word.text.to_owned()).collect();
        let (inputs, outputs) = (names(&top.inputs), names(&top.outputs));
        return Ok(Contents::StateTable { span, codes: top.codes.clone(), inputs, outputs });
    }
    let mut flat = Flat::new(&models, top, given.cells, false)?;
    flat.netlist.tie_undriven(CONSTANTS, given.unknown, warnings)?;
    let circuit = flat.netlist.finish(top.name.map_or(given.name, |name| name.text), warnings)?;
    let care = top.dont_cares.as_ref().map(|items| flat.care(top, items, &circuit, given.unknown)).transpose()?;
    Ok(Contents::Logic(Box::new(CircuitWithCare { circuit, care })))
}

/// An asynchronous circuit, with its gates as they are written: each `.names` is a sum of products.
pub fn read_asynchronous(given: &Given, warnings: &mut Vec<Diagnostic>) -> Result<Circuit<Gates>, Diagnostic> {
    let models = given.models(warnings)?;
    let top = top_of(&models, given.files[0])?;
    let mut netlist = Flat::new(&models, top, None, true)?.netlist;
    netlist.tie_undriven(CONSTANTS, given.unknown, warnings)?;
    let nexts = netlist.latches.iter().map(|latch| latch.next);
    let logic = netlist.gates(&netlist.outputs.iter().map(|output| output.1).chain(nexts).collect::<Vec<Lit>>())?;
    let [inputs, outputs] =
        [&netlist.inputs, &netlist.outputs].map(|nets| nets.iter().map(|net| Port::scalar(net.0)).collect());
    let instances =
        netlist.latches.iter().map(|latch| Instance::feedback(latch.name.clone(), latch.init == Some(true))).collect();
    let name = top.name.map_or(given.name, |name| name.text).to_owned();
    Ok(Circuit { boundary: Boundary { name, inputs, outputs, instances, ..Boundary::default() }, logic })
}

fn top_of<'m, 'a>(models: &'m [Model<'a>], file: FileId) -> Result<&'m Model<'a>, Diagnostic> {
    let top = models.first().filter(|top| !top.outputs.is_empty() || top.state_table.is_some());
    top.ok_or_else(|| Diagnostic::new(Code::NetlistSyntax, Span::new(file, 0..0), "no model with outputs"))
}

fn by_name<'m, 'a>(models: &'m [Model<'a>]) -> Result<FxHashMap<&'a str, &'m Model<'a>>, Diagnostic> {
    let mut table = FxHashMap::default();
    for (name, model) in models.iter().filter_map(|model| Some((model.name?, model))) {
        if table.insert(name.text, model).is_some() {
            return Err(name.malformed(format!("there are two models named {}", name.shown())));
        }
    }
    Ok(table)
}

struct Flat<'m, 'a> {
    netlist: NamedNetlist<'a>,
    models: FxHashMap<&'a str, &'m Model<'a>>,
    cells: Catalogue<'a>,
    instances: usize,
    /// Whether the latches are to be feedback, and not flip-flops.
    is_asynchronous: bool,
}

impl<'m, 'a> Flat<'m, 'a> {
    fn new(
        models: &'m [Model<'a>],
        top: &Model<'a>,
        library: Option<&'a liberty::Cells<'a>>,
        is_asynchronous: bool,
    ) -> Result<Flat<'m, 'a>, Diagnostic> {
        let mut flat = Flat {
            netlist: NamedNetlist::new(),
            models: by_name(models)?,
            cells: Catalogue::new(library),
            instances: 0,
            is_asynchronous,
        };
        let mut scope = Scope::default();
        let is_input = |clock: &&Word| top.inputs.iter().any(|input| input.text == clock.text);
        for &input in top.clocks.iter().filter(|clock| !is_input(clock)).chain(&top.inputs) {
            let net = flat.netlist.claim(&mut scope, input)?;
            flat.netlist.inputs.push((input.text, net));
        }
        flat.netlist.outputs =
            top.outputs.iter().map(|&name| (name.text, flat.netlist.net(&mut scope, name))).collect();
        flat.items(&top.items, &mut scope, "", 0)?;
        Ok(flat)
    }

    fn items(
        &mut self,
        items: &[Item<'a>],
        scope: &mut Scope<'a>,
        prefix: &str,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        for item in items {
            match *item {
                Item::Cover { ref inputs, output, ref cubes, value } => {
                    let inputs: Vec<Lit> = inputs.iter().map(|&input| self.netlist.net(scope, input)).collect();
                    let terms: Vec<Lit> = cubes.iter().map(|cube| self.term(cube, &inputs)).collect();
                    let sum = self.netlist.wiring.gate(GateFunction::Or, &terms);
                    self.netlist.drive(scope, output, sum.negate_if(!value))?;
                }
                Item::Latch { next, state, clock, edge, init, feedback } => {
                    if let Some(kind) = feedback.filter(|_| !self.is_asynchronous) {
                        return Err(Diagnostic::new(
                            Code::Unsupported,
                            kind.span,
                            "lgc reads only edge-triggered latches",
                        )
                        .note("`lgc verify --against` checks an asynchronous circuit against its specification"));
                    } else if self.is_asynchronous && (feedback.is_none() || init.is_none()) {
                        return Err(state.malformed("a state signal is written `.latch NEXT NOW as NIL 0`, or with 1"));
                    }
                    let name = format!("{prefix}{}", state.text);
                    let (next, state) = (self.netlist.net(scope, next), self.netlist.claim(scope, state)?);
                    let clock = clock.map(|clock| (self.netlist.net(scope, clock), clock));
                    self.netlist.latches.push(Latch { name, state, next, clock, edge, init, forcing: None });
                }
                Item::Instance { model, ref connections } => {
                    self.instance(model, connections, scope, prefix, depth + 1)?
                }
            }
        }
        Ok(())
    }

    fn term(&mut self, cube: &[u8], inputs: &[Lit]) -> Lit {
        let present = cube.iter().zip(inputs).filter(|&(&c, _)| c != b'-');
        let literals: Vec<Lit> = present.map(|(&c, input)| input.negate_if(c == b'0')).collect();
        self.netlist.wiring.gate(GateFunction::And, &literals)
    }

    fn instance(
        &mut self,
        name: Word<'a>,
        connections: &[(Word<'a>, Word<'a>)],
        outside: &mut Scope<'a>,
        prefix: &str,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let Some(&model) = self.models.get(name.text).filter(|model| !model.is_black_box) else {
            if self.is_asynchronous {
                let error = name.malformed(format!("there is no logic for the model {}", name.shown()));
                return Err(error.note("hazards depend on the gates within a cell, so write those as `.names`"));
            }
            let cell = self.cells.find(name)?;
            return CellInstance { cell: &cell, name, connections, prefix }.add_to(&mut self.netlist, outside);
        };
        if model.state_table.is_some() && model.items.is_empty() {
            let message = format!("{} has only a state table, which is read only in the top model", name.shown());
            return Err(Diagnostic::new(Code::Unsupported, name.span, message)
                .note("build that model to BLIF first, and use the result here"));
        }
        self.instances += 1;
        if depth > MAX_HIERARCHY_DEPTH || self.netlist.wiring.size() + self.instances > MAX_FLAT_SIZE / 4 {
            let message = format!("{} contains itself, or is too large to flatten", name.shown());
            return Err(Diagnostic::new(Code::Limit, name.span, message));
        }
        let inputs = model.inputs.iter().chain(&model.clocks).map(|port| (port.text, true));
        let is_input: FxHashMap<&str, bool> =
            model.outputs.iter().map(|port| (port.text, false)).chain(inputs).collect();
        let mut inside = Scope::default();
        for &(port, net) in connections {
            match is_input.get(port.text) {
                Some(true) => {
                    let source = self.netlist.net(outside, net);
                    self.netlist.drive(&mut inside, port, source)?;
                }
                Some(false) => {
                    let source = self.netlist.net(&mut inside, port);
                    self.netlist.drive(outside, net, source)?;
                }
                None => return Err(port.malformed(format!("{} has no port {}", name.shown(), port.shown()))),
            }
        }
        self.items(&model.items, &mut inside, &format!("{}_{}.", name.text, self.instances), depth)
    }

    /// The care set that the items after `.exdc` leave. They read the inputs and the latches, and drive a net named
    /// like an output or a latch's input where that is free.
    fn care(
        &mut self,
        top: &Model<'a>,
        items: &[Item<'a>],
        circuit: &Circuit<Aig>,
        unknown: Option<Unknown>,
    ) -> Result<Aig, Diagnostic> {
        let mut scope: Scope = self.netlist.inputs.iter().copied().collect();
        let mut next_names: FxHashMap<&str, &str> = FxHashMap::default();
        let states: FxHashMap<String, Lit> = self.netlist.latches.iter().map(|x| (x.name.clone(), x.state)).collect();
        for item in &top.items {
            if let Item::Latch { next, state, .. } = item {
                scope.insert(state.text, states[state.text]);
                next_names.insert(state.text, next.text);
            }
        }
        let (given, latches) = (scope.clone(), self.netlist.latches.len());
        self.items(items, &mut scope, "", 0)?;
        self.netlist.latches.truncate(latches);
        if unknown.is_some() {
            self.netlist.tie_undriven(CONSTANTS, unknown, &mut Vec::new())?;
        }
        let latch_names = self.netlist.latches.iter().map(|latch| next_names.get(latch.name.as_str()).copied());
        let names = top.outputs.iter().map(|output| Some(output.text)).chain(latch_names);
        let care = |name: Option<&str>| match name.filter(|name| !given.contains_key(name)) {
            Some(name) => scope.get(name).map_or(Lit::TRUE, |&free| !free),
            None => Lit::TRUE,
        };
        let care = self.netlist.logic(&names.map(care).collect::<Vec<Lit>>())?;
        let gained_clock = care.inputs().len() < circuit.logic.inputs().len();
        Ok(if gained_clock { with_first_input(&care) } else { care })
    }
}
