//! Multi-valued inputs, as one binary input for each value, with every point that is not one-hot left free.
//!
//! A set of values is the product of the complements of all other values. Each binary cube agrees with one multi-valued
//! cube on the points that count, so both problems have the same minimum.

use super::cube::{Cover, Cube, CubeBuf};
use crate::base::budget::{Budget, OutOfBudget};

/// The inputs of a multi-valued function. The binary inputs come first, then the values of each multi-valued input.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain {
    pub binary: usize,
    pub sizes: Vec<usize>,
}

impl Domain {
    pub fn inputs(&self) -> usize {
        self.binary + self.sizes.iter().sum::<usize>()
    }

    /// The binary inputs of each multi-valued one.
    pub fn fields(&self) -> impl Iterator<Item = std::ops::Range<usize>> + '_ {
        self.sizes.iter().scan(self.binary, |start, size| Some(std::mem::replace(start, *start + size)..*start))
    }

    /// The values that `cube` allows for the input at `field`.
    pub fn values(cube: Cube, field: std::ops::Range<usize>) -> Vec<usize> {
        let hot: Vec<usize> = field.clone().filter(|&value| cube.value_of(value) == Some(true)).collect();
        match hot.len() {
            0 => field.filter(|&value| cube.value_of(value).is_none()).collect(),
            1 => hot,
            _ => Vec::new(),
        }
    }

    /// Adds the points that are not one-hot to the don't-cares.
    pub fn add_impossible(&self, free: &mut Cover, budget: &mut Budget) -> Result<(), OutOfBudget> {
        for field in self.fields() {
            budget.spend((field.len() * field.len() * (self.inputs() + free.outputs())) as u64)?;
            free.add(field.clone().map(|value| (value, false)), 0..free.outputs());
            for (first, second) in
                field.clone().flat_map(|first| (first + 1..field.end).map(move |second| (first, second)))
            {
                free.add([(first, true), (second, true)], 0..free.outputs());
            }
        }
        Ok(())
    }

    /// Adds `cube` to `cover` as one cube for each combination of its values.
    pub fn add_one_hot(&self, cube: Cube, cover: &mut Cover, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let mut parts = vec![cube.to_buf()];
        for field in self.fields() {
            let values = Domain::values(cube, field.clone());
            budget.spend((parts.len() * values.len() * (500 + self.inputs() + cover.outputs())) as u64)?;
            let with_value = |part: &CubeBuf, hot: usize| {
                let mut part = part.clone();
                for value in field.clone() {
                    part.set_input(value, Some(value == hot));
                }
                part
            };
            parts = parts.iter().flat_map(|part| values.iter().map(|&hot| with_value(part, hot))).collect();
        }
        cover.extend(parts.iter().map(CubeBuf::view));
        Ok(())
    }

    /// The same cover with complemented values only, and without the cubes that then lie in others.
    pub fn normalised(&self, cover: &Cover) -> Cover {
        if self.sizes.is_empty() {
            return cover.clone();
        }
        let mut plain = cover.empty();
        for cube in cover.iter() {
            let mut rewritten = cube.to_buf();
            for field in self.fields() {
                let values = Domain::values(cube, field.clone());
                for value in field.clone() {
                    rewritten.set_input(value, Some(false));
                }
                for &value in values.iter() {
                    rewritten.set_input(value, None);
                }
                if values.is_empty() {
                    rewritten.clear_outputs();
                }
            }
            plain.push(rewritten.view());
        }
        super::index::CubeIndex::maximal(&plain)
    }
}
