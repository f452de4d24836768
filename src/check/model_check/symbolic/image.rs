//! Image computation: the successors of a set of states, by whichever of two methods is measured to be cheaper.
//!
//! The range method goes first, on half of what the relation last took. Each time that is not enough, it sits out twice
//! as many images. So the slower method wastes a bounded share, and the choice is the same on every machine.

use super::relation::Relation;
use super::{Symbolic, range};
use crate::base::budget::OutOfBudget;
use crate::logic::bdd::Held;

/// Until the relation has been tried, the range method gets so many steps for each latch.
const FIRST_STEPS: u64 = 60;

/// Computes images, and remembers what each of the two methods has cost.
#[derive(Default)]
pub struct Imager {
    relation: Option<Relation>,
    /// Steps that the relation took for its last image.
    relation_steps: Option<u64>,
    /// Images until the range method is tried again, and how many it was last time.
    wait: usize,
    last_wait: usize,
}

impl Imager {
    pub fn image(&mut self, symbolic: &mut Symbolic, states: &Held) -> Result<Held, OutOfBudget> {
        if self.wait == 0 {
            let steps = self.relation_steps.map_or(FIRST_STEPS * symbolic.states.len() as u64, |steps| steps / 2);
            if let Ok(image) = symbolic.within(steps, |symbolic| range::image(symbolic, states)) {
                return Ok(image);
            }
            self.last_wait = 2 * self.last_wait + 2;
            self.wait = self.last_wait;
        }
        self.wait -= 1;
        // If the relation runs out of nodes, the range method gets all that is left.
        self.by_relation(symbolic, states).or_else(|OutOfBudget| {
            (self.wait, self.relation_steps) = (0, Some(u64::MAX));
            range::image(symbolic, states)
        })
    }

    fn by_relation(&mut self, symbolic: &mut Symbolic, states: &Held) -> Result<Held, OutOfBudget> {
        let relation = match &mut self.relation {
            Some(relation) => relation,
            unmade => unmade.insert(Relation::new(symbolic)?),
        };
        let before = symbolic.space.steps_left();
        let image = relation.image(symbolic, states)?;
        self.relation_steps = Some(before - symbolic.space.steps_left());
        Ok(image)
    }
}

impl Symbolic<'_> {
    /// Runs a computation on at most `steps` of those that are left.
    pub fn within<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let withheld = self.space.withhold(steps);
        let result = work(self);
        self.space.grant(withheld);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::budget::Budget;
    use crate::base::random::Random;
    use crate::check::model_check::symbolic::with_diagrams;
    use crate::check::model_check::tests::random_system;

    #[test]
    fn both_methods_give_the_same_images() {
        let mut random = Random::new(9);
        for _ in 0..300 {
            let compared = with_diagrams(&random_system(&mut random, 0, 1), &mut Budget::new(u64::MAX), |symbolic| {
                let (relation, mut states) = (Relation::new(symbolic)?, symbolic.initial.clone());
                for step in 0..6 {
                    let image = relation.image(symbolic, &states)?;
                    assert_eq!(range::image(symbolic, &states)?, image);
                    states = image.complement_if(step % 3 == 2);
                }
                Ok(())
            });
            assert_eq!(compared, Ok(()));
        }
    }
}
