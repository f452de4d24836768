//! Witnesses and counterexamples for CTL: a run that shows why a formula holds (Clarke, Grumberg, McMillan and Zhao
//! 1995).
//!
//! Each existential operator adds a piece: a step, a shortest way to a goal, or a loop through every fairness
//! condition. The run ends where what remains is a claim about all runs, which no single one can show.

use super::ctl::{CtlChecker, Evaluated, Form};
use crate::base::budget::OutOfBudget;
use crate::check::model_check::Trace;
use crate::logic::bdd::Held;

/// A witness under construction: the run so far, and where it may go next.
pub struct Witness<'s, 'a> {
    checker: CtlChecker<'s, 'a>,
    points: Vec<Vec<bool>>,
    /// The points among which the next may still be chosen.
    here: Held,
    loops_to: Option<usize>,
}

/// Whether a single run can be a witness that the formula has this value.
fn has_witness(evaluated: &Evaluated, value: bool) -> bool {
    match &*evaluated.form {
        Form::Atom => false,
        Form::Not(inner) => has_witness(inner, !value),
        Form::And(a, b) => has_witness(a, value) || has_witness(b, value),
        Form::Next(_) | Form::Until(..) | Form::Globally => value,
    }
}

impl Witness<'_, '_> {
    /// A witness from a point of `start`, where `evaluated` holds. If the budget runs out, only its beginning is
    /// returned.
    pub fn find(checker: CtlChecker, start: Held, evaluated: &Evaluated) -> Trace {
        let mut witness = Witness { checker, points: vec![], here: start, loops_to: None };
        let _ = witness.show(evaluated, true);
        let Witness { checker: CtlChecker { symbolic, .. }, mut points, here, loops_to } = witness;
        if loops_to.is_none() {
            points.push(symbolic.space.point_of(&here));
        }
        Trace { loops_to, ..symbolic.trace(&points) }
    }

    fn show(&mut self, evaluated: &Evaluated, value: bool) -> Result<(), OutOfBudget> {
        match (&*evaluated.form, value) {
            (Form::Not(inner), _) => self.show(inner, !value),
            (Form::And(a, b), true) => self.show(if has_witness(b, true) { b } else { a }, true),
            (Form::And(a, b), false) => {
                let space = &mut self.checker.symbolic.space;
                let culprit = if space.intersects(&self.here, &!&a.points) { a } else { b };
                self.here = space.and(&self.here, &!&culprit.points)?;
                self.show(culprit, false)
            }
            (Form::Next(inner), true) => self.step(&inner.points).and_then(|()| self.show(inner, true)),
            (Form::Until(path, goal), true) => self.walk(path, &goal.points).and_then(|_| self.show(goal, true)),
            (Form::Globally, true) => self.close_fair_loop(&evaluated.points),
            _ => Ok(()),
        }
    }

    /// Settles on a point, and goes to its successors in `goal`.
    fn step(&mut self, goal: &Held) -> Result<(), OutOfBudget> {
        let symbolic = &mut *self.checker.symbolic;
        let point = symbolic.space.point_of(&self.here);
        let values = symbolic.nexts.iter().map(|next| symbolic.space.evaluate(next, &point));
        let state = Vec::from_iter(symbolic.states.iter().copied().zip(values));
        let state = symbolic.space.cube(&state)?;
        self.here = symbolic.space.and(&state, goal)?;
        self.points.push(point);
        Ok(())
    }

    /// Takes a shortest way through `path` into `goal`, and says whether there is one.
    fn walk(&mut self, path: &Held, goal: &Held) -> Result<bool, OutOfBudget> {
        let (mut ring, mut seen, mut rings) = (goal.clone(), goal.clone(), vec![]);
        while !self.checker.symbolic.space.intersects(&self.here, &ring) {
            let unseen = self.checker.symbolic.space.and(path, &!&seen)?;
            let further = self.checker.before(&ring, &unseen)?;
            if further.is_false() {
                return Ok(false);
            }
            seen = self.checker.symbolic.space.or(&seen, &further)?;
            rings.push(std::mem::replace(&mut ring, further));
        }
        self.here = self.checker.symbolic.space.and(&self.here, &ring)?;
        for ring in rings.iter().rev() {
            self.step(ring)?;
        }
        Ok(true)
    }

    /// Closes a fair loop within `path`. A try that fails has moved on to a later strongly connected component, so one
    /// succeeds in the end.
    fn close_fair_loop(&mut self, path: &Held) -> Result<(), OutOfBudget> {
        while self.loops_to.is_none() {
            let (symbolic, first) = (&mut *self.checker.symbolic, self.points.len());
            let point = symbolic.space.point_of(&self.here);
            let variables = symbolic.states.iter().chain(symbolic.inputs.iter().flatten());
            let anchor =
                symbolic.space.cube(&Vec::from_iter(variables.map(|&variable| (variable, point[variable]))))?;
            self.here = anchor.clone();
            for often in self.checker.fairness.clone() {
                let goal = self.checker.symbolic.space.and(path, &often)?;
                self.walk(path, &goal)?;
            }
            self.step(path)?;
            self.loops_to = self.walk(path, &anchor)?.then_some(first);
        }
        Ok(())
    }
}
