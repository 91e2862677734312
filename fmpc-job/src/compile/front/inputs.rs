//! Inputs: their values, their presence, and their levels.

use std::sync::Arc;

use fmpc_core::{OpenId, PartyId, Row};
use num_bigint::BigInt;
use num_rational::BigRational;

use super::item::{Item, Shape};
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::Value;
use crate::error::{Span, quote, suggest};
use crate::exact::Formula;
use crate::expr::{Comparison, Expr, Form};
use crate::job::{Cells, Holding};
use crate::{Error, Result};

impl<'a> Front<'a> {
    /// The party whose column stands for an input here.
    pub(super) fn party_of(&self, input: usize) -> Result<PartyId> {
        let (job, party) = (self.graph.job, self.graph.job.inputs[input].party);
        match (job.holding(party), self.rows.member) {
            (Holding::Member(_), Some(member)) => Ok(member),
            (Holding::Member(_), None) => Err(Error::invalid(format!(
                "`{}` belongs to the pool `{}`, whose rows line up with nobody else's, so it can stand only in an aggregate",
                job.inputs[input].name,
                job.group_name(party)
            ))
            .help("take its `sum`, `mean` or `median`, or count it `by` groups")),
            _ => Ok(party),
        }
    }

    /// `unit` times a column of `party`.
    pub(super) fn column(
        &mut self,
        party: PartyId,
        column: u32,
        unit: &BigRational,
        text: Text,
    ) -> Result<Item> {
        if self.rows.local {
            let formula = Arc::new(Formula::Opened(OpenId(column)));
            return Item::clear(Shape::PerRow, formula).times(unit, |text| text);
        }
        let node = self.graph.column(party, column)?;
        let is_single = self.graph.job.holding(party) == Holding::Single;
        if is_single && self.graph.job.min_rows.is_none() {
            let node = self.graph.pick(node, Row(0))?;
            return Ok(Item::hidden(Shape::Aggregate, self.graph.value(node).times(unit)?, text));
        }
        let row = Item::per_row(self.graph.value(node).times(unit)?, text);
        // With `min_rows` only rows are uploaded, so outside them a single is their mean.
        if is_single && !self.rows.in_aggregate { self.mean_of_all(&row) } else { Ok(row) }
    }

    /// An input, as the integer or the number that it stands for.
    pub(super) fn input(&mut self, index: usize) -> Result<Item> {
        let input = &self.graph.job.inputs[index];
        let unit = BigRational::new(1.into(), BigInt::from(10).pow(input.decimals.into()));
        self.column(self.party_of(index)?, self.places[index].value, &unit, Text::atom(&input.name))
    }

    /// An input in arithmetic.
    pub(super) fn number(&mut self, index: usize) -> Result<Item> {
        let input = &self.graph.job.inputs[index];
        if let Cells::Levels(levels) = &input.cells {
            let (name, first) = (&input.name, levels[0].replace('\'', "''"));
            return Err(Error::invalid(format!("`{name}` has levels, and is not a number"))
                .help(format!("compare it, as in `{name} == '{first}'`, or group `by {name}`")));
        }
        self.input(index)
    }

    pub(super) fn presence(&mut self, index: usize) -> Result<Item> {
        let text = Text::call("present", &[&Text::atom(&self.graph.job.inputs[index].name)]);
        match (self.party_of(index)?, self.places[index].presence) {
            (party, Some(column)) => self.column(party, column, &BigInt::from(1).into(), text),
            (_, None) => Ok(Item::per_row(Value::integer(1), text)),
        }
    }

    /// Whether `expr` is an input that can only be 0 or 1.
    pub(super) fn is_flag_input(&self, expr: &Expr) -> bool {
        let Form::Input(index) = expr.resolved().form else { return false };
        let input = &self.graph.job.inputs[index];
        input.decimals == 0 && input.min >= 0 && input.max <= 1
    }

    /// The index and the levels of the input that `expr` is, if it has levels.
    pub(super) fn levels_of(&self, expr: &Expr) -> Option<(usize, &'a [String])> {
        let Form::Input(index) = expr.resolved().form else { return None };
        let Cells::Levels(levels) = &self.graph.job.inputs[index].cells else { return None };
        Some((index, levels))
    }

    /// A comparison of levels with a text, or with other levels. `None` if it is of numbers.
    pub(super) fn compare_levels(
        &mut self,
        comparison: Comparison,
        left: &Expr,
        right: &Expr,
        span: &Span,
    ) -> Result<Option<Item>> {
        let ((index, levels), other) = match (self.levels_of(left), self.levels_of(right)) {
            (Some(ours), _) => (ours, right),
            (_, Some(ours)) => (ours, left),
            _ => return Ok(None),
        };
        if !matches!(comparison, Comparison::Equal | Comparison::Unequal) {
            return Err(Error::invalid("levels have no order").help("compare with `==` or `!=`"));
        }
        let place =
            |text: &str| levels.iter().position(|it| it.to_lowercase() == text.to_lowercase());
        let code =
            |code: BigInt| Item::hidden(Shape::Constant, Value::integer(code), Text::atom(""));
        let theirs = match (&other.resolved().form, self.levels_of(other)) {
            (Form::Text(text), _) => code(place(text).map(BigInt::from).ok_or_else(|| {
                let name = &self.graph.job.inputs[index].name;
                Error::invalid(format!("`{name}` has no level {}", quote(text)))
                    .help(suggest(text, levels.iter().map(String::as_str)))
                    .at(&self.graph.job.source, other.span.clone())
            })?),
            (_, Some((other, theirs))) if theirs == levels => self.input(other)?,
            // Their party renumbers its levels as ours, with −1 for one that we lack.
            (_, Some((other, theirs))) => {
                let mut renumbered = code((-1).into());
                for (at, level) in theirs.iter().enumerate() {
                    let Some(ours) = place(level) else { continue };
                    let other = self.input(other)?;
                    let is = self.compare(Comparison::Equal, other, code(at.into()), span)?;
                    let term = is.times(&BigInt::from(ours + 1).into(), |text| text)?;
                    renumbered = renumbered.plus(term, &mut self.graph)?;
                }
                renumbered
            }
            _ => return Ok(None),
        };
        let ours = self.input(index)?;
        self.compare(comparison, ours, theirs, span).map(Some)
    }
}
