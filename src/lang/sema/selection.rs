//! Reading a part of a value: a field, an element, a bit or a slice.

use std::rc::Rc;

use num_traits::ToPrimitive;

use super::coerce::{a, opened};
use super::elaborator::{Checked, Elaborator};
use super::frame::{Bundle, Role, VariableId};
use super::term::{Chooser, Form, Term, Value};
use crate::base::diagnostic::{Code, Diagnostic, count};
use crate::base::source::Span;
use crate::base::value::Bits;
use crate::ir::word::{Graph, Op, Signal, Type};
use crate::lang::syntax::tree::{Argument, ExpressionId, Identifier};

/// One step from a value to a part of it.
#[derive(Clone)]
pub enum Step {
    Part(usize),
    /// Elements of an array, or bits of a number.
    Range {
        low: u32,
        length: u32,
    },
    /// The element or the bit that a signal picks.
    Picked(Signal),
}

impl Step {
    pub fn result(&self, ty: &Type) -> Type {
        match (self, ty) {
            (Step::Part(index), _) => ty.part(*index).clone(),
            (Step::Range { length, .. }, Type::Array(element, _)) => Type::Array(element.clone(), *length),
            (Step::Range { length, .. }, _) => Type::uint(*length),
            (Step::Picked(_), Type::Array(element, _)) => (**element).clone(),
            (Step::Picked(_), _) => Type::BIT,
        }
    }

    /// The lowest bit of the part, unless a signal picks it.
    pub fn offset(&self, ty: &Type) -> Option<u32> {
        match self {
            Step::Part(index) => Some(ty.offset(*index)),
            Step::Range { low, .. } => Some(if ty.is_aggregate() { ty.offset(*low as usize) } else { *low }),
            Step::Picked(_) => None,
        }
    }

    pub fn read(&self, value: &Value, graph: &mut Graph) -> Value {
        let (whole, ty) = (value.ty(), self.result(&value.ty()));
        match (self, value) {
            (Step::Part(index), _) => value.part(*index, graph),
            (Step::Range { low, length }, Value::Parts(_, parts)) => {
                Value::Parts(ty, Rc::new(parts[*low as usize..][..*length as usize].to_vec()))
            }
            _ => {
                let word = value.pack(graph);
                let part = match self {
                    Step::Picked(index) => graph.add(Op::Index, vec![word, index.clone()], ty.width()),
                    _ => graph.slice(&word, self.offset(&whole).unwrap_or(0), ty.width()),
                };
                Value::Word(ty, part)
            }
        }
    }
}

