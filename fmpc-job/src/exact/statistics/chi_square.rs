//! Pearson's test, with no correction for continuity.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;

use super::{NO_ROWS, tail};
use crate::exact::gaps::Gaps;
use crate::exact::{Fault, Number, Shape, Value};

pub(super) const ONE_LEVEL: &str = "the test needs rows in two levels of each of its operands";

/// Rows and columns of `table` that count nothing are left out.
pub(in crate::exact) fn chi_square(
    table: &[Vec<BigRational>],
    gaps: &mut Gaps,
) -> Result<Value, Fault> {
    let count = |row: usize, column: usize| table[row][column].numer();
    let (height, width) = (table.len(), table.first().map_or(0, Vec::len));
    let rows = present((0..height).map(|i| (0..width).map(|j| count(i, j)).sum()));
    let columns = present((0..width).map(|j| (0..height).map(|i| count(i, j)).sum()));
    if rows.is_empty() || columns.is_empty() {
        return Err(Fault::Undefined(NO_ROWS));
    }

    // χ² = n (Σ count² / (row's total × column's total) − 1), here over one denominator.
    let (down, row_factors) = over_one_denominator(&rows);
    let (across, column_factors) = over_one_denominator(&columns);
    let of_row =
        |i| column_factors.iter().map(|(j, factor)| count(i, *j).pow(2) * factor).sum::<BigInt>();
    let sum: BigInt = row_factors.iter().map(|(i, factor)| of_row(*i) * factor).sum();
    let (n, denominator) = (rows.iter().map(|(_, total)| total).sum::<BigInt>(), down * across);
    let value = BigRational::new(n * (sum - &denominator), denominator);

    let df = BigRational::from(BigInt::from((rows.len() - 1) * (columns.len() - 1)));
    let p = if df.is_positive() {
        tail::chi_square(&value, &df)
    } else {
        Err(Fault::Undefined(ONE_LEVEL))
    };
    let [value, df] = [value, df].map(|q| Ok(Number::from_rational(&q)));
    Ok(Value::keyed(Shape::Parts, gaps.figures([("chisq", value), ("df", df), ("p", p)])))
}

/// The totals that are not 0, with their places.
fn present(totals: impl Iterator<Item = BigInt>) -> Vec<(usize, BigInt)> {
    totals.enumerate().filter(|(_, total)| total.is_positive()).collect()
}

/// The product of the totals, and for each total the product of the others.
fn over_one_denominator(totals: &[(usize, BigInt)]) -> (BigInt, Vec<(usize, BigInt)>) {
    let product: BigInt = totals.iter().map(|(_, total)| total).product();
    let factors = totals.iter().map(|(place, total)| (*place, &product / total)).collect();
    (product, factors)
}
