//! The values of string tokens.

/// `token` starts with its quote.
pub fn text(token: &str) -> Result<String, String> {
    let mut value = String::new();
    let mut characters = token.chars().skip(1);
    while let Some(character) = characters.next() {
        value.push(match character {
            '"' => return Ok(value),
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some(escaped @ ('\\' | '"')) => escaped,
                _ => return Err(r#"a string has only the escapes `\\`, `\"` and `\n`"#.to_owned()),
            },
            plain => plain,
        });
    }
    Err("this string does not end on its line".to_owned())
}
