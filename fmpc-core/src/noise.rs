//! Discrete Laplace noise: `z` with a probability in proportion to `exp(−|z| / scale)`.
//!
//! This is the exact sampler of Canonne, Kamath and Steinke, *The Discrete Gaussian for Differential
//! Privacy* (2020), algorithms 1 and 2, in integers alone.
//!
//! Whoever learned the noise from the time that it took could take it off. So a loop whose length
//! would follow its result runs for a fixed number of turns, which falls short less than once in 2¹²⁸
//! times, and then goes on. A trial that is rejected says nothing about the one that is kept.
//!
//! **The bits that it reads, and their order, must never change.** A node that gave other noise for
//! the same epoch after an upgrade would let the two be averaged.

use core::num::NonZeroU128;

use fmpc_field::PrimeField;
use subtle::{Choice, ConditionallySelectable};
use zeroize::Zeroizing;

use crate::{Draw, Error, Purpose, Step, Stream};

/// `1/35! < 2⁻¹²⁸`.
const SERIES_TURNS: u128 = 35;
/// `exp(−90) < 2⁻¹²⁸`.
const WHOLE_TURNS: u128 = 90;

/// The scale of some noise, as a fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scale {
    numerator: u128,
    denominator: u128,
}

impl Scale {
    /// The most bits that either part may have.
    pub const BITS: u32 = 112;

    /// `None` if either part is too long.
    pub fn new(numerator: NonZeroU128, denominator: NonZeroU128) -> Option<Self> {
        let (numerator, denominator) = (numerator.get(), denominator.get());
        ((numerator | denominator) >> Self::BITS == 0).then_some(Self { numerator, denominator })
    }

    /// A size that the noise passes less than once in 2¹²⁸ times.
    pub fn reach(self) -> u128 {
        (WHOLE_TURNS + 1) * self.numerator / self.denominator
    }

    /// The numerator and the denominator.
    pub fn parts(self) -> [u128; 2] {
        [self.numerator, self.denominator]
    }

    /// The noise that `source` holds for the `index`th opened value.
    ///
    /// # Errors
    /// If the source has no bits.
    pub fn sample<F: PrimeField>(self, source: &impl Draw<F>, index: usize) -> Result<F, Error> {
        let stream = Stream::new(Purpose::Noise, Step::Once, index)?;
        let fill = |start, out: &mut [u8]| source.bits(stream, start, 8 * out.len(), out);
        self.draw(&mut Coins::new(&fill)).map(F::from_i128)
    }

    fn draw(self, coins: &mut Coins<'_>) -> Result<i128, Error> {
        let Self { numerator, denominator } = self;
        loop {
            let fraction = coins.below(numerator)?;
            if !disclose(coins.exp_minus(fraction, numerator)?) {
                continue;
            }
            let whole = coins.streak(WHOLE_TURNS, |coins, _| coins.exp_minus_one())?;
            let size = divide(fraction.wrapping_add(numerator.wrapping_mul(whole)), denominator);
            let negative = coins.below(2)?;
            // Zero would otherwise come up twice as often as it should.
            if !disclose(less(0, negative) & less(size, 1)) {
                return Ok((size ^ negative.wrapping_neg()).wrapping_add(negative).cast_signed());
            }
        }
    }
}

type Fill<'a> = &'a dyn Fn(u64, &mut [u8]) -> Result<(), Error>;

/// Secret random bytes, and the trials that are made from them.
struct Coins<'a> {
    fill: Fill<'a>,
    buffer: Zeroizing<[u8; 1024]>,
    /// How many bytes were taken.
    taken: u64,
}

impl<'a> Coins<'a> {
    fn new(fill: Fill<'a>) -> Self {
        Self { fill, buffer: Zeroizing::new([0; _]), taken: 0 }
    }

    fn byte(&mut self) -> Result<u8, Error> {
        let place = usize::try_from(self.taken % self.buffer.len() as u64).unwrap_or_default();
        if place == 0 {
            (self.fill)(self.taken, &mut *self.buffer)?;
        }
        self.taken += 1;
        Ok(self.buffer[place])
    }

    /// A uniform number below a public `bound`.
    fn below(&mut self, bound: u128) -> Result<u128, Error> {
        let bits = u128::BITS - (bound - 1).leading_zeros();
        loop {
            let mut bytes = 0..bits.div_ceil(8);
            let drawn =
                bytes.try_fold(0, |high, _| self.byte().map(|low| high << 8 | u128::from(low)));
            let drawn = drawn? & ((1 << bits) - 1);
            if disclose(less(drawn, bound)) {
                return Ok(drawn);
            }
        }
    }

    /// How many trials succeed before the first that fails. They are numbered from 1.
    fn streak(
        &mut self,
        turns: u128,
        trial: impl Fn(&mut Self, u128) -> Result<Choice, Error>,
    ) -> Result<u128, Error> {
        let (mut turn, mut successes, mut going) = (0, 0_u128, Choice::from(1));
        while turn < turns || disclose(going) {
            turn += 1;
            going &= trial(self, turn)?;
            successes = successes.wrapping_add(going.unwrap_u8().into());
        }
        Ok(successes)
    }

