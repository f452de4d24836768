//! The last cycles before a test failed, as waves.

use super::testbench::Models;
use crate::ir::trace::{Event, Waves};
use crate::ir::word::{Kind, Type};
use crate::sim::{Point, Probe, Simulator, SourceSimulator};

const CYCLES_SHOWN: usize = 8;
const SIGNALS_SHOWN: usize = 24;
const INSTANCES_SHOWN: usize = 3;

/// One instance, as it goes through the script again.
struct Replay {
    simulator: SourceSimulator,
    probes: Vec<Probe>,
    waves: Waves,
    cycles: usize,
}

impl Replay {
    fn new(simulator: SourceSimulator) -> Replay {
        let mut probes = Probe::all(simulator.module());
        probes
            .retain(|probe| !matches!(probe.point, Point::Named(_)) && !probe.name.contains('.') && !probe.is_memory());
        probes.truncate(SIGNALS_SHOWN);
        let waves =
            Waves { top: simulator.module().name.to_string(), signals: probes.iter().map(Probe::wave).collect() };
        Replay { simulator, probes, waves, cycles: 0 }
    }

    /// Adds the cycle that ends with an edge of `clock`, or of all.
    fn record(&mut self, clock: Option<usize>) {
        // A machine that does not settle is shown as it is.
        let _ = self.simulator.settle();
        for (wave, probe) in self.waves.signals.iter_mut().zip(&self.probes) {
            let ticks = clock.is_none_or(|input| probe.point == Point::Input(input));
            wave.values.push(if probe.ty == Type::Clock { Some(ticks).into() } else { probe.read(&self.simulator) });
            wave.values.drain(..wave.values.len().saturating_sub(CYCLES_SHOWN));
        }
        self.cycles += 1;
    }
}

/// A drawing for each machine that has taken a step.
pub fn drawings(script: &[Event], models: &mut Models) -> Vec<String> {
    let mut replays: Vec<Replay> = Vec::new();
    for event in script {
        match event {
            Event::Start(module) => match models.source(module) {
                Ok(simulator) => replays.push(Replay::new(simulator.clone())),
                Err(_) => return Vec::new(),
            },
            Event::Set { instance, input, value } => replays[*instance].simulator.set(*input, value),
            Event::Read { .. } => {}
            &Event::Step { instance, clock } => {
                replays[instance].record(clock);
                let _ = replays[instance].simulator.step(clock);
            }
        }
    }
    replays.retain(|replay| replay.cycles > 0 && replay.simulator.module().kind != Kind::Function);
    let draw = |replay: &mut Replay| {
        replay.record(None);
        let drawing = replay.waves.drawing(replay.cycles - replay.waves.cycles());
        format!("the last cycles of `{}`:\n{}", replay.waves.top, drawing.trim_end())
    };
    replays.iter_mut().take(INSTANCES_SHOWN).map(draw).collect()
}
