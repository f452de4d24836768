//! One item being elaborated: its variables, their scopes, and the module under construction.

use std::rc::Rc;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::flow::Flow;
use super::program::Program;
use super::states::States;
use super::term::Value;
use crate::rtl::{Edge, Graph, Kind, Module, Name, ResetKind, Signal, Type};
use crate::source::Span;
use crate::syntax::tree::{Identifier, Item, Statement, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct VariableId(pub usize);

pub struct Variable {
    pub name: Identifier,
    pub role: Role,
    pub slot: Slot,
    /// It depends on a parameter or a loop index.
    pub varies: bool,
}

#[derive(Clone)]
pub enum Role {
    /// It cannot be assigned; the text says what it is.
    Fixed(&'static str),
    Mutable,
    /// An output, a wire or an input of an instance. Every read sees the last value; without an index in the
    /// module's wires it exists only at compile time, and is read in program order.
    Wire {
        index: Option<usize>,
        default: Option<Value>,
    },
    /// The slot holds the next value.
    Register {
        index: usize,
        present: Value,
    },
    /// An instance or a pin, whose fields are variables.
    Bundle(Rc<Bundle>),
    /// An instance in a test, with its number on the bench.
    Subject(usize, Arc<Module>),
    /// Its declaration had an error.
    Broken,
}

pub struct Bundle {
    pub fields: Vec<(Name, VariableId)>,
    /// Its index in the module, if it is an instance.
    pub instance: Option<usize>,
}

/// What a variable holds at one point of the program.
#[derive(Clone, PartialEq)]
pub struct Slot {
    pub value: Value,
    pub gaps: Vec<Gap>,
}

/// Bits that have no value yet on one path.
#[derive(Clone, PartialEq)]
pub struct Gap {
    pub bits: BigUint,
    /// The choices that make the path, the last first.
    pub path: Vec<(Span, Name)>,
}

impl From<Value> for Slot {
    fn from(value: Value) -> Slot {
        Slot { value, gaps: Vec::new() }
    }
}

/// What an instance inherits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Timing {
    pub edge: Edge,
    pub reset: ResetKind,
}

/// A machine's own clock or reset. Whether it becomes a port is known only at the end of the body.
pub struct OwnPort {
    pub name: Name,
    pub wire: usize,
    pub is_needed: bool,
}

pub struct Clocking {
    pub timing: Timing,
    pub clock: OwnPort,
    pub reset: OwnPort,
    pub is_active_low: bool,
}

#[derive(Default)]
struct Scope<'p> {
    names: Vec<Name>,
    /// `inst` statements of the block that have not been reached or read yet.
    later_instances: Vec<(&'p Identifier, &'p Statement)>,
}

pub struct Frame<'p> {
    pub unit: usize,
    pub tree: &'p Tree,
    pub item: Option<&'p Item>,
    pub module: Module,
    pub variables: Vec<Variable>,
    /// The wires and registers among the variables.
    pub signals: Vec<VariableId>,
    pub type_parameters: Vec<(Name, Type)>,
    /// The branches that are open, outermost first. The first is the whole body.
    pub flows: Vec<Flow>,
    pub clocking: Option<Clocking>,
    pub states: Option<Rc<States>>,
    /// Instances that were read above their statement, by the place of their name.
    pub early_instances: Vec<(Span, VariableId)>,
    /// Where this frame's chain of generic uses starts.
    pub first_use: usize,
    pub is_test: bool,
    pub is_in_property: bool,
    pub has_failed: bool,
    /// Some statement could not be followed, so what seems unassigned may not be.
    pub is_incomplete: bool,
    visible: FxHashMap<Name, Vec<VariableId>>,
    scopes: Vec<Scope<'p>>,
}

impl std::ops::Index<VariableId> for Frame<'_> {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }
}

impl std::ops::IndexMut<VariableId> for Frame<'_> {
    fn index_mut(&mut self, id: VariableId) -> &mut Variable {
        &mut self.variables[id.0]
    }
}

