//! The words and signs of an expression.

use winnow::LocatingSlice;
use winnow::combinator::{alt, repeat};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::{any, one_of, take_till, take_while};

use super::decimal;
use crate::error::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Number,
    Name,
    /// Text in quotes, in which a quote is written twice.
    Text,
    /// An operator or punctuation, or any character that the language has no use for.
    Symbol,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    /// Bytes of the expression.
    pub(super) span: Span,
}

pub(super) type Text<'a> = LocatingSlice<&'a str>;

fn starts_name(c: char) -> bool {
    c.is_alphabetic() || c == '_'
}

fn continues_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Whether an expression can mention an input of this name.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The next token. Past the last, it is always [`Kind::End`].
pub(super) fn next<'a>(text: &mut Text<'a>) -> Token<'a> {
    let end = winnow::stream::Location::current_token_start(text);
    token(text).unwrap_or(Token { kind: Kind::End, text: "", span: end..end })
}

fn quoted<'a>(quote: char) -> impl Parser<Text<'a>, (), EmptyError> {
    repeat(1.., (quote, take_till(0.., quote), quote))
}

fn token<'a>(text: &mut Text<'a>) -> Result<Token<'a>, EmptyError> {
    take_while(0.., char::is_whitespace).parse_next(text)?;
    alt((
        decimal::unsigned.value(Kind::Number),
        (one_of(starts_name), take_while(0.., continues_name)).value(Kind::Name),
        alt((quoted('\''), quoted('"'))).value(Kind::Text),
        alt(("<=", ">=", "==", "!=", "<>", "**")).value(Kind::Symbol),
        any.value(Kind::Symbol),
    ))
    .with_taken()
    .with_span()
    .map(|((kind, text), span)| {
        // The minus sign of a word processor.
        Token { kind, text: if text == "\u{2212}" { "-" } else { text }, span }
    })
    .parse_next(text)
}
