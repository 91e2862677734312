//! The bytes of a key. Parties compare and hash them, so they must never change.

use std::fmt::{self, Write};

use caseless::Caseless;
use chrono::NaiveDate;
use unicode_normalization::UnicodeNormalization;

use crate::number::Number;
use crate::text::printable;

/// Ends each part of a key that has several. It is the least byte, so keys sort part by part.
const END: char = '\0';
/// Comes before 1 for an `END` within such a part, and before 2 for itself.
const ESCAPE: char = '\x01';
/// The most zeros that are written out between a number's digits and its decimal point.
const MAX_ZEROS: i64 = 20;

/// What one cell of a key stands for.
#[derive(Clone, Copy)]
pub(super) enum Meaning<'a> {
    Text(&'a str),
    Caseless(&'a str),
    Number(Number<'a>),
    Day(NaiveDate),
}

impl Meaning<'_> {
    /// Writes it as one of so many `parts`.
    pub(super) fn write(self, out: &mut impl Write, parts: usize) -> fmt::Result {
        if parts == 1 {
            return self.spell(out);
        }
        self.spell(&mut Escaped(out))?;
        out.write_char(END)
    }

    fn spell(self, out: &mut impl Write) -> fmt::Result {
        match self {
            Self::Text(text) => out.write_str(text),
            Self::Caseless(text) => {
                text.split_whitespace().enumerate().try_for_each(|(at, word)| {
                    out.write_str(if at > 0 { " " } else { "" })?;
                    fold(word, out)
                })
            }
            Self::Number(number) => spell_number(number, out),
            Self::Day(day) => write!(out, "{day}"),
        }
    }
}

/// The canonical caseless match of the Unicode Standard, section 3.13.
fn fold(word: &str, out: &mut impl Write) -> fmt::Result {
    if word.is_ascii() {
        return word.chars().try_for_each(|c| out.write_char(c.to_ascii_lowercase()));
    }
    word.nfd().default_case_fold().nfc().try_for_each(|c| out.write_char(c))
}

/// Like `-1700` or `0.05`, or like `17e30` where that would take too many zeros.
fn spell_number(number: Number<'_>, out: &mut impl Write) -> fmt::Result {
    let Some((first, last)) = number.powers() else { return out.write_char('0') };
    if number.negative {
        out.write_char('-')?;
    }
    let digits = number.digits().filter(|(_, power)| (last..=first).contains(power));
    let mut digits = digits.map(|(digit, _)| char::from(b'0' + digit));
    if last > MAX_ZEROS || -first - 1 > MAX_ZEROS {
        digits.try_for_each(|digit| out.write_char(digit))?;
        return write!(out, "e{last}");
    }
    (last.min(0)..=first.max(0)).rev().try_for_each(|power| {
        if power == -1 {
            out.write_char('.')?;
        }
        let digit = if power > first { None } else { digits.next() };
        out.write_char(digit.unwrap_or('0'))
    })
}

struct Escaped<'a, W>(&'a mut W);

impl<W: Write> Write for Escaped<'_, W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| match c {
            END => write!(self.0, "{ESCAPE}\x01"),
            ESCAPE => write!(self.0, "{ESCAPE}\x02"),
            _ => self.0.write_char(c),
        })
    }
}

/// A key of so many `parts`, as an error shows it.
pub(super) fn shown(key: &[u8], parts: usize) -> String {
    let key = String::from_utf8_lossy(key);
    if parts == 1 {
        return printable(&key);
    }
    key.split_terminator(END).map(printable).collect::<Vec<_>>().join("`, `")
}
