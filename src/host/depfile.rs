//! Dependencies in the syntax of Make.

use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Code, Diagnostic};

/// A rule for `target`, and an empty one for each source, so that Make goes on when a source is removed.
pub fn rules(target: &Path, sources: &[PathBuf]) -> Result<String, Diagnostic> {
    let mut text = escape(target, true)? + ":";
    for source in sources {
        text = text + " " + &escape(source, false)?;
    }
    for source in sources {
        text = text + "\n" + &escape(source, true)? + ":";
    }
    Ok(text + "\n")
}

fn escape(path: &Path, is_target: bool) -> Result<String, Diagnostic> {
    let fits =
        |name: &&str| !name.contains(|c: char| c.is_control() || ";=|\\".contains(c)) && !name.ends_with([')', '&']);
    let refusal = || Diagnostic::unplaced(Code::Unsupported, format!("Make cannot name the file `{}`", path.display()));
    let name = path.to_str().map(|name| name.replace(std::path::MAIN_SEPARATOR, "/"));
    let one = |c: char| match c {
        '$' => "$$".to_owned(),
        ' ' | '#' | ':' | '*' | '?' | '[' => format!("\\{c}"),
        '%' if is_target => "\\%".to_owned(),
        _ => c.to_string(),
    };
    Ok(name.as_deref().filter(fits).ok_or_else(refusal)?.chars().map(one).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_names() {
        let text = rules(Path::new("out 1.v"), &["$(x)#%:.lgc".into()]).unwrap();
        assert_eq!(text, "out\\ 1.v: $$(x)\\#%\\:.lgc\n$$(x)\\#\\%\\:.lgc:\n");
        assert!(rules(Path::new("a.v"), &["a;b".into()]).is_err());
    }
}
