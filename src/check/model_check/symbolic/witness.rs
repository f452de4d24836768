//! A run that shows why a formula holds (Clarke, Grumberg, McMillan and Zhao 1995).
//!
//! Each existential operator adds a piece: a step, a shortest way to a goal, or a loop through every fairness condition.
//! The run ends where the rest is a claim about all runs, which no single one can show.

use super::ctl::{Checker, Form, Judged};
use crate::base::budget::OutOfBudget;
use crate::check::model_check::Trace;
use crate::logic::bdd::Held;

pub struct Witness<'s, 'a> {
    checker: Checker<'s, 'a>,
    points: Vec<Vec<bool>>,
    /// The points among which the next may still be chosen.
    here: Held,
    loops_to: Option<usize>,
}

/// Whether a run can show that the formula has this value.
fn has_story(judged: &Judged, value: bool) -> bool {
    match &*judged.form {
        Form::Atom => false,
        Form::Not(inner) => has_story(inner, !value),
        Form::And(a, b) => has_story(a, value) || has_story(b, value),
        Form::Next(_) | Form::Until(..) | Form::Globally => value,
    }
}

impl Witness<'_, '_> {
    /// From a point of `start`, where `judged` holds. If the budget runs out, this is the run's beginning.
    pub fn find(checker: Checker, start: Held, judged: &Judged) -> Trace {
        let mut witness = Witness { checker, points: vec![], here: start, loops_to: None };
        let _ = witness.show(judged, true);
        let Witness { checker: Checker { symbolic, .. }, mut points, here, loops_to } = witness;
        points.extend(loops_to.is_none().then(|| symbolic.space.point_of(&here)));
        Trace { loops_to, ..symbolic.trace(&points) }
    }

    fn show(&mut self, judged: &Judged, value: bool) -> Result<(), OutOfBudget> {
        match (&*judged.form, value) {
            (Form::Not(inner), _) => self.show(inner, !value),
            (Form::And(a, b), true) => self.show(if has_story(b, true) { b } else { a }, true),
            (Form::And(a, b), false) => {
                let space = &mut self.checker.symbolic.space;
                let culprit = if space.intersects(&self.here, &!&a.points) { a } else { b };
                self.here = space.and(&self.here, &!&culprit.points)?;
                self.show(culprit, false)
            }
            (Form::Next(inner), true) => self.step(&inner.points).and_then(|()| self.show(inner, true)),
            (Form::Until(path, goal), true) => self.walk(path, &goal.points).and_then(|_| self.show(goal, true)),
            (Form::Globally, true) => self.go_round(&judged.points),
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
        rings.iter().rev().try_for_each(|ring| self.step(ring)).map(|()| true)
    }

    /// A try that cannot close its loop has moved on to a later component of the graph, so one succeeds in the end.
    fn go_round(&mut self, path: &Held) -> Result<(), OutOfBudget> {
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
