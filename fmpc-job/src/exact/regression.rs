//! The exact solution of a system of linear equations.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::Number;
use super::number::{Divisor, common_denominator};

/// Solves `n` equations of `n` coefficients and a right-hand side each. `None` if it is singular.
///
/// This is Bareiss's elimination: every division is exact, so no fraction is ever reduced.
pub(super) fn solve(equations: &[Vec<BigRational>]) -> Option<Vec<Number>> {
    let mut rows: Vec<_> = equations.iter().map(|row| common_denominator(row).0).collect();
    let n = rows.len();
    let mut determinant = BigInt::one();
    for k in 0..n {
        let found = (k..n).find(|&i| !rows[i][k].is_zero())?;
        rows.swap(k, found);
        let (pivot, below) = rows[k..].split_first_mut()?;
        for row in below {
            for j in k + 1..=n {
                row[j] = (&row[j] * &pivot[k] - &row[k] * &pivot[j]) / &determinant;
            }
        }
        determinant.clone_from(&pivot[k]);
    }

    // By Cramer's rule, each unknown times the determinant is an integer.
    let determinant = determinant.abs();
    let mut scaled = vec![BigInt::ZERO; n];
    for (i, row) in rows.iter().enumerate().rev() {
        let known: BigInt = (i + 1..n).map(|j| &row[j] * &scaled[j]).sum();
        scaled[i] = (&row[n] * &determinant - known) / &row[i];
    }
    let divisor = Divisor::new(determinant);
    Some(scaled.iter().map(|numerator| divisor.divide(numerator)).collect())
}
