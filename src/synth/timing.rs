//! The area of a circuit of cells, and its static timing by the library's delay tables.
//!
//! Rising and falling signals are followed apart. Wires have no load, the clock is ideal, and ports switch at once.

use std::collections::BTreeSet;

use crate::ir::gate::{Cell, CellFunction, CellLibrary, Circuit, Connection, Edge, GateFunction, Gates, Lookup, Pin};
use crate::logic::aig::Node;
use crate::logic::truth;

/// The area and the timing of a circuit of cells.
pub struct Figures {
    pub area: f64,
    /// The critical path.
    pub critical: Option<Path>,
    /// The shortest clock period in nanoseconds, with clock-to-output and setup times. A path between opposite
    /// edges has half of it.
    pub period: Option<f64>,
}

/// A timing path with its delay.
pub struct Path {
    pub nanoseconds: f64,
    /// The start, each cell, and the end.
    pub steps: Vec<String>,
}

/// The arrival of a signal in one direction, rising or falling.
#[derive(Clone, Copy)]
struct Event {
    time: f64,
    /// The same if only flip-flops start paths: for each clock edge, at its [`edge_index`], those that change on it.
    time_from_edge: [f64; 2],
    transition: f64,
    cause: Option<(Node, usize)>,
}

const NEVER: Event =
    Event { time: f64::NEG_INFINITY, time_from_edge: [f64::NEG_INFINITY; 2], transition: 0.0, cause: None };

fn edge_index(edge: Edge) -> usize {
    match edge {
        Edge::Rising => 0,
        Edge::Falling => 1,
    }
}

impl Event {
    /// The period that it needs to reach a flip-flop which takes it on `edge`.
    fn period(&self, edge: Edge, setup: f64) -> f64 {
        let (same, opposite) = (self.time_from_edge[edge_index(edge)], self.time_from_edge[1 - edge_index(edge)]);
        (same + setup).max(2.0 * (opposite + setup))
    }
}

/// Measures a circuit. `None` if a flip-flop has no cell.
pub fn measure(circuit: &Circuit<Gates>, library: &CellLibrary) -> Option<Figures> {
    let Circuit { boundary, logic } = circuit;
    let bound = boundary.flip_flops.iter().map(|flip_flop| library.bind(flip_flop)).collect::<Option<Vec<_>>>()?;
    let inverted: BTreeSet<_> = bound
        .iter()
        .flat_map(|(_, pins)| pins)
        .filter(|pin| matches!(pin, Connection::Control { inverted: true, .. }))
        .collect();
    let cells =
        logic.iter().filter_map(|gate| cell_of(library, gate.function)).chain(bound.iter().map(|bound| bound.0));
    let area = cells.chain(inverted.iter().filter_map(|_| library.inverter())).fold(0.0, |area, cell| area + cell.area);
    let storage: Vec<[&Pin; 2]> = bound.iter().filter_map(|bound| data_and_clock(bound.0)).collect();
    let events = propagate(circuit, library, &storage);
    let (mut latest, mut period) = (None, f64::NEG_INFINITY);
    for (output, lit) in logic.outputs.iter().enumerate() {
        let flip_flop = output.checked_sub(boundary.first_state_output()).filter(|&index| index < storage.len());
        for (direction, event) in events[lit.node()].iter().enumerate().filter(|(_, event)| event.time.is_finite()) {
            let mut time = event.time;
            if let Some(index) = flip_flop {
                let [data, _] = storage[index];
                let setup = Lookup::worst(&data.setups[direction], event.transition, 0.0);
                period = period.max(event.period(boundary.flip_flops[index].clock.edge, setup));
                time += setup;
            }
            latest = latest.filter(|&(slowest, _, _)| slowest >= time).or(Some((time, output, direction)));
        }
    }
    let path = |(nanoseconds, output, direction)| Path {
        nanoseconds,
        steps: trace(circuit, library, &events, output, direction),
    };
    Some(Figures { area, critical: latest.map(path), period: (period > 0.0).then_some(period) })
}

fn cell_of(library: &CellLibrary, function: GateFunction) -> Option<&Cell> {
    if let GateFunction::Cell { cell, .. } = function { library.cells.get(cell as usize) } else { None }
}