    /// True with probability `exp(−γ)`, for `γ = above / below` of at most 1: that is how often the
    /// trials of `γ/1`, `γ/2`, … have an even streak.
    fn exp_minus(&mut self, above: u128, below: u128) -> Result<Choice, Error> {
        let trial = |coins: &mut Self, turn| {
            Ok(less(coins.below(below)?, above) & less(coins.below(turn)?, 1))
        };
        self.streak(SERIES_TURNS, trial).map(is_even)
    }

    fn exp_minus_one(&mut self) -> Result<Choice, Error> {
        self.streak(SERIES_TURNS, |coins, turn| Ok(less(coins.below(turn)?, 1))).map(is_even)
    }
}

/// A branch on what says nothing about the noise.
#[inline(never)] // So that the constant-time check can name it.
fn disclose(choice: Choice) -> bool {
    // The jump is made here, and not in each caller.
    if choice.into() {
        return core::hint::black_box(true);
    }
    false
}

/// For numbers below 2¹²⁷.
fn less(a: u128, b: u128) -> Choice {
    Choice::from(u8::from(a.wrapping_sub(b) >> 127 == 1))
}

fn is_even(number: u128) -> Choice {
    Choice::from(!number.to_le_bytes()[0] & 1)
}

/// Long division, since the processor's takes a time that depends on its operands.
fn divide(dividend: u128, divisor: u128) -> u128 {
    let (mut quotient, mut rest) = (0, 0);
    for place in (0..u128::BITS).rev() {
        rest = rest << 1 | dividend >> place & 1;
        let fits = u128::from(u8::conditional_select(&1, &0, less(rest, divisor)));
        rest -= divisor & fits.wrapping_neg();
        quotient = quotient << 1 | fits;
    }
    quotient
}

#[cfg(test)]
mod tests {
    extern crate std;

    use alloc::vec::Vec;

    use fmpc_field::Fp128;

    use super::*;
    use crate::{Epoch, Seed};

    fn samples(numerator: u128, denominator: u128, count: usize) -> Vec<i128> {
        let [numerator, denominator] =
            [numerator, denominator].map(|it| NonZeroU128::new(it).unwrap());
        let (scale, seed) =
            (Scale::new(numerator, denominator).unwrap(), Seed::new([7; 32], Epoch::FIRST));
        let sample = |index| scale.sample::<Fp128>(&seed, index).unwrap().to_i128().unwrap();
        (0..count).map(sample).collect()
    }

    /// Pearson's statistic over 13 bins of `step` values, against the exact law of `scale`.
    #[expect(clippy::cast_precision_loss, reason = "the counts are small, and the law is a float")]
    fn misfit(samples: &[i128], step: i128, scale: f64) -> f64 {
        let at_least = |z: i128| {
            let tail = |z: i128| (-(z as f64) / scale).exp() / (1.0 + (-1.0 / scale).exp());
            if z >= 1 { tail(z) } else { 1.0 - tail(1 - z) }
        };
        let bins = (-6..=6).map(|bin| {
            let seen = samples.iter().filter(|&&z| z.div_euclid(step).clamp(-6, 6) == bin).count();
            let from = if bin == -6 { 1.0 } else { at_least(bin * step) };
            let share = from - if bin == 6 { 0.0 } else { at_least((bin + 1) * step) };
            let expected = share * samples.len() as f64;
            (seen as f64 - expected).powi(2) / expected
        });
        bins.sum()
    }

    #[test]
    fn the_noise_follows_the_exact_law_and_not_that_of_another_scale() {
        // With twelve degrees of freedom, chance passes this once in a thousand times.
        const BOUND: f64 = 32.9;
        for (numerator, denominator, step, scale) in [
            (1, 1, 1, 1.0),
            (7, 3, 1, 7.0 / 3.0),
            (10_u128.pow(30), 7, 10_i128.pow(29), 1e30 / 7.0),
        ] {
            let samples = samples(numerator, denominator, 8000);
            assert!(misfit(&samples, step, scale) < BOUND, "{scale}");
            assert!([0.88, 1.12].iter().all(|wrong| misfit(&samples, step, scale * wrong) > BOUND));
        }
    }

    #[test]
    fn the_noise_of_a_seed_never_changes() {
        assert_eq!(samples(1000, 3, 6), [-871, -472, -551, 458, 143, -324]);
    }

    #[test]
    fn a_streak_goes_on_past_its_fixed_turns() {
        let mut coins = Coins::new(&|_, _| Ok(()));
        assert_eq!(coins.streak(3, |_, turn| Ok(less(turn, 8))), Ok(7));
        assert_eq!(coins.streak(9, |_, turn| Ok(less(turn % 3, 2))), Ok(1));
    }

    #[test]
    fn division_is_exact() {
        for (dividend, divisor) in
            [(0, 1), (6, 7), (7, 7), (u128::MAX >> 1, 1), (1 << 120, (1 << 112) - 1)]
        {
            assert_eq!(divide(dividend, divisor), dividend / divisor);
        }
    }
}
