//! Calls of functions, and records built from their fields.

use std::rc::Rc;
use std::sync::Arc;

use super::circuit::{Elaborated, Use};
use super::coerce::Want;
use super::elaborator::{Checked, Elaborator, all};
use super::frame::Timing;
use super::generics::Signature;
use super::term::{Form, Term, Value};
use crate::base::diagnostic::{Code, Diagnostic};
use crate::base::source::Span;
use crate::ir::word::{Field, FlattenDepth, Instance, Op, Origin, Record, Signal, Type};
use crate::lang::resolve::{ItemId, Meaning};
use crate::lang::syntax::tree::*;

/// A use of a circuit or a record, with its parameters decided and its arguments not yet converted.
pub struct Application<'p> {
    pub item: ItemId,
    pub name: &'p Identifier,
    pub signature: Rc<Signature>,
    pub arguments: Vec<Option<Term>>,
    /// The expression of each argument.
    pub sources: Vec<Option<ExpressionId>>,
}

impl<'p> Elaborator<'p> {
    pub(super) fn call(&mut self, callee: ExpressionId, arguments: &[Argument], span: Span) -> Checked<Term> {
        let (base, brackets) = self.tree().split_brackets(callee);
        let Some(name) = self.tree().name(base) else {
            return self.error(Code::WrongKind, self.tree()[callee].span, "this cannot be called");
        };
        let item = match self.meaning(name) {
            Meaning::Item(item) => item,
            Meaning::BuiltIn => return self.built_in(name, brackets, arguments, span),
            _ => return Err(self.unresolved(name)),
        };
        let value = match &self.program.item(item).kind {
            ItemKind::Circuit(circuit) if circuit.kind == CircuitKind::Function => {
                let application = self.apply(item, name, brackets, arguments)?;
                self.call_function(application, circuit, span)?
            }
            ItemKind::TestFunction(circuit) if self.frame.is_test => {
                let application = self.apply(item, name, brackets, arguments)?;
                self.call_helper(application, circuit)?
            }
            ItemKind::Record { .. } | ItemKind::Alias { .. } => self.build_record(item, name, brackets, arguments)?,
            ItemKind::TestFunction(_) => {
                return self.error(Code::Misplaced, name.span, format!("only a test can call `{}`", name.text));
            }
            ItemKind::Circuit(_) => {
                let error = Diagnostic::new(
                    Code::WrongKind,
                    name.span,
                    format!("`{}` is a machine, so it cannot be called", name.text),
                );
                return Err(self.report(
                    error.note(format!("make an instance, `inst m = {}(...);`, and read its outputs", name.text)),
                ));
            }
            _ => return self.error(Code::WrongKind, name.span, format!("`{}` cannot be called", name.text)),
        };
        Ok(Term::of(value, span).varying(true))
    }

