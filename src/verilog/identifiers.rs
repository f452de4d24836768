//! Identifiers, literals and attributes as Verilog source.

use crate::ir::gate::{Attribute, Literal};
use crate::ir::names::{Names, binary, spell, verilog_string};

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

/// Put before a module. Verilator otherwise warns of any port that is named like a word of C++.
pub const VERILATOR_PREAMBLE: &str = "/* verilator lint_off SYMRSVDWORD */\n";

fn is_reserved(name: &str) -> bool {
    static WORDS: std::sync::LazyLock<Vec<&str>> = std::sync::LazyLock::new(|| RESERVED.split(' ').collect());
    WORDS.binary_search(&name).is_ok()
}

/// A name as Verilog source, escaped if it must be. An escaped name ends with a space.
pub fn verilog_identifier(name: &str) -> String {
    let name = verilog_spelling(name);
    let is_simple = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'_');
    if is_simple && !is_reserved(&name) { name } else { format!("\\{name} ") }
}

/// Escaped names hold only printable ASCII, and preprocessors look into them for macros, strings and comments.
fn verilog_spelling(name: &str) -> String {
    let name = spell(name, |c| c.is_ascii_graphic() && !"`\"*".contains(c)).replace("//", "/_u002f");
    if UNUSABLE.contains(&name.as_str()) { name + "_" } else { name }
}

/// The name that an identifier stands for, without its escape.
pub fn unescaped(identifier: &str) -> &str {
    identifier.strip_prefix('\\').map_or(identifier, str::trim_end)
}

/// What synthesis tools call the flip-flops of a `reg`.
pub fn flip_flop_cell(identifier: &str) -> String {
    format!("{}_reg", unescaped(identifier))
}

/// `(* key = value *) `, or nothing.
pub fn verilog_attributes(attributes: &[Attribute]) -> String {
    let one = |Attribute { key, value }: &Attribute| {
        // Yosys refuses a `real` here, and Verilator ends the attribute at a `*)` even within a string.
        let text = value.text().map(|text| verilog_string(&text).replace("*)", "*\\051"));
        format!("{} = {}", verilog_identifier(key), text.unwrap_or_else(|| verilog_literal(value)))
    };
    let all: Vec<String> = attributes.iter().map(one).collect();
    if all.is_empty() { String::new() } else { format!("(* {} *) ", all.join(", ")) }
}

/// A constant expression of Verilog, with the literal's value and signedness.
pub fn verilog_literal(value: &Literal) -> String {
    match value {
        Literal::Integer(number) if number.bits() < 32 => number.to_string(),
        Literal::Integer(number) => {
            let sign = if number.sign() == num_bigint::Sign::Minus { "-" } else { "" };
            format!("{sign}{}'sd{}", number.bits() + 1, number.magnitude())
        }
        Literal::Unsigned(bits) => format!("{}'b{}", bits.len(), binary(bits)),
        Literal::Signed(number, width) => {
            let bits: Vec<bool> = (0..*width).map(|bit| number.bit(bit.into())).collect();
            format!("{width}'sb{}", binary(&bits))
        }
        Literal::Real(_) => match value.text().unwrap_or_default().as_str() {
            "inf" => "1.0 / 0.0",
            "-inf" => "-1.0 / 0.0",
            "NaN" => "0.0 / 0.0",
            digits => digits,
        }
        .to_owned(),
        Literal::Text(text) => verilog_string(text),
    }
}

impl Names {
    /// A distinct name, as Verilog source.
    pub fn verilog(&mut self, wanted: &str) -> String {
        verilog_identifier(&self.unique(&verilog_spelling(wanted)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_legal_and_distinct() {
        assert!(RESERVED.split(' ').is_sorted() && RESERVED.split(' ').all(is_reserved));
        let mut names = Names::default();
        let given =
            ["a_2", "a", "a", "wire", "é", "_u00e9", "3x", "a//b", "this", "n7", "n_1"].map(|n| names.verilog(n));
        let wanted =
            ["a_2", "a", "a_3", "\\wire ", "_u00e9", "_u00e9_2", "\\3x ", "\\a/_u002fb ", "this_", "n7", "n_1"];
        assert_eq!(given, wanted);
        assert_eq!(names.numbered_prefix("n"), "n__");
        assert_eq!(verilog_string("a\"\\\n"), r#""a\"\\\012""#);
    }
}
