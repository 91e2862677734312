//! Any function of a bounded sum, as a Fourier series: `h(s) = Σₖ cₖ ωᵏˢ`.

use alloc::vec::Vec;

use fmpc_field::{Field, column, transform};

use crate::{Elements, Error};

/// The most weights that one row, or the once layer, may have.
pub(super) const MAX_WEIGHTS: usize = 1 << 24;

/// A table's place in the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TableId(pub u32);

impl TableId {
    /// The place, for indexing.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A polynomial that a [`Table`] follows until the next piece starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece<F> {
    /// The first `s` of this piece.
    pub start: u32,
    /// Coefficients in `s`, from the constant up.
    pub polynomial: Vec<F>,
}

/// A function on `0 ≤ s < 2^bits`, in a form whose size does not grow with its length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table<F> {
    /// The logarithm of the length.
    pub bits: u8,
    /// The pieces in order, the first from 0.
    pub pieces: Vec<Piece<F>>,
}

impl<F: Field> Table<F> {
    /// The greatest [`Self::bits`].
    pub const MAX_BITS: u8 = 22;

    /// The root of unity `ω` of the tables that have `2^bits` entries.
    ///
    /// # Errors
    /// If the table is too long for the protocol or the field.
    pub fn root(bits: u8) -> Result<F, Error> {
        let root = (bits <= Self::MAX_BITS).then(|| F::root_of_unity(1 << bits));
        root.flatten().ok_or(Error::Plan("a lookup is too long"))
    }

    /// The coefficients `cₖ`.
    ///
    /// # Errors
    /// If the table is too long for the protocol or the field.
    pub fn spectrum(&self) -> Result<Vec<F>, Error> {
        const UNFIT: Error = Error::Plan("a lookup does not fit the field");
        Self::root(self.bits)?;
        let len = 1_u32 << self.bits;
        let ends = self.pieces.iter().skip(1).map(|piece| piece.start.min(len)).chain([len]);
        let mut values = Vec::with_capacity(len as usize);
        for (piece, end) in self.pieces.iter().zip(ends) {
            values.extend((piece.start..end).map(|s| {
                let s = F::from_u64(s.into());
                piece.polynomial.iter().rev().fold(F::ZERO, |value, &next| value * s + next)
            }));
        }
        transform::forward(&mut values).map_err(|_| UNFIT)?;
        column::scale(&mut values, F::from_u64(len.into()).invert().into_option().ok_or(UNFIT)?);
        Ok(values)
    }
}

/// `scale × Πᵢ baseᵢ^kᵢ` for every `0 ≤ kᵢ < 2^bitsᵢ`, with `k₀` running fastest.
///
/// # Errors
/// If that is more than a plan may hold.
#[doc(hidden)] // For FMPC's own crates alone.
pub fn powers<F: Field>(scale: F, bases: &[(F, u8)]) -> Result<Elements<F>, Error> {
    let bits: u32 = bases.iter().map(|&(_, bits)| u32::from(bits)).sum();
    if bits > MAX_WEIGHTS.ilog2() {
        return Err(Error::Plan("a lookup is too long"));
    }
    let mut all = Elements::filled(scale, 1 << bits);
    // Doubling the run keeps the work in the column kernels.
    let mut done = 1;
    for &(mut base, bits) in bases {
        for _ in 0..bits {
            all.copy_within(..done, done);
            column::scale(&mut all[done..2 * done], base);
            base = base.square();
            done *= 2;
        }
    }
    Ok(all)
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use fmpc_field::Fp64;

    use super::*;

    #[test]
    fn the_series_gives_back_the_table() {
        let int = Fp64::from_u64;
        let pieces = vec![
            Piece { start: 0, polynomial: vec![int(7)] },
            Piece { start: 3, polynomial: vec![] },
            Piece { start: 5, polynomial: vec![int(1), int(0), int(2)] },
        ];
        let spectrum = Table { bits: 3, pieces }.spectrum().unwrap();
        let root = Table::<Fp64>::root(3).unwrap();
        for (s, expected) in (0..).zip([7, 7, 7, 0, 0, 51, 73, 99]) {
            let series = powers(Fp64::ONE, &[(root.pow_vartime(s), 3)]).unwrap();
            assert_eq!(column::dot(&spectrum, &series).unwrap(), int(expected));
        }
    }

    #[test]
    fn the_first_base_runs_fastest() {
        let int = Fp64::from_u64;
        let all = powers(int(7), &[(int(2), 1), (int(3), 2)]).unwrap();
        assert_eq!(*all, [7, 14, 21, 42, 63, 126, 189, 378].map(int));
    }
}
