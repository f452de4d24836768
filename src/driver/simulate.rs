//! Runs a circuit cycle by cycle on stimuli, and records what it does.

use std::rc::Rc;

use crate::diagnostic::{Code, Diagnostic, count};
use crate::formats::words::Word;
use crate::formats::{csv, values};
use crate::rtl::{Module, Type};
use crate::sim::{Point, Probe, Simulator, SourceSimulator, Waves, show};
use crate::source::Span;
use crate::value::Bits;

/// Values that a run may record: about a gigabyte.
const MOST_RECORDED: usize = 16 << 20;

pub struct Run {
    simulator: SourceSimulator,
    probes: Vec<Probe>,
    /// The probe of each wave.
    watched: Vec<usize>,
    /// What the present cycle should show: a probe, its value, and where that is written.
    expected: Vec<(usize, Bits, Span)>,
    pub waves: Waves,
    pub cycle: usize,
}

fn mistake(word: Word, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Stimuli, word.span, message)
}

impl Run {
    /// `module` is flat. Its ports and its own states are watched, and with `everything` all but its memories.
    pub fn new(module: Module, everything: bool, also: &[String]) -> Result<Run, Diagnostic> {
        let probes = Probe::all(&module);
        if let Some(name) = also.iter().find(|name| probes.iter().all(|probe| probe.name != **name)) {
            return Err(Diagnostic::unplaced(Code::Stimuli, format!("`{}` has no signal `{name}`", module.name))
                .note("`--all` shows the signals that there are"));
        }
        let is_watched = |probe: &Probe| {
            let is_state = matches!(probe.point, Point::Register(index) if module.registers[index].states.is_some());
            probe.is_port()
                || is_state && !probe.name.contains('.')
                || everything && !probe.is_memory()
                || also.contains(&probe.name)
        };
        let watched: Vec<usize> = (0..probes.len()).filter(|&index| is_watched(&probes[index])).collect();
        let signals = watched.iter().map(|&index| probes[index].wave()).collect();
        let waves = Waves { top: module.name.to_string(), signals };
        let mut simulator = SourceSimulator::new(Rc::new(module));
        for probe in probes.iter().filter(|probe| probe.ty == Type::Clock) {
            if let Point::Input(index) = probe.point {
                simulator.set(index, &Some(true).into());
            }
        }
        Ok(Run { simulator, probes, watched, expected: Vec::new(), waves, cycle: 0 })
    }

    /// Each input that has no value yet, with its type.
    pub fn open_inputs(&self) -> impl Iterator<Item = &Probe> {
        let is_open = |probe: &&Probe| probe.ty.width() > 0 && probe.read(&self.simulator).is_all_unknown();
        self.probes.iter().filter(|probe| matches!(probe.point, Point::Input(_))).filter(is_open)
    }

    fn find(&self, name: Word) -> Result<usize, Diagnostic> {
        let names = || self.probes.iter().map(|probe| probe.name.as_str());
        let text = name.text.trim_start_matches(csv::TEXT_MARK);
        let found = names().position(|known| known == text);
        found.or_else(|| names().position(|known| known.eq_ignore_ascii_case(text))).ok_or_else(|| {
            mistake(name, format!("`{}` has no signal {}", self.waves.top, name.shown())).suggest(
                name.span,
                text,
                names(),
            )
        })
    }

    /// Sets an input, which holds from now on. Of any other signal, the value is expected in this cycle.
    fn give(&mut self, probe: usize, text: &str, cell: Word) -> Result<(), Diagnostic> {
        let Probe { name, ty, point } = &self.probes[probe];
        let value = values::read(ty, text).map_err(|message| mistake(cell, message).here(format!("for `{name}`")))?;
        match *point {
            Point::Input(index) => self.simulator.set(index, &value),
            _ => self.expected.push((probe, value, cell.span)),
        }
        Ok(())
    }

    /// Records a cycle, checks what was expected of it, and lets the clocks tick.
    pub fn advance(&mut self) -> Result<(), Diagnostic> {
        if self.waves.cycles() * self.watched.len() > MOST_RECORDED {
            return Err(Diagnostic::unplaced(Code::Limit, format!("a run records at most {MOST_RECORDED} values"))
                .note("`--format csv` without `--vcd` keeps none, and can run for any time"));
        }
        let cycle = self.cycle;
        self.cycle += 1;
        self.observe().map_err(|error| error.note(format!("in cycle {cycle}")))
    }

