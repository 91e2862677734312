//! Double words, without the overflow checks that would branch on them.

/// The low and the high word.
#[inline]
#[expect(clippy::cast_possible_truncation, reason = "both halves are kept")]
pub(crate) fn halves(wide: u128) -> (u64, u64) {
    (wide as u64, (wide >> 64) as u64)
}

/// The double word with these halves.
#[inline]
pub(crate) fn join(low: u64, high: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The whole product.
#[inline]
pub(crate) fn widening_mul(a: u64, b: u64) -> u128 {
    u128::from(a).wrapping_mul(u128::from(b))
}

/// A sum of products, kept whole so that it is reduced only once.
#[derive(Clone, Copy, Default)]
pub(crate) struct Accumulator {
    /// The sum modulo `2¹²⁸`.
    pub(crate) low: u128,
    /// The rest of it. No slice is long enough to overflow this.
    pub(crate) carries: u64,
}

impl Accumulator {
    #[inline]
    pub(crate) fn add_product(&mut self, a: u64, b: u64) {
        let (low, carry) = self.low.overflowing_add(widening_mul(a, b));
        self.low = low;
        self.carries = self.carries.wrapping_add(carry.into());
    }
}
