//! The one table of diagnostic codes. A code is never reused or renumbered.

use super::Severity;

macro_rules! codes {
    ($($(#[$doc:meta])+ $name:ident = $text:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Code {
            $($(#[$doc])+ $name,)*
        }

        impl Code {
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Code::$name => $text,)*
                }
            }
        }
    };
}

impl Code {
    pub fn severity(self) -> Severity {
        if self.as_str().starts_with('W') { Severity::Warning } else { Severity::Error }
    }
}

codes! {
    // 00xx: any input.
    /// A file cannot be read or written.
    File = "E0001",
    /// The input is past a stated limit.
    Limit = "E0002",
    /// The input is valid, but this command or format cannot take it.
    Unsupported = "E0003",
    /// A fault in lgc itself.
    Internal = "E0004",

    // 01xx to 04xx: the language.

    // 05xx: PLA files and two-level logic.
    /// A line of a PLA file cannot be understood.
    PlaSyntax = "E0501",
    /// A point is in both the ON set and the OFF set.
    OnAndOff = "E0502",
    /// A function on the command line cannot be understood.
    FunctionSyntax = "E0503",
    /// A count or a list of labels in the header of a PLA or KISS2 file does not fit the rest, or a keyword is unknown.
    TableHeader = "W0501",

    // 06xx: state tables.
    /// A line of a KISS2 file cannot be understood.
    KissSyntax = "E0601",
    /// Two rows of a state table apply together and disagree.
    ContradictoryRows = "E0602",
    /// The machine cannot have the encoding that was asked for.
    EncodingRefused = "E0603",

    // 07xx: netlists, gates and cell libraries.
    /// A netlist or a cell library does not follow its format.
    NetlistSyntax = "E0701",
    /// A net has no driver, or two.
    NetDrivers = "E0702",
    /// A loop of gates has no register.
    NetLoop = "E0703",
    /// The given gates or cells cannot make the circuit.
    Inexpressible = "E0704",
}
