//! Bounds on `exp` and `log`, from their series with the remainder added.

use std::cmp::Ordering;

use num_bigint::BigInt;

use super::Fault;
use super::arithmetic::{NO_LOGARITHM, Precision, TOO_LARGE};
use super::interval::Interval;

/// A series starts once its argument is below `2^SMALL`.
const SMALL: i64 = -6;
/// `exp` is worked out for arguments below `2^LARGE`, which keeps it within the limit on bits.
const LARGE: i64 = 15;
/// Bits that make up for the rounding in a series and in the squarings after it.
const GUARD: u64 = 32;

fn whole(n: impl Into<BigInt>) -> Interval {
    Interval::point(n.into())
}

pub(super) fn exp(x: &Interval, precision: Precision) -> Result<Interval, Fault> {
    if !x.is_below(LARGE) {
        // A wide interval may only have lost its digits to cancellation.
        let half = whole(1 << (LARGE - 1));
        let far = x.abs().add(&half.negate(), precision).sign() == Ok(Ordering::Greater);
        return match x.sign()? {
            _ if !far => Err(Fault::Undecided),
            Ordering::Less => Ok(Interval::unit().doubled(-(1 << (LARGE - 1)))),
            _ => Err(Fault::Undefined(TOO_LARGE)),
        };
    }
    let fine = Precision(precision.0 + GUARD);
    let halvings = (0..LARGE - SMALL).take_while(|done| !x.is_below(SMALL + done)).count();
    let x = (0..halvings).fold(x.clone(), |x, _| x.doubled(-1));
    let (mut sum, mut term) = (whole(1), whole(1));
    for n in 1_u32.. {
        term = term.multiply(&x, fine).divide(n, fine);
        sum = sum.add(&term, fine);
        if term.is_below(-fine.0.cast_signed()) {
            break;
        }
    }
    // The terms more than halve, so all the rest are less than the last.
    let sum = sum.add(&term.either_sign(), fine);
    Ok((0..halvings).fold(sum, |root, _| root.multiply(&root, fine)))
}

/// `log x = 2 (z + z³/3 + z⁵/5 + …)` for `z = (x − 1) / (x + 1)`, after square roots have brought
/// `x` near 1.
pub(super) fn log(x: &Interval, precision: Precision) -> Result<Interval, Fault> {
    if x.sign()?.is_le() {
        return Err(Fault::Undefined(NO_LOGARITHM));
    }
    let fine = Precision(precision.0 + GUARD);
    let (mut x, mut roots) = (x.clone(), 0);
    while !x.add(&whole(-1), fine).is_below(SMALL + 1) {
        x = x.sqrt(fine);
        roots += 1;
        // A root can round the low end of a very wide interval down to 0, where it would stay.
        x.sign()?;
    }
    let z = x.add(&whole(-1), fine).multiply(&x.add(&whole(1), fine).reciprocal(fine), fine);
    let square = z.multiply(&z, fine);
    let (mut sum, mut power) = (z.clone(), z);
    for n in (3_u32..).step_by(2) {
        power = power.multiply(&square, fine);
        sum = sum.add(&power.divide(n, fine), fine);
        if power.is_below(-fine.0.cast_signed()) {
            break;
        }
    }
    Ok(sum.add(&power.either_sign(), fine).doubled(roots + 1))
}
