//! Dates as people write them, read as days since 1970-01-01.

use chrono::format::{Item, Parsed, StrftimeItems, parse_and_remainder};
use chrono::{Datelike, NaiveDate};

use crate::cell::Fault;
use crate::error::{Error, Result};

/// Spellings that say which part is the day, in `strftime` notation. ISO 8601 comes first.
#[rustfmt::skip]
const PLAIN: [&str; 13] = [
    "%Y-%m-%d", "%Y%m%d", "%G-W%V-%u", "%Y-%j", "%Y/%m/%d", "%Y.%m.%d",
    "%d %B %Y", "%d-%B-%Y", "%d/%B/%Y", "%d. %B %Y", "%B %d, %Y", "%B %d %Y", "%Y-%B-%d",
];

/// Which of the first two numbers of a date such as `03/01/2024` is the day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order {
    pub(crate) day_first: bool,
    /// It says nothing of dates with another separator, which another program may have written.
    separator: char,
}

/// The cell on `line` can be read in this order only.
#[derive(Clone, Copy)]
pub(crate) struct Proof {
    pub(crate) order: Order,
    pub(crate) line: u64,
}

impl Proof {
    pub(crate) fn of(text: &str, line: u64) -> Option<Self> {
        Some(Self { order: Numeric::parse(text)?.proves()?, line })
    }
}

/// How one column writes its dates.
pub(crate) struct Dates {
    /// The job's format, if it has one, and then those of [`PLAIN`] that it cannot be taken for.
    formats: Vec<Format>,
    has_format: bool,
    reads_iso: bool,
    pub(crate) proof: Option<Proof>,
}

struct Format {
    items: Vec<Item<'static>>,
    /// Whether it is one of [`PLAIN`], which chrono alone would read too loosely.
    is_plain: bool,
}

impl Dates {
    pub(crate) fn new(format: Option<&str>) -> Result<Self> {
        let given = format.map(|format| Format::new(format, false)).transpose()?;
        let sample = NaiveDate::from_ymd_opt(2001, 2, 3).unwrap_or_default();
        let is_safe = |plain: &str| {
            let text = sample.format(plain).to_string();
            given.as_ref().and_then(|given| given.read(&text)).is_none_or(|date| date == sample)
        };
        let reads_iso = is_safe(PLAIN[0]);
        let plain = PLAIN.into_iter().filter(|plain| is_safe(plain));
        let plain = plain.map(|plain| Format::new(plain, true)).collect::<Result<Vec<_>>>()?;
        let formats = given.into_iter().chain(plain).collect();
        Ok(Self { formats, has_format: format.is_some(), reads_iso, proof: None })
    }

    /// `proof` settles a date that could be read either way.
    pub(crate) fn day(&self, text: &str, proof: Option<Proof>) -> Result<i32, Fault> {
        let date = match Numeric::parse(text).filter(|_| !self.has_format) {
            Some(numeric) => numeric.date(proof)?,
            None => self.formats.iter().find_map(|it| it.read(text)).ok_or(Fault::OtherKind)?,
        };
        Ok(date.to_epoch_days())
    }

    /// The same for a cell like `2024-03-04` or `2024-03-04 08:15:00`.
    #[inline]
    pub(crate) fn quickly(&self, cell: &[u8]) -> Option<i32> {
        let &[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1, ref rest @ ..] = cell else {
            return None;
        };
        let digits = [y0, y1, y2, y3, m0, m1, d0, d1].map(|digit| digit.wrapping_sub(b'0'));
        let is_whole = rest.is_empty() || str::from_utf8(rest).is_ok_and(is_time);
        if !self.reads_iso || !is_whole || digits.iter().any(|&digit| digit > 9) {
            return None;
        }
        let pair = |at: usize| 10 * u16::from(digits[at]) + u16::from(digits[at + 1]);
        let year = 100 * pair(0) + pair(2);
        Some(NaiveDate::from_ymd_opt(year.into(), pair(4).into(), pair(6).into())?.to_epoch_days())
    }

    /// Takes note of what a cell proves, unless there is a proof or a format already.
    pub(crate) fn weigh(&mut self, text: &str, line: u64) {
        if self.is_open() {
            self.proof = Proof::of(text, line);
        }
    }

    pub(crate) fn is_open(&self) -> bool {
        !self.has_format && self.proof.is_none()
    }

    /// Says why a cell of an input or a key, which is its `owner`, gives no date. `unit` is what
    /// errors count: lines or rows.
    pub(crate) fn explain(&self, why: Fault, owner: &str, unit: &str) -> Error {
        let message = match (why, self.proof) {
            (Fault::Ambiguous, None) => {
                "the date is ambiguous: nothing shows whether the day or the month comes first"
                    .into()
            }
            (Fault::Ambiguous, Some(proof)) => {
                format!("the date is spelt otherwise than the one on {unit} {}", proof.line)
            }
            (Fault::OtherNotation, Some(proof)) => {
                let (here, there) =
                    if proof.order.day_first { ("month", "day") } else { ("day", "month") };
                format!("the date has its {here} first, but {unit} {} its {there}", proof.line)
            }
            _ if self.has_format => {
                return Error::invalid(format!("the cell is not a date in the {owner}'s `format`"))
                    .help("correct the cell, or the `format` in the job");
            }
            _ => "the cell is not a date with a year of four digits".into(),
        };
        Error::invalid(message).help(format!(
            "write dates like 2024-01-31, or give the {owner} a `format` in the job, such as \
             \"%d/%m/%Y\" or \"%m/%d/%y\""
        ))
    }
}

