//! Splits text into rows and cells.
//!
//! The usual CSV parsers accept anything: an unclosed quote swallows the rest of the file, and
//! text after a closing quote joins the cell. Here both are errors.

use std::ops::Range;

use memchr::{memchr, memchr2};

use crate::error::{Error, Result};
use crate::limits::{MAX_COLUMNS, MAX_LINE};
use crate::store::{Store, too_long};
use crate::text::{Cell, Window};

/// What stands between cells. A file of one column has nothing, so its commas are part of numbers.
pub(crate) type Separator = Option<u8>;

/// One pass over the rows of a file.
pub(crate) struct Records<'a> {
    window: Window<'a>,
    spans: Vec<Span>,
    line: u64,
}

struct Span {
    bytes: Range<usize>,
    quoted: bool,
}

/// A row as the file has it. Line ends within quotes make it span several lines.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) text: &'a [u8],
    spans: &'a [Span],
}

/// Why a row cannot be split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    UnclosedQuote,
    TextAfterQuote,
    TooWide,
}

impl Flaw {
    pub(crate) fn error(self, line: u64) -> Error {
        let quotes = "put quotes around the whole cell, and double each quote within it";
        match self {
            Self::UnclosedQuote => Error::invalid("a quote is never closed").help(quotes),
            Self::TextAfterQuote => {
                Error::invalid("a quote is not closed where its cell ends").help(quotes)
            }
            Self::TooWide => Error::invalid(format!("there are more than {MAX_COLUMNS} columns"))
                .help("export only the columns that the job reads"),
        }
        .within(format_args!("line {line}"))
    }
}

impl<'a> Records<'a> {
    pub(crate) fn new(store: &'a Store) -> Result<Self> {
        Ok(Self { window: Window::new(store)?, spans: Vec::new(), line: 1 })
    }

    /// The line on which the next row starts, from 1.
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// Some of the text ahead, which may end in the middle of a row.
    pub(crate) fn ahead(&self) -> &[u8] {
        self.window.text()
    }

    /// Moves past whole lines of [`Self::ahead`].
    pub(crate) fn advance(&mut self, len: usize, lines: usize) {
        self.window.consume(len);
        self.line += lines as u64;
    }

    pub(crate) fn at_end(&mut self) -> Result<bool> {
        if self.ahead().is_empty() {
            self.window.widen()?;
        }
        Ok(self.ahead().is_empty())
    }

    /// The next row, without moving past it.
    pub(crate) fn peek(&mut self, separator: Separator) -> Result<Result<Record<'_>, Flaw>> {
        let len = self.measure(separator)?;
        Ok(len.map(|len| Record { text: &self.window.text()[..len], spans: &self.spans }))
    }

    /// The next row. After a flaw, reading goes on at the next line.
    pub(crate) fn next(&mut self, separator: Separator) -> Result<Result<Record<'_>, Flaw>> {
        let len = match self.measure(separator)? {
            Ok(len) => len,
            Err(flaw) => return self.skip_line().map(|()| Err(flaw)),
        };
        let text = self.window.consume(len);
        let quoted = self.spans.iter().any(|span| span.quoted);
        self.line += if quoted { lines(text).count() as u64 } else { 1 };
        Ok(Ok(Record { text, spans: &self.spans }))
    }

    /// Moves past one line, whatever quotes it has.
    pub(crate) fn skip_line(&mut self) -> Result<()> {
        let len = self.scan(|text, last, _| {
            let end = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
            Some(end + line_end(&text[end..], last)?)
        })?;
        self.advance(len.ok_or_else(|| too_long(format_args!("line {}", self.line)))?, 1);
        Ok(())
    }

    fn measure(&mut self, separator: Separator) -> Result<Result<usize, Flaw>> {
        let len = self.scan(|text, last, spans| split(text, last, separator, spans))?;
        // If no quote is to blame for the length, skipping the line will say so.
        Ok(len.unwrap_or(Err(Flaw::UnclosedQuote)))
    }

    /// Shows `find` more and more text until it has an answer, up to the limit of a line.
    fn scan<T>(
        &mut self,
        find: impl Fn(&[u8], bool, &mut Vec<Span>) -> Option<T>,
    ) -> Result<Option<T>> {
        loop {
            let text = self.window.text();
            if text.len() > MAX_LINE {
                return Ok(find(&text[..MAX_LINE], false, &mut self.spans));
            }
            let found = find(text, self.window.is_last(), &mut self.spans);
            if found.is_some() || self.window.is_last() {
                return Ok(found);
            }
            self.window.widen()?;
        }
    }
}

impl<'a> Record<'a> {
    pub(crate) fn width(self) -> usize {
        self.spans.len()
    }

    pub(crate) fn cell(self, index: usize) -> Cell<'a> {
        Cell::new(self.bytes(index), self.is_quoted(index))
    }

    pub(crate) fn bytes(self, index: usize) -> &'a [u8] {
        &self.text[self.spans[index].bytes.clone()]
    }

    pub(crate) fn is_quoted(self, index: usize) -> bool {
        self.spans[index].quoted
    }

    pub(crate) fn cells(self) -> impl Iterator<Item = Cell<'a>> {
        (0..self.width()).map(move |index| self.cell(index))
    }

    pub(crate) fn is_blank(self) -> bool {
        self.cells().all(|cell| cell.is_empty())
    }
}

/// The length of the line end that `text` starts with, if it does and that can be told yet.
/// `last` says that the file ends with `text`.
#[inline]
pub(crate) fn line_end(text: &[u8], last: bool) -> Option<usize> {
    match text {
        [] if last => Some(0),
        [b'\r', b'\n', ..] => Some(2),
        // What becomes of CRLF when a program on Windows translates it a second time.
        [b'\r', b'\r', b'\n', ..] => Some(3),
        [b'\r'] | [b'\r', b'\r'] if !last => None,
        [b'\n' | b'\r', ..] => Some(1),
        _ => None,
    }
}

/// The lines of `text`, without their ends.
pub(crate) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        text.first()?;
        let (line, rest) = text.split_at(memchr2(b'\n', b'\r', text).unwrap_or(text.len()));
        text = &rest[line_end(rest, true)?..];
        Some(line)
    })
}

/// Finds the cells and the length of the first row. `None` if `text` ends too soon.
fn split(
    text: &[u8],
    last: bool,
    separator: Separator,
    spans: &mut Vec<Span>,
) -> Option<Result<usize, Flaw>> {
    let is_padding = |byte: &&u8| matches!(byte, b' ' | b'\t') && Some(**byte) != separator;
    let after_padding = |at: usize| at + text[at..].iter().take_while(is_padding).count();
    let ends_cell = |&byte: &u8| matches!(byte, b'\n' | b'\r') || Some(byte) == separator;
    spans.clear();
    let mut at = 0;
    while spans.len() < MAX_COLUMNS {
        let start = after_padding(at);
        if text.get(start) == Some(&b'"') {
            let end = closing_quote(text, start + 1)?;
            spans.push(Span { bytes: start + 1..end, quoted: true });
            at = after_padding(end + 1);
        } else {
            at = text[start..].iter().position(ends_cell).map_or(text.len(), |len| start + len);
            spans.push(Span { bytes: start..at, quoted: false });
        }
        match text.get(at) {
            None | Some(b'\n' | b'\r') => return Some(Ok(at + line_end(&text[at..], last)?)),
            Some(&byte) if Some(byte) == separator => at += 1,
            Some(_) => return Some(Err(Flaw::TextAfterQuote)),
        }
    }
    Some(Err(Flaw::TooWide))
}

fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
