//! Rational values, as linear combinations of the graph's integers.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::interval::Exact;
use super::{Graph, Interval, NodeId, Owner};
use crate::Result;

/// `Σ coefficient × node + constant`. No coefficient is zero.
#[derive(Clone, Debug)]
pub(crate) struct Value {
    pub(super) terms: BTreeMap<NodeId, BigRational>,
    pub(super) constant: BigRational,
    /// It can be closer than the terms' own ranges show.
    pub(crate) range: Interval<BigRational>,
}

/// Whether they are written alike, whatever is known of their ranges.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        (&self.terms, &self.constant) == (&other.terms, &other.constant)
    }
}

impl Value {
    pub(crate) fn constant(constant: BigRational) -> Self {
        Self { terms: BTreeMap::new(), range: Interval::point(constant.clone()), constant }
    }

    pub(crate) fn integer(value: impl Into<BigInt>) -> Self {
        Self::constant(value.into().into())
    }

    pub(crate) fn sum(values: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        values.into_iter().try_fold(Self::integer(0), |sum, value| sum.plus(&value?))
    }

    pub(crate) fn as_constant(&self) -> Option<&BigRational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.terms.keys().copied()
    }

    pub(crate) fn has_constant(&self) -> bool {
        !self.constant.is_zero()
    }

    /// The greatest whole number that divides every step between two of its values.
    pub(crate) fn step(&self) -> BigInt {
        self.terms.values().fold(BigInt::zero(), |gcd, number| gcd.gcd(number.numer()))
    }

    /// Whether it is a whole number on every input.
    pub(crate) fn is_integer(&self) -> bool {
        self.terms.values().chain([&self.constant]).all(BigRational::is_integer)
    }

    /// Whether it is 0 or 1 on every input.
    pub(crate) fn is_flag(&self) -> bool {
        self.range.is_flag() && self.is_integer()
    }

    /// `1 − self`.
    pub(crate) fn complement(&self) -> Result<Self> {
        Self::integer(1).minus(self)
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
        if factor.is_one() {
            return Ok(self);
        }
        for number in self.terms.values_mut().chain([&mut self.constant]) {
            *number = (&*number * factor).bounded()?;
        }
        self.range = self.range.scale(factor).bounded()?;
        Ok(self)
    }

    /// The same value, with another true bound on it.
    pub(crate) fn within(mut self, range: Interval<BigRational>) -> Self {
        self.range = self.range.intersect(range);
        self
    }
}

impl Graph<'_> {
    pub(crate) fn value(&self, node: NodeId) -> Value {
        let mut terms = BTreeMap::new();
        terms.insert(node, BigRational::one());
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

    /// The same value, as a multiple of one node.
    pub(crate) fn sealed(&mut self, value: &Value) -> Result<Value> {
        let (scale, node) = self.seal(value)?;
        self.value(node).times(&scale)
    }

    /// The node of a whole number that is not constant, neither scaled nor negated.
    pub(crate) fn whole(&mut self, value: &Value) -> Result<NodeId> {
        let terms = value.terms.iter().map(|(&node, number)| (node, number.to_integer()));
        let node = self.linear(terms.collect(), value.constant.to_integer())?;
        self.narrow(node, value.range.to_integer());
        Ok(node)
    }

    pub(crate) fn varies_by_row(&self, value: &Value) -> bool {
        value.nodes().any(|node| self[node].per_row)
    }

    /// The table that computes `value` for each of its rows, if it can also fold it.
    pub(crate) fn table_of(&self, value: &Value) -> Option<Owner> {
        let first = value.nodes().next().filter(|&node| self.is_tables(node))?;
        let owner = self[first].owner;
        let alone = value.nodes().all(|node| self[node].owner == owner);
        (alone && self.varies_by_row(value) && self.job.min_rows.is_none()).then_some(owner)
    }

    /// `flag × value`, without a product if `flag` is a factor of `value` already.
    pub(crate) fn restrict(&mut self, value: &Value, flag: &Value) -> Result<Value> {
        if value.as_constant().is_none() && flag.as_constant().is_none() {
            let ((_, ours), (_, theirs)) = (self.seal(value)?, self.seal(flag)?);
            let (ours, theirs) = (self.factors(ours), self.factors(theirs));
            if theirs.iter().all(|(factor, _)| ours.iter().any(|(it, _)| it == factor)) {
                return Ok(value.clone());
            }
        }
        self.multiply(flag, value)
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
