//! Regressions and tests: the sums that the collector needs for each.

use std::collections::HashSet;
use std::sync::Arc;

use num_rational::BigRational;
use num_traits::Zero;

use super::guard::Requirement;
use super::sample::{Column, Sample};
use super::sampling::{Reading, TOO_FEW};
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::{Interval, Value};
use crate::compile::formulas::constant;
use crate::error::{Span, quote};
use crate::exact::{Finish, Formula, Term};
use crate::expr::{Comparison, Expr};
use crate::{Error, Result, limits};

impl<'a> Front<'a> {
    /// `linreg`: the coefficients alone.
    pub(super) fn coefficients(&mut self, operands: &'a [Expr], span: &Span) -> Result<Finish> {
        let sample = self.sample_of_numbers(operands)?;
        self.insist_on_crossings(&sample)?;
        // The intercept is the coefficient of a column of ones.
        let columns: Vec<_> =
            [None].into_iter().chain((1..operands.len()).map(|x| Some((x, 0)))).collect();
        let equations = columns.iter().map(|&row| {
            let entries = columns.iter().chain([&Some((0, 0))]);
            entries.map(|&column| self.product_moment(&sample, row, column, span)).collect()
        });
        Ok(Finish::Regression(equations.collect::<Result<_>>()?))
    }

    fn product_moment(
        &mut self,
        sample: &Sample,
        a: Option<Column>,
        b: Option<Column>,
        span: &Span,
    ) -> Result<Arc<Formula>> {
        match (a, b) {
            // No row has two levels.
            (Some(a), Some(b)) if a.0 == b.0 && a != b => Ok(constant(BigRational::zero())),
            _ => self.moment(sample, &a.into_iter().chain(b).collect::<Vec<_>>(), span),
        }
    }

    pub(super) fn regress(&mut self, operands: &'a [Expr], span: &Span) -> Result<Finish> {
        let names = self.names(operands)?;
        let readings = operands.iter().enumerate().map(|(place, expr)| {
            let has_levels = place > 0 && self.has_levels(expr);
            (expr, if has_levels { Reading::Levels } else { Reading::Number })
        });
        let sample = self.sample(&readings.collect::<Vec<_>>())?;
        let (mut terms, mut columns) = (Vec::new(), vec![None]);
        for (operand, name) in names.iter().enumerate().skip(1) {
            let Some(labels) = sample.labels(operand) else {
                terms.push(Term { name: name.clone(), factor: None });
                columns.push(Some((operand, 0)));
                continue;
            };
            for (level, label) in labels.iter().enumerate().skip(1) {
                terms.push(Term { name: format!("{name}={label}"), factor: Some(operand) });
                columns.push(Some((operand, level)));
            }
        }
        if terms.len() > limits::PREDICTORS {
            let (count, most) = (terms.len(), limits::PREDICTORS);
            return Err(Error::invalid(format!(
                "the model has {count} terms, past the limit of {most}"
            ))
            .help("each level but the first is a term: use fewer predictors or levels"));
        }
        let mut seen = HashSet::from(["intercept"]);
        if let Some(Term { name, .. }) = terms.iter().find(|term| !seen.insert(&term.name)) {
            return Err(Error::invalid(format!("two terms would be called {}", quote(name)))
                .help("give one another name under `[let]`"));
        }
        columns.push(Some((0, 0)));

        self.insist_on_crossings(&sample)?;
        let label = self.label_of("the count, sums and sums of products of", &names);
        let mut moments = Vec::<Vec<Arc<Formula>>>::new();
        for (i, &a) in columns.iter().enumerate() {
            let row = columns.iter().enumerate().map(|(j, &b)| match moments.get(j) {
                Some(mirror) => Ok(Arc::clone(&mirror[i])),
                None => self.labelled(&label, |front| front.product_moment(&sample, a, b, span)),
            });
            moments.push(row.collect::<Result<_>>()?);
        }
        Ok(Finish::Model { terms, moments, is_noisy: self.graph.job.epsilon.is_some() })
    }

    fn refuse_noise(&self, test: &str, instead: &str) -> Result<()> {
        let error = || {
            Error::invalid(format!("under `epsilon`, `{test}` would ignore the noise and mislead"))
        };
        self.graph.job.epsilon.map_or(Ok(()), |_| Err(error().help(format!("ask for `{instead}`"))))
    }

