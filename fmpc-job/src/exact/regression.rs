//! Least squares, in exact arithmetic.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::Fault;
use super::number::common_denominator;

pub(super) const SINGULAR: &str = "the regression has no single solution: a predictor is constant \
                                   or follows from the others, or there are too few rows";

/// The sums of products of some variables, while the rest are regressed on more and more of them.
///
/// This is the sweep operator, with Bareiss's common denominator: every division is exact, so no
/// fraction is reduced on the way.
pub(super) struct Sweep {
    /// A symmetric matrix, up to its diagonal. Each entry is over `determinant`.
    lower: Vec<Vec<BigInt>>,
    determinant: BigInt,
    /// What the sums were multiplied by, to make them whole.
    scale: BigInt,
}

impl Sweep {
    /// Reads `sums` from its diagonal on. A row past its last is taken for zeros.
    pub(super) fn new(sums: &[Vec<BigRational>]) -> Self {
        let size = sums.first().map_or(0, Vec::len);
        let entry = |i: usize, j: usize| sums.get(j).map(|row| row[i].clone()).unwrap_or_default();
        let entries: Vec<_> = (0..size).flat_map(|i| (0..=i).map(move |j| entry(i, j))).collect();
        let (entries, scale) = common_denominator(&entries);
        let mut entries = entries.into_iter();
        let lower = (1..=size).map(|length| entries.by_ref().take(length).collect()).collect();
        Self { lower, determinant: BigInt::one(), scale }
    }

    /// Before the first step, a bound on the bits that an entry will reach.
    pub(super) fn bits(&self) -> u64 {
        self.lower.iter().filter_map(|row| row.last()).map(BigInt::bits).sum()
    }

    fn entry(&self, i: usize, j: usize) -> &BigInt {
        &self.lower[i.max(j)][i.min(j)]
    }

    /// Makes variable `k` a predictor, unless it follows from those that are.
    pub(super) fn regress_on(&mut self, k: usize) -> Result<(), Fault> {
        let column: Vec<_> = (0..self.lower.len()).map(|i| self.entry(i, k).clone()).collect();
        let pivot = &column[k];
        if !pivot.is_positive() {
            return Err(Fault::Undefined(SINGULAR));
        }
        for (i, row) in self.lower.iter_mut().enumerate().filter(|&(i, _)| i != k) {
            for (j, entry) in row.iter_mut().enumerate().filter(|&(j, _)| j != k) {
                *entry = (&*entry * pivot - &column[i] * &column[j]) / &self.determinant;
            }
        }
        self.lower[k][k] = -std::mem::replace(&mut self.determinant, pivot.clone());
        Ok(())
    }

    /// The coefficient of predictor `k` for the response `y`.
    pub(super) fn coefficient(&self, k: usize, y: usize) -> BigRational {
        BigRational::new(self.entry(k, y).clone(), self.determinant.clone())
    }

    /// The sum of the squared residuals of `y`.
    pub(super) fn residual(&self, y: usize) -> BigRational {
        BigRational::new(self.entry(y, y).clone(), &self.determinant * &self.scale)
    }

    /// Predictor `k`'s entry on the diagonal of the inverse of the predictors' sums.
    pub(super) fn inverse(&self, k: usize) -> BigRational {
        BigRational::new(-self.entry(k, k) * &self.scale, self.determinant.clone())
    }
}
