//! Whether a value is the sum or the mean of others, as far as their rounding lets one tell.

use zeroize::{DefaultIsZeroes, Zeroizing};

use crate::schema::Input;

/// Some of the values of one input.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub(crate) sum: i128,
    pub(crate) count: u32,
    pub(crate) nonzero: u32,
    pub(crate) has_negative: bool,
    /// The most decimals that any of them shows.
    pub(crate) places: u8,
}

impl DefaultIsZeroes for Tally {}

/// A [`Tally`] for each input, over the same rows. That of one row holds its values.
pub(crate) type Tallies = Zeroizing<Vec<Tally>>;

pub(crate) fn merge(into: &mut [Tally], more: &[Tally]) {
    for (into, more) in into.iter_mut().zip(more) {
        into.sum = into.sum.saturating_add(more.sum);
        into.count += more.count;
        into.nonzero += more.nonzero;
        into.has_negative |= more.has_negative;
        into.places = into.places.max(more.places);
    }
}

impl Tally {
    pub(crate) fn of(value: i128, input: &Input) -> Self {
        let (mut digits, mut places) = (value, input.decimals);
        while places > 0 && digits % 10 == 0 {
            (digits, places) = (digits / 10, places - 1);
        }
        Self { sum: value, count: 1, nonzero: (value != 0).into(), has_negative: value < 0, places }
    }

    /// One in the last decimal that is shown.
    pub(crate) fn unit(self, input: &Input) -> u128 {
        10_u128.saturating_pow((input.decimals - self.places).into())
    }

    /// If this value is the sum of `others`, roughly the odds against its being so by chance.
    ///
    /// Each value may have been rounded after the sum was taken. Those errors grow as the root of
    /// their number, and more than a fiftieth of the sum is never put down to them.
    pub(crate) fn is_sum_of(self, others: Self, input: &Input) -> Option<u128> {
        let (size, miss) = (self.sum.unsigned_abs(), self.sum.abs_diff(others.sum));
        let units = others.count.div_ceil(2).min(others.count.isqrt() + 1);
        let (unit, own_unit) = (others.unit(input), self.unit(input));
        let slack = match others.nonzero {
            0 | 1 => 0,
            _ => unit.saturating_mul(units.into()).max(own_unit / 2).min(size / 50),
        };
        (size > 0 && miss <= slack).then(|| size / unit.saturating_add(2 * miss))
    }

    /// Twice the distance of this value from the mean of `others`, of which there are two or more.
    pub(crate) fn twice_off_mean(self, others: Self) -> Option<u128> {
        let miss = self.sum.checked_mul(others.count.into())?.abs_diff(others.sum);
        (others.count > 1).then(|| miss.saturating_mul(2) / u128::from(others.count))
    }
}
