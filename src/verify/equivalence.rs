//! Whether two circuits give the same outputs in every cycle: both run on the same inputs, and a difference is a target.

use rustc_hash::{FxHashMap, FxHashSet};

use super::harness::{Harness, Rails, Subject, clocks, input_names, input_positions, output_names};
use super::safety::{self, Plan};
use super::system::{System, Trace};
use super::{Method, Verdict};
use crate::aig::Lit;
use crate::budget::Budget;
use crate::diagnostic::{Code, Diagnostic, count};
use crate::netlist::Shell;

const MOST_NAMES_SHOWN: usize = 6;

#[derive(Clone, Copy, Default)]
pub struct Options<'a> {
    /// The second circuit need only do what the first specifies. Otherwise care sets are ignored.
    pub refines: bool,
    /// Ports pair in the order of their bits, clocks aside, and not by name.
    pub by_position: bool,
    pub plan: Plan<'a>,
}

#[must_use]
pub enum Comparison {
    Equal(Method),
    Different(Difference),
    /// The outputs agree for at least so many cycles.
    Undecided {
        cycles: usize,
    },
}

/// One bit of a port, with its value in each cycle. Nothing is a value that the circuit leaves open.
pub struct Column {
    pub name: String,
    pub values: Vec<Option<bool>>,
}

/// A run from power-up, checked by simulation, in whose last cycle some outputs differ.
pub struct Difference {
    /// A single clock is left out. One of several is 1 in the cycles that end with its edge.
    pub inputs: Vec<Column>,
    /// For each circuit, in the order of the first.
    pub outputs: [Vec<Column>; 2],
    /// The positions of the outputs that differ.
    pub differing: Vec<usize>,
    /// For each circuit, the flip-flops without an initial value that start at 1.
    pub start_high: [Vec<String>; 2],
    pub is_shortest: bool,
}

/// Compares two flat circuits on D flip-flops. The error is that their ports do not pair.
///
/// Flip-flops without an initial value are paired too, by name and then in order, and each pair starts alike.
pub fn compare(subjects: [Subject; 2], options: Options, budget: &mut Budget) -> Result<Comparison, Diagnostic> {
    let subjects = subjects.map(|subject| {
        if options.refines { subject } else { Subject { reset: subject.reset, ..subject.circuit.into() } }
    });
    let miter = Miter::new(subjects, options)?;
    let system = System::new(&miter.harness.aig, &miter.harness.latches, miter.constraint, &miter.differences);
    Ok(match safety::check(&system, budget, options.plan) {
        Verdict::Proved(method) => Comparison::Equal(method),
        Verdict::Undecided { cycles } => Comparison::Undecided { cycles },
        Verdict::Refuted(trace) => Comparison::Different(miter.difference(subjects, &trace).ok_or_else(|| {
            Diagnostic::unplaced(Code::Internal, "a search found a difference that simulation does not show")
        })?),
    })
}

/// The names of a circuit's port bits.
struct Names {
    inputs: Vec<String>,
    /// For each input, whether the logic reads it, and whether it is a clock and nothing else.
    is_read: Vec<bool>,
    is_clock: Vec<bool>,
    outputs: Vec<String>,
}

impl Names {
    fn of(subject: Subject) -> Names {
        let (shell, logic) = (&subject.circuit.shell, &subject.circuit.logic);
        let (mut used, clocks) = (logic.cone(logic.outputs()), clocks(shell));
        shell
            .flip_flops
            .iter()
            .filter_map(|flip_flop| flip_flop.reset)
            .for_each(|reset| used[logic.inputs()[reset.input].node()] = true);
        let is_read = |position: usize| used[logic.inputs()[position].node()];
        let is_clock = |position| !is_read(position) && clocks.iter().any(|clock| clock.input == position);
        let (is_read, is_clock) = input_positions(shell).map(|at| (is_read(at), is_clock(at))).unzip();
        Names { inputs: input_names(shell), is_read, is_clock, outputs: output_names(shell) }
    }
}

/// The reset of a circuit, if the other has no input to go with it.
fn lone_reset<'a>(subject: Subject<'a>, own: &Names, other: &Names, by_position: bool) -> Option<(&'a str, bool)> {
    let data = |names: &Names| names.is_clock.iter().filter(|&&is_clock| !is_clock).count();
    subject.reset.filter(|(name, _)| {
        if by_position { data(own) > data(other) } else { !other.inputs.iter().any(|input| input == name) }
    })
}

