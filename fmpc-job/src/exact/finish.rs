//! From the opened values to an output's value.

use std::sync::Arc;

use fmpc_core::OpenId;
use num_bigint::BigInt;
use num_rational::BigRational;

use super::arithmetic::{Arithmetic, Precision};
use super::gaps::Gaps;
use super::number::{Divisor, common_denominator};
use super::program::Program;
use super::real::{Real, refine};
use super::regression::Sweep;
use super::{Fault, Finish, Formula, Number, Shape, Value, statistics};

const IRRATIONAL: &str = "a model or test on irrational multiples of inputs is not supported";

/// An output's value, and why any of it is undefined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    pub(crate) value: Value,
    /// Each reason once, to follow "undefined: ". It names the first row or group that it concerns.
    pub(crate) reasons: Vec<String>,
}

impl Finish {
    /// `opened` gives an opened value at a row, which is 0 unless there is a value for each of
    /// `rows` rows. `count` is what [`Formula::Count`] stands for.
    pub(crate) fn evaluate(
        &self,
        opened: &dyn Fn(OpenId, usize) -> BigInt,
        count: u32,
        rows: usize,
    ) -> Outcome {
        let mut gaps = Gaps::default();
        let value = Epoch { opened, count, rows }.value(self, &mut gaps);
        Outcome { value, reasons: gaps.into_reasons() }
    }

    /// Whether every number in it is a number of rows.
    fn counts(&self) -> bool {
        match self {
            Self::Count(_) => true,
            Self::Provided { finish, .. } => finish.counts(),
            Self::Keyed { entries, .. } => entries.iter().all(|(_, finish)| finish.counts()),
            Self::Scalar(_)
            | Self::PerRow(_)
            | Self::Regression(_)
            | Self::Model { .. }
            | Self::TTest(_)
            | Self::ChiSquare(_) => false,
        }
    }
}

/// What the collector has learned.
struct Epoch<'a> {
    opened: &'a dyn Fn(OpenId, usize) -> BigInt,
    count: u32,
    rows: usize,
}

impl Epoch<'_> {
    fn value(&self, finish: &Finish, gaps: &mut Gaps) -> Value {
        let value = self.attempt(finish, gaps);
        gaps.value(value)
    }

    fn attempt(&self, finish: &Finish, gaps: &mut Gaps) -> Result<Value, Fault> {
        let first = |id| (self.opened)(id, 0);
        match finish {
            Finish::Scalar(formula) | Finish::Count(formula) => {
                Single::new(formula, self.count).number(&first).map(Value::Scalar)
            }
            Finish::PerRow(formula) => Ok(self.per_row(&Single::new(formula, self.count), gaps)),
            Finish::Provided { condition, reason, finish } => {
                let condition = Single::new(condition, self.count);
                match refine(|precision| condition.real(&first, precision)?.sign(precision)) {
                    Ok(sign) if sign.is_ne() => self.attempt(finish, gaps),
                    _ => Err(Fault::Undefined(reason)),
                }
            }
            Finish::Keyed { heading, entries } => {
                let shape = match heading.as_str() {
                    "" => Shape::Matrix,
                    _ => Shape::Groups { heading: heading.clone(), counts: finish.counts() },
                };
                let entries = (entries.iter())
                    .map(|(key, finish)| (key, gaps.under(key, |gaps| self.value(finish, gaps))));
                Ok(Value::keyed(shape, entries))
            }
            Finish::Regression(equations) => {
                let (mut sweep, y) = (Sweep::new(&self.sums(equations)?), equations.len());
                (0..y).try_for_each(|k| sweep.regress_on(k))?;
                let coefficient = |k| Some(Number::from_rational(&sweep.coefficient(k, y)));
                Ok(Value::List((0..y).map(coefficient).collect()))
            }
            Finish::Model { terms, moments, is_noisy } => {
                statistics::model(terms, &self.sums(moments)?, *is_noisy, gaps)
            }
            Finish::TTest(groups) => statistics::welch(&self.sums(groups)?, gaps),
            Finish::ChiSquare(counts) => statistics::chi_square(&self.sums(counts)?, gaps),
        }
    }

    fn per_row(&self, formula: &Single<'_>, gaps: &mut Gaps) -> Value {
        let affine = Affine::new(formula, self.rows);
        let numbers = (0..self.rows).map(|row| {
            let opened = |id| (self.opened)(id, row);
            let number = match &affine {
                Some(affine) => Ok(affine.number(&opened)),
                None => formula.number(&opened),
            };
            number.map_err(|fault| gaps.note(fault, Some(row))).ok()
        });
        Value::List(numbers.collect())
    }

    /// The values of a table of formulas.
    fn sums(&self, table: &[impl AsRef<[Arc<Formula>]>]) -> Result<Vec<Vec<BigRational>>, Fault> {
        let mut program = Program::new(self.count);
        let steps: Vec<Vec<usize>> = (table.iter())
            .map(|row| row.as_ref().iter().map(|entry| program.add(entry)).collect())
            .collect();
        refine(|precision| {
            let values = program.run(|id| Real::integer((self.opened)(id, 0)), precision);
            let entry = |&step: &usize| {
                values[step].clone()?.to_rational().ok_or(Fault::Undefined(IRRATIONAL))
            };
            steps.iter().map(|row| row.iter().map(entry).collect()).collect()
        })
    }
}

/// The program of one formula.
struct Single<'a> {
    program: Program<'a>,
    root: usize,
}

impl<'a> Single<'a> {
    fn new(formula: &'a Arc<Formula>, count: u32) -> Self {
        let mut program = Program::new(count);
        Self { root: program.add(formula), program }
    }

    fn real(&self, opened: &dyn Fn(OpenId) -> BigInt, precision: Precision) -> Result<Real, Fault> {
        self.program.run(|id| Real::integer(opened(id)), precision).swap_remove(self.root)
    }

    fn number(&self, opened: &dyn Fn(OpenId) -> BigInt) -> Result<Number, Fault> {
        refine(|precision| self.real(opened, precision)?.to_number(precision))
    }
}

/// `(offset + Σ slope × opened) / divisor`: the usual formula for a row, in integers alone.
struct Affine {
    slopes: Vec<(OpenId, BigInt)>,
    offset: BigInt,
    divisor: Divisor,
}

impl Affine {
    /// Reads the coefficients off the formula's values at zero and at each unit vector.
    /// `None` also if that is more work than the rows themselves.
    fn new(formula: &Single<'_>, rows: usize) -> Option<Self> {
        let ids = Some(formula.program.inputs())
            .filter(|ids| formula.program.is_affine() && ids.len() < rows)?;
        let at = |unit: Option<OpenId>| {
            let opened = |id| BigInt::from(u8::from(Some(id) == unit));
            refine(|precision| formula.real(&opened, precision)).ok()?.to_rational()
        };
        let offset = at(None)?;
        let slopes = ids.iter().map(|&id| Some(at(Some(id))? - &offset));
        let mut coefficients = slopes.collect::<Option<Vec<_>>>()?;
        coefficients.push(offset);
        let (mut numerators, denominator) = common_denominator(&coefficients);
        Some(Self {
            offset: numerators.pop()?,
            slopes: ids.into_iter().zip(numerators).collect(),
            divisor: Divisor::new(denominator),
        })
    }

    fn number(&self, opened: &dyn Fn(OpenId) -> BigInt) -> Number {
        let terms = self.slopes.iter().map(|(id, slope)| opened(*id) * slope);
        self.divisor.divide(&(terms.reduce(|a, b| a + b).unwrap_or_default() + &self.offset))
    }
}
