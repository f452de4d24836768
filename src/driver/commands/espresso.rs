//! What Berkeley's Espresso does with a PLA, in Espresso's own output.

use std::path::PathBuf;

use crate::base::diagnostic::{Code, Diagnostic};
use crate::driver::minimize::{self, budget, too_large};
use crate::driver::options::TableOptions;
use crate::driver::{Workspace, paths};
use crate::formats::pla::{self, Layout, Pla, Planes};
use crate::formats::textbook::{self, Notation};
use crate::formats::truth_table;
use crate::logic::two_level::{Cover, Mismatch, TwoLevelFunction};

/// One call of Espresso.
#[derive(Default)]
pub struct Request {
    pub action: Action,
    pub cover: minimize::Request,
    /// The sets to write, as Espresso's `-o` names them.
    pub sets: String,
    /// Adds a summary as comments.
    pub summary: bool,
    /// Writes no cover.
    pub silent: bool,
    /// Standard input stands for a file that is missing.
    pub files: Vec<PathBuf>,
}

/// What to do with the file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Action {
    #[default]
    Minimize,
    Echo,
    Check,
    /// Compares it with a second one.
    Verify,
}

/// What Espresso would print, and how the call ended.
pub struct Output {
    pub text: String,
    pub ending: Ending,
}

/// How a call ended.
pub enum Ending {
    Done,
    /// A minimum was asked for and is not proved.
    Undecided,
    /// The files that were compared differ.
    Different,
}

impl Workspace<'_> {
    pub fn espresso(&mut self, request: &Request) -> Result<Output, Diagnostic> {
        let first = self.read_pla(request.files.first())?;
        let text = match request.action {
            Action::Minimize => return request.minimize(first),
            Action::Verify => return verify(&first, &self.read_pla(request.files.get(1))?),
            Action::Echo => {
                request.write(&Layout { flipped: Vec::new(), ..first.layout }, &first.function, &first.function.on)?
            }
            Action::Check => "the ON and OFF sets are disjoint\n".to_owned(),
        };
        Ok(Output { text, ending: Ending::Done })
    }

    fn read_pla(&mut self, path: Option<&PathBuf>) -> Result<Pla, Diagnostic> {
        let path = path.map_or("-".as_ref(), PathBuf::as_path);
        let file = self.read_text(path)?;
        match paths::extension(path).as_str() {
            "csv" | "tsv" => truth_table::read(file, self.text(file), TableOptions::default()),
            _ => self.parse(file, pla::read),
        }
    }
}

impl Request {
    fn minimize(&self, pla: Pla) -> Result<Output, Diagnostic> {
        let answer = minimize::two_level(pla, &self.cover)?;
        let shown = answer.report.lines.iter().filter(|_| self.summary || answer.report.undecided);
        let summary: String = shown.map(|line| format!("# {line}\n")).collect();
        let text = summary + &self.write(&answer.layout, &answer.function, &answer.covers[0])?;
        Ok(Output { text, ending: if answer.report.undecided { Ending::Undecided } else { Ending::Done } })
    }

    fn write(&self, layout: &Layout, function: &TwoLevelFunction, cover: &Cover) -> Result<String, Diagnostic> {
        if self.silent {
            return Ok(String::new());
        }
        if self.sets == "eqntott" {
            return Ok(textbook::equations(layout, cover, Notation::Eqntott));
        }
        let free = self
            .sets
            .contains('d')
            .then(|| function.free_set(&mut budget()))
            .transpose()
            .map_err(too_large("its don't-cares"))?;
        let off = self
            .sets
            .contains('r')
            .then(|| function.off_set(&mut budget()))
            .transpose()
            .map_err(too_large("its OFF set"))?;
        Ok(pla::write(
            layout,
            Planes { on: self.sets.contains('f').then_some(cover), free: free.as_ref(), off: off.as_ref() },
        ))
    }
}

/// Either file may be the specification, and the other its cover.
fn verify(first: &Pla, second: &Pla) -> Result<Output, Diagnostic> {
    let (a, b) = (&first.layout, &second.layout);
    let differ = |a: &[String], b: &[String]| !a.is_empty() && !b.is_empty() && a != b;
    if (&a.domain, a.outputs) != (&b.domain, b.outputs)
        || differ(&a.input_names, &b.input_names)
        || differ(&a.output_names, &b.output_names)
    {
        return Err(Diagnostic::unplaced(
            Code::Unsupported,
            "the two files must have the same columns in the same order",
        ));
    }
    let mismatch = |specification: &Pla, cover: &Pla| {
        specification.function.mismatch(&cover.function.on, &mut budget()).map_err(too_large("a comparison"))
    };
    let (Some(Mismatch { inputs, output, wanted }), Some(_)) = (mismatch(first, second)?, mismatch(second, first)?)
    else {
        return Ok(Output { text: "PLAs compared equal\n".to_owned(), ending: Ending::Done });
    };
    let point: String = inputs.iter().map(|&value| if value { '1' } else { '0' }).collect();
    let (name, values) = (&a.all_output_names()[output], (u8::from(wanted), u8::from(!wanted)));
    let text =
        format!("PLAs differ: at {point}, `{name}` is {} in the first and {} in the second\n", values.0, values.1);
    Ok(Output { text, ending: Ending::Different })
}
