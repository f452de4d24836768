//! The types and the values that elaboration finds for declared names, kept for the editor.

use rustc_hash::FxHashMap;

use super::elaborator::Elaborator;
use super::frame::{Role, Variable};
use super::term::Value;
use crate::base::source::Span;
use crate::ir::word::Type;

const MAX_TYPES: usize = 4;

/// The types that elaboration found for one declared name, and its value if that is always the same.
pub struct Fact {
    /// In a generic circuit or a loop, a name can have several.
    pub types: Vec<Type>,
    value: Option<Value>,
}

impl Fact {
    /// The constant that the name always stands for.
    pub fn value(&self) -> Option<String> {
        self.value.as_ref().map(Value::show)
    }
}

/// The [`Fact`] of each declared name, by the span of that name.
#[derive(Default)]
pub struct Facts(FxHashMap<Span, Fact>);

impl Facts {
    pub fn get(&self, name: Span) -> Option<&Fact> {
        self.0.get(&name)
    }

    fn add(&mut self, name: Span, ty: Type, value: Option<&Value>) {
        let fact = self.0.entry(name).or_insert_with(|| Fact { types: Vec::new(), value: value.cloned() });
        if fact.value.as_ref() != value {
            fact.value = None;
        }
        if !fact.types.contains(&ty) && fact.types.len() < MAX_TYPES {
            fact.types.push(ty);
        }
    }

    pub(super) fn add_variables(&mut self, variables: &[Variable]) {
        // The parts of an instance or a pin share its place.
        for Variable { name, role, slot, .. } in variables.iter().filter(|variable| !variable.name.text.contains('.')) {
            match role {
                Role::Fixed(_) => self.add(name.span, slot.value.ty(), Some(&slot.value).filter(|it| it.is_known())),
                Role::Mutable if slot.value.ty() != Type::Open => self.add(name.span, slot.value.ty(), None),
                Role::Wire { .. } | Role::Register { .. } => self.add(name.span, slot.value.ty(), None),
                _ => {}
            }
        }
    }
}

impl Elaborator<'_> {
    /// Checks every item, like [`Self::check_all`], and gives what was found on the way.
    pub fn gather_facts(&mut self) -> Facts {
        self.facts = Some(Facts::default());
        self.check_all();
        let mut facts = self.facts.take().unwrap_or_default();
        let name = |item| self.program.item(item).name().map(|name| name.span);
        for (&item, value) in &self.constants {
            if let (Some(name), Some(Ok(value))) = (name(item), value) {
                facts.add(name, value.ty(), Some(value));
            }
        }
        for ((item, _), ty) in self.types.iter().filter(|((_, parameters), _)| parameters.is_empty()) {
            let (Some(name), Some(Ok(ty))) = (name(*item), ty) else { continue };
            facts.add(name, ty.clone(), None);
        }
        facts
    }
}
