//! `round`, `floor`, `year` and `month`: by a table itself where it can, and else under masks.

use std::sync::Arc;

use fmpc_core::PartyId;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Pow, ToPrimitive};

use super::item::{Hidden, Item, Shape};
use super::opens::Reason;
use super::state::{Front, Rows};
use super::text::{Binding, Text};
use crate::compile::formulas::alike;
use crate::error::Span;
use crate::exact::{Derived, Formula, Function};
use crate::expr::Expr;
use crate::{Error, Result, limits};

impl<'a> Front<'a> {
    pub(super) fn round(&mut self, operands: &'a [Expr], span: &Span) -> Result<Item> {
        let mut unit = BigRational::one();
        if let Some(expr) = operands.get(1) {
            let (item, most) = (self.translate(expr)?, limits::DECIMALS);
            let digits =
                item.as_constant().filter(|it| it.is_integer()).and_then(ToPrimitive::to_i8);
            let digits = digits.filter(|it| it.unsigned_abs() <= most).ok_or_else(|| {
                Error::invalid(format!(
                    "the decimals must be a whole number from -{most} to {most}"
                ))
                .help("write `round(x, 2)` for hundredths, or `round(x, -2)` for hundreds")
                .at(&self.graph.job.source, expr.span.clone())
            })?;
            unit = BigRational::from(BigInt::from(10)).pow(-i32::from(digits));
        }
        self.in_units(Function::Round, &operands[0], &unit, span)
    }

    pub(super) fn whole(&mut self, function: Function, x: &'a Expr, span: &Span) -> Result<Item> {
        self.in_units(function, x, &BigRational::one(), span)
    }

    /// `unit × function(x / unit)`, for a function whose values are whole numbers.
    fn in_units(
        &mut self,
        function: Function,
        x: &'a Expr,
        unit: &BigRational,
        span: &Span,
    ) -> Result<Item> {
        let text = Text::source(self.graph.job, span, Binding::Atom);
        if let Some(party) = self.sole_table(x)? {
            let formula = self.over(Rows { local: true, ..self.rows }, |front| {
                let units = front.translate(x)?.times(&unit.recip(), |text| text)?;
                front.open(units, Reason::Asked, span)
            })?;
            let column = self.derive(party, Arc::new(Formula::Apply(function, formula)))?;
            return self.column(party, column, unit, text);
        }
        let units = self.translate(x)?.times(&unit.recip(), |text| text)?;
        let Some(Hidden { value, .. }) = units.pure() else {
            // A mean opens its sum and its count in any case. Nothing else may show its digits.
            let counted = self.graph.job.min_rows.is_some() && units.single().is_some();
            let mean = units.shape == Shape::Aggregate && (counted || units.masked().is_some());
            let (shape, reason) =
                (units.shape, if mean { Reason::Asked } else { Reason::Borrowed });
            let formula = Formula::Apply(function, self.open(units, reason, span)?);
            return Item::clear(shape, Arc::new(formula)).times(unit, |text| text);
        };
        let whole = match function {
            Function::Year => self.graph.calendar(value, |year, _| year.into()),
            Function::Month => self.graph.calendar(value, |_, month| month.into()),
            Function::Floor => self.graph.floor(value),
            _ => self.graph.round(value),
        };
        let text = if self.rows.in_aggregate { text } else { self.filtered(text) };
        Ok(Item::hidden(units.shape, whole?.times(unit)?, text))
    }

    /// The table whose row alone `expr` reads, unless one is at work already.
    fn sole_table(&mut self, expr: &'a Expr) -> Result<Option<PartyId>> {
        let uses = self.uses(vec![expr])?;
        let parties = uses.all.iter().map(|&input| self.party_of(input));
        let parties = parties.collect::<Result<Vec<_>>>()?;
        Ok(parties.first().copied().filter(|&first| {
            let alone = !uses.has_aggregate && parties.iter().all(|&party| party == first);
            alone && !self.graph.is_fleet(first) && !self.rows.local
        }))
    }

    /// The column in which `party` works out `formula`.
    fn derive(&mut self, party: PartyId, formula: Arc<Formula>) -> Result<u32> {
        self.spend(self.graph.columns[party.index()].derived.len())?;
        let columns = &mut self.graph.columns[party.index()];
        let known = columns.of_each_row().find(|(_, known)| alike(&known.formula, &formula));
        if let Some((column, _)) = known {
            return Ok(column);
        }
        let derived = Derived::new(formula, &columns.bounds)?;
        let bounds = derived.bounds;
        columns.push(derived, bounds)
    }
}
