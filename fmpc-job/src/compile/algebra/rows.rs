//! Sums and products over the rows.

use fmpc_core::Row;
use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::interval::Exact;
use super::{Graph, Interval, Kind, NodeId, Owner, Tally, Value};
use crate::compile::limits::MAX_UNROLLED_ROWS;
use crate::compile::refusals::not_a_row_sum;
use crate::expr::Comparison;
use crate::{Error, Result};

impl Graph<'_> {
    pub(crate) fn each_row(&self) -> impl Iterator<Item = Row> + use<> {
        (0..self.rows.get()).map(Row)
    }

    /// How many rows an epoch can have, or a member of a pool.
    fn count(&self, pooled: bool) -> Interval {
        if let Some(most) = self.job.max_rows.filter(|_| pooled) {
            return Interval::between(BigInt::zero(), most.get().into());
        }
        let least = self.job.min_rows.unwrap_or(self.rows);
        Interval::between(least.get().into(), self.rows.get().into())
    }

    /// The number of rows that the epoch closes over.
    pub(crate) fn closed_rows(&mut self) -> Result<NodeId> {
        self.intern(Kind::Count, self.count(false))
    }

    /// The sum over the rows of what is the same in each.
    pub(crate) fn repeated(&mut self, value: &Value) -> Result<Value> {
        if self.job.min_rows.is_none() || value.as_constant().is_some_and(Zero::is_zero) {
            return value.clone().times(&BigInt::from(self.rows.get()).into());
        }
        let rows = self.closed_rows()?;
        self.multiply(value, &self.value(rows))
    }

    /// `sum(value)`. A member's value must be zero in the rows that only pad it out.
    pub(crate) fn sum(&mut self, value: &Value) -> Result<Value> {
        let (mut varying, constant) = value.clone().take_constant();
        if self.job.epsilon.is_some() && varying.terms.len() > 1 {
            // As one node it keeps its close range, and so takes less noise.
            varying = self.sealed(&varying)?;
        }
        let mut sum = self.repeated(&Value::constant(constant))?;
        for (&node, coefficient) in &varying.terms {
            let term = if !self[node].per_row {
                self.repeated(&self.value(node))?
            } else if self.is_tiny_fleet(node) {
                let rows = self.each_row();
                Value::sum(rows.map(|row| self.pick(node, row).map(|picked| self.value(picked))))?
            } else {
                let total = self.fold(Combine::Sum, node)?;
                self.value(total)
            };
            sum = sum.plus(&term.times(coefficient)?)?;
        }
        let count = self.count(value.nodes().any(|node| self[node].pooled));
        Ok(sum.within(value.range.mul(&count.to_rational())?))
    }

    /// A tally whose `value` and `key` are both one table's.
    pub(crate) fn tally(&mut self, tally: Tally) -> Result<Value> {
        let range = self.tallied(tally).mul(&self.count(self[tally.key].pooled))?;
        let node = self.intern(Kind::Tally(tally), range)?;
        Ok(self.value(node))
    }

    /// What one row can add to `tally`.
    pub(crate) fn tallied(&self, tally: Tally) -> Interval {
        let each = tally.value.map_or(Interval::point(BigInt::one()), |it| self[it].range.clone());
        each.hull(Interval::point(BigInt::zero()))
    }

    /// The greatest of a table's own whole numbers, none of which is negative.
    pub(crate) fn greatest(&mut self, value: &Value) -> Result<Value> {
        let node = self.whole(value)?;
        let range = Interval::between(BigInt::zero(), self[node].range.max.clone());
        let greatest = self.intern(Kind::Greatest(node), range)?;
        Ok(self.value(greatest))
    }

    /// `prod(value)`.
    pub(crate) fn prod(&mut self, value: &Value) -> Result<Value> {
        let rows = self.rows.get();
        if value.as_constant().is_some() {
            return self.power(value, rows);
        }
        if value.nodes().any(|node| self[node].pooled) {
            return self.member_product(value);
        }
        if self.means.rounds && value.is_flag() && self.table_of(value).is_none() {
            return self.all(value);
        }
        let (scale, node) = self.seal(value)?;
        let shared = self[node].owner == Owner::Nobody;
        let factors = if shared { self.factors(node) } else { vec![(node, 1)] };
        let mut totals = Vec::new();
        for (node, exponent) in factors {
            let total = if !self[node].per_row {
                self.product(&[(node, rows)])?
            } else if self[node].owner == Owner::Nobody || self.is_tiny_fleet(node) {
                self.unrolled_product(node)?
            } else if self.means.counts_zeros && self.is_fleets(node) {
                self.fleet_product(node)?
            } else {
                self.fold(Combine::Product, node)?
            };
            totals.push((total, exponent));
        }
        let product = self.product(&totals)?;
        self.value(product).times(&scale.bounded_pow(rows)?)
    }

    /// A member folds only the rows that it has, so a scale cannot be raised to their number.
    fn member_product(&mut self, value: &Value) -> Result<Value> {
        if !value.is_integer() || self.table_of(value).is_none() {
            return Err(Error::invalid("`prod` over a pool takes only its own whole numbers")
                .help("add logarithms, as in `exp(sum(round(log(x), 9)))`"));
        }
        let node = self.whole(value)?;
        let product = self.fold(Combine::Product, node)?;
        Ok(self.value(product))
    }

    /// 1 if `flag` is 1 in every row.
    fn all(&mut self, flag: &Value) -> Result<Value> {
        let failures = self.sum(&flag.complement()?)?;
        self.compare(Comparison::Equal, &failures, &Value::integer(0))
    }

    /// Lifting the zeros of a product would cost each device a slot for every other one.
    fn fleet_product(&mut self, node: NodeId) -> Result<NodeId> {
        let (value, range) = (self.value(node), self[node].range.clone());
        if range.min.is_positive() || range.max.is_negative() || self.rows.get() <= 2 {
            return self.fold(Combine::Product, node);
        }
        let zero = self.compare(Comparison::Equal, &value, &Value::integer(0))?;
        let mut product = self.all(&zero.complement()?)?;
        if !range.is_flag() {
            let range = range.hull(Interval::point(BigInt::one())).to_rational();
            let mended = self.whole(&value.plus(&zero)?.within(range))?;
            self.mark_never_zero(mended);
            let rest = self.fold(Combine::Product, mended)?;
            product = self.multiply(&product, &self.value(rest))?;
        }
        self.whole(&product)
    }

    /// Whether `node` belongs to a fleet so small that its devices are best named one by one:
    /// a lone device, or the pair that can make its own masks.
    fn is_tiny_fleet(&self, node: NodeId) -> bool {
        let most = if self.job.dealer { 1 } else { 2 };
        let is_plain = self.job.min_rows.is_none() && self.job.epsilon.is_none();
        self.is_fleets(node) && self.rows.get() <= most && is_plain
    }

    fn unrolled_product(&mut self, node: NodeId) -> Result<NodeId> {
        if self.rows.get() > MAX_UNROLLED_ROWS {
            return Err(Error::invalid(format!(
                "a product over {} rows of a sum or lookup across parties expands past the limit",
                self.rows
            ))
            .help("each row doubles its terms at least; `prod` is cheap for products of one party's values"));
        }
        self.unrolled = true;
        let rows = self.each_row().map(|row| Ok((self.pick(node, row)?, 1)));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        self.product(&rows)
    }

    /// The sum or product of `node` over all rows, as one node.
    pub(crate) fn fold(&mut self, combine: Combine, node: NodeId) -> Result<NodeId> {
        let count = self.count(self[node].pooled);
        let range = match combine {
            Combine::Sum => self[node].range.mul(&count)?,
            Combine::Product => {
                self[node].range.product_of(count.max.to_u32().unwrap_or(u32::MAX))?
            }
        };
        self.intern(Kind::Fold(combine, node), range)
    }

    /// What each row adds to `total`, a linear combination of sums over the rows.
    pub(crate) fn summand(&mut self, total: NodeId) -> Result<NodeId> {
        match self[total].kind.clone() {
            Kind::Fold(Combine::Sum, row) => Ok(row),
            Kind::Linear(terms, constant) if constant.is_zero() => {
                let terms = terms.into_iter().map(|(node, by)| Ok((self.summand(node)?, by)));
                let terms = terms.collect::<Result<_>>()?;
                self.linear(terms, constant)
            }
            _ => Err(not_a_row_sum("this")),
        }
    }

    /// The value of `node` in one row. The picking moves down to what single users compute.
    pub(crate) fn pick(&mut self, node: NodeId, row: Row) -> Result<NodeId> {
        if !self[node].per_row {
            return Ok(node);
        }
        let range = self[node].range.clone();
        let kind = match self[node].kind.clone() {
            _ if self[node].owner != Owner::Nobody => Kind::Pick(node, row),
            Kind::Linear(terms, constant) => Kind::Linear(self.pick_each(terms, row)?, constant),
            Kind::Product(factors) => Kind::Product(self.pick_each(factors, row)?),
            Kind::Branch(operand, branch) => Kind::Branch(self.pick(operand, row)?, branch),
            Kind::Enforced(..) | Kind::Sign(..) => {
                return Err(Error::invalid(
                    "under `enforce_ranges`, the values of different devices can only be added",
                )
                .help("use `sum`; `prod` takes only conditions, and then needs rounds"));
            }
            _ => Kind::Pick(node, row),
        };
        self.intern(kind, range)
    }

    pub(crate) fn pick_each<T>(
        &mut self,
        items: Vec<(NodeId, T)>,
        row: Row,
    ) -> Result<Vec<(NodeId, T)>> {
        items.into_iter().map(|(node, with)| Ok((self.pick(node, row)?, with))).collect()
    }
}
