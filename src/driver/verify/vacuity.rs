//! Vacuity detection: claims that hold only because what they speak of never happens (Beer, Ben-David, Eisner and Rodeh
//! 1997).
//!
//! Each warning is proved. A search that runs out of its small budget warns of nothing.

use super::claims::{Claim, Finding};
use crate::base::budget::Budget;
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::work::SECOND;
use crate::check::model_check::from_source::Model;
use crate::check::model_check::symbolic::ctl;
use crate::check::model_check::{Verdict, safety};
use crate::ir::word::CheckKind;
use crate::logic::aig::Lit;

const MAX_ASSUMPTIONS_SHOWN: usize = 3;

pub fn vacuity(model: &Model, findings: &[Finding]) -> Vec<Diagnostic> {
    let (constraint, mut budget) = (model.system.constraint(), Budget::new(8 * SECOND));
    let mut is_never = |constraint: Lit, signals: &[Lit]| {
        let system = model.system.with_roots(|_| (constraint, signals.to_vec()));
        budget.within(SECOND, |share| safety::is_safe(&system, share))
    };
    let warning = |span, message: String| {
        let assumptions = model.module.checks.iter().filter(|check| check.is_assumed()).take(MAX_ASSUMPTIONS_SHOWN);
        assumptions.fold(Diagnostic::new(Code::VacuousClaim, span, message), |warning, check| {
            warning.label(check.span, "assumed here")
        })
    };
    let (name, top) = (&model.module.name, model.module.span);
    if constraint != Lit::TRUE && is_never(constraint, &[Lit::TRUE]) == Ok(true) {
        return vec![warning(
            top,
            format!("no input meets the assumptions of `{name}` at its start, so every claim holds"),
        )];
    }
    let mut warnings = Vec::new();
    if (constraint != Lit::TRUE || model.has_own_fairness)
        && ctl::has_fair_run(&model.system.with_targets(&model.fairness), &mut Budget::new(SECOND)) == Ok(false)
    {
        let fair = if model.has_own_fairness { " and is fair" } else { "" };
        let message = format!("no run of `{name}` meets the assumptions for ever{fair}");
        warnings
            .push(warning(top, message).note("properties speak only of such runs, and assertions of their beginnings"));
    }
    for Finding { claim, .. } in findings.iter().filter(|finding| matches!(finding.verdict, Verdict::Proved(_))) {
        match claim {
            // A branch that is dead in any case is what an assertion in it may well be about.
            Claim::Checks(checks)
                if constraint != Lit::TRUE && model.module.checks[checks[0]].kind == CheckKind::Assert =>
            {
                let tests: Vec<Lit> = checks.iter().map(|&check| model.checks[check][1]).collect();
                if is_never(constraint, &tests) == Ok(true) && is_never(Lit::TRUE, &tests) == Ok(false) {
                    warnings.push(warning(
                        claim.span(model),
                        "the assumptions never let this assertion be put to the test".into(),
                    ));
                }
            }
            Claim::Checks(_) => {}
            &Claim::Property(index) => {
                let property = &model.module.properties[index];
                let premise = property.formula.premise();
                if premise.is_some_and(|atom| is_never(constraint, &[model.atoms[index][atom]]) == Ok(true)) {
                    warnings.push(warning(property.span, format!("the premise of `{}` is never true", property.name)));
                }
            }
        }
    }
    warnings
}
