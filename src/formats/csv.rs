//! Comma-separated values, as spreadsheets save them: with commas, semicolons or tabs, and with quotes (RFC 4180).
//! Blank lines, and lines that start with `#`, are passed over.

use super::words::Word;

/// The lines that hold a record. No value of a signal has a line break, so none stands within quotes.
pub fn records(whole: Word<'_>) -> impl Iterator<Item = Word<'_>> + Clone {
    let is_record = |line: &&str| !line.trim().is_empty() && !line.trim_start().starts_with('#');
    whole.text.lines().filter(is_record).map(move |line| whole.part(line))
}

pub fn separator(header: &str) -> char {
    [',', ';', '\t'].into_iter().find(|&mark| header.contains(mark)).unwrap_or(',')
}

/// The cells of a record, without their quotes and outer blanks. Brackets hold a cell together, as quotes do.
pub fn cells(record: Word<'_>, separator: char) -> impl Iterator<Item = Word<'_>> {
    let (mut is_quoted, mut depth) = (false, 0i64);
    let ends_cell = move |c: char| {
        is_quoted ^= c == '"';
        depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
        c == separator && !is_quoted && depth <= 0
    };
    record.text.split(ends_cell).map(move |cell| record.part(cell.trim().trim_matches('"').trim()))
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
