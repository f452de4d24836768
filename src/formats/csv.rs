//! Comma-separated values, as spreadsheets save them: with commas, semicolons or tabs, and with quotes (RFC 4180).
//! Blank lines, and lines that start with `#` and a blank, are passed over; `#N/A` is a cell.

use super::tokens::Word;

/// The lines that hold a record. No value of a signal has a line break, so none stands within quotes.
pub fn records(whole: Word<'_>) -> impl Iterator<Item = Word<'_>> + Clone {
    let is_record = |line: &&str| !matches!(line.trim_ascii().as_bytes(), [] | [b'#'] | [b'#', b' ', ..]);
    whole.text.lines().filter(is_record).map(move |line| whole.part(line))
}

pub fn separator(header: &str) -> u8 {
    [b',', b';', b'\t'].into_iter().find(|mark| header.as_bytes().contains(mark)).unwrap_or(b',')
}

/// The cells of a record, without their quotes and outer blanks. Brackets hold a cell together, as quotes do.
pub fn cells(record: Word<'_>, separator: u8) -> impl Iterator<Item = Word<'_>> {
    let mut rest = Some(record.text);
    std::iter::from_fn(move || {
        let (text, mut is_quoted, mut depth) = (rest?, false, 0i64);
        let end = text.bytes().position(|byte| {
            match byte {
                b'"' => is_quoted = !is_quoted,
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth -= 1,
                _ => {}
            }
            byte == separator && !is_quoted && depth <= 0
        });
        rest = end.map(|end| &text[end + 1..]);
        let cell = text[..end.unwrap_or(text.len())].trim_ascii();
        Some(record.part(if cell.starts_with('"') { cell.trim_matches('"').trim() } else { cell }))
    })
}

/// Whether a number such as `1.000` or `12,500` reads both as thousands and as a fraction.
pub fn may_group_thousands(cell: &str) -> bool {
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(['+', '-']).split_once(['.', ',']).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len()) && !high.starts_with('0') && low.len() == 3 && is_digits(high) && is_digits(low)
    })
}

/// Adds a cell to a line that is being written.
pub fn push_cell(line: &mut String, text: &str) {
    if text.contains([',', ';', '"', '\t']) {
        *line += &format!("\"{}\"", text.replace('"', "\"\""));
    } else {
        *line += text;
    }
}

/// What keeps a spreadsheet from taking a name for a formula.
pub const TEXT_MARK: char = '\'';

/// A user's name as a cell that stays text.
pub fn heading(name: &str) -> String {
    if name.starts_with(['=', '+', '-', '@', '#']) { format!("{TEXT_MARK}{name}") } else { name.to_owned() }
}
