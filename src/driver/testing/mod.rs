//! Runs each test on the source, and then on the gates.

mod history;
mod proof;
mod rig;
pub mod snapshots;
mod verilog;

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_bigint::BigUint;
use rayon::prelude::*;

pub use verilog::verilog_bench;

use super::design::Design;
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::random::Random;
use crate::sema::{Elaborator, ItemId, TestOutcome};
use crate::sim::Script;
use crate::value::{Bits, mask};
use proof::Proof;
use rig::{Level, Models, Rig};

/// A test with parameters is run for every value if they have no more bits than this.
const MOST_EXHAUSTED_BITS: u32 = 12;
const SAMPLES: u64 = 1000;
/// After a proof, these only try the gates.
const SAMPLES_AFTER_PROOF: u64 = 100;
const MOST_SCRIPTS: usize = 16;

#[derive(Clone, Copy)]
pub struct TestOptions<'a> {
    /// Only the tests whose names contain this are run.
    pub filter: &'a str,
    pub effort: Effort,
    pub keeps_scripts: bool,
}

#[derive(Default)]
pub struct TestReport {
    pub name: String,
    pub failure: Option<Diagnostic>,
    /// How far it was run, if not simply once on the source and once on the gates.
    pub remarks: Vec<String>,
    pub printed: Vec<String>,
    /// Of some of its runs on the source, if they were asked for.
    pub scripts: Vec<Script>,
}

/// The design must have been checked. The reports are in the order of the source.
pub fn run_tests(design: &Design, options: TestOptions) -> Vec<TestReport> {
    let tests: Vec<_> = design.tests().filter(|(_, name)| name.contains(options.filter)).collect();
    let next = AtomicUsize::new(0);
    let work = |_| {
        let models = RefCell::new(Models::new(options.effort));
        let mut runner = Runner { elaborator: design.elaborator(), models: &models, options };
        let taken = std::iter::from_fn(|| Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < tests.len()));
        taken.map(|at| (at, runner.run(tests[at].0, tests[at].1))).collect::<Vec<_>>()
    };
    // Scripts share their circuits only if one elaborator has made them.
    let mut reports = match tests.len() {
        count if count < 2 || options.keeps_scripts => work(0),
        count => (0..count.min(rayon::current_num_threads())).into_par_iter().flat_map_iter(work).collect(),
    };
    reports.sort_by_key(|(at, _)| *at);
    reports.into_iter().map(|(_, report)| report).collect()
}

struct Runner<'a> {
    elaborator: Elaborator<'a>,
    models: &'a RefCell<Models>,
    options: TestOptions<'a>,
}

impl Runner<'_> {
    fn run(&mut self, test: ItemId, name: &str) -> TestReport {
        let mut report = TestReport { name: name.to_owned(), ..TestReport::default() };
        let cases = self.cases(test, &mut report.remarks);
        report.failure = self.run_cases(test, Level::Source, &cases, &mut report).or_else(|| {
            let failure = self.run_cases(test, Level::Gates, &cases, &mut report)?;
            if failure.code == Code::Unsupported {
                report.remarks.push(format!("on the source only: {}", failure.message));
                return None;
            }
            Some(failure.note("it passes on the source, and fails on the gates"))
        });
        if report.failure.is_some() {
            report.remarks.clear();
        }
        report
    }

    /// The values of a test's parameters to run it with.
    fn cases(&mut self, test: ItemId, remarks: &mut Vec<String>) -> Vec<Vec<Bits>> {
        let widths = self.elaborator.test_parameters(test);
        let total = widths.iter().fold(0, |sum: u32, width| sum.saturating_add(*width));
        if total <= MOST_EXHAUSTED_BITS {
            remarks.extend((total > 0).then(|| format!("all {} cases", 1 << total)));
            let take = |rest: &mut u32, &width: &u32| Some(Bits::new(width, std::mem::replace(rest, *rest >> width)));
            return (0..1 << total).map(|case| widths.iter().scan(case, take).collect()).collect();
        }
        let proof = self.elaborator.test_as_function(test).map_or(Proof::Open, |function| proof::attempt(&function));
        let (first, samples, remark) = match proof {
            Proof::Holds => (None, SAMPLES_AFTER_PROOF, "proved for all values".to_owned()),
            Proof::FailsFor(values) => (Some(values), SAMPLES, format!("{SAMPLES} samples, not proved")),
            Proof::Open => (None, SAMPLES, format!("{SAMPLES} samples, not proved")),
        };
        remarks.push(remark);
        let mut random = Random::new(0);
        let sampled = (0..samples).map(|_| widths.iter().map(|&width| sample(&mut random, width)).collect());
        first.into_iter().chain(sampled).collect()
    }

    fn run_once(
        &mut self,
        test: ItemId,
        level: Level,
        case: &[Bits],
        keeps_script: bool,
    ) -> (TestOutcome, Option<Script>) {
        self.models.borrow_mut().script = keeps_script.then(Script::new);
        let outcome = self.elaborator.run_test(test, Box::new(Rig::new(self.models, level)), case);
        (outcome, self.models.borrow_mut().script.take())
    }

    /// Gives the first failure.
    fn run_cases(
        &mut self,
        test: ItemId,
        level: Level,
        cases: &[Vec<Bits>],
        report: &mut TestReport,
    ) -> Option<Diagnostic> {
        let (stride, mut has_run) = (cases.len().div_ceil(MOST_SCRIPTS) | 1, false);
        for (number, case) in cases.iter().enumerate() {
            let keeps_script = self.options.keeps_scripts && level == Level::Source && number % stride == 0;
            let (outcome, script) = self.run_once(test, level, case, keeps_script);
            report.scripts.extend(script);
            if level == Level::Source && (number == 0 || outcome.failure.is_some()) {
                report.printed = outcome.printed;
            }
            has_run |= !outcome.is_excluded;
            if let Some(failure) = outcome.failure {
                let script = self.run_once(test, level, case, true).1.unwrap_or_default();
                return Some(
                    history::drawings(&script, &mut self.models.borrow_mut())
                        .into_iter()
                        .fold(failure, Diagnostic::note),
                );
            }
        }
        if !has_run && level == Level::Source {
            report.remarks.push("none of those tried meets its assumptions".to_owned());
        }
        None
    }
}

/// Random bits or none, with some long runs flipped: those find the faults in carries and rounding.
fn sample(random: &mut Random, width: u32) -> Bits {
    let noise =
        if random.coin() { (0..width.div_ceil(32)).map(|_| random.word() as u32).collect() } else { Vec::new() };
    let runs = (0..random.below(4)).map(|_| mask(random.below(width as usize + 1) as u32));
    Bits::new(width, runs.fold(BigUint::new(noise), |value, run| value ^ run))
}
