//! The names of modules, signals and instances.

use std::borrow::Cow;
use std::rc::Rc;

use crate::ir::names::{Names, spell};

/// The keywords of Verilog and SystemVerilog, and the words that Icarus and Verilator add, in order.
const RESERVED: &str = "accept_on alias always always_comb always_ff always_latch and assert assign assume automatic \
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell chandle checker class \
    clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign default defparam \
    design disable dist do edge else end endcase endchecker endclass endclocking endconfig endfunction endgenerate \
    endgroup endinterface endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable \
    endtask enum event eventually expect export extends extern final first_match for force foreach forever fork \
    forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies \
    import incdir include initial inout input inside instance int integer interconnect interface intersect join \
    join_any join_none large let liblist library local localparam logic longint macromodule matches medium modport \
    module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed \
    parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown pullup \
    pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real realtime ref reg reject_on \
    release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1 s_always s_eventually s_nexttime s_until \
    s_until_with scalared sequence shortint shortreal showcancelled signed small soft solve specify specparam static \
    string strong strong0 strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this \
    throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type typedef union \
    unique unique0 unsigned until until_with untyped use uwire var vectored virtual void wait wait_order wand weak \
    weak0 weak1 while wildcard wire with within wone wor wreal xnor xor";

/// Verilator takes these for its own classes and handles even when they are escaped.
const UNUSABLE: [&str; 5] = ["mailbox", "process", "semaphore", "super", "this"];

/// A tool may refuse a name of more than 1,024 characters. This leaves room for a suffix.
const MAX_LENGTH: usize = 1000;

fn is_reserved(name: &str) -> bool {
    static WORDS: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.binary_search(&name).is_ok()
}

/// A name that every tool can read, if need be with an escape. It is cheap to copy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Identifier {
    stem: Rc<str>,
    /// Digits after the stem, so that a million wires can share one text.
    number: Option<u32>,
    needs_escape: bool,
}

impl Identifier {
    /// Any text, spelt with the characters that a name may hold.
    pub fn new(name: &str) -> Identifier {
        Identifier::of_spelling(&spelling(name))
    }

    fn of_spelling(name: &str) -> Identifier {
        let is_simple = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
            && name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_' || c == b'$');
        Identifier { stem: name.into(), number: None, needs_escape: !is_simple || is_reserved(name) }
    }

    /// `n7` for `n`, which must not be the start of a keyword that ends with a digit.
    pub fn numbered(&self, number: usize) -> Identifier {
        Identifier { number: Some(number as u32), ..self.clone() }
    }

    /// The name without an escape, as two parts.
    pub fn parts(&self) -> (&str, Option<u32>) {
        (&self.stem, self.number)
    }

    /// The name without an escape.
    pub fn text(&self) -> Cow<'_, str> {
        self.number.map_or(Cow::Borrowed(&*self.stem), |number| format!("{}{number}", self.stem).into())
    }

    pub fn needs_escape(&self) -> bool {
        self.needs_escape
    }

    /// What synthesis tools call the flip-flops of a `reg` of this name.
    pub fn flip_flop_cell(&self) -> String {
        format!("{}_reg", self.text())
    }
}

/// Escaped names hold only printable ASCII, and preprocessors look into them for macros, strings and comments.
fn spelling(name: &str) -> String {
    let mut name = spell(name, |c| c.is_ascii_graphic() && !"`\"*".contains(c)).replace("//", "/_u002f");
    name.truncate(MAX_LENGTH);
    if UNUSABLE.contains(&name.as_str()) { name + "_" } else { name }
}

impl Names {
    /// A distinct name.
    pub fn verilog(&mut self, wanted: &str) -> Identifier {
        Identifier::of_spelling(&self.unique(&spelling(wanted)))
    }

    /// The name of a module that serves `top`. No name in a source holds a `$`, so no other top's build can give it.
    pub fn inner_module(&mut self, top: &str, wanted: &str) -> Identifier {
        self.verilog(&format!("{top}${wanted}"))
    }

    /// The first names of a module's scope. Verilator refuses a port that is named like the top, and warns of any
    /// other signal that is, so none gets the name `module`. A black box gives none, for its ports are not ours.
    pub fn ports<'a>(&mut self, module: Option<&Identifier>, wanted: impl Iterator<Item = &'a str>) -> Vec<Identifier> {
        let mut ports: Vec<Identifier> = wanted.map(|name| self.verilog(name)).collect();
        if let Some(module) = module {
            match ports.iter_mut().find(|port| *port == module) {
                Some(port) => *port = self.verilog(&format!("{}_", module.text())),
                None => drop(self.unique(&module.text())),
            }
        }
        ports
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verilog::tree::Expression;

    #[test]
    fn names_are_legal_and_distinct() {
        assert!(RESERVED.split(' ').is_sorted() && RESERVED.split(' ').all(is_reserved));
        let mut names = Names::default();
        let given = ["a_2", "a", "a", "wire", "é", "_u00e9", "3x", "a//b", "this", "n7", "n_1"]
            .map(|name| Expression::Name(names.verilog(name)).to_string());
        let wanted =
            ["a_2", "a", "a_3", "\\wire ", "_u00e9", "_u00e9_2", "\\3x ", "\\a/_u002fb ", "this_", "n7", "n_1"];
        assert_eq!(given, wanted);
        assert_eq!(names.numbered_prefix("n"), "n__");
    }

    #[test]
    fn only_the_port_that_is_named_like_its_module_is_renamed() {
        let ports = Names::default().ports(Some(&Identifier::new("m")), ["m", "m_", "m_2"].into_iter());
        assert_eq!(ports, ["m__2", "m_", "m_2"].map(Identifier::new));
    }
}