    pub(super) fn t_test(&mut self, operands: &'a [Expr], span: &Span) -> Result<Finish> {
        self.refuse_noise("ttest", "mean(x) by group")?;
        let names = self.names(operands)?;
        let sample =
            self.sample(&[(&operands[0], Reading::Number), (&operands[1], Reading::Levels)])?;
        let levels = sample.labels(1).unwrap_or_default();
        if levels.len() != 2 {
            let (name, first) = (&names[1], levels[0].replace('\'', "''"));
            return Err(Error::invalid(format!("`ttest` compares two levels, and `{name}` has {}", levels.len()))
                .help(format!("give it a condition, such as `{name} == '{first}'`, and leave other rows out with `where`")));
        }
        self.insist_on_crossings(&sample)?;
        let what = format!("the count, sum and sum of squares of {} for each level of", names[0]);
        let label = self.label_of(&what, &names[1..]);
        self.labelled(&label, |front| {
            let mut group = |level| -> Result<_> {
                let columns = [(1, level), (0, 0), (0, 0)];
                let mut moment = |power: usize| front.moment(&sample, &columns[..=power], span);
                Ok([moment(0)?, moment(1)?, moment(2)?])
            };
            Ok(Finish::TTest([group(0)?, group(1)?]))
        })
    }

    pub(super) fn chi_square(&mut self, operands: &'a [Expr], span: &Span) -> Result<Finish> {
        self.refuse_noise("chisq", "count() by g, h")?;
        let names = self.names(operands)?;
        let sample =
            self.sample(&[(&operands[0], Reading::Levels), (&operands[1], Reading::Levels)])?;
        let [rows, columns] = [0, 1].map(|operand| sample.labels(operand).map_or(0, <[_]>::len));
        if rows * columns > limits::GROUPS {
            let most = limits::GROUPS;
            let message =
                format!("its table has {rows} by {columns} cells, past the limit of {most}");
            return Err(Error::invalid(message).help("use fewer levels, or `bin`"));
        }
        self.insist_on_crossings(&sample)?;
        let label = self.label_of("the count of each crossing of", &names);
        self.labelled(&label, |front| {
            let mut count = |row, column| front.moment(&sample, &[(0, row), (1, column)], span);
            let counts = (0..rows).map(|row| (0..columns).map(|at| count(row, at)).collect());
            Ok(Finish::ChiSquare(counts.collect::<Result<_>>()?))
        })
    }

    /// Under `min_count`, each level and each crossing of two must have no rows or enough.
    fn insist_on_crossings(&mut self, sample: &Sample) -> Result<()> {
        let Some(least) = self.graph.job.min_count else { return Ok(()) };
        self.spend(sample.lanes.len() * sample.lanes[0].operands.len())?;
        let mut lanes = Vec::new();
        for lane in &sample.lanes {
            let operands = lane.operands.iter().map(|operand| operand.indicators(&mut self.graph));
            lanes.push((lane, operands.collect::<Result<Vec<_>>>()?));
        }
        let operands = lanes[0].1.iter().enumerate();
        let levels: Vec<Column> = operands
            .flat_map(|(place, all)| (0..all.len()).map(move |level| (place, level)))
            .collect();
        // A level that has a few rows has a few in some crossing too.
        let pairs =
            levels.iter().flat_map(|a| levels.iter().filter(|b| a.0 < b.0).map(|b| [*a, *b]));
        let mut cells: Vec<_> = pairs.collect();
        if cells.is_empty() {
            cells.extend(levels.iter().map(|&level| [level; 2]));
        }
        self.spend(4 * cells.len() * lanes.len())?;
        let text =
            Text::atom(format!("no level or crossing has from 1 to {} rows", least.get() - 1));
        for [a, b] in cells {
            let graph = &mut self.graph;
            let count = lanes.iter().try_fold(Value::integer(0), |count, (lane, flags)| {
                let both = graph.restrict(&flags[a.0][a.1], &flags[b.0][b.1])?;
                count.plus(&lane.count_keys(graph, &both)?)
            })?;
            let mut reaches =
                |rows: u32| graph.compare(Comparison::AtLeast, &count, &Value::integer(rows));
            let few = reaches(1)?.minus(&reaches(least.get())?)?;
            let few = few.within(Interval::between(0.into(), 1.into()).to_rational());
            let guard = self.guard(few.complement()?, text.clone());
            self.insist(Requirement { guard, reason: TOO_FEW, any_of: None, settles: None });
        }
        Ok(())
    }
}
