//! The lift: a product whose factors may be zero, as a sum of products whose factors cannot.
//!
//! A mask multiplies, so a zero would show. Let `P(t) = Π (xᵢ + t)` over the `z` factors that may
//! be zero. It has degree `z`, and its two leading coefficients are 1 and `Σ xᵢ`. So `P(0)` follows
//! by Lagrange from `P` at `z − 1` points and `Σ xᵢ`, or from `P` at `z` points alone. Which factors
//! are shifted, and by what, depends on their ranges and never on their values.

use fmpc_field::{Field, PrimeField};
use num_bigint::BigInt;
use num_traits::Zero;

use super::builder::{Builder, Level};
use super::lookups::Held;
use super::obstacle::{Lowered, Obstacle};
use super::programs::Key;
use crate::compile::algebra::{Holder, Interval};
use crate::compile::limits::MAX_TERMS;

/// `Σ coefficient × Π factors + slope × Σ held`. No factor is ever zero, and a product may be empty.
pub(super) struct Lifted<F> {
    pub(super) products: Vec<(F, Vec<(Holder, Key)>)>,
    pub(super) slope: Option<F>,
}

/// How a product is lifted.
pub(super) struct Lift {
    /// For each factor, whether it may be zero.
    vanishing: Vec<bool>,
    /// How many users' factors may be zero.
    degree: usize,
    /// Whether `Σ xᵢ` goes along as summands, which saves a point.
    pub(super) linear: bool,
}

impl Lift {
    /// At how many points the product is shifted.
    pub(super) fn points(&self) -> usize {
        self.degree - usize::from(self.linear)
    }
}

impl<F: PrimeField> Builder<'_, F> {
    /// The cheaper lift of `held`. A summand can only stand `alone`, or in a scheme that composes.
    pub(super) fn choose_lift(&self, level: Level, held: &[Held], alone: bool) -> Lift {
        let vanishing: Vec<_> = held.iter().map(|&(_, node)| self.may_vanish(node)).collect();
        let shifted = held.iter().zip(&vanishing).filter(|&(_, &vanishes)| vanishes);
        let degree = shifted.map(|(&(holder, _), _)| self.users(level, holder)).sum();
        let linear = alone && degree > 1 && vanishing.iter().all(|&vanishes| vanishes);
        Lift { vanishing, degree, linear }
    }

    pub(super) fn lift(&self, held: &[Held], lift: &Lift) -> Lowered<Lifted<F>> {
        let factors = |shift: Option<&BigInt>| {
            let factors = held.iter().zip(&lift.vanishing);
            let factors = factors.filter_map(|(&(holder, node), &vanishes)| {
                let shift = if vanishes { shift?.clone() } else { BigInt::zero() };
                Some((holder, Key::Shifted(node, shift)))
            });
            factors.collect::<Vec<_>>()
        };
        if lift.degree == 0 {
            return Ok(Lifted { products: vec![(F::ONE, factors(None))], slope: None });
        }
        if lift.points().saturating_mul(held.len()) > MAX_TERMS {
            return Err(Obstacle::too_many_terms());
        }

        let first = self.first_point(held, lift)?;
        let points: Vec<BigInt> = (0..lift.points()).map(|k| &first + k).collect();
        let elements: Vec<F> = points.iter().map(|point| self.modulus.element(point)).collect();
        let lagrange = lagrange_at_zero(&elements)?;
        let correction = |power: usize| {
            let powers = elements.iter().map(|t| t.pow_vartime(power as u64));
            -lagrange.iter().zip(powers).map(|(&l, power)| l * power).sum::<F>()
        };
        let shifted = lagrange.iter().zip(&points).map(|(&l, point)| (l, factors(Some(point))));
        Ok(Lifted {
            products: shifted.chain([(correction(lift.degree), factors(None))]).collect(),
            slope: lift.linear.then(|| correction(lift.degree - 1)),
        })
    }

    /// The first of enough consecutive shifts that keep every factor off zero.
    fn first_point(&self, held: &[Held], lift: &Lift) -> Lowered<BigInt> {
        let ranges = held.iter().zip(&lift.vanishing).filter(|&(_, &vanishes)| vanishes);
        let ranges: Vec<_> = ranges.map(|(&(_, node), _)| self.graph[node].range.clone()).collect();
        let all = ranges.iter().cloned().reduce(Interval::hull);
        let all = all.unwrap_or(Interval::point(BigInt::zero()));
        let fits = |first: &BigInt| {
            let shifts = Interval { min: first.clone(), max: first + lift.points() - 1 };
            !ranges.iter().any(|range| self.modulus.may_vanish(&range.add(&shifts)))
        };
        // Half the prime suits nearly any range, so terms agree on it and can share a slot.
        let first = [self.modulus.half(), 1 - &all.min].into_iter().find(fits);
        first.ok_or_else(|| Obstacle::Narrow((all.width() + lift.points()).bits()))
    }
}

/// The Lagrange coefficients at 0 for consecutive points `tₖ`, none of them zero:
/// `Πⱼ tⱼ / (tₖ · (−1)ᵏ · k! · (n − 1 − k)!)`.
fn lagrange_at_zero<F: Field>(points: &[F]) -> Lowered<Vec<F>> {
    let mut factorials = vec![F::ONE];
    for k in 1..points.len() {
        factorials.push(factorials[k - 1] * F::from_u64(k as u64));
    }
    let all: F = points.iter().copied().product();
    let coefficients =
        points.iter().zip(factorials.iter().zip(factorials.iter().rev())).enumerate();
    let coefficients = coefficients.map(|(k, (&point, (&before, &after)))| {
        let inverse = (point * before * after).invert().into_option();
        let size = all * inverse.ok_or(fmpc_core::Error::Plan("the points of a lift coincide"))?;
        Ok(if k % 2 == 0 { size } else { -size })
    });
    coefficients.collect()
}

#[cfg(test)]
mod tests {
    use fmpc_field::Fp64;

    use super::*;

    #[test]
    fn lagrange_recovers_the_constant_term() {
        for count in 1..8 {
            let points: Vec<_> = (5..5 + count).map(Fp64::from_u64).collect();
            let lagrange = lagrange_at_zero(&points).unwrap();
            for power in 0..count {
                let at_zero: Fp64 =
                    lagrange.iter().zip(&points).map(|(&l, t)| l * t.pow_vartime(power)).sum();
                assert_eq!(at_zero, Fp64::from_u64((power == 0).into()));
            }
        }
    }
}
