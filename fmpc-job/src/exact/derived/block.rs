//! Many rows at once, so that each step of a formula is one tight loop.

use std::cmp::Ordering;

use num_rational::BigRational;

use super::quick::Quick;
use crate::exact::arithmetic::{Arithmetic, Precision};
use crate::exact::{Fault, Function};
use crate::expr::Comparison;

pub(super) const ROWS: usize = 64;

/// A value for each row. A row's fault leaves its own value unknown, and the others as they are.
#[derive(Clone)]
pub(super) struct Block(pub(super) Vec<Quick>);

impl Drop for Block {
    fn drop(&mut self) {
        self.0.fill(Quick::whole(0));
        zeroize::optimization_barrier(&self.0[..]);
    }
}

impl From<BigRational> for Block {
    fn from(q: BigRational) -> Self {
        Self(vec![q.into(); ROWS])
    }
}

impl Block {
    fn map(&self, step: impl Fn(&Quick) -> Result<Quick, Fault>) -> Self {
        self.zip(self, |row, _| step(row))
    }

    fn zip(&self, other: &Self, step: impl Fn(&Quick, &Quick) -> Result<Quick, Fault>) -> Self {
        let rows = self.0.iter().zip(&other.0);
        Self(rows.map(|(a, b)| step(a, b).unwrap_or(Quick::UNKNOWN)).collect())
    }
}

impl Arithmetic for Block {
    fn add(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        Ok(self.zip(other, |a, b| a.add(b, precision)))
    }

    fn multiply(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        Ok(self.zip(other, |a, b| a.multiply(b, precision)))
    }

    fn larger(&self, other: &Self, precision: Precision) -> Result<Self, Fault> {
        Ok(self.zip(other, |a, b| a.larger(b, precision)))
    }

    fn reciprocal(&self, if_zero: &'static str, precision: Precision) -> Result<Self, Fault> {
        Ok(self.map(|row| row.reciprocal(if_zero, precision)))
    }

    fn sqrt(&self, precision: Precision) -> Result<Self, Fault> {
        Ok(self.map(|row| row.sqrt(precision)))
    }

    fn abs(&self, precision: Precision) -> Result<Self, Fault> {
        Ok(self.map(|row| row.abs(precision)))
    }

    fn apply(&self, function: Function, precision: Precision) -> Result<Self, Fault> {
        Ok(self.map(|row| row.apply(function, precision)))
    }

    fn sign(&self, _: Precision) -> Result<Ordering, Fault> {
        Err(Fault::Undecided)
    }

    fn compare(&self, comparison: Comparison, precision: Precision) -> Result<Self, Fault> {
        Ok(self.map(|row| row.compare(comparison, precision)))
    }

    fn guard(&self, value: Result<&Self, Fault>, precision: Precision) -> Result<Self, Fault> {
        Ok(self.zip(value?, |condition, value| condition.guard(Ok(value), precision)))
    }
}
