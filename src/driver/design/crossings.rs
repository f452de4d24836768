//! Keeps the registers that clock-domain crossings start from.
//!
//! The optimisers could merge such a register with another, or compute it from others. It would then lose the name by
//! which the timing constraints know it, and the logic in its place could glitch.

use rustc_hash::FxHashSet;

use crate::driver::build::Job;
use crate::ir::gate::InstanceKind;
use crate::ir::word::{Domains, TimingEndpoint};

/// `jobs` has the top last.
pub fn keep_senders(jobs: &mut [Job], domains: &Domains) {
    // For each job, the senders by their paths within it.
    let mut senders: Vec<FxHashSet<&str>> = vec![FxHashSet::default(); jobs.len()];
    for crossing in &domains.crossings {
        if let TimingEndpoint::Register(path) = &crossing.source {
            senders[jobs.len() - 1].insert(path);
        }
    }
    for job in jobs.iter_mut().rev() {
        let paths = senders.pop().unwrap_or_default();
        for instance in &job.candidate.circuit.boundary.instances {
            if let InstanceKind::KeepHierarchy(inner) = instance.module {
                senders[inner]
                    .extend(paths.iter().filter_map(|path| path.strip_prefix(&instance.name)?.strip_prefix('.')));
            }
        }
        for circuit in [&mut job.reference.specification.circuit, &mut job.candidate.circuit] {
            for flip_flop in &mut circuit.boundary.flip_flops {
                flip_flop.keep |= paths.contains(flip_flop.register());
            }
        }
    }
}
