//! `lgc verify`.

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};

use super::against::AgainstFlags;
use super::input::{Format, Input};
use super::machines::MachineFlags;
use super::progress::Bar;
use super::reading::ReadFlagsWithLibrary;
use super::searches::{self, ProofFlags, SearchFlags};
use super::source::TopFlags;
use super::{Console, Outcome, Status, files};
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic, count};
use crate::driver::netlists::Netlist;
use crate::driver::operators;
use crate::driver::verify::{self, Claim, Finding, Story};
use crate::formats::names::one_line;
use crate::lower::model::{Model, model};
use crate::progress::Progress;
use crate::rtl::{CheckKind, Module, modules_within};
use crate::sema::Overrides;
use crate::sim::module_of;
use crate::source::{Sources, Span};
use crate::verify::safety::Plan;
use crate::verify::{Trace, Verdict};

#[derive(clap::Args)]
pub struct Arguments {
    /// A source, an AIGER file with bad states, or with --never or --against any netlist; `-` is standard input
    file: PathBuf,
    /// Prove only the claims whose names contain this
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    filter: String,
    /// Also prove that these outputs are always 0, as in a netlist with its own checkers; `all` is every one
    #[arg(long, value_name = "OUTPUTS")]
    never: Option<String>,
    #[command(flatten)]
    search: SearchFlags,
    #[command(flatten)]
    proof: ProofFlags,
    #[command(flatten)]
    source: TopFlags,
    #[command(flatten)]
    read: ReadFlagsWithLibrary,
    #[command(flatten)]
    against: AgainstFlags,
}

pub fn run(arguments: &Arguments, console: &mut Console) -> Outcome {
    let mut input = Input::read(&arguments.file, &console.disk)?;
    if arguments.against.are_given() {
        return arguments.against.verify(
            input,
            &arguments.source,
            arguments.read.reading(),
            arguments.search.json,
            console,
        );
    }
    if input.format == Format::Bms {
        MachineFlags::default().read_asynchronous(&mut input, console)?;
        return nothing_to_prove("a burst-mode file has no assertions", arguments, console);
    }
    let mut never = Vec::from_iter(arguments.never.clone());
    let top = if input.format == Format::Lgc {
        arguments.source.read(&mut input, Overrides::default(), console)
    } else {
        let style = MachineFlags::default().style(Effort::None);
        let Netlist { job, bad_states } = input.netlist(style, arguments.read.reading(), console)?;
        never.extend(bad_states);
        if never.is_empty() {
            let reason = "this netlist or table has no assertions; `--never` names outputs that must stay 0";
            return nothing_to_prove(reason, arguments, console);
        }
        let span = Span::new(console.sources.add(&input.path, String::new()), 0..0);
        Some(Arc::new(module_of(&job.reference.specification.circuit, span)))
    };
    let Some(mut top) = top else { return Ok(Status::Failure) };
    arguments.proof.check_output(console)?;
    if !never.is_empty() {
        let origin = if arguments.never.is_some() { "--never" } else { "<bad states>" };
        verify::forbid(Arc::make_mut(&mut top), &never.join(","), origin, &mut console.sources)?;
    }
    for inner in modules_within(&top).iter().filter(|inner| !inner.properties.is_empty() && !Arc::ptr_eq(inner, &top)) {
        console.summary(&format!("the properties of `{}` are proved only where it is the top", inner.title()));
    }
    let model = (top.has_checks || !top.properties.is_empty()).then(|| model(&top, &mut operators())).transpose()?;
    let mut claims = model.as_ref().map(verify::claims).unwrap_or_default();
    let Some(model) = model.filter(|_| !claims.is_empty()) else {
        return nothing_to_prove(&format!("`{}` has no assertion or property", top.name), arguments, console);
    };
    claims.retain(|claim| name(&model, claim, &console.sources).contains(&arguments.filter));
    if claims.is_empty() {
        return nothing_to_prove("`lgc verify` without `--filter` lists the claims", arguments, console);
    }
    let bar = Bar::new(!console.is_quiet());
    let plan = Plan { engine: arguments.proof.engine, progress: Progress(&|share| bar.show(share)) };
    let findings = verify::decide(&model, claims, &mut arguments.search.budget(), plan);
    bar.wipe();
    console.report(&verify::vacuity(&model, &findings));
    Report { top: &top, model: &model, is_in_source: never.is_empty(), arguments, console }.all(&findings)
}