/// Gives the second circuit's ports the names of the first's.
fn rename([first, second]: &mut [Names; 2], tied: &[(&str, bool)]) -> Result<(), Diagnostic> {
    let is_data = |name: &str, is_clock: bool| !is_clock && tied.iter().all(|(tied, _)| *tied != name);
    let data = first.inputs.iter().zip(&first.is_clock).filter(|&(name, &is_clock)| is_data(name, is_clock));
    let renamed = second.inputs.iter_mut().zip(&second.is_clock).filter(|(name, is_clock)| is_data(name, **is_clock));
    let (data, renamed): (Vec<_>, Vec<_>) = (data.collect(), renamed.collect());
    for (what, mine, theirs) in
        [("input bit", data.len(), renamed.len()), ("output bit", first.outputs.len(), second.outputs.len())]
    {
        if mine != theirs {
            let message = format!("the first circuit has {}, and the second has {theirs}", count(mine, what));
            return Err(Diagnostic::unplaced(Code::Ports, message));
        }
    }
    renamed.into_iter().zip(data).for_each(|((name, _), (new, _))| name.clone_from(new));
    second.outputs.clone_from(&first.outputs);
    Ok(())
}

/// Every output needs a partner, and so does every input that is read.
fn require_partners(names: &[Names; 2], tied: &[(&str, bool)]) -> Result<(), Diagnostic> {
    let mut notes = vec![];
    for (own, other, which) in [(&names[0], &names[1], "first"), (&names[1], &names[0], "second")] {
        let is_needed = |&(name, &is_read): &(&String, &bool)| is_read && tied.iter().all(|(tied, _)| tied != name);
        let inputs: Vec<&String> =
            own.inputs.iter().zip(&own.is_read).filter(is_needed).map(|(name, _)| name).collect();
        for (mine, theirs, what) in
            [(inputs, &other.inputs, "input"), (own.outputs.iter().collect(), &other.outputs, "output")]
        {
            let theirs: FxHashSet<&String> = theirs.iter().collect();
            let mut lone: Vec<String> =
                mine.into_iter().filter(|name| !theirs.contains(name)).map(|name| format!("`{name}`")).collect();
            let number = lone.len();
            if number > MOST_NAMES_SHOWN {
                lone.splice(MOST_NAMES_SHOWN.., ["...".to_owned()]);
            }
            notes.extend(
                (number > 0).then(|| format!("only the {which} has {}: {}", count(number, what), lone.join(", "))),
            );
        }
    }
    let error = Diagnostic::unplaced(Code::Ports, "the ports of the two circuits do not pair by name");
    if notes.is_empty() { Ok(()) } else { Err(notes.into_iter().fold(error, Diagnostic::note)) }
}

/// Pairs of a flip-flop of each circuit, both without an initial value.
fn unknown_pairs(shells: [&Shell; 2]) -> Vec<(usize, usize)> {
    let [mut first, mut second] = shells
        .map(|shell| Vec::from_iter((0..shell.flip_flops.len()).filter(|&at| shell.flip_flops[at].init.is_none())));
    let mut named: FxHashMap<&str, usize> = second.iter().map(|&at| (&*shells[1].flip_flops[at].name, at)).collect();
    let mut pairs = vec![];
    first
        .retain(|&at| named.remove(&*shells[0].flip_flops[at].name).map(|partner| pairs.push((at, partner))).is_none());
    let taken: FxHashSet<usize> = pairs.iter().map(|&(_, partner)| partner).collect();
    second.retain(|at| !taken.contains(at));
    pairs.extend(first.into_iter().zip(second));
    pairs
}

struct Miter {
    harness: Harness,
    names: [Names; 2],
    /// For each flip-flop, its latch and its value.
    states: [Vec<(usize, Rails)>; 2],
    /// Both in the order of the first circuit.
    outputs: [Vec<Rails>; 2],
    differences: Vec<Lit>,
    constraint: Lit,
}