impl<'p> Frame<'p> {
    pub fn new(program: &'p Program, unit: usize, item: Option<&'p Item>) -> Frame<'p> {
        let nameless = || Identifier { text: "test".into(), span: Span::new(program.units[unit].file, 0..0) };
        let name = item.and_then(Item::name).cloned().unwrap_or_else(nameless);
        let is_damaged = item.is_some_and(|item| item.is_damaged);
        Frame {
            unit,
            tree: &program.units[unit].tree,
            item,
            module: Module::new(name.text, name.span, Kind::Function),
            variables: Vec::new(),
            signals: Vec::new(),
            type_parameters: Vec::new(),
            flows: vec![Flow::default()],
            clocking: None,
            states: None,
            early_instances: Vec::new(),
            first_use: 0,
            is_test: false,
            is_in_property: false,
            has_failed: false,
            is_incomplete: is_damaged,
            visible: FxHashMap::default(),
            scopes: vec![Scope::default()],
        }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.module.graph
    }

    pub fn pack(&mut self, value: &Value) -> Signal {
        value.pack(&mut self.module.graph)
    }

    /// A value that a `let` is to hold. In a test, `_` is the value `x` and not a choice.
    pub fn chosen_once(&mut self, value: Value) -> Value {
        if self.is_test { value } else { value.chosen_once(&mut self.module.graph) }
    }

    /// Adds a variable that no name leads to.
    pub fn add(&mut self, name: Identifier, role: Role, slot: impl Into<Slot>) -> VariableId {
        let id = VariableId(self.variables.len());
        if matches!(role, Role::Wire { .. } | Role::Register { .. }) {
            self.signals.push(id);
        }
        self.variables.push(Variable { name, role, slot: slot.into(), varies: false });
        id
    }

    /// Makes a variable visible in the innermost scope.
    pub fn expose(&mut self, id: VariableId) {
        self.expose_in(self.scopes.len() - 1, id);
    }

    pub fn expose_in(&mut self, scope: usize, id: VariableId) {
        let name = self[id].name.text.clone();
        self.visible.entry(name.clone()).or_default().push(id);
        self.scopes[scope].names.push(name);
    }

    pub fn declare(&mut self, name: &Identifier, role: Role, slot: impl Into<Slot>) -> VariableId {
        let id = self.add(name.clone(), role, slot);
        self.expose(id);
        id
    }

    /// For a variable that is no more than its role.
    pub fn add_role(&mut self, name: &Identifier, role: Role) -> VariableId {
        self.add(name.clone(), role, Value::Integer(0.into()))
    }

    pub fn declare_role(&mut self, name: &Identifier, role: Role) {
        let id = self.add_role(name, role);
        self.expose(id);
    }

    pub fn lookup(&self, name: &str) -> Option<VariableId> {
        self.visible.get(name)?.last().copied()
    }

    pub fn visible_names(&self) -> impl Iterator<Item = &Name> {
        self.scopes
            .iter()
            .flat_map(|scope| scope.names.iter().chain(scope.later_instances.iter().map(|(name, _)| &name.text)))
    }

    /// The depth of the innermost scope: 1 for the body of a circuit.
    pub fn depth(&self) -> usize {
        self.scopes.len() - 1
    }

    pub fn open_scope(&mut self, later_instances: Vec<(&'p Identifier, &'p Statement)>) {
        self.scopes.push(Scope { names: Vec::new(), later_instances });
    }

    pub fn close_scope(&mut self) {
        for name in self.scopes.pop().into_iter().flat_map(|scope| scope.names) {
            self.visible.get_mut(&name).and_then(Vec::pop);
        }
    }

    /// Takes the `inst` statement that will declare `name` off the list, and gives it with its scope.
    pub fn take_later_instance(&mut self, name: &str) -> Option<(usize, &'p Statement)> {
        self.scopes.iter_mut().enumerate().rev().find_map(|(depth, scope)| {
            let position = scope.later_instances.iter().position(|(later, _)| &*later.text == name)?;
            Some((depth, scope.later_instances.remove(position).1))
        })
    }
}