fn nothing_to_prove(reason: &str, arguments: &Arguments, console: &Console) -> Outcome {
    arguments.search.print("", &json!({ "results": [] }))?;
    if !arguments.filter.is_empty() {
        let message = format!("no claim's name contains `{}`", arguments.filter);
        return Err(Diagnostic::unplaced(Code::NoMatch, message).note(reason));
    }
    console.summary(&format!("nothing to prove: {reason}"));
    Ok(Status::Success)
}

/// A property's name, or a check as the source writes it.
fn name(model: &Model, claim: &Claim, sources: &Sources) -> String {
    let check = match claim {
        &Claim::Property(property) => return model.module.properties[property].name.to_string(),
        Claim::Checks(checks) => &model.module.checks[checks[0]],
    };
    let text = Vec::from_iter(sources.text(check.span).split_whitespace()).join(" ");
    let message = check.message.as_ref().map_or(String::new(), |message| format!(", {message:?}"));
    match check.kind {
        CheckKind::Assert | CheckKind::Crossing { .. } => format!("assert {text}{message}"),
        CheckKind::Assume => format!("assume {text}{message}"),
        CheckKind::Never | CheckKind::NeverMoves => "goto _".to_owned(),
    }
}

struct Report<'a> {
    top: &'a Module,
    model: &'a Model,
    /// Whether the claims stand in a source, so that a failure can be written as a test.
    is_in_source: bool,
    arguments: &'a Arguments,
    console: &'a Console,
}

impl Report<'_> {
    fn all(&self, findings: &[Finding]) -> Outcome {
        let (mut results, mut failed, mut undecided) = (Vec::new(), 0, 0);
        for Finding { claim, verdict } in findings {
            let (span, sources) = (claim.span(self.model), &self.console.sources);
            let (name, file) = (name(self.model, claim, sources), sources.file(span.file));
            let (path, line) = (file.path().to_string_lossy(), file.position(span.start as usize).0);
            let mut result = json!({ "name": name, "file": path, "line": line, "holds": null });
            let heading = |word: &str, remark: String| format!("{word:9} {path}:{line}: {}{remark}\n", one_line(&name));
            match verdict {
                Verdict::Proved(method) => {
                    (result["holds"], result["method"]) = (true.into(), method.name().into());
                    self.say(&heading("proved", format!(" (by {})", method.name())))?;
                }
                &Verdict::Undecided { cycles } => {
                    (undecided, result["safe_cycles"]) = (undecided + 1, cycles.into());
                    let remark = if cycles > 0 {
                        format!(" (it holds in the first {})", count(cycles, "cycle"))
                    } else {
                        String::new()
                    };
                    self.say(&heading("undecided", remark))?;
                }
                Verdict::Refuted(trace) => {
                    let story = verify::story(self.model, claim, trace)?;
                    if failed == 0 {
                        self.arguments.proof.save(&story.waves, self.console)?;
                    }
                    failed += 1;
                    self.say(&heading("FAILED", String::new()))?;
                    self.failure(claim, trace, &story, &mut result)?;
                }
            }
            results.push(result);
        }
        self.arguments.search.print("", &json!({ "results": results }))?;
        let open = if undecided > 0 { format!(", {undecided} undecided within the budget") } else { String::new() };
        self.console.summary(&format!("{} proved, {failed} failed{open}", findings.len() - failed - undecided));
        Ok(match (failed, undecided) {
            (0, 0) => Status::Success,
            (0, _) => Status::Undecided,
            _ => Status::Failure,
        })
    }

    fn say(&self, text: &str) -> Result<(), Diagnostic> {
        if self.arguments.search.json { Ok(()) } else { files::print(text) }
    }

    fn failure(&self, claim: &Claim, trace: &Trace, story: &Story, result: &mut Value) -> Result<(), Diagnostic> {
        let test = self
            .is_in_source
            .then(|| verify::test_block(self.top, self.model, claim, story, &self.console.sources))
            .flatten();
        let error = verify::complaint(self.model, claim, trace, story);
        (result["holds"], result["message"], result["test"]) =
            (false.into(), error.message.as_str().into(), json!(test));
        (result["trace"], result["loops_to"]) = (searches::waves_json(&story.waves), json!(trace.loops_to));
        result["shortest"] = trace.is_shortest.into();
        if !self.arguments.search.json {
            self.console.report([&error]);
        }
        let again =
            trace.loops_to.map_or(String::new(), |cycle| format!("    and from cycle {cycle} again, for ever\n"));
        self.say(&format!(
            "{}{again}\n{}",
            searches::table(&story.waves),
            test.map_or(String::new(), |test| test + "\n")
        ))
    }
}