    pub(super) fn apply(
        &mut self,
        item: ItemId,
        name: &'p Identifier,
        brackets: &[Argument],
        arguments: &[Argument],
    ) -> Checked<Application<'p>> {
        let ports = self.program.item(item).inputs();
        let noun = if matches!(self.program.item(item).kind, ItemKind::Record { .. }) { "field" } else { "input" };
        let given = self.written_parameters(item, name, brackets);
        let sources =
            self.match_arguments(name, &ports.iter().map(|port| &port.name).collect::<Vec<_>>(), arguments, noun)?;
        let values = ports.iter().zip(&sources).map(|(port, source)| source.filter(|_| port.mode == PortMode::Value));
        let arguments = all(values.map(|source| source.map(|id| self.expression(id)).transpose()))?;
        let mut given = given?;
        self.infer(item, &mut given, &arguments)?;
        Ok(Application { item, name, signature: self.signature(item, name, given)?, arguments, sources })
    }

    /// Converts one argument to the type of its port.
    pub(super) fn argument(&mut self, application: &Application, index: usize, term: Term) -> Checked<Value> {
        let port = &self.program.item(application.item).inputs()[index];
        self.coerce(term, Want::because(&application.signature.inputs[index], port.name.span))
    }

    pub(super) fn missing_argument<T>(&mut self, application: &Application, index: usize) -> Checked<T> {
        let (port, name) = (&self.program.item(application.item).inputs()[index].name, application.name);
        let error =
            Diagnostic::new(Code::Arguments, name.span, format!("`{}` needs a value for `{}`", name.text, port.text));
        Err(self.report(error.label(port.span, "declared here")))
    }

    fn every_argument(&mut self, application: &mut Application) -> Checked<Vec<Value>> {
        all(std::mem::take(&mut application.arguments).into_iter().enumerate().map(|(index, term)| match term {
            Some(term) => self.argument(application, index, term),
            None => self.missing_argument(application, index),
        }))
    }

    fn build_record(
        &mut self,
        item: ItemId,
        name: &'p Identifier,
        brackets: &[Argument],
        arguments: &[Argument],
    ) -> Checked<Value> {
        if let ItemKind::Record { .. } = self.program.item(item).kind {
            let mut application = self.apply(item, name, brackets, arguments)?;
            let ty = self.type_of_item(item, name, &application.signature.parameters)?;
            return Ok(Value::Parts(ty, Rc::new(self.every_argument(&mut application)?)));
        }
        let ty = self.named_type(name, brackets)?;
        let Some((record, parameters)) = self.records.get(&ty).filter(|_| matches!(ty, Type::Record(_))).cloned()
        else {
            return self.error(
                Code::WrongKind,
                name.span,
                format!("`{}` is not a record, so it cannot be called", name.text),
            );
        };
        let fields: Vec<&Identifier> = self.program.item(record).inputs().iter().map(|field| &field.name).collect();
        let sources = self.match_arguments(name, &fields, arguments, "field")?;
        let arguments = all(sources.iter().map(|source| source.map(|id| self.expression(id)).transpose()))?;
        let signature = self.signature(record, name, parameters.into_iter().map(Some).collect())?;
        Ok(Value::Parts(
            ty,
            Rc::new(self.every_argument(&mut Application { item: record, name, signature, arguments, sources })?),
        ))
    }

    fn call_function(&mut self, mut application: Application, circuit: &Circuit, span: Span) -> Checked<Value> {
        let values = self.every_argument(&mut application)?;
        let (item, name, signature) = (application.item, application.name, &application.signature);
        let general = Use {
            item,
            parameters: signature.parameters.clone(),
            constants: vec![None; values.len()],
            timing: Timing::default(),
        };
        let is_hardware = signature.inputs.iter().chain(&signature.outputs).all(Type::is_hardware);
        if self.frame.is_test
            && is_hardware
            && let Some(elaborated) = self.attempt(|this| this.circuit(general.clone(), signature, name))
        {
            let outputs = self.call_on_bench(&elaborated?.module, &values, span)?;
            return Ok(result(circuit, outputs));
        }
        let is_kept = self.program.item(item).attributes.iter().any(|attribute| &*attribute.name.text == "keep");
        let is_opaque = circuit.is_extern || is_kept && !values.iter().all(Value::is_known);
        let is_fixed = |value: &Value| !value.ty().is_hardware() || value.is_known() && !is_opaque;
        let constants: Vec<Option<Value>> = values.iter().map(|value| is_fixed(value).then(|| value.clone())).collect();
        let is_special = constants.iter().any(Option::is_some) && !is_opaque;
        let elaborated = self.circuit(Use { constants, ..general }, signature, name)?;
        let signals = self.place_call(&elaborated, &values, is_special, span)?;
        let outputs = elaborated.constants.iter().zip(&signature.outputs).zip(signals);
        Ok(result(
            circuit,
            outputs
                .map(|((constant, ty), signal)| constant.clone().unwrap_or_else(|| Value::Word(ty.clone(), signal)))
                .collect(),
        ))
    }

    /// A function that was elaborated for constant arguments is copied in, and any other becomes an instance.
    fn place_call(
        &mut self,
        elaborated: &Elaborated,
        arguments: &[Value],
        is_special: bool,
        span: Span,
    ) -> Checked<Vec<Signal>> {
        let module = &elaborated.module;
        if !module.has_checks && !module.is_black_box() && elaborated.constants.iter().all(Option::is_some) {
            return Ok(vec![false.into(); module.outputs.len()]);
        }
        let inputs: Vec<Signal> = arguments.iter().map(|value| self.frame.pack(value)).collect();
        let reached = if module.has_checks { self.reached() } else { true.into() };
        // One that gives only constants and `_`s is copied in too, so that it can stand where a constant must.
        let is_constant = |(_, output): &(_, Signal)| module.graph.as_constant(output).is_some();
        if is_special || module.origin == Origin::Source && !module.has_checks && module.outputs.iter().all(is_constant)
        {
            self.spend(module.size, span)?;
            return Ok(self.frame.module.absorb(module, "", &inputs, &reached, FlattenDepth::KeptModules));
        }
        let instance = self.frame.module.instances.len();
        self.frame.module.instances.push(Instance {
            name: None,
            span,
            module: module.clone(),
            inputs,
            reached,
            attributes: Vec::new(),
        });
        let outputs = module.outputs.iter().enumerate();
        Ok(outputs
            .map(|(port, (_, signal))| self.frame.graph().leaf(Op::InstanceOutput { instance, port }, signal.width()))
            .collect())
    }

    /// Elaborates a function for signals, or gives `None` if it makes sense only for constant arguments.
    pub(super) fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Checked<T>) -> Option<Checked<T>> {
        let (first, had_failed, run) = (self.diagnostics.len(), self.frame.has_failed, self.test.take());
        let result = work(self);
        self.test = run;
        if !self.diagnostics[first..].iter().any(|error| matches!(error.code, Code::NotConstant | Code::Recursive)) {
            return Some(result);
        }
        self.retract(first);
        self.frame.has_failed = had_failed;
        None
    }

    /// The don't-care that stands for an argument of an `inst` that is left out.
    pub(super) fn absent(span: Span) -> Term {
        Term::new(Type::Open, Form::DontCare, span)
    }
}

/// One output is the value of the call; several make a record without a name.
pub(super) fn result(circuit: &Circuit, mut outputs: Vec<Value>) -> Value {
    if outputs.len() == 1 {
        return outputs.remove(0);
    }
    let fields = circuit
        .outputs
        .iter()
        .zip(&outputs)
        .map(|(port, value)| Field { name: port.name.text.clone(), ty: value.ty() });
    Value::Parts(
        Type::Record(Arc::new(Record { name: None, span: circuit.name.span, fields: fields.collect() })),
        Rc::new(outputs),
    )
}
