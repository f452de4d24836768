//! The token stream that the parser sees: without comments, with the contextual keywords decided, and not too deep.

use logos::Logos;

use super::token::Token;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};

const DEEPEST_NESTING: usize = 256;

/// A token between two byte offsets.
pub type Lexeme = (usize, Token, usize);

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Lexeme>,
    pub comments: Vec<Span>,
}

/// Fails only for a text that is nested past the limit.
pub fn lex(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Result<Lexed, Diagnostic> {
    let mut lexed = Lexed::default();
    let mut depth = 0usize;
    for (token, range) in Token::lexer(text).spanned() {
        let span = Span::new(file, range.clone());
        let token = token.unwrap_or(Token::Invalid);
        match (token, lexed.tokens.last_mut()) {
            (Token::Comment, _) => lexed.comments.push(span),
            (Token::Invalid, Some((_, Token::Invalid, end))) => *end = range.end,
            _ => lexed.tokens.push((range.start, token, range.end)),
        }
        depth = (depth + usize::from(token.opens())).saturating_sub(token.closes().into());
        if depth > DEEPEST_NESTING {
            return Err(Diagnostic::new(Code::Limit, span, format!("brackets nest more than {DEEPEST_NESTING} deep")));
        }
    }
    let invalid = lexed.tokens.iter().filter(|(_, token, _)| *token == Token::Invalid);
    diagnostics.extend(invalid.map(|&(start, _, end)| stray(file, text, start, end)));
    decide_keywords(&mut lexed.tokens, text);
    Ok(lexed)
}

/// The tokens and the comments of a text, in order, whatever its mistakes.
pub fn all_tokens(file: FileId, text: &str) -> Vec<Lexeme> {
    let Lexed { mut tokens, comments } = lex(file, text, &mut Vec::new()).unwrap_or_default();
    tokens.extend(comments.iter().map(|comment| (comment.start as usize, Token::Comment, comment.end as usize)));
    tokens.sort_by_key(|lexeme| lexeme.0);
    tokens
}

pub fn is_name(text: &str) -> bool {
    Token::lexer(text).spanned().eq([(Ok(Token::Name), 0..text.len())])
}

fn stray(file: FileId, text: &str, start: usize, end: usize) -> Diagnostic {
    if text[start..].starts_with("/*") {
        return Diagnostic::new(Code::BadToken, Span::new(file, start..start + 2), "this comment never ends")
            .note("comments nest, so each `/*` needs its own `*/`");
    }
    let character = text[start..end].chars().next().unwrap_or(' ');
    let span = Span::new(file, start..start + character.len_utf8());
    let shown =
        if character.is_ascii_graphic() { format!("`{character}`") } else { format!("U+{:04X}", character as u32) };
    let error = Diagnostic::new(Code::BadToken, span, format!("the character {shown} means nothing in lgc"));
    match character {
        '\'' => error.note("a literal takes its width from its context: write `0xFF`, not `8'hFF`"),
        '?' => error.note("a choice is written `if c { a } else { b }`"),
        _ => error,
    }
}

fn decide_keywords(tokens: &mut [Lexeme], text: &str) {
    use Token::*;
    for index in 1..tokens.len() {
        let (start, token, end) = tokens[index - 1];
        if token != Name || index > 1 && !tokens[index - 2].1.is_boundary() {
            continue;
        }
        let following = tokens[index].1;
        let starts_value = matches!(following, Name | Number | True | False | OpenParen | Bang | Tilde | If | Match);
        tokens[index - 1].1 = match (&text[start..end], following) {
            ("state", Name) => State,
            ("property", Name) => Property,
            ("next", Name | OpenParen) => Next,
            ("test", Text | Fn) => Test,
            ("step", Semicolon | Name) => Step,
            ("table", _) if starts_value => Table,
            ("fair", _) if starts_value => Fair,
            _ => Name,
        };
    }
}
