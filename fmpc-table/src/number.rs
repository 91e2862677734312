//! Numbers as people write them, read exactly.

use crate::limits::MAX_EXPONENT;

/// The decimal mark. The other of the two may separate thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(crate) fn byte(self) -> u8 {
        match self {
            Self::Point => b'.',
            Self::Comma => b',',
        }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    /// The mark that `text` proves, by being a number with that mark and not with the other.
    pub(crate) fn proved_by(text: &str) -> Option<Self> {
        match [Self::Point, Self::Comma].map(|mark| Number::parse(text, mark).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }
}

const MINUS: [char; 4] = ['-', '\u{2212}', '\u{2013}', '\u{ff0d}'];
/// Separators of thousands that are never a decimal mark.
const SPACERS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}'];

/// The parts of a well-formed number.
#[derive(Clone, Copy)]
pub(crate) struct Number<'a> {
    pub(crate) negative: bool,
    /// With its separators of thousands.
    whole: &'a str,
    /// The digits after the mark, as they are written.
    pub(crate) fraction: &'a str,
    /// Saturated, if it is absurd.
    exponent: i32,
}

/// A number in units of `10^-decimals`, rounded half to even.
pub(crate) struct Scaled {
    pub(crate) value: i128,
    pub(crate) exact: bool,
}

impl<'a> Number<'a> {
    pub(crate) fn parse(text: &'a str, mark: Mark) -> Option<Self> {
        let (negative, text) = sign(text);
        let (mantissa, exponent) = match text.bytes().position(|byte| matches!(byte, b'e' | b'E')) {
            Some(at) => (&text[..at], Some(exponent(&text[at + 1..])?)),
            None => (text, None),
        };
        let (whole, fraction) = match mantissa.bytes().position(|byte| byte == mark.byte()) {
            // `5.` is a number, but a comma at the end is a stray separator.
            Some(at) if mark == Mark::Comma && at + 1 == mantissa.len() => None?,
            Some(at) => (&mantissa[..at], &mantissa[at + 1..]),
            None => (mantissa, ""),
        };
        let well_formed = whole.len() + fraction.len() > 0
            && all_digits(fraction)
            && (all_digits(whole) || exponent.is_none() && is_grouped(whole, mark));
        well_formed.then_some(Self { negative, whole, fraction, exponent: exponent.unwrap_or(0) })
    }

    /// With either mark.
    pub(crate) fn is_one(text: &str) -> bool {
        [Mark::Point, Mark::Comma].into_iter().any(|mark| Number::parse(text, mark).is_some())
    }

    /// Whether the exponent stands for whole digits that are not written.
    pub(crate) fn is_padded(self) -> bool {
        usize::try_from(self.exponent).is_ok_and(|exponent| exponent > self.fraction.len())
    }

    pub(crate) fn exponent_is_within_limit(self) -> bool {
        self.exponent.unsigned_abs() <= MAX_EXPONENT.into()
    }

    /// Each digit with the power of ten that it counts, from the most significant.
    pub(crate) fn digits(self) -> impl Iterator<Item = (u8, i64)> {
        let whole = self.whole.bytes().filter(u8::is_ascii_digit);
        let first = whole.clone().fold(i64::from(self.exponent) - 1, |power, _| power + 1);
        let digits = whole.chain(self.fraction.bytes());
        digits.zip(0..).map(move |(digit, place)| (digit - b'0', first - place))
    }

    /// The powers of ten of the first and the last digit that is not zero.
    pub(crate) fn powers(self) -> Option<(i64, i64)> {
        let mut powers = self.digits().filter(|&(digit, _)| digit != 0).map(|(_, power)| power);
        let first = powers.next()?;
        Some((first, powers.last().unwrap_or(first)))
    }

    /// `None` if the result is too large for an `i128`.
    pub(crate) fn scaled(self, decimals: u8) -> Option<Scaled> {
        let (mut units, mut missing_zeros) = (0_u128, 0);
        let (mut tenths, mut beyond) = (0, false);
        for (digit, power) in self.digits() {
            match power + i64::from(decimals) {
                power @ 0.. => {
                    units = units.checked_mul(10)?.checked_add(digit.into())?;
                    missing_zeros = power;
                }
                -1 => tenths = digit,
                _ => beyond |= digit != 0,
            }
        }
        if units != 0 {
            units = units.checked_mul(10_u128.checked_pow(missing_zeros.try_into().ok()?)?)?;
        }
        let up = tenths > 5 || tenths == 5 && (beyond || units % 2 == 1);
        let units = units.checked_add(up.into())?;
        let value = if self.negative {
            0_i128.checked_sub_unsigned(units)?
        } else {
            units.try_into().ok()?
        };
        Some(Scaled { value, exact: tenths == 0 && !beyond })
    }
}

/// Whether `text` is like `1,234` or `1.234`: one number with a decimal point, and another with a
/// decimal comma.
pub(crate) fn is_ambiguous(text: &str) -> bool {
    matches!(text.as_bytes(), [.., b'.' | b',', _, _, _])
        && [Mark::Point, Mark::Comma].into_iter().all(|mark| Number::parse(text, mark).is_some())
}

/// Whether a cell says that it has no value.
pub(crate) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 12] =
        ["", ".", "NA", "N/A", "NaN", "NaT", "null", "<NA>", "#N/A", "#NV", "#NULL!", "\\N"];
    // Stata and SAS tell the reasons for a gap apart by a letter.
    matches!(text.as_bytes(), [b'.', b'a'..=b'z' | b'A'..=b'Z'])
        || WORDS.iter().any(|word| word.eq_ignore_ascii_case(text))
}

/// The same, other than by being empty.
pub(crate) fn is_missing_word(text: &str) -> bool {
    !text.is_empty() && is_missing(text)
}

/// Whether `text` could be meant as a number, though it may be a date or have a unit.
pub(crate) fn looks_numeric(text: &str) -> bool {
    let text = sign(text).1.trim_start_matches(['.', '(', '<', '>', '$', '€', '£']);
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(MINUS) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn exponent(text: &str) -> Option<i32> {
    let (negative, digits) = sign(text);
    let size = digits.parse().unwrap_or(i32::MAX);
    (!digits.is_empty() && all_digits(digits)).then_some(if negative { -size } else { size })
}

/// Whether `whole` is digits in threes, with one and the same separator.
fn is_grouped(whole: &str, mark: Mark) -> bool {
    let separator = whole.chars().find(|c| !c.is_ascii_digit());
    let allowed = |c: &char| SPACERS.contains(c) || *c == char::from(mark.other().byte());
    separator.filter(allowed).is_some_and(|separator| {
        let mut groups = whole.split(separator);
        groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))
            && groups.all(|group| group.len() == 3 && all_digits(group))
    })
}
