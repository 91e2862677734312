//! Sums and products over the rows.

use fmpc_core::Row;
use fmpc_core::plan::Combine;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::interval::Exact;
use super::{Graph, Interval, Kind, NodeId, Owner, Value};
use crate::compile::limits::MAX_UNROLLED_ROWS;
use crate::compile::refusals::not_a_row_sum;
use crate::{Error, Result};

impl Graph<'_> {
    pub(crate) fn each_row(&self) -> impl Iterator<Item = Row> + use<> {
        (0..self.rows.get()).map(Row)
    }

    /// How many rows an epoch can have.
    fn count(&self) -> Interval {
        let least = self.job.min_rows.unwrap_or(self.rows);
        Interval::between(least.get().into(), self.rows.get().into())
    }

    /// `sum(value)`. With `min_rows` the count is not known yet, so the value may have no constant.
    pub(crate) fn sum(&mut self, value: &Value) -> Result<Value> {
        let rows = BigRational::from(BigInt::from(self.rows.get()));
        let mut sum = Value::constant(&value.constant * &rows);
        for (&node, coefficient) in &value.terms {
            let term = if !self[node].per_row {
                self.value(node).times(&rows)?
            } else if self.is_tiny_fleet(node) {
                self.each_row().try_fold(Value::integer(0), |sum, row| {
                    let picked = self.pick(node, row)?;
                    sum.plus(&self.value(picked))
                })?
            } else {
                let total = self.fold(Combine::Sum, node)?;
                self.value(total)
            };
            sum = sum.plus(&term.times(coefficient)?)?;
        }
        Ok(sum.within(value.range.mul(&self.count().to_rational())?))
    }

    /// `prod(value)`.
    pub(crate) fn prod(&mut self, value: &Value) -> Result<Value> {
        let rows = self.rows.get();
        if value.as_constant().is_some() {
            return self.power(value, rows);
        }
        let (scale, node) = self.seal(value)?;
        let factors = match &self[node].kind {
            Kind::Product(factors) if self[node].owner == Owner::Nobody => factors.clone(),
            _ => vec![(node, 1)],
        };
        let mut totals = Vec::new();
        for (node, exponent) in factors {
            let total = if !self[node].per_row {
                self.product(&[(node, rows)])?
            } else if self[node].owner == Owner::Nobody || self.is_tiny_fleet(node) {
                self.unrolled_product(node)?
            } else {
                self.fold(Combine::Product, node)?
            };
            totals.push((total, exponent));
        }
        let product = self.product(&totals)?;
        self.value(product).times(&scale.bounded_pow(rows)?)
    }

    /// Whether `node` belongs to a fleet so small that its devices are best named one by one:
    /// a lone device, or the pair that can make its own masks.
    fn is_tiny_fleet(&self, node: NodeId) -> bool {
        let most = if self.job.dealer { 1 } else { 2 };
        self.fleet_of(node).is_some() && self.rows.get() <= most && self.job.min_rows.is_none()
    }

    fn unrolled_product(&mut self, node: NodeId) -> Result<NodeId> {
        if self.rows.get() > MAX_UNROLLED_ROWS {
            return Err(Error::invalid(format!(
                "a product over {} rows of a sum or lookup across parties expands past the limit",
                self.rows
            ))
            .help("each row doubles its terms at least; `prod` is cheap for products of one party's values"));
        }
        let rows = self.each_row().map(|row| Ok((self.pick(node, row)?, 1)));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        self.product(&rows)
    }

    /// The sum or product of `node` over all rows, as one node.
    pub(crate) fn fold(&mut self, combine: Combine, node: NodeId) -> Result<NodeId> {
        let range = match combine {
            Combine::Sum => self[node].range.mul(&self.count())?,
            Combine::Product => self[node].range.product_of(self.rows.get())?,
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
            Kind::Column(..) | Kind::Fold(..) | Kind::Pick(..) => Kind::Pick(node, row),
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
