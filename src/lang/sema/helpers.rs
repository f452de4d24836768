//! Calls of a `test fn`.

use super::calls::{Application, result};
use super::elaborator::{Checked, Elaborator, all};
use super::frame::Role;
use super::term::Value;
use crate::base::diagnostic::Code;
use crate::ir::word::Type;
use crate::lang::syntax::tree::*;

impl<'p> Elaborator<'p> {
    pub(super) fn call_helper(&mut self, mut application: Application, helper: &'p Circuit) -> Checked<Value> {
        let terms = std::mem::take(&mut application.arguments).into_iter().enumerate();
        let arguments = all(terms.map(|(index, term)| match (term, application.sources[index]) {
            (Some(term), _) => {
                self.argument(&application, index, term).map(|value| (Role::Fixed("a parameter"), value))
            }
            (None, Some(source)) => {
                self.subject(source).map(|path| (Role::Subject(path.instance, path.module), Value::bit(false)))
            }
            (None, None) => self.missing_argument(&application, index),
        }))?;
        let (item, signature) = (application.item, application.signature.clone());
        let is_recursive = self.uses.iter().any(|(span, _)| *span == application.name.span);
        let outputs = if self.is_checking_test() && is_recursive {
            Vec::new()
        } else {
            self.inside(item, self.describe_use(item, application.name, &signature.parameters), |this| {
                this.enter_test();
                this.bind_parameters(&signature.parameters);
                for (port, (role, value)) in this.program.item(item).inputs().iter().zip(arguments) {
                    this.declare_helper_parameter(port, role, value)?;
                }
                this.helper_body(helper, &signature.outputs)
            })?
        };
        if !self.is_checking_test() {
            return Ok(result(helper, outputs));
        }
        if !signature.outputs.iter().all(Type::is_hardware) {
            return Err(self.follow_on());
        }
        Ok(result(
            helper,
            signature.outputs.iter().map(|ty| Value::Word(ty.clone(), self.unknown_in_test(ty))).collect(),
        ))
    }

    fn declare_helper_parameter(&mut self, port: &Port, role: Role, value: Value) -> Checked<()> {
        if let Role::Subject(_, module) = &role {
            let (item, name, brackets) = self.named_circuit(port.ty)?;
            let written = self.written_parameters(item, name, brackets)?;
            let is_other = |(index, bound): (usize, &Option<_>)| {
                bound.as_ref().is_some_and(|bound| {
                    module.parameters.get(index)
                        != self.show_parameters(item, &vec![Clone::clone(bound); index + 1]).last()
                })
            };
            if self.program.item(item).name().is_some_and(|name| name.span != module.span)
                || written.iter().enumerate().any(is_other)
            {
                return self.error(
                    Code::Mismatch,
                    self.tree()[port.ty].span,
                    format!("the instance is a `{}`", module.title()),
                );
            }
        }
        // Signals of the caller's graph mean nothing here.
        let value =
            if value.is_constant() { value } else { Value::Word(value.ty(), self.unknown_in_test(&value.ty())) };
        self.declare_value(&port.name, role, value, true);
        Ok(())
    }

    fn helper_body(&mut self, helper: &'p Circuit, types: &[Type]) -> Checked<Vec<Value>> {
        let outputs: Vec<_> = helper
            .outputs
            .iter()
            .zip(types)
            .map(|(port, ty)| self.frame.declare(&port.name, Role::Mutable, Value::dont_care(ty)))
            .collect();
        match &helper.body {
            Body::Statements(block) => self.block(block, false),
            Body::Value(value) => return Ok(vec![self.evaluate_as(*value, &types[0])?]),
            Body::Absent => return self.error(Code::Misplaced, helper.name.span, "a `test fn` needs a body"),
        }
        Ok(outputs.into_iter().map(|id| self.frame[id].slot.value.clone()).collect())
    }
}