impl Elaborator<'_> {
    pub(super) fn field(&mut self, base: ExpressionId, field: &Identifier, span: Span) -> Checked<Term> {
        if let Some(probed) = self.probe(base, field, span) {
            return probed;
        }
        if let Some((owner, bundle)) = self.bundle(base) {
            let id = self.bundle_field(owner, &bundle, field)?;
            return self.read(id, span);
        }
        self.select(base, span, |this, ty| this.field_step(ty, field))
    }

    pub(super) fn bundle(&mut self, base: ExpressionId) -> Option<(VariableId, Rc<Bundle>)> {
        let id = self.variable(self.tree().name(base)?)?;
        if let Role::Bundle(bundle) = &self.frame[id].role { Some((id, bundle.clone())) } else { None }
    }

    pub(super) fn bundle_field(
        &mut self,
        owner: VariableId,
        bundle: &Bundle,
        field: &Identifier,
    ) -> Checked<VariableId> {
        bundle.fields.iter().find(|(name, _)| *name == field.text).map(|&(_, id)| id).ok_or_else(|| {
            let lack = format!("`{}` has no port", self.frame[owner].name.text);
            self.no_such(field, &lack, bundle.fields.iter().map(|(name, _)| &**name))
        })
    }

    pub(super) fn index(&mut self, base: ExpressionId, arguments: &[Argument], span: Span) -> Checked<Term> {
        self.select(base, span, |this, ty| this.index_step(ty, arguments, span))
    }

    pub(super) fn slice(
        &mut self,
        base: ExpressionId,
        high: ExpressionId,
        low: ExpressionId,
        span: Span,
    ) -> Checked<Term> {
        self.select(base, span, |this, ty| this.slice_step(ty, high, low, span))
    }

    fn select(
        &mut self,
        base: ExpressionId,
        span: Span,
        step: impl FnOnce(&mut Self, &Type) -> Checked<Step>,
    ) -> Checked<Term> {
        let base = self.expression(base)?;
        let mut varies = base.varies;
        let value = self.settle(base)?;
        let step = step(self, &value.ty())?;
        if let Value::Parts(ty, parts) = &value {
            varies |= matches!(ty, Type::Array(..));
            self.spend(if matches!(step, Step::Part(_)) { 0 } else { parts.len() as u64 / 4 }, span)?;
            if let (Step::Picked(index), false) = (&step, ty.is_hardware()) {
                return Ok(table_of_integers(ty, parts, index, span));
            }
        }
        Ok(Term::of(step.read(&value, self.frame.graph()), span).varying(varies))
    }

    pub(super) fn field_step(&mut self, ty: &Type, field: &Identifier) -> Checked<Step> {
        let names: Vec<String> = match ty {
            Type::Record(_) | Type::Tuple(_) => {
                (0..ty.part_count()).map(|index| ty.selector(index)[1..].to_owned()).collect()
            }
            _ => Vec::new(),
        };
        let by_position =
            || field.text.parse().ok().filter(|&index| super::coerce::is_tuple_like(ty) && index < names.len());
        match names.iter().position(|name| **name == *field.text).or_else(by_position) {
            Some(index) => Ok(Step::Part(index)),
            None => Err(self.no_such(field, &format!("{} has no field", a(ty)), names.iter().map(String::as_str))),
        }
    }

    /// How many elements or bits there are, and what they are called.
    fn extent(&mut self, ty: &Type, span: Span) -> Checked<(u32, &'static str)> {
        match ty {
            Type::Array(_, length) => Ok((*length, "element")),
            Type::Number(format) => Ok((format.width(), "bit")),
            _ => self.error(Code::Operand, span, format!("{} cannot be indexed", a(ty))),
        }
    }

    fn out_of_bounds<T>(&mut self, shown: String, ty: &Type, (extent, noun): (u32, &str), span: Span) -> Checked<T> {
        let error = Diagnostic::new(Code::Index, span, format!("{shown} is outside {}", a(ty)));
        Err(self.report(error.here(format!("it has {}, numbered from 0", count(extent as usize, noun)))))
    }

    pub(super) fn index_step(&mut self, ty: &Type, arguments: &[Argument], span: Span) -> Checked<Step> {
        let extent = self.extent(ty, span)?;
        let [Argument { name: None, value }] = arguments else {
            return self.error(Code::Arguments, span, "an index is one expression");
        };
        let (index, span) = (self.evaluate(*value)?, self.tree()[*value].span);
        match (index.whole(), index) {
            (Some(constant), _) => match constant.to_u32().filter(|&index| index < extent.0) {
                Some(index) if ty.is_aggregate() => Ok(Step::Part(index as usize)),
                Some(low) => Ok(Step::Range { low, length: 1 }),
                None => self.out_of_bounds(format!("the index {}", Value::Integer(constant).show()), ty, extent, span),
            },
            (None, Value::Word(Type::Number(crate::base::value::NumberFormat::Uint(_)), signal)) => {
                Ok(Step::Picked(signal))
            }
            (None, other) => self.error(Code::Mismatch, span, format!("an index is a `uint`, not {}", a(&other.ty()))),
        }
    }

    pub(super) fn slice_step(&mut self, ty: &Type, high: ExpressionId, low: ExpressionId, span: Span) -> Checked<Step> {
        let extent = self.extent(ty, span)?;
        let bounds = self.tree()[high].span.to(self.tree()[low].span);
        let (high, low) = (self.integer(high), self.integer(low));
        let (high, low) = (high?, low?);
        match (low.to_u32(), (&high + 1u8).to_u32()) {
            (Some(low), Some(end)) if low <= end && end <= extent.0 => Ok(Step::Range { low, length: end - low }),
            (Some(_), Some(end)) if end <= extent.0 => {
                self.error(Code::Index, bounds, format!("a slice names its high end first: `[{low}:{high}]`"))
            }
            _ => self.out_of_bounds(format!("the slice `[{high}:{low}]`"), ty, extent, bounds),
        }
    }
}

/// Integers picked by a signal, which take their type from the context.
fn table_of_integers(ty: &Type, parts: &[Value], index: &Signal, span: Span) -> Term {
    let reachable = parts.len().min(1usize.checked_shl(index.width()).unwrap_or(usize::MAX));
    let cases = (0..reachable).map(|at| [Bits::new(index.width(), at)].into()).collect();
    let arms = parts[..reachable].iter().map(|part| Term::of(part.clone(), span)).chain([Term::new(
        Type::Open,
        Form::DontCare,
        span,
    )]);
    Term::new(opened(ty.part(0)), Form::Choice(Chooser::cases(index.clone(), cases), arms.collect()), span)
}
