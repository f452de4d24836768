//! Building a design, from its text to the text of the result.

use std::sync::Arc;

use super::minimize;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::driver::build::{self, Built, Options};
pub use crate::driver::build::{DelayFigures, Hazard, PathStep, StateCounts, Summary, Timing};
use crate::driver::input::InputFormat;
use crate::driver::options::{DesignOptions, Emit, Family, Goal, ResetKind, SynthesisOptions};
use crate::driver::read_back::{self, ReadBack};
pub use crate::driver::tables::StateCode;
use crate::driver::verilog::{Purpose, with_real_latches};
use crate::driver::{Error, Input, Workspace, design};
use crate::ir::word::{self, Crossing, Domains, Module};
use crate::verilog::{gates, sdc};

/// What to build, and how.
#[derive(Default)]
pub struct Request {
    pub design: DesignOptions,
    pub synthesis: SynthesisOptions,
    pub format: Emit,
    pub proof: Proof,
    /// Asks for timing constraints too.
    pub wants_constraints: bool,
}

/// What becomes of the proof that the gates do what the design says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Proof {
    Skipped,
    /// A proof that does not finish is noted in the summary.
    #[default]
    Attempted,
    /// A proof that does not finish leaves the build without a circuit.
    Required,
}

/// The result of a build.
pub struct Output {
    /// In the format that was asked for. There is none if a required proof did not finish.
    pub circuit: Option<Vec<u8>>,
    /// The timing constraints, as SDC.
    pub constraints: Option<String>,
    pub report: Report,
}

/// What a build has to say besides its result.
pub enum Report {
    Gates(Box<Summary>),
    /// Word-level Verilog, which has no figures.
    Rtl {
        name: String,
        remarks: Vec<String>,
        /// Why the file is not proved.
        unproved: Option<String>,
    },
    /// A table that stayed one.
    Table(Box<minimize::Report>),
}

impl Workspace<'_> {
    /// Elaborates, lowers, optimises, maps and proves a design, and writes it in a format.
    pub fn build(&mut self, input: Input, request: &Request) -> Result<Output, Error> {
        require_consistent(input.format, request)?;
        let stays_a_table = matches!(
            (input.format, request.format),
            (InputFormat::Pla | InputFormat::TruthTable | InputFormat::Function, Emit::Pla)
                | (InputFormat::Kiss2, Emit::Kiss2)
        );
        if request.format == Emit::Rtl {
            self.build_rtl(input, request)
        } else if stays_a_table && !request.design.machines.is_asynchronous {
            // A way through gates would lose the table's don't-cares and its names.
            let (text, report) = self.minimize_table(input, request.design.read.table, request.synthesis.effort)?;
            Ok(Output { circuit: Some(text.into()), constraints: None, report: Report::Table(Box::new(report)) })
        } else {
            self.build_gates(input, request)
        }
    }

    fn build_gates(&mut self, input: Input, request: &Request) -> Result<Output, Error> {
        let mut reading = request.design.clone();
        if request.format == Emit::Kiss2 && input.format == InputFormat::Lgc {
            // A table has a reset state, and no column for the reset.
            reading.machines.overrides.reset.get_or_insert(ResetKind::None);
        }
        let lowering = request.synthesis.lowering(request.format);
        let design = self.lower(input, &reading, lowering)?;
        let domains = design.top.as_ref().map(|top| domains(top, request)).transpose()?.unwrap_or_default();
        let target = self.read_target(&request.synthesis, request.format)?;
        let (sources, top) = (self.sources(), design.top.as_ref());
        self.with_progress(|progress| {
            let mut options = Options { skip_proof: request.proof == Proof::Skipped, progress, ..target };
            let mut built = match top {
                Some(top) if options.cells.is_some() && !options.periods.is_empty() && options.goal == Goal::Area => {
                    build::within_periods(design.jobs, &mut options, || {
                        design::jobs(top, design::Lowering { goal: Goal::Delay, ..lowering }, &mut Vec::new())
                    })?
                }
                _ => build::build(design.jobs, &options)?,
            };
            built.finish_timing(top.map(|top| (&**top, sources)))?;
            let circuit = write(&mut built, request, &options)?;
            let constraints = (request.wants_constraints && circuit.is_some()).then(|| {
                let time_unit = options.cells.as_ref().map_or(1.0, |library| library.time_unit);
                sdc::write(
                    &domains,
                    &options.periods,
                    &gates::objects(&built.circuits, built.mapping(&options)),
                    time_unit,
                )
            });
            built.summary.remarks.extend(domains.crossings.iter().map(remark));
            Ok(Output { circuit, constraints, report: Report::Gates(Box::new(built.summary)) })
        })
    }

    fn build_rtl(&mut self, input: Input, request: &Request) -> Result<Output, Error> {
        let top = with_real_latches(&self.elaborate(input, &request.design, Purpose::Rtl)?);
        let top = design::cut_between_operators(&top)?;
        let domains = domains(&top, request)?;
        let (text, renamed) = self.with_warnings(|this, warnings| design::rtl(&top, this.sources(), warnings))?;
        let unproved = match (request.proof != Proof::Skipped).then(|| read_back::rtl(&renamed, &text)).transpose()? {
            Some(ReadBack::Proved) => None,
            Some(ReadBack::NotTried(reason) | ReadBack::OutOfBudget(reason)) => Some(reason),
            None => Some("the proof was skipped".to_owned()),
        };
        let circuit = (request.proof != Proof::Required || unproved.is_none()).then(|| text.into());
        let objects = request.wants_constraints.then(|| design::rtl_objects(&top)).transpose()?;
        let constraints = objects.map(|objects| sdc::write(&domains, &request.synthesis.periods, &objects, 1.0));
        let report = Report::Rtl {
            name: top.name.to_string(),
            remarks: domains.crossings.iter().map(remark).collect(),
            unproved,
        };
        Ok(Output { circuit, constraints, report })
    }
}

