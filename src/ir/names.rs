//! Names that are legal and distinct in an output file.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

/// Writes each character that is not `allowed` as `_u` and its code: `é` is `_u00e9`.
pub fn spell(name: &str, allowed: impl Fn(char) -> bool) -> String {
    let mut result = String::with_capacity(name.len());
    for c in name.chars() {
        if allowed(c) {
            result.push(c);
        } else {
            let _ = write!(result, "_u{:04x}", u32::from(c));
        }
    }
    if result.is_empty() { "_".to_owned() } else { result }
}

/// `count[3]` as `count_3`, and `inner.state` as `inner_state`.
pub fn plain(name: &str) -> String {
    name.replace(['[', '.'], "_").replace(']', "")
}

/// A string literal of Verilog.
pub fn verilog_string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' => format!("\\{}", char::from(byte)),
        b' '..=b'~' if byte != b'`' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// Bits given from 0 up, written from the highest down.
pub fn binary(bits: &[bool]) -> String {
    bits.iter().rev().map(|&bit| if bit { '1' } else { '0' }).collect()
}

/// Text that stays within a comment of one line.
pub fn one_line(text: &str) -> String {
    text.trim_end_matches('\\').replace(char::is_control, " ")
}

/// The names that one scope has given out. Ask first for those that must not change, such as ports.
#[derive(Default)]
pub struct Names {
    taken: FxHashSet<String>,
    /// The last number tried after each name that was asked for twice.
    numbers: FxHashMap<String, usize>,
}

impl Names {
    /// `wanted` if that is free, else `wanted_2`, `wanted_3` and so on.
    pub fn unique(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.taken.insert(name.clone()) {
            let number = self.numbers.entry(wanted.to_owned()).or_insert(1);
            *number += 1;
            name = format!("{wanted}_{number}");
        }
        name
    }

    /// `stem`, with underscores added until no name so far is that and a number. Ask for it last.
    pub fn numbered_prefix(&self, stem: &str) -> String {
        let underscores = |name: &String| {
            let between = name.strip_prefix(stem)?.trim_end_matches(|c: char| c.is_ascii_digit());
            (between.len() + stem.len() < name.len() && between.bytes().all(|c| c == b'_')).then_some(between.len() + 1)
        };
        stem.to_owned() + &"_".repeat(self.taken.iter().filter_map(underscores).max().unwrap_or(0))
    }
}
