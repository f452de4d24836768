//! Where lines break.

use std::ops::Range;

use super::pieces::{Gap, InTable, Piece};
use crate::syntax::token::Token;

fn break_before(piece: &mut Piece) {
    piece.gap = piece.gap.max(Gap::NewLine);
}

/// The first piece after an opening bracket that is not a comment on the bracket's own line.
pub fn first_inside(pieces: &[Piece], opener: usize) -> usize {
    let is_trailing = |piece: &Piece| piece.is_comment() && piece.gap == Gap::SameLine;
    (opener + 1..pieces[opener].partner).find(|&index| !is_trailing(&pieces[index])).unwrap_or(pieces[opener].partner)
}

/// Whether the contents of a bracket stand on lines of their own.
pub fn is_open(pieces: &[Piece], opener: usize) -> bool {
    pieces[first_inside(pieces, opener)].gap > Gap::SameLine
}

/// Removes the breaks that the style forbids, and adds those that the others call for.
pub fn settle(pieces: &mut [Piece]) {
    for index in 1..pieces.len() {
        let (before, piece) = (&pieces[index - 1], &pieces[index]);
        let is_block = piece.token == Token::OpenBrace && !piece.starts_element;
        let clings = matches!(piece.token, Token::Comma | Token::Semicolon | Token::Else)
            || is_block
            || matches!(piece.in_table, InTable::Within | InTable::StartsColumn) && !piece.is_comment()
            || piece.token.closes() && (piece.partner + 1 == index || piece.token != Token::CloseBrace);
        let most = match () {
            () if clings && !before.is_comment() => Gap::SameLine,
            () if before.token.opens() || piece.token.closes() => Gap::NewLine,
            () => Gap::BlankLine,
        };
        pieces[index].gap = piece.gap.min(most);
    }
    // Inner brackets close first, so each knows whether those within it span lines.
    let mut last_break = 0;
    for index in 0..pieces.len() {
        let opener = pieces[index].partner;
        if pieces[index].gap > Gap::SameLine {
            last_break = index;
        }
        let spans_lines = pieces[index].token == Token::CloseBrace && last_break > opener;
        if spans_lines || pieces[index].token.closes() && is_open(pieces, opener) {
            open(pieces, opener);
            last_break = index;
        }
    }
    for index in 0..pieces.len() {
        if pieces[index].starts_element && pieces[index].parent.is_none_or(|opener| is_open(pieces, opener)) {
            break_before(&mut pieces[index]);
        }
    }
}

/// Opens a bracket. The blocks of an `if` and its `else` open together.
fn open(pieces: &mut [Piece], opener: usize) {
    for opener in branches(pieces, opener) {
        let (first, closer) = (first_inside(pieces, opener), pieces[opener].partner);
        if opener + 1 < closer {
            [first, closer].into_iter().for_each(|index| break_before(&mut pieces[index]));
        }
    }
}

/// A bracket, and if it is the block of an `if` or an `else`, the other blocks of that choice that are still closed.
fn branches(pieces: &[Piece], opener: usize) -> Vec<usize> {
    let is_sibling =
        |index: usize, token| pieces[index].token == token && pieces[index].parent == pieces[opener].parent;
    let following = |&block: &usize| {
        let after = pieces[block].partner + 1;
        pieces.get(after).filter(|piece| piece.token == Token::Else)?;
        (after..pieces.len()).find(|&index| is_sibling(index, Token::OpenBrace)).filter(|&next| !is_open(pieces, next))
    };
    let preceding = |&block: &usize| {
        let ends_head = |&index: &usize| [Token::Else, Token::If].into_iter().any(|token| is_sibling(index, token));
        let stays_in_head =
            |&index: &usize| !is_sibling(index, Token::CloseBrace) && !is_sibling(index, Token::Semicolon);
        let head = (pieces[opener].parent.unwrap_or(0)..block).rev().take_while(stays_in_head).find(ends_head)?;
        let word = if pieces[head].token == Token::If { head - 1 } else { head };
        Some(pieces[word - 1].partner).filter(|&block| {
            pieces[word].token == Token::Else && pieces[block].token == Token::OpenBrace && !is_open(pieces, block)
        })
    };
    if pieces[opener].token != Token::OpenBrace {
        return vec![opener];
    }
    std::iter::successors(Some(opener), following).chain(std::iter::successors(preceding(&opener), preceding)).collect()
}

/// Breaks a line that is too long, and says whether it could. `fitting` is the first of its pieces past the margin.
pub fn shorten(pieces: &mut [Piece], (line, fitting): (Range<usize>, usize)) -> bool {
    let (mut outermost, mut index) = (Vec::new(), line.start);
    while index < line.end {
        outermost.push(index);
        let closer = pieces[index].partner;
        index = if closer > index && closer < line.end { closer + 1 } else { index + 1 };
    }
    let is_group = |&index: &usize| (index + 2..line.end).contains(&pieces[index].partner);
    let is_in_open_list =
        |index: usize| pieces[index].parent.is_some_and(|at| pieces[at].is_list && is_open(pieces, at));
    let after = |test: &dyn Fn(usize) -> bool| {
        outermost.iter().rev().map(|index| index + 1).find(|&next| next <= fitting && next < line.end && test(next - 1))
    };
    let after_comma = after(&|index| pieces[index].token == Token::Comma && is_in_open_list(index));
    let groups = outermost.iter().copied().filter(is_group);
    let block = groups.clone().find(|&index| pieces[index].token == Token::OpenBrace && index < fitting);
    let list =
        groups.filter(|&index| pieces[index].is_list && index < fitting).max_by_key(|&at| pieces[at].partner - at);
    let operator = outermost.iter().copied().filter(|&index| index > line.start && index <= fitting);
    let operator = operator.filter_map(|index| Some((looseness(&pieces[index])?, index))).max().map(|(_, index)| index);
    match (
        after_comma.filter(|&next| !pieces[next].is_comment()),
        block.or(list.filter(|_| operator.is_none())),
        operator,
    ) {
        (Some(index), ..) | (None, None, Some(index)) => break_before(&mut pieces[index]),
        (None, Some(opener), _) => open(pieces, opener),
        (None, None, None) => return false,
    }
    true
}

/// The operators before which a long line may break. The loosest is taken.
fn looseness(piece: &Piece) -> Option<usize> {
    use Token::*;
    [Plus, PlusPlus, And, Caret, Or, AndAnd, OrOr].iter().position(|&operator| operator == piece.token)
}
