//! From the opened values to an output's value.

use std::sync::Arc;

use fmpc_core::OpenId;
use num_bigint::BigInt;

use super::interval::Precision;
use super::number::{Divisor, common_denominator};
use super::program::Program;
use super::real::Real;
use super::{Fault, Finish, Formula, Number, Value, regression};
use crate::limits;

const SINGULAR: &str = "the regression has no single solution: a predictor is constant or follows \
                        from the others, or there are too few rows";
const IRRATIONAL: &str = "a regression on irrational multiples of inputs is not supported";

/// An output's value, and why any of it is undefined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    pub(crate) value: Value,
    /// Each reason once, to follow "undefined: ". For a list, it names the rows.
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
        let first = |id| opened(id, 0);
        let value = match self {
            Self::PerRow(formula) => return per_row(&Single::new(formula, count), opened, rows),
            Self::Provided { condition, reason, finish } => {
                let condition = Single::new(condition, count);
                match refine(|precision| condition.real(&first, precision)?.sign(precision)) {
                    Ok(sign) if sign.is_ne() => return finish.evaluate(opened, count, rows),
                    _ => Err(Fault::Undefined(reason)),
                }
            }
            Self::Keyed { .. } | Self::Model { .. } | Self::TTest(_) | Self::ChiSquare(_) => {
                Err(Fault::Undecided)
            }
            Self::Scalar(formula) | Self::Count(formula) => {
                Single::new(formula, count).number(&first).map(Value::Scalar)
            }
            Self::Regression(equations) => fit(equations, &first, count).map(Value::List),
        };
        match value {
            Ok(value) => Outcome { value, reasons: Vec::new() },
            Err(fault) => Outcome { value: Value::Undefined, reasons: vec![fault.reason().into()] },
        }
    }
}

/// Repeats a calculation at rising precision until it is decided.
fn refine<T>(attempt: impl Fn(Precision) -> Result<T, Fault>) -> Result<T, Fault> {
    let mut attempts = limits::PRECISIONS.into_iter().map(Precision).map(attempt);
    attempts.find(|result| !matches!(result, Err(Fault::Undecided))).ok_or(Fault::Undecided)?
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
        self.program.run(opened, precision).swap_remove(self.root)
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
        let ids = formula.program.affine_in().filter(|ids| ids.len() < rows)?;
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

fn per_row(formula: &Single<'_>, opened: &dyn Fn(OpenId, usize) -> BigInt, rows: usize) -> Outcome {
    let affine = Affine::new(formula, rows);
    // Each fault, its first row counted from 1, and how many more rows have it.
    let mut faults: Vec<(Fault, usize, usize)> = Vec::new();
    let numbers = (0..rows).map(|row| {
        let opened = |id| opened(id, row);
        let number = match &affine {
            Some(affine) => Ok(affine.number(&opened)),
            None => formula.number(&opened),
        };
        let note = |fault| match faults.iter_mut().find(|(seen, ..)| *seen == fault) {
            Some((.., more)) => *more += 1,
            None => faults.push((fault, row + 1, 0)),
        };
        number.map_err(note).ok()
    });
    let value = Value::List(numbers.collect());
    let reasons = faults.into_iter().map(|(fault, row, more)| match more {
        0 => format!("{} (row {row})", fault.reason()),
        _ => format!("{} (row {row} and {more} more)", fault.reason()),
    });
    Outcome { value, reasons: reasons.collect() }
}

fn fit(
    equations: &[Vec<Arc<Formula>>],
    opened: &dyn Fn(OpenId) -> BigInt,
    count: u32,
) -> Result<Vec<Option<Number>>, Fault> {
    let mut program = Program::new(count);
    let steps: Vec<Vec<usize>> =
        equations.iter().map(|row| row.iter().map(|entry| program.add(entry)).collect()).collect();
    let rows: Vec<_> = refine(|precision| {
        let values = program.run(opened, precision);
        let entry =
            |&step: &usize| values[step].clone()?.to_rational().ok_or(Fault::Undefined(IRRATIONAL));
        steps.iter().map(|row| row.iter().map(entry).collect()).collect()
    })?;
    let solution = regression::solve(&rows).ok_or(Fault::Undefined(SINGULAR))?;
    Ok(solution.into_iter().map(Some).collect())
}
