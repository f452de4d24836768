//! Runs each test on the source, and then on the gates.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::{Design, jobs};
use crate::aig::Aig;
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::build::{self, Options};
use crate::lower::flat_module;
use crate::netlist::{self, Circuit, Resets};
use crate::random::Random;
use crate::rtl::{Boundary, Module};
use crate::sema::{Bench, Elaborator, ItemId, Overrides};
use crate::sim::{GateSimulator, Simulator, SourceSimulator};
use crate::value::{Bits, mask};

/// A test with parameters is run for every value if they have no more bits than this.
const MOST_EXHAUSTED_BITS: u32 = 12;
const SAMPLES: u64 = 1000;

pub struct TestReport {
    pub name: String,
    pub failure: Option<Diagnostic>,
    /// How far it was run, if not simply once on the source and once on the gates.
    pub remarks: Vec<String>,
    pub printed: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Level {
    Source,
    Gates,
}

/// Each circuit is flattened and built once for all tests. The key is the address of a module, kept alive here.
struct Models {
    options: Options<'static>,
    flat: FxHashMap<*const Module, (Arc<Module>, Rc<Module>)>,
    built: FxHashMap<*const Module, Rc<Circuit<Aig>>>,
}

impl Models {
    fn simulator(&mut self, module: &Arc<Module>, level: Level) -> Result<Box<dyn Simulator>, Diagnostic> {
        let key = Arc::as_ptr(module);
        if !self.flat.contains_key(&key) {
            self.flat.insert(key, (module.clone(), Rc::new(flat_module(module, Boundary::Unmodelled)?)));
        }
        if level == Level::Source {
            return Ok(Box::new(SourceSimulator::new(self.flat[&key].1.clone())));
        }
        if !self.built.contains_key(&key) {
            self.built.insert(key, Rc::new(self.build(module)?));
        }
        Ok(Box::new(GateSimulator::new(self.built[&key].clone(), module.clone())))
    }

    fn build(&self, module: &Arc<Module>) -> Result<Circuit<Aig>, Diagnostic> {
        if crate::rtl::modules_within(module).iter().any(|inner| inner.is_outside()) {
            return Err(Diagnostic::unplaced(Code::Unsupported, "an outside block has no gates"));
        }
        let built =
            build::build(jobs(module, self.options.effort, self.options.goal, &mut Vec::new())?, &self.options)?;
        let flat = netlist::flatten(&built.circuits, Resets::Stay)
            .or_else(|_| netlist::flatten(&built.circuits, Resets::BecomeGates))?;
        Ok(Circuit { shell: flat.shell.clone(), logic: flat.logic.to_aig() }.on_d_flip_flops())
    }
}

struct Rig<'a> {
    models: &'a RefCell<Models>,
    level: Level,
    modules: Vec<Arc<Module>>,
    instances: Vec<Box<dyn Simulator>>,
}

impl Bench for Rig<'_> {
    fn start(&mut self, module: &Arc<Module>) -> Result<(), Diagnostic> {
        self.modules.push(module.clone());
        self.instances.push(self.models.borrow_mut().simulator(module, self.level)?);
        Ok(())
    }

    fn drive(&mut self, instance: usize, inputs: &[Bits]) {
        inputs.iter().enumerate().for_each(|(input, value)| self.instances[instance].set(input, value));
    }

    fn read(&mut self, instance: usize, path: &str) -> Result<Option<Bits>, Diagnostic> {
        self.instances[instance].read(path)
    }

    fn step(&mut self, clock: Option<(usize, usize)>) -> Result<(), Diagnostic> {
        match clock {
            Some((instance, input)) => self.instances[instance].step(Some(input)),
            None => self.instances.iter_mut().try_for_each(|instance| instance.step(None)),
        }
    }

    fn reset(&mut self, instance: usize) -> Result<(), Diagnostic> {
        let (module, simulator) = (&self.modules[instance], &mut self.instances[instance]);
        let Some((port, active)) = module.reset_port() else {
            return Err(Diagnostic::new(Code::TestFailure, module.span, format!("`{}` has no reset", module.name)));
        };
        simulator.set(port, &Some(active).into());
        simulator.step(None)?;
        simulator.set(port, &Some(!active).into());
        Ok(())
    }

    fn call(&mut self, function: &Arc<Module>, inputs: &[Bits]) -> Result<Vec<Bits>, Diagnostic> {
        let mut simulator = self.models.borrow_mut().simulator(function, self.level)?;
        inputs.iter().enumerate().for_each(|(input, value)| simulator.set(input, value));
        simulator.step(None)?;
        function
            .outputs
            .iter()
            .map(|(port, _)| Ok(simulator.read(&port.name)?.unwrap_or_else(|| Bits::unknown(port.ty.width()))))
            .collect()
    }
}

/// Runs the tests whose names contain `filter`. The design must have been checked.
pub fn run_tests(design: &Design, filter: &str, options: Options<'static>, report: &mut dyn FnMut(TestReport)) {
    let models = RefCell::new(Models { options, flat: FxHashMap::default(), built: FxHashMap::default() });
    let mut elaborator = Elaborator::new(&design.program, design.files, Overrides::default());
    for (test, name) in design.program.tests().filter(|(_, name)| name.contains(filter)) {
        let mut result = TestReport { name: name.to_owned(), failure: None, remarks: Vec::new(), printed: Vec::new() };
        result.failure = run_at(Level::Source, test, &mut elaborator, &models, &mut result).or_else(|| {
            let failure = run_at(Level::Gates, test, &mut elaborator, &models, &mut result)?;
            if failure.code == Code::Unsupported {
                result.remarks.push(format!("on the source only: {}", failure.message));
                return None;
            }
            Some(failure.note("it passes on the source, and fails on the gates"))
        });
        report(result);
    }
}

/// Runs a test for each value of its parameters, or for a sample of them, until it fails.
fn run_at<'p>(
    level: Level,
    test: ItemId,
    elaborator: &mut Elaborator<'p>,
    models: &'p RefCell<Models>,
    result: &mut TestReport,
) -> Option<Diagnostic> {
    let (mut random, mut width) = (Random::new(0), 0);
    let (mut round, mut rounds) = (0u64, 1);
    while round < rounds {
        let mut used = 0;
        let outcome = elaborator.run_test(
            test,
            Box::new(Rig { models, level, modules: Vec::new(), instances: Vec::new() }),
            &mut |bits| {
                used += bits;
                if width > MOST_EXHAUSTED_BITS {
                    sample(&mut random, bits)
                } else {
                    Bits::new(bits, round.checked_shr(used - bits).unwrap_or(0))
                }
            },
        );
        if level == Level::Source && (round == 0 || outcome.failure.is_some()) {
            result.printed = outcome.printed;
        }
        if outcome.failure.is_some() {
            return outcome.failure;
        }
        (width, round, rounds) = (used, round + 1, if used > MOST_EXHAUSTED_BITS { SAMPLES } else { 1 << used });
    }
    if level == Level::Source && width > 0 {
        result.remarks.push(if width > MOST_EXHAUSTED_BITS {
            format!("{rounds} samples")
        } else {
            format!("all {rounds} cases")
        });
    }
    None
}

/// Random bits or none, with some long runs flipped: those find the faults in carries and rounding.
fn sample(random: &mut Random, width: u32) -> Bits {
    let noise =
        if random.coin() { (0..width.div_ceil(32)).map(|_| random.word() as u32).collect() } else { Vec::new() };
    let runs = (0..random.below(4)).map(|_| mask(random.below(width as usize + 1) as u32));
    Bits::new(width, runs.fold(BigUint::new(noise), |value, run| value ^ run))
}
