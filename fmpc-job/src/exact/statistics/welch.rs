//! Welch's test.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::tail;
use crate::exact::gaps::Gaps;
use crate::exact::real::signed_root;
use crate::exact::{Fault, Number, Shape, Value};

pub(super) const EMPTY_GROUP: &str = "one of the two groups has no rows";
pub(super) const ONE_ROW: &str = "a group of one row has no variance";
pub(super) const CONSTANT: &str = "the value is constant within both groups";

struct Group {
    mean: BigRational,
    /// The variance of the mean, and its degrees of freedom.
    variance: Result<(BigRational, BigRational), Fault>,
}

impl Group {
    fn new(sums: &[BigRational]) -> Result<Self, Fault> {
        match sums {
            [count, sum, squares] if count.is_positive() => {
                let (mean, df) = (sum / count, count - BigInt::one());
                let variance =
                    df.is_positive().then(|| ((squares - sum * &mean) / (&df * count), df));
                Ok(Self { mean, variance: variance.ok_or(Fault::Undefined(ONE_ROW)) })
            }
            _ => Err(Fault::Undefined(EMPTY_GROUP)),
        }
    }
}

/// Each of the two `groups` has its count, its sum and its sum of squares.
pub(in crate::exact) fn welch(
    groups: &[Vec<BigRational>],
    gaps: &mut Gaps,
) -> Result<Value, Fault> {
    let (first, second) = (Group::new(&groups[0])?, Group::new(&groups[1])?);
    let difference = second.mean - first.mean;
    let test = first.variance.and_then(|(a, a_df)| {
        let (b, b_df) = second.variance?;
        let variance = &a + &b;
        if !variance.is_positive() {
            return Err(Fault::Undefined(CONSTANT));
        }
        Ok((difference.pow(2) / &variance, variance.pow(2) / (a.pow(2) / a_df + b.pow(2) / b_df)))
    });
    let test = test.as_ref().map_err(|&fault| fault);
    let figures = gaps.figures([
        ("difference", Ok(Number::from_rational(&difference))),
        ("t", test.and_then(|(square, _)| signed_root(square, difference.is_negative()))),
        ("df", test.map(|(_, df)| Number::from_rational(df))),
        ("p", test.and_then(|(square, df)| tail::student(square, df))),
    ]);
    Ok(Value::keyed(Shape::Parts, figures))
}