impl Miter {
    fn new(subjects: [Subject; 2], options: Options) -> Result<Miter, Diagnostic> {
        let (mut names, shells) = (subjects.map(Names::of), subjects.map(|subject| &subject.circuit.shell));
        let lone = |side: usize| lone_reset(subjects[side], &names[side], &names[1 - side], options.by_position);
        let tied: Vec<(&str, bool)> = (0..2).filter_map(lone).collect();
        if options.by_position {
            rename(&mut names, &tied)?;
        }
        require_partners(&names, &tied)?;
        let clocks = shells.map(clocks);
        let edges: FxHashSet<_> = clocks.iter().flatten().map(|clock| clock.edge).collect();
        let clock_name = |side: usize| {
            let input = clocks[side].iter().map(|clock| clock.input).min()?;
            Some(&names[side].inputs[input_positions(shells[side]).position(|at| at == input)?])
        };
        // One clock may have two names, unless both circuits have both inputs.
        let is_shared = |side: usize| clock_name(side).is_some_and(|name| names[1 - side].inputs.contains(name));
        let are_apart = clock_name(0) != clock_name(1) && is_shared(0) && is_shared(1);
        let has_several_clocks = clocks.iter().any(|clocks| clocks.len() > 1) || edges.len() > 1 || are_apart;
        let mut harness = Harness { has_several_clocks, ..Harness::default() };
        harness.inputs.extend(tied.iter().map(|&(name, idle)| (name.to_owned(), Lit::constant(idle))));
        let states = start_alike(&mut harness, shells, options.refines);
        let first = harness.place(subjects[0], &names[0].inputs, &states[0])?;
        let second = harness.place(subjects[1], &names[1].inputs, &states[1])?;
        let by_name: FxHashMap<&String, Rails> = names[1].outputs.iter().zip(second.outputs.iter().copied()).collect();
        let partners: Vec<Rails> = match names[0].outputs == names[1].outputs {
            true => second.outputs.clone(),
            false => names[0].outputs.iter().map(|name| by_name[name]).collect(),
        };
        let aig = &mut harness.aig;
        let difference = |(wanted, given): (&Rails, &Rails)| {
            let differ = aig.xor(wanted.value, given.value);
            let is_wrong = aig.or(differ, given.unknown);
            aig.and(is_wrong, !wanted.unknown)
        };
        let differences: Vec<Lit> = first.outputs.iter().zip(&partners).map(difference).collect();
        // A cycle that has no successor may still bind its outputs.
        let constraint = if first.goes_on == Lit::TRUE {
            Lit::TRUE
        } else {
            aig.or_all(differences.iter().copied().chain([first.goes_on]))
        };
        Ok(Miter { harness, names, states, outputs: [first.outputs, partners], differences, constraint })
    }

    /// Nothing if the trace shows no difference.
    fn difference(&self, subjects: [Subject; 2], trace: &Trace) -> Option<Difference> {
        let Harness { aig, latches, inputs, has_several_clocks } = &self.harness;
        let simulate = |signals: &[Lit]| {
            let system = System::new(aig, latches, self.constraint, signals);
            system.replay(trace, system.targets())
        };
        let columns = |names: &[&String], rails: &[Rails]| {
            let cycles = simulate(&Vec::from_iter(rails.iter().flat_map(|rails| [rails.value, rails.unknown])))?;
            let values = |at: usize| cycles.iter().map(|cycle| (!cycle[2 * at + 1]).then_some(cycle[2 * at])).collect();
            Some(Vec::from_iter(
                names.iter().enumerate().map(|(at, &name)| Column { name: name.clone(), values: values(at) }),
            ))
        };
        let last = simulate(&self.differences)?.pop()?;
        let differing: Vec<usize> = (0..last.len()).filter(|&output| last[output]).collect();
        let clocks = self
            .names
            .iter()
            .flat_map(|names| names.inputs.iter().zip(&names.is_clock))
            .filter(|(_, is_clock)| **is_clock);
        let hidden: Vec<&String> = clocks.map(|(name, _)| name).filter(|_| !has_several_clocks).collect();
        let shown = inputs.iter().filter(|(name, _)| !hidden.contains(name));
        let (input_names, input_rails): (Vec<&String>, Vec<Rails>) =
            shown.map(|(name, &lit)| (name, Rails::from(lit))).unzip();
        let output_names: Vec<&String> = self.names[0].outputs.iter().collect();
        let start_high = |side: usize| {
            let start = simulate(&Vec::from_iter(self.states[side].iter().map(|(_, seen)| seen.value)))?.swap_remove(0);
            let high = subjects[side]
                .circuit
                .shell
                .flip_flops
                .iter()
                .zip(start)
                .filter(|(bit, high)| *high && bit.init.is_none());
            Some(high.map(|(bit, _)| bit.name.clone()).collect())
        };
        (!differing.is_empty()).then_some(Difference {
            inputs: columns(&input_names, &input_rails)?,
            outputs: [columns(&output_names, &self.outputs[0])?, columns(&output_names, &self.outputs[1])?],
            differing,
            start_high: [start_high(0)?, start_high(1)?],
            is_shortest: trace.is_shortest,
        })
    }
}

/// The state of both circuits. A specification's flip-flop without an initial value or a partner starts unknown.
fn start_alike(harness: &mut Harness, shells: [&Shell; 2], first_is_specification: bool) -> [Vec<(usize, Rails)>; 2] {
    let ([mut first, mut second], pairs) = (shells.map(|shell| harness.state_of(shell)), unknown_pairs(shells));
    for (flip_flop, (_, seen)) in shells[0].flip_flops.iter().zip(&mut first) {
        seen.unknown = Lit::constant(first_is_specification && flip_flop.init.is_none());
    }
    if !pairs.is_empty() {
        let latch = harness.latch(Some(true));
        harness.latches[latch].next = Lit::FALSE;
        for (mine, theirs) in pairs {
            let (own, seen) = &mut second[theirs];
            harness.latches[*own].init = Some(false);
            seen.value = harness.aig.mux(harness.latches[latch].state, first[mine].1.value, seen.value);
            first[mine].1.unknown = Lit::FALSE;
        }
    }
    [first, second]
}
