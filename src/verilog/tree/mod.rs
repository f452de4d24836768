//! The part of Verilog that lgc writes, as a tree. It holds no parentheses, escapes or line breaks.
//!
//! What can be as long as a design is a list here, and not a nest: the arms of an `if` or of a `?:`, and the operands
//! of a chain. The writers keep all other nesting shallow, since the parsers of other tools have small stacks.

mod expression;
mod identifier;

pub use expression::{Expression, Number, Operator, Radix, UnaryOperator};
pub use identifier::Identifier;

use crate::ir::gate::{self, Edge};

/// A part of a file or of a module.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// An empty line.
    Blank,
    /// Any text. No tool takes it for a directive.
    Comment(String),
    /// A directive such as `lint_off LATCH`.
    Verilator(&'static str),
    /// `` `ifdef ``, or `` `ifndef `` if only the second list has items.
    IfDefined {
        name: &'static str,
        defined: Vec<Item>,
        undefined: Vec<Item>,
    },
    Module(Header, Vec<Item>),
    Declaration(Declaration),
    /// A continuous assignment. Any other driver overrides a weak one.
    Assign {
        target: Expression,
        value: Expression,
        is_weak: bool,
    },
    Instance(Instance),
    /// Without events, it is `always @*`.
    Always {
        attributes: Vec<Attribute>,
        events: Vec<Event>,
        body: Vec<Statement>,
    },
    Initial(Vec<Statement>),
}

impl Item {
    pub fn assign(target: impl Into<Expression>, value: Expression) -> Item {
        Item::Assign { target: target.into(), value, is_weak: false }
    }

    pub fn always(events: Vec<Event>, body: Vec<Statement>) -> Item {
        Item::Always { attributes: Vec::new(), events, body }
    }
}

/// All that stands before the items of a module.
#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    pub attributes: Vec<Attribute>,
    pub name: Identifier,
    pub ports: Vec<(Direction, Declaration)>,
}

/// The direction of a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

/// `(* key = value *)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub key: Identifier,
    pub value: Expression,
}

impl Attribute {
    pub fn all(attributes: &[gate::Attribute]) -> Vec<Attribute> {
        let one = |gate::Attribute { key, value }: &gate::Attribute| Attribute {
            key: Identifier::new(key),
            // Yosys refuses a `real` here.
            value: value.text().map_or_else(|| value.into(), Expression::String),
        };
        attributes.iter().map(one).collect()
    }

    /// The same, with `key = "true"` added if that `is_wanted` and the key is not among them.
    pub fn with_flag(attributes: &[gate::Attribute], is_wanted: bool, key: &str) -> Vec<Attribute> {
        let mut all = Attribute::all(attributes);
        if is_wanted && attributes.iter().all(|attribute| attribute.key != key) {
            all.push(Attribute { key: Identifier::new(key), value: Expression::String("true".to_owned()) });
        }
        all
    }
}

/// The keyword of a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Wire,
    Reg,
    Integer,
    Parameter,
    LocalParameter,
}

/// `reg [width - 1:0] name [0:length - 1] = value`.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub attributes: Vec<Attribute>,
    pub kind: Kind,
    /// A scalar has none.
    pub width: Option<u32>,
    pub name: Identifier,
    /// The number of words of an array.
    pub length: Option<u32>,
    pub value: Option<Expression>,
}

impl Declaration {
    /// A scalar for one bit, and else a vector.
    pub fn new(kind: Kind, name: &Identifier, width: u32) -> Declaration {
        let (name, width) = (name.clone(), Some(width).filter(|&width| width > 1));
        Declaration { attributes: Vec::new(), kind, width, name, length: None, value: None }
    }

    pub fn with_value(self, value: impl Into<Option<Expression>>) -> Declaration {
        Declaration { value: value.into(), ..self }
    }

    pub fn with_attributes(self, attributes: Vec<Attribute>) -> Declaration {
        Declaration { attributes, ..self }
    }

    pub fn array(self, length: u32) -> Declaration {
        Declaration { length: Some(length), ..self }
    }
}

impl From<Declaration> for Item {
    fn from(declaration: Declaration) -> Item {
        Item::Declaration(declaration)
    }
}

/// `.name(value)`, for a port or a parameter.
pub type Connection = (Identifier, Expression);

/// A use of a module or of a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub attributes: Vec<Attribute>,
    pub module: Identifier,
    pub parameters: Vec<Connection>,
    pub name: Identifier,
    pub ports: Vec<Connection>,
}

impl Instance {
    pub fn new(module: &Identifier, name: &Identifier, ports: Vec<Connection>) -> Instance {
        Instance { attributes: Vec::new(), module: module.clone(), parameters: Vec::new(), name: name.clone(), ports }
    }
}

impl From<Instance> for Item {
    fn from(instance: Instance) -> Item {
        Item::Instance(instance)
    }
}

/// An edge of a signal, or without one any change.
#[derive(Clone, Debug, PartialEq)]
pub struct Event(pub Option<Edge>, pub Expression);

/// When an assignment in a process takes effect.
#[derive(Clone, Debug, PartialEq)]
pub enum Timing {
    Blocking,
    NonBlocking,
    /// `<= #delay`
    After(Identifier),
}

/// A step of a process. A list of them is a block.
#[derive(Clone, Debug, PartialEq)]
pub enum Statement {
    Comment(String),
    Assign {
        target: Expression,
        timing: Timing,
        value: Expression,
    },
    /// `if`, any number of `else if`, and `else`.
    If {
        arms: Vec<(Expression, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Case {
        selector: Expression,
        arms: Vec<(Vec<Expression>, Vec<Statement>)>,
        default: Vec<Statement>,
    },
    /// An `integer` counts from 0 to just below `count`.
    For {
        index: Identifier,
        count: u32,
        body: Vec<Statement>,
    },
    Repeat {
        count: u32,
        body: Vec<Statement>,
    },
    /// `#time`
    Wait(u32),
    /// A system task, or an `assert` or `assume`.
    Call(&'static str, Vec<Expression>),
}

impl Statement {
    pub fn blocking(target: impl Into<Expression>, value: Expression) -> Statement {
        Statement::Assign { target: target.into(), timing: Timing::Blocking, value }
    }

    pub fn non_blocking(target: impl Into<Expression>, value: Expression) -> Statement {
        Statement::Assign { target: target.into(), timing: Timing::NonBlocking, value }
    }

    pub fn when(condition: Expression, body: Vec<Statement>) -> Statement {
        Statement::either(condition, body, Vec::new())
    }

    /// An `otherwise` that is one `if` continues the chain.
    pub fn either(condition: Expression, body: Vec<Statement>, mut otherwise: Vec<Statement>) -> Statement {
        let mut arms = vec![(condition, body)];
        if let [Statement::If { arms: later, otherwise: last }] = &mut otherwise[..] {
            arms.append(later);
            otherwise = std::mem::take(last);
        }
        Statement::If { arms, otherwise }
    }
}