/// The text of a build, which is read back if it is Verilog of gates. `None` if a required proof did not finish.
fn write(built: &mut Built, request: &Request, options: &Options) -> Result<Option<Vec<u8>>, Diagnostic> {
    let may_be_written = |built: &Built| request.proof != Proof::Required || built.summary.unproved.is_none();
    if !may_be_written(built) {
        return Ok(None);
    }
    let text = build::emit(built, request.format, options)?;
    if request.format == Emit::Verilog && options.cells.is_none() && request.proof != Proof::Skipped {
        match read_back::gates(&built.circuits, &String::from_utf8_lossy(&text))? {
            ReadBack::Proved => built.summary.is_read_back = true,
            ReadBack::NotTried(reason) => log::info!("{reason}"),
            ReadBack::OutOfBudget(reason) => drop(built.summary.unproved.get_or_insert(reason)),
        }
    }
    Ok(may_be_written(built).then_some(text))
}

fn require_consistent(input: InputFormat, request: &Request) -> Result<(), Error> {
    let (top, is_rtl) = (&request.design.top, request.format == Emit::Rtl);
    let needs_source = is_rtl || top.name.is_some() || !top.parameters.is_empty() || request.wants_constraints;
    if needs_source && !input.is_source() {
        return Err(Error::usage("`--emit rtl`, `--top`, `-P` and `--sdc` need a source in lgc or in Verilog"));
    }
    if request.design.machines.is_asynchronous
        && !matches!(input, InputFormat::Kiss2 | InputFormat::Bms | InputFormat::Lgc)
    {
        return Err(Error::usage("`--async` needs a KISS2 table"));
    }
    match (request.synthesis.target.family, request.format) {
        (Some(Family::Portable), format) if format != Emit::Verilog => {
            return Err(Error::usage("`--target fpga` writes only Verilog"));
        }
        (Some(Family::Ice40 | Family::Ecp5), format)
            if request.wants_constraints || !matches!(format, Emit::Verilog | Emit::Json) =>
        {
            return Err(Error::usage(
                "the primitives of `--target` are written only as JSON or as Verilog, and without `--sdc`",
            ));
        }
        _ => {}
    }
    let has_cells = !request.synthesis.target.libraries.is_empty() && !is_rtl;
    if !request.synthesis.periods.is_empty() && !request.wants_constraints && !has_cells {
        return Err(Error::usage("`--period` needs the cells of `--liberty` to meet it, or `--sdc` to state it"));
    }
    if is_rtl && request.synthesis.target.unknown_power_up {
        return Err(Error::usage(
            "`--emit rtl` keeps the source's initial values, so `--unknown-power-up` does not apply",
        ));
    }
    Ok(())
}

/// The clock domains and their crossings. They are empty for a design with one clock, unless constraints are wanted.
fn domains(top: &Arc<Module>, request: &Request) -> Result<Domains, Diagnostic> {
    let are_needed = request.wants_constraints || !request.synthesis.periods.is_empty() || word::has_domains(top);
    let domains = if are_needed { word::domains(top) } else { Domains::default() };
    let clocks: Vec<String> = domains.clocks.iter().map(ToString::to_string).collect();
    for name in request.synthesis.periods.iter().filter_map(|(name, _)| name.as_ref()) {
        if !clocks.contains(name) {
            return Err(Diagnostic::unplaced(Code::Clocking, format!("`{}` uses no clock `{name}`", top.name))
                .note(format!("it uses: {}", clocks.join(", "))));
        }
    }
    Ok(domains)
}

/// The summary's line on a clock-domain crossing.
fn remark(Crossing { is_held, source, from, to }: &Crossing) -> String {
    let from = from.as_ref().map_or("async".to_owned(), ToString::to_string);
    format!("{} of `{source}`: {from} -> {to}", if *is_held { "cross_held" } else { "cross" })
}
