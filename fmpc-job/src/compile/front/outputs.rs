//! From an output to its finish: for each group, and where it is defined.

use super::functions::{Meaning, meaning};
use super::item::{Item, Outcome, Shape};
use super::opens::Reason;
use super::state::{Front, Rows, Selector};
use super::text::{Binding, Text};
use crate::compile::formulas::{product, reciprocal};
use crate::compile::refusals::{not_an_aggregate, shows_matches};
use crate::error::Span;
use crate::exact::Finish;
use crate::expr::{Expr, Form, Query};
use crate::job::Missing;
use crate::{Error, Result, limits};

/// What an output is grouped by, its name and its levels.
type Grouping<'a> = (&'a Expr, String, Vec<String>);

impl<'a> Front<'a> {
    /// How the collector works out an output.
    pub(super) fn query(&mut self, Query { expr, groups }: &'a Query) -> Result<Finish> {
        self.selected.clear();
        let groupings =
            groups.iter().map(|expr| self.grouping(expr)).collect::<Result<Vec<_>>>()?;
        let cells = groupings.iter().fold(1_usize, |cells, it| cells.saturating_mul(it.2.len()));
        if cells > limits::GROUPS {
            let message = format!("it has {cells} groups, past the limit of {}", limits::GROUPS);
            return Err(Error::invalid(message).help("group by fewer values, or by wider bins"));
        }
        let headings: Vec<_> = groupings.iter().map(|(_, heading, _)| heading.as_str()).collect();
        self.grouped_by = (!groups.is_empty()).then(|| format!(" by {}", headings.join(", ")));
        self.grouped(expr, &groupings)
    }

    fn grouping(&mut self, expr: &'a Expr) -> Result<Grouping<'a>> {
        let inputs = self.uses(vec![expr])?.all;
        let member =
            if inputs.is_empty() { None } else { self.members(&inputs).map_or(None, |it| it[0]) };
        let rows = Rows { in_aggregate: true, member, local: false };
        let selected = self.over(rows, |front| front.select(Selector { expr, level: Some(0) }))?;
        let heading = Text::source(self.graph.job, &expr.span, Binding::Atom).to_string();
        Ok((expr, heading, selected.categories.labels.clone()))
    }

    fn grouped(&mut self, expr: &'a Expr, groupings: &[Grouping<'a>]) -> Result<Finish> {
        let Some(((by, heading, labels), inner)) = groupings.split_first() else {
            self.cell += 1;
            return self.cell(expr);
        };
        let entries = labels.iter().enumerate().map(|(level, label)| {
            let selector = Selector { expr: by, level: Some(level) };
            Ok((label.clone(), self.selecting(selector, |front| front.grouped(expr, inner))?))
        });
        Ok(Finish::Keyed { heading: heading.clone(), entries: entries.collect::<Result<_>>()? })
    }

    fn cell(&mut self, expr: &'a Expr) -> Result<Finish> {
        let span = &expr.span;
        match &expr.resolved().form {
            Form::Where(value, condition) => {
                self.selecting(Selector { expr: condition, level: None }, |front| front.cell(value))
            }
            Form::Call(name, operands)
                if let Meaning::Output(apply) = meaning(name, operands.len())? =>
            {
                self.defined(span, &|front| apply(front, operands, span).map(Outcome::Finish))
            }
            Form::Call("count", _) => self.value(expr).map(counting),
            _ => self.value(expr),
        }
    }

    /// A number, or one for each row. A row in which an input is skipped has none.
    fn value(&mut self, expr: &'a Expr) -> Result<Finish> {
        let (job, span, uses) = (self.graph.job, &expr.span, self.uses(vec![expr])?);
        if let Some(selector) = self.selectors.first().filter(|_| !uses.has_aggregate) {
            return Err(not_an_aggregate(if selector.level.is_some() { "by" } else { "where" }));
        }
        let is_joined = |&input: &usize| job.joined().any(|it| it == job.inputs[input].party);
        if uses.all.iter().any(is_joined) {
            return Err(shows_matches());
        }
        let skipped =
            uses.values.iter().filter(|&&input| job.inputs[input].missing == Missing::Skip);
        let skipped = skipped.copied().collect();
        let complete = self.complete_rows(&skipped, &uses.all)?;
        if complete.as_constant().is_none() {
            let names = skipped
                .iter()
                .map(|&it| Text::call("present", &[&Text::atom(&job.inputs[it].name)]));
            let text = Text::all(names).unwrap_or_else(|| Text::atom("the row is a table's own"));
            self.guards.push(self.guard(complete, text));
        }
        let finish = self.defined(span, &|front| front.translate(expr).map(Outcome::Value));
        self.guards.clear();
        finish
    }

    /// Translates what is undefined as a whole unless its requirements hold, and hidden then too.
    pub(super) fn defined(
        &mut self,
        span: &Span,
        body: &dyn Fn(&mut Self) -> Result<Outcome>,
    ) -> Result<Finish> {
        let (mark, required) = (self.opens.mark(), self.requirements.len());
        let mut outcome = body(self)?;
        let requirements = self.requirements.split_off(required);
        let Some(provided) = self.all_requirements(requirements)? else {
            return self.conclude(outcome, span);
        };
        self.provided = Some(provided.clone());
        if self.opens.claims[mark.claims..].iter().any(|claim| !claim.opens.is_empty()) {
            self.opens.undo(mark);
            outcome = body(self)?;
            self.requirements.truncate(required);
        }
        let finish = Box::new(self.conclude(outcome, span)?);
        self.provided = None;
        let holds = Item::hidden(Shape::Aggregate, provided.guard.holds, provided.guard.text);
        let condition = self.open(holds, Reason::Asked, span)?;
        Ok(Finish::Provided { condition, reason: provided.reason, finish })
    }

    fn conclude(&mut self, outcome: Outcome, span: &Span) -> Result<Finish> {
        let item = match outcome {
            Outcome::Finish(finish) => return Ok(finish),
            Outcome::Value(item) => item,
        };
        let shape = item.shape;
        if let Some(selector) = self.selectors.first().filter(|_| shape != Shape::Aggregate) {
            return Err(not_an_aggregate(if selector.level.is_some() { "by" } else { "where" }));
        }
        if shape != Shape::Aggregate && self.graph.job.is_join() {
            return Err(shows_matches());
        }
        let mut formula = self.open(item, Reason::Asked, span)?;
        if let Some(complete) = self.guards.first().cloned() {
            let complete =
                self.open(Item::per_row(complete.holds, complete.text), Reason::Asked, span)?;
            formula = product([reciprocal(complete, "a value is missing"), formula]);
        }
        let finish = if shape == Shape::Aggregate { Finish::Scalar } else { Finish::PerRow };
        Ok(finish(formula))
    }
}

/// Marks a number as one of rows.
fn counting(finish: Finish) -> Finish {
    match finish {
        Finish::Scalar(formula) => Finish::Count(formula),
        Finish::Provided { condition, reason, finish } => {
            Finish::Provided { condition, reason, finish: Box::new(counting(*finish)) }
        }
        other => other,
    }
}
