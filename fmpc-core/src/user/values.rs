//! Runs a stage's program on a user's inputs, in constant time.

use core::fmt;

use fmpc_field::{PrimeField, column};
use subtle::Choice;
use zeroize::Zeroize;

use crate::Error;
use crate::error::expect_len;
use crate::plan::{Op, Register, Slot, Stage};

const UNFILLED: Error = Error::Plan("an operation reads what is not there yet");

/// A user's slots in the clear. The registers that hold them are wiped on drop.
pub struct Values<'a, F: PrimeField> {
    pub(super) slots: &'a [Slot],
    pub(super) rows: usize,
    registers: &'a mut [F],
}

impl<'a, F: PrimeField> Stage<'a, F> {
    /// Computes the slots of `rows` rows. `inputs` holds a column for each of the stage's bounds,
    /// and `registers` has room for a column for each of its operations.
    ///
    /// # Errors
    /// [`Error::OutOfRange`] if an input is outside its bounds, which are what keeps factors off
    /// zero. Other errors if the buffers or the stage are malformed.
    pub fn evaluate(
        &self,
        rows: usize,
        inputs: &[i128],
        totals: &[F],
        registers: &'a mut [F],
    ) -> Result<Values<'a, F>, Error> {
        self.evaluate_with(true, rows, inputs, totals, registers)
    }

    /// [`Self::evaluate`], which refuses [functions](Op::is_function) unless `functions` is set.
    /// Where that is a constant, their code is left out.
    #[doc(hidden)] // For `fmpc-embedded`.
    #[inline]
    pub fn evaluate_with(
        &self,
        functions: bool,
        rows: usize,
        inputs: &[i128],
        totals: &[F],
        registers: &'a mut [F],
    ) -> Result<Values<'a, F>, Error> {
        if rows == 0 {
            return Err(Error::Shape("the number of rows"));
        }
        expect_len(inputs, self.bounds.len().saturating_mul(rows), "the input")?;
        expect_len(registers, self.ops.len().saturating_mul(rows), "the register file")?;
        let columns = self.bounds.iter().zip(inputs.chunks(rows));
        let held = columns.fold(Choice::from(1), |held, (bounds, cells)| held & bounds.hold(cells));
        if !bool::from(held) {
            return Err(Error::OutOfRange);
        }

        let values = Values { slots: self.slots, rows, registers };
        for (index, op) in self.ops.iter().enumerate() {
            if op.is_function() && !functions {
                return Err(Error::Plan("an operation was left out of this build"));
            }
            let (earlier, rest) =
                values.registers.split_at_mut_checked(index * rows).ok_or(UNFILLED)?;
            op.run(inputs, totals, earlier, rest.get_mut(..rows).ok_or(UNFILLED)?)?;
        }
        Ok(values)
    }
}

impl<F: PrimeField> Op<F> {
    fn run(
        &self,
        inputs: &[i128],
        totals: &[F],
        earlier: &[F],
        out: &mut [F],
    ) -> Result<(), Error> {
        let rows = out.len();
        let read = |register: Register| nth_column(earlier, register.index(), rows);
        let mut map = |register, function: &dyn Fn(F) -> F| {
            out.iter_mut().zip(read(register)?).for_each(|(out, &value)| *out = function(value));
            Ok(())
        };
        let bit = |choice| F::conditional_select(&F::ZERO, &F::ONE, choice);
        match *self {
            Self::Input(input) => {
                column::from_i128(out, nth_column(inputs, input as usize, rows)?)?;
            }
            Self::Total(total) => out.fill(*totals.get(total as usize).ok_or(UNFILLED)?),
            Self::Constant(k) => out.fill(k),
            Self::Shift(a, k) => column::shift(overwrite(out, read(a)?), k),
            Self::Scale(a, k) => column::scale(overwrite(out, read(a)?), k),
            Self::AddScaled(a, b, k) => column::add_scaled(overwrite(out, read(a)?), read(b)?, k)?,
            Self::Mul(a, b) => column::mul(overwrite(out, read(a)?), read(b)?)?,
            Self::Pow(a, n) => return map(a, &|value| value.pow_vartime(n.into())),
            Self::NonNegative(a) => return map(a, &|value| bit(!value.is_negative())),
            Self::IsZero(a) => return map(a, &|value| bit(value.is_zero())),
            Self::Exp { exponent, base, bits } => {
                return map(exponent, &|value| base.pow(low_word(value), bits.into()));
            }
        }
        Ok(())
    }
}

