//! Minimising a two-level function or a state table, from what was read to the text of the result.

use indexmap::IndexSet;

use crate::base::budget::{Budget, OutOfBudget};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::effort::Effort;
use crate::formats::kiss2::{self, Kiss};
use crate::formats::pla::{Layout, Pla};
use crate::ir::state_table::StateTable;
use crate::logic::two_level::classic::{self, PrimeMethod};
use crate::logic::two_level::{self, Cover, Minimized, TwoLevelFunction, outputs};
use crate::synth::fsm;

/// The budget of each step that may blow up, such as a complement: some seconds.
pub fn budget() -> Budget {
    Budget::new(1 << 32)
}

/// The error for a result that is past its budget.
pub fn too_large(what: &str) -> impl Fn(OutOfBudget) -> Diagnostic {
    move |_| Diagnostic::unplaced(Code::Limit, format!("this function is too large to work out {what}"))
}

/// The cover, once it is shown to be right.
pub fn checked<'a>(cover: &'a Cover, function: &TwoLevelFunction) -> Result<&'a Cover, Diagnostic> {
    match function.mismatch(cover, &mut budget()).map_err(too_large("a proof of its cover"))? {
        None => Ok(cover),
        Some(_) => Err(Diagnostic::unplaced(Code::Internal, "the minimised cover is wrong, so it is not written")),
    }
}

/// Which cubes are wanted.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Task {
    #[default]
    Minimize,
    Exact,
    Primes(PrimeMethod),
    EssentialPrimes,
    AllMinimumCovers,
}

/// Which outputs are covered in their complement.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Phases {
    /// Those that `.phase` marks.
    #[default]
    AsGiven,
    All,
    Best,
}

/// Which cover of a two-level function to find, and how hard to try.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub task: Task,
    pub phases: Phases,
    /// No cube is shared between outputs.
    pub separately: bool,
    pub fewest_inputs: bool,
    pub effort: Effort,
}

/// The covers of a two-level function.
pub struct Answer {
    /// The columns, with the phases that were chosen.
    pub layout: Layout,
    /// The function in those phases.
    pub function: TwoLevelFunction,
    /// One, unless all minimum covers were asked for.
    pub covers: Vec<Cover>,
    pub report: Report,
}

/// What a run has to say besides its result.
#[derive(Default)]
pub struct Report {
    pub lines: Vec<String>,
    /// The inputs that suffice, if the fewest were asked for.
    pub support: Option<Support>,
    /// What is proved of the cover, if one was minimised.
    pub bounds: Option<Bounds>,
    /// The number of minimum covers, if all were asked for.
    pub covers: Option<usize>,
    /// The size of the first cover.
    pub size: Option<CoverSize>,
    /// The result of state minimisation, for a state table.
    pub reduction: Option<StateReduction>,
    /// A minimum was asked for and is not proved.
    pub undecided: bool,
}

/// Inputs that suffice for a function.
pub struct Support {
    pub inputs: Vec<String>,
    pub is_minimum: bool,
}

/// What is proved of a cover.
pub struct Bounds {
    /// No cover has fewer cubes.
    pub lower_bound: usize,
    pub has_fewest_cubes: bool,
    pub has_fewest_literals: bool,
}

/// The size of a sum of products.
pub struct CoverSize {
    pub cubes: usize,
    pub literals: usize,
}

/// The result of state minimisation.
pub struct StateReduction {
    pub states_before: usize,
    /// No table has fewer states.
    pub lower_bound: usize,
    /// For each new state, the old ones that it stands for.
    pub classes: Vec<Vec<String>>,
}

pub fn two_level(Pla { mut layout, mut function }: Pla, request: &Request) -> Result<Answer, Diagnostic> {
    let mut report = Report::default();
    if request.fewest_inputs {
        function = narrowed(&function, &layout, &mut report)?;
    }
    let complement = too_large("its complement");
    match request.phases {
        Phases::AsGiven => {}
        Phases::All => layout.flipped = vec![true; layout.outputs],
        Phases::Best if request.separately => layout.flipped = outputs::cheaper_complements(&function),
        Phases::Best => layout.flipped = outputs::best_phases(&function, &mut budget()).map_err(&complement)?,
    }
    if layout.flipped.contains(&true) {
        function = function.with_phases(&layout.flipped, &mut budget()).map_err(&complement)?;
    }
    let covers = covers(&function, &layout, request, &mut report)?;
    Ok(Answer { layout, function, covers, report })
}

fn narrowed(function: &TwoLevelFunction, layout: &Layout, report: &mut Report) -> Result<TwoLevelFunction, Diagnostic> {
    let support = two_level::fewest_inputs(function, &mut budget()).map_err(too_large("the inputs that it needs"))?;
    let all = layout.all_input_names();
    let names: Vec<String> = support.inputs.iter().map(|&input| all[input].clone()).collect();
    let proof = if support.is_minimum { "the minimum" } else { "not proved the minimum" };
    report.lines.push(format!("needs {} of {}, {proof}: {}", names.len(), count(all.len(), "input"), names.join(" ")));
    report.support = Some(Support { inputs: names, is_minimum: support.is_minimum });
    Ok(support.function)
}

