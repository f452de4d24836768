//! Writes a design's clocks and crossings as Synopsys design constraints.

use super::names::{plain, spell};
use crate::rtl::{Crossing, Domains, Terminal};

/// Nanoseconds, for a clock whose period is not given.
pub const USUAL_PERIOD: f64 = 10.0;

/// How the Verilog beside the constraints names what is inside an instance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Hierarchy {
    Flat,
    Kept,
}

/// A name that Tcl takes as text.
fn word(name: &str, hierarchy: Hierarchy) -> String {
    let name = if hierarchy == Hierarchy::Flat { plain(name) } else { name.replace('.', "/") };
    spell(&name, |c| c.is_ascii_alphanumeric() || "_/".contains(c))
}

fn objects(terminal: &Terminal, hierarchy: Hierarchy) -> String {
    match terminal {
        Terminal::Port(name) => format!("[get_ports {{{}}}]", word(name, hierarchy)),
        // Tools add a bit's number, and often `_reg`.
        Terminal::Register(name) => format!("[get_cells {{{}*}}]", word(name, hierarchy)),
        Terminal::Block(instance, port) => {
            format!("[get_pins {{{}/{}}}]", word(instance, hierarchy), word(port, hierarchy))
        }
    }
}

pub fn write(domains: &Domains, periods: &[(String, f64)], hierarchy: Hierarchy) -> String {
    let name = |clock: &Terminal| word(&clock.to_string(), Hierarchy::Flat);
    let given = |clock: &Terminal| periods.iter().rfind(|(name, _)| *name == clock.to_string()).map(|(_, time)| *time);
    let period = |clock: &Terminal| given(clock).unwrap_or(USUAL_PERIOD);
    let mut text = String::new();
    for clock in &domains.clocks {
        text += if given(clock).is_none() { "# No period was given for this clock.\n" } else { "" };
        text +=
            &format!("create_clock -name {} -period {} {}\n", name(clock), period(clock), objects(clock, hierarchy));
    }
    for Crossing { source, from, to, .. } in &domains.crossings {
        let start = if let Terminal::Block(..) = source { "-through" } else { "-from" };
        let path = format!("{start} {} -to [get_clocks {}]", objects(source, hierarchy), name(to));
        // Within the shorter period, the bits of a Gray code arrive in order, and held data before its handshake.
        text += &match from {
            Some(from) => {
                format!("set_max_delay {} {path}\nset_false_path -hold {path}\n", period(from).min(period(to)))
            }
            None => format!("set_false_path {path}\n"),
        };
    }
    text
}
