//! Sums over a join in which a table may hold a key more than once.
//!
//! The plan has one row for a key, where SQL has one for each combination of the tables' rows with
//! that key. A sum over those combinations of `f(a)·g(b)` is `Σf(a) · Σg(b)`. So a row's value is
//! multiplied out, and each table adds up its own factor of every term before it masks.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use fmpc_core::plan::Bounds;
use fmpc_core::{OpenId, PartyId};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::{Graph, Interval, Kind, Line, NodeId, Owner, Test, Value};
use crate::compile::formulas::{constant, product, sum};
use crate::compile::limits::{MAX_REPEATED_TERMS, MAX_SEARCH_BITS};
use crate::compile::refusals::too_wide;
use crate::exact::{Derived, Formula};
use crate::expr::Comparison;
use crate::{Error, Result};

impl Graph<'_> {
    /// The sum of `value` over all the joined rows that have one key.
    pub(crate) fn by_key(&mut self, value: &Value) -> Result<Value> {
        let tables: Vec<_> = self.job.joined().filter(|&it| self.repeats(it) > 1).collect();
        let reach = value.range.width().ceil().to_integer().bits();
        if reach > MAX_SEARCH_BITS {
            return Err(too_wide(reach));
        }
        let terms = self.multiplied_out(value, &mut BTreeMap::new())?;
        let constant = (None, terms.constant.clone());
        let terms = terms.terms.into_iter().map(|(node, by)| (Some(node), by)).chain([constant]);
        let mut sum = Value::integer(0);
        for (term, coefficient) in terms.filter(|(_, coefficient)| !coefficient.is_zero()) {
            let mut factors = term.map(|term| self.factors(term)).unwrap_or_default();
            for &table in &tables {
                let is_own = |&mut (node, _): &mut _| self.repeater_of(node) == Some(table);
                let own: Vec<_> = factors.extract_if(.., is_own).collect();
                factors.push((self.summed(table, own)?, 1));
            }
            let term = self.product(&factors)?;
            sum = sum.plus(&self.value(term).times(&coefficient)?)?;
        }
        let most: BigInt = tables.iter().map(|&table| BigInt::from(self.repeats(table))).product();
        let combinations = Interval::between(BigInt::zero(), most).to_rational();
        Ok(sum.within(value.range.mul(&combinations)?))
    }

    /// 1 for a key if `flag` is 1 in any of its joined rows.
    pub(crate) fn any_by_key(&mut self, flag: &Value) -> Result<Value> {
        let (rows, one) = (self.by_key(flag)?, Value::integer(1));
        // Where the count is a product of counts, each table can compare its own.
        let counts = match Vec::from_iter(&rows.terms)[..] {
            [(&term, by)] if by.is_one() && !rows.has_constant() => self.factors(term),
            _ => Vec::new(),
        };
        if counts.is_empty() || counts.iter().any(|&(it, _)| self[it].range.min.is_negative()) {
            return self.compare(Comparison::AtLeast, &rows, &one);
        }
        counts.into_iter().try_fold(one.clone(), |all, (count, _)| {
            let any = self.compare(Comparison::AtLeast, &self.value(count), &one)?;
            self.multiply(&all, &any)
        })
    }

    /// Whether `node` can differ between rows that have one key.
    pub(crate) fn varies_within_key(&self, node: NodeId) -> bool {
        let (mut stack, mut seen) = (vec![node], BTreeSet::new());
        while let Some(node) = stack.pop() {
            if self.repeater_of(node).is_some() {
                return true;
            }
            if self[node].per_row && self[node].owner == Owner::Nobody && seen.insert(node) {
                stack.extend(self[node].kind.operands());
            }
        }
        false
    }

    fn repeats(&self, party: PartyId) -> u32 {
        self.job.holding(party).repeats().get()
    }

    /// The repeating table that computes `node` from each of its rows.
    fn repeater_of(&self, node: NodeId) -> Option<PartyId> {
        match self[node].owner {
            Owner::Party(party) if self[node].per_row && self.repeats(party) > 1 => Some(party),
            _ => None,
        }
    }

    /// `value` as a sum of products, in whose factors no repeating table meets another party.
    fn multiplied_out(
        &mut self,
        value: &Value,
        known: &mut BTreeMap<NodeId, Value>,
    ) -> Result<Value> {
        let mut sum = Value::constant(value.constant.clone());
        for (&node, coefficient) in &value.terms {
            if !known.contains_key(&node) {
                let terms = self.terms_of(node, known)?;
                known.insert(node, terms);
            }
            sum = sum.plus(&known[&node].clone().times(coefficient)?)?;
        }
        Ok(sum)
    }

    fn terms_of(&mut self, node: NodeId, known: &mut BTreeMap<NodeId, Value>) -> Result<Value> {
        if self[node].owner != Owner::Nobody || !self.varies_within_key(node) {
            return Ok(self.value(node));
        }
        match self[node].kind.clone() {
            Kind::Linear(terms, constant) => {
                let terms = terms.into_iter().map(|(node, by)| (node, by.into())).collect();
                let range = self[node].range.to_rational();
                self.multiplied_out(&Value { terms, constant: constant.into(), range }, known)
            }
            Kind::Product(factors) => {
                let mut product = Value::integer(1);
                for (factor, exponent) in factors {
                    let factor = self.multiplied_out(&self.value(factor), known)?;
                    for _ in 0..exponent {
                        product = self.term_by_term(&product, &factor)?;
                    }
                }
                Ok(product)
            }
            _ => Err(Error::invalid(
                "under `repeats`, a table's values cannot be compared with another party's or with an aggregate",
            )
            .help("compare them with constants or the table's own columns; or keep one row for each key, and remove `repeats`")),
        }
    }

    fn term_by_term(&mut self, a: &Value, b: &Value) -> Result<Value> {
        self.repeated_terms += (a.terms.len() * b.terms.len()).saturating_sub(1);
        if self.repeated_terms > MAX_REPEATED_TERMS {
            let message = format!(
                "under `repeats`, the job multiplies out past the limit of {MAX_REPEATED_TERMS} terms"
            );
            let help = "lower the powers, or use fewer factors or groups";
            return Err(Error::invalid(message).help(help));
        }
        let (varying, constant) = b.clone().take_constant();
        let mut product = a.clone().times(&constant)?.plus(&varying.times(&a.constant)?)?;
        for (&x, of_x) in &a.terms {
            for (&y, of_y) in &b.terms {
                let term = self.product(&[(x, 1), (y, 1)])?;
                product = product.plus(&self.value(term).times(&(of_x * of_y))?)?;
            }
        }
        Ok(product)
    }

    /// The column in which `table` adds up the product of `factors` by key.
    fn summed(&mut self, table: PartyId, mut factors: Vec<(NodeId, u32)>) -> Result<NodeId> {
        let live = self.columns[table.index()].live;
        factors.push((self.column(table, live.ok_or(fmpc_core::Error::Order)?)?, 1));
        let each = self.product(&factors)?;
        if let Some(&column) = self.summed.get(&each) {
            return Ok(column);
        }
        let range = self[each].range.clone().hull(Interval::point(BigInt::zero()));
        let total = range.scale(&self.repeats(table).into());
        let formula = self.formula(each, &mut BTreeMap::new())?;
        let columns = &mut self.columns[table.index()];
        let column = columns.push(Derived { formula, bounds: bounds(&range)? }, bounds(&total)?)?;
        columns.summed.push(column);
        let column = self.column(table, column)?;
        self.summed.insert(each, column);
        Ok(column)
    }

    /// A table's own `node`, as it works it out from one of its rows.
    fn formula(
        &self,
        node: NodeId,
        known: &mut BTreeMap<NodeId, Arc<Formula>>,
    ) -> Result<Arc<Formula>> {
        if let Some(formula) = known.get(&node) {
            return Ok(Arc::clone(formula));
        }
        let mut of = |node: &NodeId| self.formula(*node, known);
        let formula = Arc::new(match &self[node].kind {
            Kind::Column(_, column) => Formula::Opened(OpenId(*column)),
            Kind::Linear(terms, offset) => {
                let terms =
                    terms.iter().map(|(it, by)| Ok(product([constant(by.clone()), of(it)?])));
                Formula::Sum(terms.chain([Ok(constant(offset.clone()))]).collect::<Result<_>>()?)
            }
            Kind::Product(factors) => {
                let power = |(node, n): &(NodeId, u32)| Ok(Arc::new(Formula::Power(of(node)?, *n)));
                Formula::Product(factors.iter().map(power).collect::<Result<_>>()?)
            }
            Kind::Branch(operand, branch) => {
                let s = of(operand)?;
                let line = |Line { slope, intercept }: &Line| {
                    let rise = product([constant(slope.clone()), Arc::clone(&s)]);
                    sum([rise, constant(intercept.clone())])
                };
                let excess = sum([Arc::clone(&s), constant(-&branch.threshold)]);
                let test = |it| Arc::new(Formula::Sign(it, Arc::clone(&excess)));
                let (holds, fails) = match branch.test {
                    Test::AtLeast => (Comparison::AtLeast, Comparison::Less),
                    Test::Equal => (Comparison::Equal, Comparison::Unequal),
                };
                Formula::Sum(vec![
                    product([test(holds), line(&branch.then)]),
                    product([test(fails), line(&branch.otherwise)]),
                ])
            }
            Kind::Enforced(..)
            | Kind::Sign(..)
            | Kind::Fold(..)
            | Kind::Pick(..)
            | Kind::Greatest(_)
            | Kind::Tally(_)
            | Kind::Count
            | Kind::Padded(..) => return Err(Error::failed("a row's value rests on other rows")),
        });
        known.insert(node, Arc::clone(&formula));
        Ok(formula)
    }
}

fn bounds(range: &Interval) -> Result<Bounds> {
    let fit = |end: &BigInt| i128::try_from(end).ok().filter(|&end| end != i128::MIN);
    fit(&range.min).zip(fit(&range.max)).map(|(min, max)| Bounds { min, max }).ok_or_else(|| {
        Error::invalid("what a table adds up by key may have more than 38 digits")
            .help("narrow the ranges, declare fewer decimals, or lower the powers or `repeats`")
    })
}