fn data_and_clock(cell: &Cell) -> Option<[&Pin; 2]> {
    let CellFunction::Storage(storage) = cell.function else { return None };
    Some([&cell.inputs[storage.data], &cell.inputs[storage.clock.0]])
}

/// For each node, its latest fall and its latest rise.
fn propagate(
    Circuit { boundary, logic }: &Circuit<Gates>,
    library: &CellLibrary,
    storage: &[[&Pin; 2]],
) -> Vec<[Event; 2]> {
    let pins = |function: GateFunction| cell_of(library, function).map_or(&[][..], |cell| &cell.inputs);
    let gate_pins = logic.iter().flat_map(|gate| gate.inputs.iter().zip(pins(gate.function)));
    let data_pins = logic.outputs[boundary.first_state_output()..].iter().zip(storage.iter().map(|pins| pins[0]));
    let mut loads = vec![0.0; logic.node_count()];
    for (lit, pin) in gate_pins.chain(data_pins) {
        loads[lit.node()] += pin.capacitance;
    }
    let mut events = vec![[NEVER; 2]; logic.node_count()];
    events[1..=logic.input_count()].fill([Event { time: 0.0, ..NEVER }; 2]);
    for ((node, [_, clock]), flip_flop) in (1 + boundary.first_state_input()..).zip(storage).zip(&boundary.flip_flops) {
        events[node] = [0, 1].map(|direction| {
            let [time, transition] =
                [&clock.delays, &clock.transitions].map(|tables| Lookup::worst(&tables[direction], 0.0, loads[node]));
            let mut event = Event { time, transition, ..NEVER };
            event.time_from_edge[edge_index(flip_flop.clock.edge)] = time;
            event
        });
    }
    for gate in logic.iter() {
        let table = gate.function.evaluate(&truth::VARIABLES[..gate.inputs.len()]);
        for (at, (input, pin)) in gate.inputs.iter().zip(pins(gate.function)).enumerate() {
            let cofactors = [false, true].map(|value| truth::cofactor(table, at, value));
            for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                // The input ends at `from`, and can that leave the output at `to`?
                if cofactors[usize::from(from == to)] & !cofactors[usize::from(from != to)] != 0 {
                    let source = Event { cause: Some((input.node(), from)), ..events[input.node()][from] };
                    follow(&mut events[gate.node][to], source, pin, to, loads[gate.node]);
                }
            }
        }
    }
    events
}

fn follow(event: &mut Event, source: Event, pin: &Pin, direction: usize, load: f64) {
    let delay = Lookup::worst(&pin.delays[direction], source.transition, load);
    if source.time + delay > event.time {
        (event.time, event.cause) = (source.time + delay, source.cause);
    }
    for (latest, time) in event.time_from_edge.iter_mut().zip(source.time_from_edge) {
        *latest = latest.max(time + delay);
    }
    event.transition = event.transition.max(Lookup::worst(&pin.transitions[direction], source.transition, load));
}

fn trace(
    Circuit { boundary, logic }: &Circuit<Gates>,
    library: &CellLibrary,
    events: &[[Event; 2]],
    output: usize,
    direction: usize,
) -> Vec<String> {
    let name = |ports: &[crate::ir::gate::Port], position: usize| {
        let states = boundary.flip_flops.iter().map(|flip_flop| flip_flop.name.clone());
        ports
            .iter()
            .flat_map(|port| port.bit_names())
            .chain(states)
            .nth(position)
            .unwrap_or_else(|| "an instance".to_owned())
    };
    let way = std::iter::successors(Some((logic.outputs[output].node(), direction)), |&(node, direction)| {
        events[node][direction].cause
    });
    let step = |(node, _)| match logic.gate(node).and_then(|gate| cell_of(library, gate.function)) {
        Some(cell) => cell.name.clone(),
        None => name(&boundary.inputs, node - 1),
    };
    let mut steps: Vec<String> = [name(&boundary.outputs, output)].into_iter().chain(way.map(step)).collect();
    steps.reverse();
    steps
}