fn nth_column<T>(columns: &[T], index: usize, rows: usize) -> Result<&[T], Error> {
    let rest = index.checked_mul(rows).and_then(|start| columns.get(start..));
    rest.and_then(|rest| rest.get(..rows)).ok_or(UNFILLED)
}

/// Copies as many of `values` as fit. Unlike `copy_from_slice` it cannot panic.
pub(super) fn overwrite<'a, F: Copy>(out: &'a mut [F], values: &[F]) -> &'a mut [F] {
    out.iter_mut().zip(values).for_each(|(out, &value)| *out = value);
    out
}

pub(super) fn low_word<F: PrimeField>(value: F) -> u64 {
    let mut bytes = value.to_bytes();
    let word = bytes.as_ref().iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte));
    bytes.zeroize();
    word
}

impl<F: PrimeField> Values<'_, F> {
    pub(super) fn column(&self, register: Register) -> Result<&[F], Error> {
        nth_column(self.registers, register.index(), self.rows)
    }
}

impl<F: PrimeField> Drop for Values<'_, F> {
    fn drop(&mut self) {
        self.registers.zeroize();
    }
}

impl<F: PrimeField> fmt::Debug for Values<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Values").field("rows", &self.rows).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use fmpc_field::{Field, Fp64};

    use super::*;
    use crate::plan::Bounds;

    const BOUNDS: [Bounds; 1] = [Bounds { min: -5, max: 5 }];

    fn stage(ops: &[Op<Fp64>]) -> Stage<'_, Fp64> {
        Stage { bounds: &BOUNDS, ops, slots: &[] }
    }

    #[test]
    fn each_operation_does_what_it_says() {
        let (x, int) = (Register(0), Fp64::from_i128);
        let cases = [
            (Op::Total(0), [9, 9, 9]),
            (Op::Constant(int(-4)), [-4, -4, -4]),
            (Op::Shift(x, int(2)), [-3, 2, 5]),
            (Op::Scale(x, int(-2)), [10, 0, -6]),
            (Op::AddScaled(x, x, int(3)), [-20, 0, 12]),
            (Op::Mul(x, x), [25, 0, 9]),
            (Op::Pow(x, 3), [-125, 0, 27]),
            (Op::NonNegative(x), [0, 1, 1]),
            (Op::IsZero(x), [0, 1, 0]),
            (Op::Exp { exponent: Register(1), base: int(2), bits: 4 }, [1, 32, 256]),
        ];
        for (op, expected) in cases {
            let ops = [Op::Input(0), Op::Shift(x, int(5)), op];
            let mut registers = [Fp64::ZERO; 9];
            let values = stage(&ops).evaluate(3, &[-5, 0, 3], &[int(9)], &mut registers).unwrap();
            assert_eq!(values.column(Register(2)).unwrap(), expected.map(int), "{op:?}");
            drop(values);
            assert_eq!(registers, [Fp64::ZERO; 9]);
        }
    }

    #[test]
    fn bad_inputs_and_programs_are_refused() {
        let error =
            |op, input| stage(&[op]).evaluate(1, &[input], &[], &mut [Fp64::ZERO]).unwrap_err();
        assert_eq!(error(Op::Input(0), 6), Error::OutOfRange);
        for op in [Op::Input(1), Op::Total(0), Op::IsZero(Register(0)), Op::Input(u32::MAX)] {
            assert_eq!(error(op, 0), UNFILLED);
        }
    }
}