impl Format {
    fn new(format: &str, is_plain: bool) -> Result<Self> {
        let items = StrftimeItems::new(format).parse_to_owned().map_err(|_| {
            Error::invalid("the `format` of a date is not in strftime notation")
                .help(r#"write it like "%d/%m/%Y""#)
        })?;
        Ok(Self { items, is_plain })
    }

    fn read(&self, text: &str) -> Option<NaiveDate> {
        let mut parsed = Parsed::new();
        let rest = parse_and_remainder(&mut parsed, text, self.items.iter()).ok()?;
        // A year has four digits, and a date is never so short that it may be a month or a count.
        let is_full = || {
            let year = parsed.year().or(parsed.isoyear()).unwrap_or(0);
            let written = &text[..text.len() - rest.len()];
            let mut numbers = written.split(|c: char| !c.is_ascii_digit());
            (1000..=9999).contains(&year)
                && written.len() >= 8
                && numbers.any(|number| matches!(number.len(), 4 | 8))
        };
        let fits = (rest.is_empty() || is_time(rest)) && (!self.is_plain || is_full());
        parsed.to_naive_date().ok().filter(|_| fits)
    }
}

/// A date such as `03/01/2024`.
#[derive(Clone, Copy)]
struct Numeric {
    first: u32,
    second: u32,
    year: i32,
    separator: char,
}

impl Numeric {
    fn parse(text: &str) -> Option<Self> {
        let (first, rest) = digits(text, 1, 2)?;
        let separator = rest.chars().next().filter(|c| matches!(c, '/' | '.' | '-'))?;
        let (second, rest) = digits(rest[1..].trim_start(), 1, 2)?;
        let (year, rest) = digits(rest.strip_prefix(separator)?.trim_start(), 4, 4)?;
        let date = Self { first, second, year: year.cast_signed(), separator };
        (rest.is_empty() || is_time(rest)).then_some(date)
    }

    /// With the day first, and with the month first.
    fn readings(self) -> [Option<NaiveDate>; 2] {
        [(self.second, self.first), (self.first, self.second)]
            .map(|(month, day)| NaiveDate::from_ymd_opt(self.year, month, day))
    }

    fn proves(self) -> Option<Order> {
        let [day_first, month_first] = self.readings().map(|date| date.is_some());
        (day_first != month_first).then_some(Order { day_first, separator: self.separator })
    }

    fn date(self, proof: Option<Proof>) -> Result<NaiveDate, Fault> {
        let order = proof.map(|it| it.order).filter(|order| order.separator == self.separator);
        match (self.readings(), order) {
            ([None, None], _) => Err(Fault::OtherKind),
            ([Some(one), Some(other)], _) if one == other => Ok(one),
            ([date, _], Some(Order { day_first: true, .. })) | ([_, date], Some(_)) => {
                date.ok_or(Fault::OtherNotation)
            }
            (_, None) => Err(Fault::Ambiguous),
        }
    }
}

/// The number that `text` starts with, if it has so many digits, and what follows it.
fn digits(text: &str, least: usize, most: usize) -> Option<(u32, &str)> {
    let len = text.bytes().take_while(u8::is_ascii_digit).count();
    let number = || text[..len].bytes().fold(0, |high, digit| 10 * high + u32::from(digit - b'0'));
    (least..=most).contains(&len).then(|| (number(), &text[len..]))
}

/// Whether `rest`, which follows a date, is a time of day, with any `PM` or zone.
fn is_time(rest: &str) -> bool {
    let Some(time) = rest.strip_prefix(", ").or(rest.strip_prefix([' ', 'T', 't', ':'])) else {
        return false;
    };
    let after_minutes = match digits(time.trim_start(), 1, 6) {
        Some((..=24, rest)) if rest.starts_with(':') => {
            digits(&rest[1..], 2, 2).filter(|&(minutes, _)| minutes < 60).map(|(_, rest)| rest)
        }
        Some((_, after)) if rest.starts_with('T') => Some(after),
        _ => None,
    };
    after_minutes.is_some_and(|rest| {
        let zone = rest.trim_start_matches(|c: char| c.is_ascii_digit() || ":.,".contains(c));
        zone.len() <= 10 && zone.bytes().all(|b| b.is_ascii_alphanumeric() || b" +-:".contains(&b))
    })
}

pub(crate) fn year(day: i32) -> Option<i32> {
    NaiveDate::from_epoch_days(day).map(|date| date.year())
}

/// A day as ISO 8601 writes it.
pub(crate) fn iso(day: i128) -> String {
    let date = i32::try_from(day).ok().and_then(NaiveDate::from_epoch_days);
    date.map_or_else(|| format!("day {day}"), |date| date.to_string())
}
