//! Comparisons, `abs`, `min` and `max`. Each is one [`Branch`] on an integer.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{Branch, Graph, Interval, Kind, Line, NodeId, Owner, Test, Value};
use crate::Result;
use crate::compile::refusals::{needs_rounds, not_a_row_sum};
use crate::expr::Comparison;

impl Line {
    fn flat(value: i32) -> Self {
        Self { slope: BigInt::zero(), intercept: value.into() }
    }

    fn over(&self, min: &BigInt, max: &BigInt) -> Interval {
        let at = |s: &BigInt| &self.slope * s + &self.intercept;
        Interval::between(at(min), at(max))
    }
}

/// A value that is not constant, as `scale × (node − root)`.
struct Operand {
    scale: BigRational,
    node: NodeId,
    root: BigRational,
}

impl Graph<'_> {
    /// 1 if `a` compares to `b` in this way, else 0.
    pub(crate) fn compare(
        &mut self,
        comparison: Comparison,
        a: &Value,
        b: &Value,
    ) -> Result<Value> {
        let (test, a, b, negated) = match comparison {
            Comparison::AtLeast => (Test::AtLeast, a, b, false),
            Comparison::Less => (Test::AtLeast, a, b, true),
            Comparison::AtMost => (Test::AtLeast, b, a, false),
            Comparison::Greater => (Test::AtLeast, b, a, true),
            Comparison::Equal => (Test::Equal, a, b, false),
            Comparison::Unequal => (Test::Equal, a, b, true),
        };
        let holds = self.against_zero(test, &a.clone().minus(b)?)?;
        if negated { holds.complement() } else { Ok(holds) }
    }

    pub(crate) fn abs(&mut self, value: &Value) -> Result<Value> {
        if let Some(constant) = value.as_constant() {
            return Ok(Value::constant(constant.abs()));
        }
        self.hinge(value, -1, 1)
    }

    pub(crate) fn max(&mut self, a: &Value, b: &Value) -> Result<Value> {
        let difference = a.clone().minus(b)?;
        let excess = match difference.as_constant() {
            Some(constant) => Value::constant(constant.clone().max(BigRational::zero())),
            None => self.hinge(&difference, 0, 1)?,
        };
        let (min, max) = ((&a.range.min).max(&b.range.min), (&a.range.max).max(&b.range.max));
        let greater = excess.plus(b)?.within(Interval { min: min.clone(), max: max.clone() });
        // As one node, a user's own maximum keeps its close range inside a later sum.
        let first = greater.nodes().next().map_or(Owner::Nobody, |node| self[node].owner);
        let own = first != Owner::Nobody && greater.nodes().all(|node| self[node].owner == first);
        if own { self.sealed(&greater) } else { Ok(greater) }
    }

    pub(crate) fn min(&mut self, a: &Value, b: &Value) -> Result<Value> {
        let negate = |value: &Value| Value::integer(0).minus(value);
        negate(&self.max(&negate(a)?, &negate(b)?)?)
    }

    /// A whole number, raised to 0 where it is less and lowered to `most` where it is greater.
    pub(crate) fn clamp(&mut self, value: &Value, most: &BigInt) -> Result<Value> {
        /// Up to this many steps cost a key less than two slopes do.
        const STEPS: u32 = 4;
        if let Some(constant) = value.as_constant() {
            return Ok(Value::integer(constant.to_integer().clamp(BigInt::zero(), most.clone())));
        }
        let node = self.whole(value)?;
        if let Some(most) = u32::try_from(most).ok().filter(|&most| most <= STEPS) {
            return Value::sum((1..=most).map(|step| self.step(node, Test::AtLeast, step.into())));
        }
        let mut excess = |threshold: BigInt| {
            let then = Line { slope: BigInt::one(), intercept: -&threshold };
            let otherwise = Line::flat(0);
            self.branch(node, Branch { test: Test::AtLeast, threshold, then, otherwise })
        };
        excess(BigInt::zero())?.minus(&excess(most.clone())?)
    }

    /// 1 where `value` is not zero. That takes no comparison if it has only one other value.
    pub(crate) fn is_not_zero(&mut self, value: &Value) -> Result<Value> {
        let other = &value.range.min + &value.range.max;
        if !other.is_zero() {
            let flag = value.clone().times(&other.recip())?;
            if flag.is_flag() && (value.range.min.is_zero() || value.range.max.is_zero()) {
                return Ok(flag);
            }
        }
        self.compare(Comparison::Unequal, value, &Value::integer(0))
    }

    fn operand(&mut self, value: &Value) -> Result<Operand> {
        let (varying, constant) = value.clone().take_constant();
        let (scale, node) = self.seal(&varying)?;
        Ok(Operand { root: -constant / &scale, scale, node })
    }

    /// 1 if `value` passes `test` with a threshold of zero.
    fn against_zero(&mut self, test: Test, value: &Value) -> Result<Value> {
        if let Some(it) = value.as_constant() {
            return Ok(Value::integer(it.is_zero() || (test == Test::AtLeast && it.is_positive())));
        }
        let Operand { scale, node, root } = self.operand(value)?;
        match test {
            Test::Equal if root.is_integer() => self.step(node, test, root.to_integer()),
            Test::Equal => Ok(Value::integer(0)),
            Test::AtLeast if scale.is_positive() => self.step(node, test, root.ceil().to_integer()),
            Test::AtLeast => self.step(node, test, root.floor().to_integer() + 1)?.complement(),
        }
    }

    fn step(&mut self, node: NodeId, test: Test, threshold: BigInt) -> Result<Value> {
        self.branch(node, Branch { test, threshold, then: Line::flat(1), otherwise: Line::flat(0) })
    }

    /// `below × value` where the value is negative, and `above × value` elsewhere.
    fn hinge(&mut self, value: &Value, below: i32, above: i32) -> Result<Value> {
        let Operand { scale, node, root } = self.operand(value)?;
        // `value` is `unit × (denominator × node − numerator)`, a whole number of units.
        let unit = &scale / root.denom();
        let line =
            |factor: i32| Line { slope: root.denom() * factor, intercept: root.numer() * -factor };
        let factors = if scale.is_positive() { [above, below] } else { [below, above] };
        let [then, otherwise] = factors.map(line);
        let threshold = root.numer().div_ceil(root.denom());
        self.branch(node, Branch { test: Test::AtLeast, threshold, then, otherwise })?.times(&unit)
    }

    fn branch(&mut self, node: NodeId, branch: Branch) -> Result<Value> {
        let Branch { test, threshold, then, otherwise } = &branch;
        let Interval { min, max } = &self[node].range.clone();
        let (always, never) = match test {
            Test::AtLeast => (threshold <= min, threshold > max),
            Test::Equal => (threshold == min && min == max, threshold < min || threshold > max),
        };
        if always || never {
            let Line { slope, intercept } = if always { branch.then } else { branch.otherwise };
            return self.value(node).times(&slope.into())?.plus(&Value::integer(intercept));
        }
        self.check_lookup(node)?;
        let range = match test {
            Test::AtLeast => then.over(threshold, max).hull(otherwise.over(min, &(threshold - 1))),
            Test::Equal => then.over(threshold, threshold).hull(otherwise.over(min, max)),
        };
        let node = self.intern(Kind::Branch(node, Box::new(branch)), range)?;
        Ok(self.value(node))
    }

    /// In one round, a lookup across users works only on a sum of what they each compute alone.
    fn check_lookup(&mut self, node: NodeId) -> Result<()> {
        if self.means.rounds {
            return Ok(());
        }
        if self.job.min_rows.is_some() && !self[node].per_row {
            return Err(not_a_row_sum("a lookup of a total"));
        }
        let split = self.split(node)?;
        if let Some(&(odd, _)) = split.rest.first() {
            return Err(needs_rounds(match self[odd].kind {
                Kind::Branch(..) => "this lookup depends on another lookup across users",
                _ => "this lookup depends on a product across users",
            }));
        }
        if self[node].per_row && split.parts.iter().any(|part| !part.fits_a_row(self)) {
            return Err(needs_rounds("this lookup mixes a row's value with a total over a fleet"));
        }
        Ok(())
    }
}
