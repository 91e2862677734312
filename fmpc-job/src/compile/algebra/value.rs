//! Rational values, as linear combinations of the graph's integers.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::interval::Exact;
use super::{Graph, Interval, NodeId};
use crate::Result;

/// `Σ coefficient × node + constant`. No coefficient is zero.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub(super) terms: BTreeMap<NodeId, BigRational>,
    pub(super) constant: BigRational,
    /// It can be closer than the terms' own ranges show.
    pub(super) range: Interval<BigRational>,
}

impl Value {
    pub(crate) fn constant(constant: BigRational) -> Self {
        Self { terms: BTreeMap::new(), range: Interval::point(constant.clone()), constant }
    }

    pub(crate) fn integer(value: impl Into<BigInt>) -> Self {
        Self::constant(value.into().into())
    }

    pub(crate) fn as_constant(&self) -> Option<&BigRational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.terms.keys().copied()
    }

    /// The value without its constant, and the constant.
    pub(crate) fn take_constant(mut self) -> (Self, BigRational) {
        let constant = std::mem::take(&mut self.constant);
        self.range = self.range.add(&Interval::point(-&constant));
        (self, constant)
    }

    pub(crate) fn plus(mut self, other: &Self) -> Result<Self> {
        for (&node, coefficient) in &other.terms {
            let sum = self.terms.remove(&node).unwrap_or_default() + coefficient;
            if !sum.is_zero() {
                self.terms.insert(node, sum.bounded()?);
            }
        }
        self.constant = (self.constant + &other.constant).bounded()?;
        self.range = self.range.add(&other.range).bounded()?;
        Ok(if self.terms.is_empty() { Self::constant(self.constant) } else { self })
    }

    pub(crate) fn minus(self, other: &Self) -> Result<Self> {
        self.plus(&other.clone().times(&-BigRational::one())?)
    }

    pub(crate) fn times(mut self, factor: &BigRational) -> Result<Self> {
        if factor.is_zero() {
            return Ok(Self::integer(0));
        }
        for number in self.terms.values_mut().chain([&mut self.constant]) {
            *number = (&*number * factor).bounded()?;
        }
        self.range = self.range.scale(factor).bounded()?;
        Ok(self)
    }

    /// The same value, with another true bound on it.
    pub(super) fn within(mut self, range: Interval<BigRational>) -> Self {
        self.range = self.range.intersect(range);
        self
    }
}

impl Graph<'_> {
    pub(crate) fn value(&self, node: NodeId) -> Value {
        let terms = BTreeMap::from([(node, BigRational::one())]);
        Value { terms, constant: BigRational::zero(), range: self[node].range.to_rational() }
    }

    /// Writes a value that is not constant as `scale × node`. The node's coefficients have no
    /// common divisor and the first is positive, so all multiples of a value share one node.
    pub(crate) fn seal(&mut self, value: &Value) -> Result<(BigRational, NodeId)> {
        let numbers = || value.terms.values().chain([&value.constant]);
        let divisor = numbers().fold(BigInt::zero(), |gcd, number| gcd.gcd(number.numer()));
        let multiple =
            numbers().try_fold(BigInt::one(), |lcm, number| lcm.lcm(number.denom()).bounded())?;
        let negative = numbers().next().is_some_and(Signed::is_negative);
        let scale = BigRational::new(if negative { -divisor } else { divisor }, multiple);

        let whole = |number: &BigRational| (number / &scale).to_integer();
        let terms = value.terms.iter().map(|(&node, number)| (node, whole(number))).collect();
        let node = self.linear(terms, whole(&value.constant))?;
        self.narrow(node, value.range.scale(&scale.recip()).to_integer());
        Ok((scale, node))
    }

    pub(crate) fn multiply(&mut self, a: &Value, b: &Value) -> Result<Value> {
        match (a.as_constant(), b.as_constant()) {
            (Some(a), _) => b.clone().times(a),
            (_, Some(b)) => a.clone().times(b),
            (None, None) => {
                let ((a_scale, a), (b_scale, b)) = (self.seal(a)?, self.seal(b)?);
                let product = self.product(&[(a, 1), (b, 1)])?;
                self.value(product).times(&(a_scale * b_scale))
            }
        }
    }

    pub(crate) fn power(&mut self, base: &Value, exponent: u32) -> Result<Value> {
        match (base.as_constant(), exponent) {
            (_, 0) => Ok(Value::integer(1)),
            (_, 1) => Ok(base.clone()),
            (Some(base), _) => Ok(Value::constant(base.bounded_pow(exponent)?)),
            (None, _) => {
                let (scale, node) = self.seal(base)?;
                let power = self.product(&[(node, exponent)])?;
                self.value(power).times(&scale.bounded_pow(exponent)?)
            }
        }
    }
}