fn covers(
    function: &TwoLevelFunction,
    layout: &Layout,
    request: &Request,
    report: &mut Report,
) -> Result<Vec<Cover>, Diagnostic> {
    let (covers, line) = match request.task {
        Task::Minimize | Task::Exact => {
            let mut result = minimized(function, request);
            // A multi-valued literal can be written with binary ones in more than one way.
            result.fewest_literals &= layout.domain.sizes.is_empty();
            report.bounds = Some(Bounds {
                lower_bound: result.lower_bound,
                has_fewest_cubes: result.has_fewest_cubes(),
                has_fewest_literals: result.fewest_literals,
            });
            report.undecided = request.task == Task::Exact && !result.has_fewest_cubes();
            let line = format!("{} -> {}{}", function.on.len(), size(&result.cover), claim(&result, request.task));
            (vec![result.cover], line)
        }
        Task::Primes(method) => {
            let primes = classic::primes(function, method, &mut budget()).map_err(too_large("all its primes"))?;
            (vec![primes.clone()], count(primes.len(), "prime"))
        }
        Task::EssentialPrimes => {
            let primes = classic::essential_primes(function, &mut budget()).map_err(too_large("all its primes"))?;
            (vec![primes.clone()], count(primes.len(), "essential prime"))
        }
        Task::AllMinimumCovers => {
            let covers =
                classic::minimum_covers(function, &mut budget()).map_err(too_large("all its minimum covers"))?;
            report.covers = Some(covers.len());
            let line = format!("{} of {}", count(covers.len(), "minimum cover"), size(&covers[0]));
            (covers, line)
        }
    };
    report.size = Some(CoverSize { cubes: covers[0].len(), literals: covers[0].literal_count() });
    report.lines.push(line);
    Ok(covers)
}

fn minimized(function: &TwoLevelFunction, request: &Request) -> Minimized {
    let engine = if request.task == Task::Exact { two_level::minimize_exactly } else { two_level::minimize };
    let minimize = |function: &TwoLevelFunction| engine(function, request.effort);
    if request.separately { outputs::separately(function, minimize) } else { minimize(function) }
}

fn size(cover: &Cover) -> String {
    format!("{}, {}", count(cover.len(), "cube"), count(cover.literal_count(), "literal"))
}

fn claim(result: &Minimized, task: Task) -> String {
    match task {
        _ if result.fewest_literals => ": the minimum".to_owned(),
        _ if result.has_fewest_cubes() => ": the fewest cubes".to_owned(),
        Task::Exact => format!(": not proved the minimum, which is at least {}", count(result.lower_bound, "cube")),
        _ => String::new(),
    }
}

/// What the outputs of a reduced table may depend on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    AsGiven,
    Moore,
    Mealy,
}

/// The table with the fewest states, as KISS2. Codes in the file are dropped, since they would forbid all merging.
pub fn states(kiss: &Kiss, style: Style, effort: Effort) -> Result<(String, Report), Diagnostic> {
    let mut table = kiss.table()?;
    for state in table.states.iter_mut() {
        state.code = None;
    }
    let table = styled(table, style)?;
    let names: Vec<String> = table.states.iter().map(|state| state.name.clone()).collect();
    let reduction = fsm::reduce(table, effort);
    let (after, bound) = (reduction.table.states.len(), reduction.lower_bound);
    let claim = if after == bound {
        "the minimum".to_owned()
    } else {
        format!("not proved the minimum, which is at least {bound}")
    };
    // The copies of a state in a Moore machine all have its name.
    let named = |class: &Vec<usize>| IndexSet::<String>::from_iter(class.iter().map(|&old| names[old].clone()));
    let classes = reduction.members.iter().map(|class| named(class).into_iter().collect()).collect();
    let report = Report {
        lines: vec![format!("{} -> {}: {claim}", kiss.states.len(), count(after, "state"))],
        reduction: Some(StateReduction { states_before: kiss.states.len(), lower_bound: bound, classes }),
        undecided: after != bound,
        ..Report::default()
    };
    Ok((kiss2::write(reduction.table, &kiss.ports)?, report))
}

fn styled(mut table: StateTable, style: Style) -> Result<StateTable, Diagnostic> {
    let is_moore = (0..table.outputs).all(|output| table.is_moore(output));
    let converted = match style {
        Style::Moore if is_moore => {
            for output in 0..table.outputs {
                table.hold_output(output);
            }
            Ok(table)
        }
        Style::Moore => table.into_moore(),
        Style::Mealy if is_moore => table.into_mealy(),
        Style::Mealy | Style::AsGiven => Ok(table),
    };
    converted.map_err(|_| Diagnostic::unplaced(Code::Limit, "this machine is too large to convert"))
}