    fn observe(&mut self) -> Result<(), Diagnostic> {
        self.simulator.settle()?;
        for (wave, &probe) in self.waves.signals.iter_mut().zip(&self.watched) {
            wave.values.push(self.probes[probe].read(&self.simulator));
        }
        for (probe, wanted, span) in self.expected.drain(..) {
            let (probe, found) = (&self.probes[probe], self.probes[probe].read(&self.simulator));
            if !wanted.contains(&found) && show(&probe.ty, &wanted) != show(&probe.ty, &found) {
                let message = format!("`{}` is {}", probe.name, show(&probe.ty, &found));
                return Err(Diagnostic::new(Code::TestFailure, span, message).here("this was expected"));
            }
        }
        let inputs = self.simulator.module().inputs.iter().enumerate();
        let clocks = inputs.filter(|(_, port)| port.ty == Type::Clock).map(|(index, _)| index);
        let resting: Vec<usize> = clocks.filter(|&index| self.simulator.input(index).bit(0) == Some(false)).collect();
        self.simulator.step_clocks(|input| input.is_none_or(|input| !resting.contains(&input)))
    }

    /// Runs a cycle for each record, and calls `after` on each.
    pub fn follow_table(
        &mut self,
        whole: Word,
        mut after: impl FnMut(&mut Run) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let mut records = csv::records(whole);
        let names_a_signal = |line: Word| csv::cells(line, csv::separator(line.text)).any(|x| self.find(x).is_ok());
        // What stands above the header is a title.
        let titles = records.clone().take(5).position(names_a_signal).unwrap_or(0);
        let Some(header) = records.nth(titles) else { return Ok(()) };
        let separator = csv::separator(header.text);
        let columns = self.columns(header, separator)?;
        for record in records {
            let mut cells = csv::cells(record, separator);
            for (column, cell) in columns.iter().zip(cells.by_ref()).filter(|(_, cell)| !cell.text.is_empty()) {
                let Some(probe) = *column else { continue };
                let has_decimal_comma = separator != ',' && self.probes[probe].ty.format().is_some();
                match has_decimal_comma && cell.text.contains(',') {
                    true => self.give(probe, &cell.text.replace(',', "."), cell)?,
                    false => self.give(probe, cell.text, cell)?,
                }
            }
            if let Some(extra) = cells.find(|cell| !cell.text.is_empty()) {
                return Err(mistake(extra, format!("the header has only {}", count(columns.len(), "column"))));
            }
            self.advance()?;
            after(self)?;
        }
        Ok(())
    }

    /// The probe of each column. One without a heading, and one that counts the cycles, has none.
    fn columns(&self, header: Word, separator: char) -> Result<Vec<Option<usize>>, Diagnostic> {
        let mut columns = Vec::new();
        for name in csv::cells(header, separator) {
            let column = match self.find(name) {
                Err(_) if name.text.is_empty() || name.text.eq_ignore_ascii_case("cycle") => None,
                found => Some(found?),
            };
            if column.is_some() && columns.contains(&column) {
                return Err(mistake(name, format!("{} has two columns", name.shown())));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// Reads a line such as `a = 1, b = 5`, and gives for how many cycles it holds: a number at its end, or 1.
    pub fn follow_line(&mut self, line: Word) -> Result<usize, Diagnostic> {
        let mut cycles = 1;
        for part in csv::cells(line, ',').filter(|part| !part.text.is_empty()) {
            match part.text.split_once('=') {
                Some((name, value)) => {
                    let value = part.part(value.trim());
                    self.give(self.find(part.part(name.trim()))?, value.text, value)?;
                }
                None => {
                    let usage = |_| mistake(part, "expected `name = value`, or a number of cycles");
                    cycles = part.text.parse().map_err(usage)?;
                }
            }
        }
        Ok(cycles)
    }

    /// The waves that CSV has columns for. One clock alone needs none.
    fn in_csv(&self) -> impl Iterator<Item = &crate::sim::Wave> {
        let clocks = self.waves.signals.iter().filter(|wave| wave.ty == Type::Clock).count();
        self.waves.signals.iter().filter(move |wave| wave.ty.width() > 0 && (wave.ty != Type::Clock || clocks > 1))
    }

    pub fn csv_header(&self) -> String {
        let mut line = "cycle".to_owned();
        for wave in self.in_csv() {
            line.push(',');
            csv::push_cell(&mut line, &csv::heading(&wave.name));
        }
        line + "\n"
    }

    /// Adds the last cycle as a record.
    pub fn push_csv_record(&self, text: &mut String) {
        *text += &(self.cycle - 1).to_string();
        for (wave, value) in self.in_csv().filter_map(|wave| Some((wave, wave.values.last()?))) {
            text.push(',');
            csv::push_cell(text, &show(&wave.ty, value));
        }
        text.push('\n');
    }

    /// The last cycle, as `name = value` for each signal.
    pub fn last_cycle(&self) -> String {
        let last =
            self.in_csv().filter_map(|wave| Some(format!("{} = {}", wave.name, show(&wave.ty, wave.values.last()?))));
        format!("cycle {}: {}\n", self.cycle - 1, last.collect::<Vec<_>>().join(", "))
    }

    pub fn forget_waves(&mut self) {
        self.waves.signals.iter_mut().for_each(|wave| wave.values.clear());
    }
}
