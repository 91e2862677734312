//! A number as it was written, read without rounding.

use num_bigint::BigInt;
use num_rational::BigRational;
use winnow::ascii::{digit0, digit1};
use winnow::combinator::{opt, preceded};
use winnow::error::EmptyError;
use winnow::prelude::*;
use winnow::token::one_of;

use crate::error::{Error, Result};
use crate::limits;

/// `whole.fraction × 10^exponent`. It only borrows its digits, which may be secret.
pub(crate) struct Decimal<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
    exponent: i16,
}

/// Why a number is no `i128` count of some unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unscalable {
    TooFine,
    TooLarge,
}

/// The digits before and after the point, and the exponent.
pub(super) fn unsigned<'a, I>(text: &mut I) -> Result<(&'a str, &'a str, &'a str), EmptyError>
where
    I: winnow::stream::Stream<Slice = &'a str, Token = char>
        + winnow::stream::StreamIsPartial
        + winnow::stream::Compare<char>,
{
    let exponent = preceded(one_of(['e', 'E']), (opt(one_of(['+', '-'])), digit1).take());
    (digit0, opt(preceded('.', digit0)), opt(exponent))
        .map(|(whole, fraction, exponent): (_, Option<_>, Option<_>)| {
            (whole, fraction.unwrap_or(""), exponent.unwrap_or("0"))
        })
        .verify(|(whole, fraction, _): &(&str, &str, _)| whole.len() + fraction.len() > 0)
        .parse_next(text)
}

impl<'a> Decimal<'a> {
    /// An error does not repeat the text.
    pub(crate) fn parse(text: &'a str) -> Result<Self> {
        let (sign, (whole, fraction, exponent)) =
            (opt(one_of(['+', '-', '\u{2212}'])), unsigned).parse(text.trim()).map_err(|_| {
                Error::invalid("not a number").help("write a number like 12, -0.5 or 1.5e6")
            })?;
        let most = limits::DIGITS;
        let exponent = exponent.parse::<i16>().ok().filter(|e| e.unsigned_abs() <= most);
        match exponent {
            Some(exponent) if whole.len() + fraction.len() <= most.into() => {
                let negative = sign.is_some_and(|sign| sign != '+');
                Ok(Self { negative, whole, fraction, exponent })
            }
            _ => Err(Error::invalid("the number is past the limit on its size").help(format!(
                "write at most {most} digits, and an exponent from -{most} to {most}"
            ))),
        }
    }

    fn digits(&self) -> impl DoubleEndedIterator<Item = u8> {
        self.whole.bytes().chain(self.fraction.bytes()).map(|digit| digit - b'0')
    }

    /// The decimals as typed: 2 for `0.50`, 4 for `1.5e-3` and 0 for `1e3`.
    pub(crate) fn decimals(&self) -> usize {
        self.fraction.len().saturating_add_signed((-self.exponent).into())
    }

    /// The number in units of `10^-decimals`. Its negative is an `i128` too.
    pub(crate) fn scaled(&self, decimals: u8) -> Result<i128, Unscalable> {
        // The point moves to behind this many digits.
        let point =
            (self.whole.len() + usize::from(decimals)).saturating_add_signed(self.exponent.into());
        if self.digits().skip(point).any(|digit| digit != 0) {
            return Err(Unscalable::TooFine);
        }
        let mut digits = self.digits().chain(std::iter::repeat(0)).take(point);
        let size = digits
            .try_fold(0_i128, |size, digit| size.checked_mul(10)?.checked_add(digit.into()))
            .ok_or(Unscalable::TooLarge)?;
        Ok(if self.negative { -size } else { size })
    }

    pub(super) fn to_rational(&self) -> BigRational {
        let power = |zeros: usize| num_traits::pow(BigInt::from(10), zeros);
        let digits = self.digits().fold(BigInt::ZERO, |size, digit| size * 10 + digit);
        let (up, down) = (self.exponent.max(0).unsigned_abs(), self.exponent.min(0).unsigned_abs());
        let size = BigRational::new(
            digits * power(up.into()),
            power(self.fraction.len() + usize::from(down)),
        );
        if self.negative { -size } else { size }
    }
}
