//! What a diagnostic's code means, and what to do about it.

use crate::base::diagnostic::{Code, Diagnostic, closest};

/// Under `## CODE`, advice, and perhaps a source that has the mistake.
const ADVICE: &str = include_str!("codes.md");

pub fn explain_code(name: &str) -> Result<String, Diagnostic> {
    let name = name.to_uppercase();
    let Some(code) = Code::ALL.iter().find(|code| code.as_str() == name) else {
        let near =
            closest(&name, Code::ALL.iter().map(|code| code.as_str())).map(|near| format!("did you mean {near}?"));
        let error = Diagnostic::unplaced(Code::UnknownName, format!("there is no code {name}"));
        return Err(near.into_iter().fold(error, Diagnostic::note));
    };
    let mut text = format!("{name}: {}\n", code.meaning());
    let lines = ADVICE.lines().skip_while(|line| line.strip_prefix("## ") != Some(&name)).skip(1);
    let mut indent = "";
    for (number, line) in lines.take_while(|line| !line.starts_with("## ")).enumerate() {
        match line {
            "```lgc" => (text, indent) = (text + "\nThis source has the mistake:\n\n", "    "),
            "```" => indent = "",
            _ => text += &format!("{}{indent}{line}\n", if number == 0 { "\n" } else { "" }),
        }
    }
    Ok(text)
}
