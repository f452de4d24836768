//! Sends each state register's table through the `fsm` engine.

use std::sync::Arc;

use super::describe;
use super::flat::Flat;
use super::library::Library;
use super::shell::{Core, Finished};
use super::table::{Detail, Extracted, Outputs, Predicate, extract};
use crate::budget::Effort;
use crate::diagnostic::{Code, Diagnostic};
use crate::fsm::{self, Encoding, Machine, Record};
use crate::netlist::{Certificate, Fate};
use crate::rtl::{Enumeration, Module, Name, Register, Type};

/// A state register and the machine that takes its place.
pub struct Recoded {
    pub(super) register: usize,
    pub name: Name,
    /// Of the source's states.
    pub names: Vec<Name>,
    pub machine: Machine,
    pub record: Record,
    pub(super) predicates: Vec<Predicate>,
    pub(super) outputs: Outputs,
}

pub(super) fn states_of(register: &Register) -> Option<&Enumeration> {
    match &register.ty {
        Type::Enumeration(states) if register.states.is_some() => Some(states),
        _ => None,
    }
}

fn code(states: &Enumeration, state: usize) -> Vec<bool> {
    (0..states.width).map(|bit| states.variants[state].1.bit(bit.into())).collect()
}

/// The machines, and the circuit with them in place; no circuit if there is no state register.
///
/// A machine's logic can make an output depend on a predicate that it did not depend on before, and so close a loop
/// through the datapath. Then the outputs are left out of the tables, and at last the machines stay as written.
pub(super) fn recode(
    flat: &Flat,
    kept: &[Arc<Module>],
    library: &mut Library,
    effort: Effort,
) -> Result<(Vec<Recoded>, Option<Finished>), Diagnostic> {
    for detail in [Detail::Everything, Detail::Moves] {
        let machines = (0..flat.module.registers.len())
            .filter_map(|register| synthesize(flat, register, detail, effort).transpose());
        let machines = machines.collect::<Result<Vec<_>, _>>()?;
        if flat.module.registers.iter().all(|register| register.states.is_none()) {
            return Ok((machines, None));
        }
        match Core::new(flat, Some(&machines), library).finish(kept) {
            Err(error) if error.code == Code::Loop => continue,
            finished => return Ok((machines, Some(finished?))),
        }
    }
    flat.module.registers.iter().try_for_each(require_no_encoding)?;
    Ok((Vec::new(), Some(Core::new(flat, Some(&[]), library).finish(kept)?)))
}

fn require_no_encoding(register: &Register) -> Result<(), Diagnostic> {
    match register.states {
        Some(options) if options.encoding != Encoding::Auto && !options.given_codes => {
            let error = Diagnostic::new(
                Code::StateCodes,
                register.span,
                "this machine is too intricate to give it other codes",
            );
            Err(error.note("write the codes on its states, or leave the encoding `auto`"))
        }
        _ => Ok(()),
    }
}

fn synthesize(flat: &Flat, index: usize, detail: Detail, effort: Effort) -> Result<Option<Recoded>, Diagnostic> {
    let register = &flat.module.registers[index];
    let Some((states, stated)) = states_of(register).zip(register.states).filter(|(states, _)| states.width > 0) else {
        return Ok(None);
    };
    if effort == Effort::None && stated.encoding == Encoding::Auto && register.flip_flop.is_some() {
        return Ok(None);
    }
    let details = [Detail::Everything, Detail::Moves].into_iter().skip_while(|&finer| finer != detail);
    let Some(Extracted { mut table, predicates, outputs }) =
        details.into_iter().find_map(|detail| extract(flat, index, states, detail).ok())
    else {
        return require_no_encoding(register).map(|()| None);
    };
    if stated.given_codes || matches!(outputs, Outputs::Code) && stated.encoding == Encoding::Auto {
        table.states.iter_mut().enumerate().for_each(|(number, state)| state.code = Some(code(states, number)));
    }
    let options = fsm::Options {
        encoding: stated.encoding,
        flip_flop: register.flip_flop,
        safe: stated.safe,
        closed: stated.is_closed,
        effort,
        thorough: effort == Effort::Hard,
    };
    let name = register.name.strip_suffix(".state").unwrap_or(&flat.module.name);
    let record =
        Record::synthesize(name, table, options, || describe::labels(&flat.module, register, &predicates, &outputs))
            .map_err(|refusal| Diagnostic::new(Code::StateCodes, register.span, refusal.to_string()))?;
    let names = states.variants.iter().map(|(name, _)| name.clone()).collect();
    Ok(Some(Recoded {
        register: index,
        name: register.name.clone(),
        names,
        machine: record.machine.clone(),
        record,
        predicates,
        outputs,
    }))
}

pub(super) fn certificate(flat: &Flat, machines: &[Recoded]) -> Certificate {
    let (mut certificate, mut new) = (Certificate::default(), 0);
    for (index, register) in flat.module.registers.iter().enumerate() {
        let (old, width) = (certificate.fates.len(), register.ty.width() as usize);
        match machines.iter().find(|recoded| recoded.register == index).zip(states_of(register)) {
            Some((Recoded { machine, .. }, states)) => {
                let bits = machine.flip_flops.len();
                certificate.fates.extend(vec![Fate::Grouped; width]);
                certificate.groups.push(machine.group(
                    (old..old + width).collect(),
                    (new..new + bits).collect(),
                    |state| code(states, state),
                ));
                new += bits;
            }
            None => {
                certificate.fates.extend((new..new + width).map(|new| Fate::Equal { new, inverted: false }));
                new += width;
            }
        }
    }
    certificate
}
