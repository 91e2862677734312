//! The levels of what rows are grouped by: levels, truth values, bins and whole numbers.

use std::rc::Rc;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::categories::Categories;
use super::item::Item;
use super::state::{Front, Selected, Selector};
use super::text::{Binding, Text};
use super::uses::is_condition;
use crate::calendar::Day;
use crate::compile::algebra::Value;
use crate::expr::{Expr, Form};
use crate::job::Cells;
use crate::{Error, Number, Result, limits};

impl<'a> Front<'a> {
    /// What a `where` or a `by` comes to. Its own aggregates run over all rows.
    pub(super) fn select(
        &mut self,
        Selector { expr, level }: Selector<'a>,
    ) -> Result<Rc<Selected>> {
        let key = (std::ptr::from_ref(expr), self.rows.member);
        if let Some(known) = self.selected.get(&key) {
            return Ok(Rc::clone(known));
        }
        let outer = (std::mem::take(&mut self.selectors), std::mem::take(&mut self.guards));
        let required = self.requirements.len();
        let categories = if level.is_some() { self.categories(expr) } else { self.truths(expr) };
        (self.selectors, self.guards) = outer;
        let requirements = self.requirements.split_off(required);
        let selected = Rc::new(Selected { categories: categories?, requirements });
        self.selected.insert(key, Rc::clone(&selected));
        Ok(selected)
    }

    /// Whether `expr` is no number, and so has a term for each level in a model.
    pub(super) fn has_levels(&self, expr: &Expr) -> bool {
        self.levels_of(expr).is_some() || matches!(expr.resolved().form, Form::Call("bin", _))
    }

    pub(super) fn categories(&mut self, expr: &'a Expr) -> Result<Categories> {
        let job = self.graph.job;
        let text = Text::source(job, &expr.span, Binding::Atom);
        let categories = if let Some((index, levels)) = self.levels_of(expr) {
            let value = under_masks(&self.input(index)?)?;
            Categories::new(&mut self.graph, text, levels.to_vec(), value, None)
        } else if let Form::Call("bin", arguments) = &expr.resolved().form {
            self.bins(&arguments[0], &arguments[1..], text)
        } else if is_condition(job, expr) {
            self.truths(expr)
        } else {
            self.whole_numbers(expr, text)
        };
        categories.map_err(|error| error.at(&job.source, expr.span.clone()))
    }

    fn truths(&mut self, expr: &'a Expr) -> Result<Categories> {
        let job = self.graph.job;
        let value = under_masks(&self.condition(expr)?);
        let value = value.map_err(|error| error.at(&job.source, expr.span.clone()))?;
        let (text, labels) = (Text::condition(job, expr), vec!["false".into(), "true".into()]);
        Categories::new(&mut self.graph, text, labels, value, None)
    }

    fn bins(&mut self, binned: &'a Expr, ends: &'a [Expr], text: Text) -> Result<Categories> {
        let value = under_masks(&self.translate(binned)?)?;
        let (mut edges, mut names) = (Vec::<BigRational>::new(), Vec::new());
        for end in ends {
            let edge = self.translate(end)?.as_constant().cloned();
            let edge = edge.filter(|edge| edges.last() < Some(edge)).ok_or_else(|| {
                Error::invalid("the ends of bins must be constants, each above the one before")
                    .help("write them like `bin(age, 0, 18, 65)`")
                    .at(&self.graph.job.source, end.span.clone())
            })?;
            names.push(match end.resolved().form {
                Form::Date(day) => day.to_string(),
                _ => Number::from_rational(&edge).to_string(),
            });
            edges.push(edge);
        }
        let labels = names.windows(2).zip(2..).map(|(ends, count)| {
            format!("[{}, {}{}", ends[0], ends[1], if count == names.len() { ']' } else { ')' })
        });
        Categories::new(&mut self.graph, text, labels.collect(), value, Some(edges))
    }

    fn whole_numbers(&mut self, expr: &'a Expr, text: Text) -> Result<Categories> {
        const CURE: &str = "group by `bin(x, 0, 10, 20)` or by `round(x, -1)`";
        let value = under_masks(&self.translate(expr)?)?;
        if !value.is_integer() {
            let message = "only whole numbers make groups, and this has decimals";
            return Err(Error::invalid(message).help(CURE));
        }
        let (step, range) = (value.step().max(BigInt::one()), value.range.to_integer());
        // Its range may end between two steps.
        let (varying, offset) = value.take_constant();
        let steps = varying.times(&BigRational::from(step.clone()).recip())?;
        let places = steps.range.to_integer();
        let count = (places.width() + 1_u8).to_usize().filter(|&count| count <= limits::GROUPS);
        let count = count.ok_or_else(|| {
            let (most, (min, max)) = (limits::GROUPS, (&range.min, &range.max));
            Error::invalid(format!(
                "from {min} to {max} it makes more groups than the limit of {most}"
            ))
            .help(CURE)
        })?;
        let is_date = matches!(expr.resolved().form,
            Form::Input(index) if matches!(self.graph.job.inputs[index].cells, Cells::Dates { .. }));
        let labels = (0..count).map(|place| {
            let number = (&places.min + place) * &step + offset.to_integer();
            let day = number.to_i32().filter(|_| is_date).map(Day);
            day.map_or_else(|| number.to_string(), |day| day.to_string())
        });
        let place =
            steps.within(places.to_rational()).minus(&Value::integer(places.min.clone()))?;
        Categories::new(&mut self.graph, text, labels.collect(), place, None)
    }
}

fn under_masks(item: &Item) -> Result<Value> {
    item.pure().map(|hidden| hidden.value.clone()).ok_or_else(|| {
        Error::invalid("rows cannot be picked by a quotient or a statistic that only the collector can work out")
            .help("multiply instead of dividing, or use `round(a / b, 4)` on a table's own columns")
    })
}
