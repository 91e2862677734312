//! A column that a table works out from its own, such as `round(log(x), 3)`.
//!
//! Like parsing, this is ordinary host code and not constant-time. Its buffers are wiped, but the
//! long integers of a row that machine numbers leave undecided are not.

mod block;
mod quick;
mod range;
mod search;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use fmpc_core::OpenId;
use fmpc_core::plan::Bounds;
use zeroize::Zeroizing;

use self::block::Block;
use self::quick::Quick;
use self::range::ZERO_DIVISOR;
use super::arithmetic::{Arithmetic, NEGATIVE_ROOT, NO_DATE, NO_LOGARITHM, Precision};
use super::program::Program;
use super::real::{Real, refine};
use super::{Fault, Formula};
use crate::{Error, Result};

/// A whole number for each row. In its formula, [`Formula::Opened`] names a column of the table.
#[derive(Clone, Debug)]
pub(crate) struct Derived {
    pub(crate) formula: Arc<Formula>,
    /// It holds every value, and is the same on every machine.
    pub(crate) bounds: Bounds,
}

impl Derived {
    /// `columns` has the range of each column of the table.
    ///
    /// # Errors
    /// If the formula may be undefined or too large somewhere in those ranges.
    pub(crate) fn new(formula: Arc<Formula>, columns: &[Bounds]) -> Result<Self> {
        let mut program = Program::new(0);
        let root = program.add(&formula);
        let bounds = search::bounds(&program, root, columns).map_err(refusal)?;
        Ok(Self { formula, bounds })
    }

    /// Fills `out`. `cells` has the table's columns one after another, each as long as `out`.
    pub(crate) fn fill(&self, cells: &[i128], out: &mut [i128]) -> Result<()> {
        const UNUSED: Precision = Precision(0);
        let mut program = Program::new(0);
        let root = program.add(&self.formula);
        let mut values = program.run(|_| Block::integer(0), UNUSED);
        let mut exact = Exact::new(&program, root);
        let rows = out.len();
        for (start, out) in (0..).step_by(block::ROWS).zip(out.chunks_mut(block::ROWS)) {
            let length = out.len();
            let column = |id: OpenId| &cells[id.index() * rows + start..][..length];
            let read = |id| Block(column(id).iter().copied().map(Quick::whole).collect());
            program.rerun(&mut values, read, UNUSED);
            let quick = values[root].as_ref().map_err(|_| out_of_range())?;
            for (row, (out, quick)) in out.iter_mut().zip(&quick.0).enumerate() {
                *out = quick.to_whole().map_or_else(|| exact.value(&|id| column(id)[row]), Ok)?;
            }
        }
        if self.bounds.hold(out).into() { Ok(()) } else { Err(out_of_range()) }
    }
}

fn refusal(fault: Fault) -> Error {
    let (message, help) = match fault {
        Fault::Undefined(ZERO_DIVISOR) => {
            (ZERO_DIVISOR, "raise the input's `min`, or divide by something like `max(b, 1)`")
        }
        Fault::Undefined(NO_LOGARITHM) => (
            "`log` may be given zero or a negative number",
            "raise the input's `min`, or write something like `log(x + 1)` or `log(max(x, 1))`",
        ),
        Fault::Undefined(NEGATIVE_ROOT) => (
            "`sqrt` may be given a negative number",
            "raise the input's `min`, or write something like `sqrt(max(x, 0))`",
        ),
        Fault::Undefined(NO_DATE) => {
            ("a day may lie outside the calendar", "narrow the inputs' `min` and `max`")
        }
        Fault::Undefined(_) | Fault::Undecided => (
            "the value may have more than 38 digits",
            "narrow the inputs' `min` and `max`, or round to fewer decimals",
        ),
    };
    Error::invalid(message).help(help)
}

fn out_of_range() -> Error {
    Error::failed("a value that a table works out is not a whole number within its range")
}

/// Exact arithmetic, for the rows that need it. Such rows tend to recur, as the powers of ten do
/// in `floor(log(x) / log(10))`, so the latest are remembered.
struct Exact<'a> {
    program: &'a Program<'a>,
    root: usize,
    inputs: Vec<OpenId>,
    /// For each row its value, and then its cells. It never outgrows its first allocation.
    known: Zeroizing<Vec<i128>>,
}

impl<'a> Exact<'a> {
    const REMEMBERED: usize = 64;

    fn new(program: &'a Program<'a>, root: usize) -> Self {
        let inputs = program.inputs();
        let known = Vec::with_capacity(Self::REMEMBERED * (1 + inputs.len())).into();
        Self { program, root, inputs, known }
    }

    fn value(&mut self, cell: &dyn Fn(OpenId) -> i128) -> Result<i128> {
        let (cells, width) = (self.inputs.iter().map(|&id| cell(id)), 1 + self.inputs.len());
        let same = |row: &&[i128]| cells.clone().eq(row[1..].iter().copied());
        if let Some(row) = self.known.chunks(width).find(same) {
            return Ok(row[0]);
        }
        let value = refine(|precision| {
            self.program.run(|id| Real::integer(cell(id)), precision).swap_remove(self.root)
        });
        let value = value.map_err(|fault| match fault {
            Fault::Undefined(reason) => Error::invalid(format!("a row has no value: {reason}")),
            Fault::Undecided => {
                Error::invalid("in some row, roots or logarithms cancel too closely to be rounded")
                    .help("simplify the expression, or round it to 9 decimals first")
            }
        })?;
        let whole = value.to_rational().filter(num_rational::BigRational::is_integer);
        let value = whole.and_then(|q| q.to_integer().try_into().ok()).ok_or_else(out_of_range)?;
        if self.known.len() == Self::REMEMBERED * width {
            self.known.clear();
        }
        self.known.push(value);
        self.known.extend(cells);
        Ok(value)
    }
}
