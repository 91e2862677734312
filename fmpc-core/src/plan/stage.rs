//! What one user computes alone: a straight-line program over columns.

use subtle::Choice;

use crate::{Row, Step};

/// The declared range of an input, ends included, as scaled integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Bounds {
    /// The least value.
    pub min: i128,
    /// The greatest value.
    pub max: i128,
}

impl Bounds {
    /// Whether every value is within the range, in constant time.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn hold(self, values: &[i128]) -> Choice {
        let width = self.max.wrapping_sub(self.min).cast_unsigned();
        let outside = values.iter().fold(self.max < self.min, |outside, value| {
            outside | (value.wrapping_sub(self.min).cast_unsigned() > width)
        });
        Choice::from(u8::from(!outside))
    }
}

/// The result of the operation at this index of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Register(pub u32);

impl Register {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One constant-time operation. It reads only earlier registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive] // A new operation also belongs in the constant-time harness, `ct/src/user.rs`.
pub enum Op<F> {
    /// One of the user's input columns.
    Input(u32),
    /// One of the values that the user has folded its rows into.
    Total(u32),
    /// A constant.
    Constant(F),
    /// `a + k`.
    Shift(Register, F),
    /// `k·a`.
    Scale(Register, F),
    /// `a + k·b`.
    AddScaled(Register, Register, F),
    /// `a·b`.
    Mul(Register, Register),
    /// `aⁿ`.
    Pow(Register, u32),
    /// 1 if `a ≥ 0`, else 0.
    NonNegative(Register),
    /// 1 if `a = 0`, else 0.
    IsZero(Register),
    /// `baseᵃ`, for `0 ≤ a < 2^bits`.
    Exp {
        /// `a`.
        exponent: Register,
        /// A root of unity.
        base: F,
        /// A public bound on the exponent's length.
        bits: u8,
    },
}

impl<F> Op<F> {
    /// Whether it is more than a sum or a product.
    #[doc(hidden)] // For `fmpc-embedded`, where firmware may leave these out.
    pub fn is_function(&self) -> bool {
        matches!(self, Self::Pow(..) | Self::NonNegative(_) | Self::IsZero(_) | Self::Exp { .. })
    }
}

/// How a slot is hidden.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Masking {
    /// Any value, masked by addition.
    Summand,
    /// A value that is never zero, masked by non-zero multipliers.
    Factor,
    /// The one factor of a `parseval` term whose bins range over the whole field. Its last bin
    /// is the correction that normalises the term.
    Anchor,
    /// In a product over all devices of a fleet: the anchor in row 0, a plain factor elsewhere.
    FirstRowAnchor,
}

impl Masking {
    /// How many of the leading rows of `step` are anchors, each of which takes a correction.
    pub fn anchors(self, step: Step) -> usize {
        match (self, step) {
            (Self::Anchor, _) => step.size(),
            (Self::FirstRowAnchor, Step::Rows(chunk)) if chunk.start() == Row(0) => 1,
            _ => 0,
        }
    }
}

/// A value that a user computes, masks and uploads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Slot {
    /// Where the program leaves the value.
    pub value: Register,
    /// How it is hidden.
    pub masking: Masking,
}

/// A user's work in one step. It borrows its parts, so that a device can keep them anywhere.
#[derive(Clone, Copy, Debug)]
pub struct Stage<'a, F> {
    /// The range of each input column.
    pub bounds: &'a [Bounds],
    /// The program. Operation `i` fills register `i`.
    pub ops: &'a [Op<F>],
    /// What is uploaded, in order.
    pub slots: &'a [Slot],
}

impl<F> Stage<'_, F> {
    /// How many corrections the user needs for `step`.
    pub fn corrections_len(&self, step: Step) -> usize {
        self.slots.iter().map(|slot| slot.masking.anchors(step)).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_hold_their_ends_and_nothing_beyond() {
        let edges = [i128::MIN, i128::MIN + 1, -2, -1, 0, 1, 2, i128::MAX - 1, i128::MAX];
        for min in edges {
            for max in edges {
                for value in edges {
                    let held = bool::from(Bounds { min, max }.hold(&[min, value]));
                    assert_eq!(held, min <= value && value <= max);
                }
            }
        }
    }
}
