//! Finds the rows of an aggregate: whose they are, and which of them take part.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fmpc_core::PartyId;
use num_bigint::BigInt;

use super::guard::Requirement;
use super::item::{Item, Shape};
use super::sample::{Lane, Operand, Sample};
use super::state::{Front, Rows};
use super::text::Text;
use super::uses::Uses;
use crate::compile::algebra::{NodeId, Value};
use crate::expr::Expr;
use crate::job::{Holding, Missing, PoolId};
use crate::{Error, Result};

/// How an aggregate reads an operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    Number,
    Levels,
    /// Only whether its inputs are present, also those that have a `default`.
    Presence,
}

/// Whose rows they are: a pool's, or without one those that line up.
type Frame = Option<PoolId>;

pub(super) const TOO_FEW: &str = "it rests on fewer rows than `min_count`";

impl<'a> Front<'a> {
    pub(super) fn sample_of_numbers(
        &mut self,
        operands: impl IntoIterator<Item = &'a Expr>,
    ) -> Result<Sample> {
        self.sample(&operands.into_iter().map(|expr| (expr, Reading::Number)).collect::<Vec<_>>())
    }

    pub(super) fn sample(&mut self, operands: &[(&'a Expr, Reading)]) -> Result<Sample> {
        let (job, required) = (self.graph.job, self.requirements.len());
        let own = self.uses(operands.iter().map(|&(expr, _)| expr).collect())?;
        let picking = self.uses(self.selectors.iter().map(|selector| selector.expr).collect())?;
        let counts = operands.iter().any(|&(_, reading)| reading == Reading::Presence);
        let may_lack = |&&input: &&usize| match job.inputs[input].missing {
            Missing::Skip => true,
            Missing::Default(_) => counts && own.values.contains(&input),
            Missing::Refuse => false,
        };
        let needed: BTreeSet<_> =
            own.values.union(&picking.values).filter(may_lack).copied().collect();
        let all: BTreeSet<_> = own.all.union(&picking.all).copied().collect();

        if own.presences.union(&picking.presences).any(|input| needed.contains(input)) {
            self.findings.moot_presences.insert(self.output);
        }
        let members = self.members(&all)?;
        let lanes = members.iter().map(|&member| {
            let rows = Rows { in_aggregate: true, member, local: false };
            self.over(rows, |front| front.lane(operands, &needed, &all))
        });
        let lanes = lanes.collect::<Result<Vec<_>>>()?;

        let names = own.values.intersection(&needed).map(|&it| Text::atom(&job.inputs[it].name));
        let names: Vec<_> = names.collect();
        let counted = names.iter().cloned().reduce(|all, name| all.times(&name));
        let count = self.filtered(Text::call("count", &Vec::from_iter(&counted)));
        let present =
            names.iter().filter(|_| operands.len() > 1).map(|it| Text::call("present", &[it]));
        let filter = Text::all(present.chain(self.filters()));
        self.note(&own, counts, &count);

        let one = Value::integer(1);
        let whole = lanes.iter().all(|lane| lane.weight == one && lane.group == one);
        // Tables that are padded out still have a public number of rows.
        let numbers = operands.iter().all(|&(_, reading)| reading != Reading::Levels);
        let picks = !needed.is_empty() || !self.selectors.is_empty() || job.is_join();
        let only_padded = numbers && !picks && members == [None];
        let count = if whole {
            self.count_of_all()?
        } else if only_padded {
            Item::hidden(Shape::Aggregate, Value::integer(self.own_rows.get()), count)
        } else {
            let rows = Value::sum(lanes.iter().map(|lane| lane.sum(&mut self.graph, &one)))?;
            Item::hidden(Shape::Aggregate, rows, count)
        };
        if let Some(count) = count.pure() {
            // What is undefined only without these rows is never looked at.
            let mut own = self.requirements.split_off(required);
            own.retain(|requirement| requirement.any_of.as_ref() != Some(&count.value));
            self.requirements.extend(own);
        }
        self.insist_on_min_count(&lanes, &count)?;
        Ok(Sample { lanes, count, whole, filter })
    }

    fn note(&mut self, operands: &Uses, counts: bool, count: &Text) {
        let findings = &mut self.findings;
        if counts && operands.has_condition {
            findings.counted_conditions.insert(self.output);
        } else if !counts && (operands.has_condition || operands.has_flag) {
            findings.conditions_as_factors.insert(self.output);
        }
        let selection = format!("{count}{}", self.grouped_by.as_deref().unwrap_or_default());
        findings.selections.entry(selection).or_insert(self.output);
    }

    /// The members whose rows these inputs stand for, or `None` for the rows that line up.
    pub(super) fn members(&self, inputs: &BTreeSet<usize>) -> Result<Vec<Option<PartyId>>> {
        let job = self.graph.job;
        let frame = |party| match job.holding(party) {
            Holding::Member(pool) => Some((Some(pool), party)),
            Holding::Table | Holding::Joined { .. } | Holding::Fleet => Some((None, party)),
            Holding::Single => None,
        };
        let mut frames = BTreeMap::<Frame, _>::new();
        frames.extend(inputs.iter().filter_map(|&it| frame(job.inputs[it].party)));
        let named = !frames.is_empty();
        if !named {
            frames.extend(job.inputs.iter().filter_map(|input| frame(input.party)));
        }
        let mut frames = frames.into_iter().rev();
        match (frames.next(), frames.next()) {
            (Some((Some(pool), _)), None) => Ok(job.members(pool).map(Some).collect()),
            (Some((_, a)), Some((_, b))) => {
                let (a, b) = (job.group_name(a), job.group_name(b));
                Err(if named {
                    Error::invalid(format!("the rows of the pool `{a}` do not line up with those of `{b}`"))
                        .help("a pool meets other parties only through aggregates and singles, as in `sum(x * mean(y))`; a `where` or `by` reaches every aggregate before it, so put it in parentheses with its own")
                } else {
                    Error::invalid(format!("this could run over the rows of `{a}` or of `{b}`"))
                        .help("name one of their inputs, as in `count(x)`")
                })
            }
            _ => Ok(vec![None]),
        }
    }

    fn lane(
        &mut self,
        exprs: &[(&'a Expr, Reading)],
        needed: &BTreeSet<usize>,
        all: &BTreeSet<usize>,
    ) -> Result<Lane> {
        let mut operands = Vec::new();
        for &(expr, reading) in exprs {
            match reading {
                Reading::Number => operands.push(Operand::Number(self.translate(expr)?)),
                Reading::Levels => operands.push(Operand::Levels(Rc::new(self.categories(expr)?))),
                Reading::Presence => {}
            }
        }
        let mut weight = self.complete_rows(needed, all)?;
        for operand in &operands {
            if let Operand::Levels(categories) = operand {
                let included = categories.included(&mut self.graph)?;
                weight = self.graph.multiply(&weight, &included)?;
            }
        }
        let (mut group, mut codes) = (Value::integer(1), Vec::new());
        for selector in self.selectors.clone() {
            let selected = self.select(selector)?;
            selected.requirements.iter().try_for_each(|it| self.require(it.clone()))?;
            let (categories, level) = (&selected.categories, selector.level.unwrap_or(1));
            let picked = categories.indicator(&mut self.graph, level)?;
            if selector.level.is_some() {
                group = self.graph.multiply(&group, &picked)?;
                codes.push(categories.code_of(level));
            } else {
                weight = self.graph.multiply(&weight, &picked)?;
            }
        }
        let key = codes.into_iter().collect::<Option<Vec<_>>>().unwrap_or_default();
        let repeats = self.rows.member.is_none() && self.graph.job.has_repeats();
        Ok(Lane { weight, group, key: self.key(&key)?, repeats, operands })
    }

    /// One column for several codes of one table, each with its value and how many it has.
    fn key(&mut self, codes: &[(NodeId, usize, usize)]) -> Result<Option<(NodeId, u16)>> {
        let (mut key, mut at, mut span) = (Value::integer(0), 0, 1_usize);
        for &(code, value, values) in codes {
            key = key.plus(&self.graph.value(code).times(&BigInt::from(span).into())?)?;
            (at, span) = (at + value * span, span * values);
            if span > usize::from(u16::MAX) {
                return Ok(None);
            }
        }
        match (self.graph.table_of(&key), u16::try_from(at)) {
            (Some(_), Ok(at)) => Ok(Some((self.graph.whole(&key)?, at))),
            _ => Ok(None),
        }
    }

    /// 1 in the rows that the parties of `all` really hold, and in which `needed` are present.
    pub(super) fn complete_rows(
        &mut self,
        needed: &BTreeSet<usize>,
        all: &BTreeSet<usize>,
    ) -> Result<Value> {
        let job = self.graph.job;
        let mut columns = BTreeSet::new();
        for &input in needed {
            columns.extend(Some(self.party_of(input)?).zip(self.places[input].presence));
        }
        let mut parties =
            all.iter().map(|&it| self.party_of(it)).collect::<Result<BTreeSet<_>>>()?;
        parties.retain(|&party| job.holding(party) != Holding::Single);
        if parties.is_empty() && self.rows.in_aggregate {
            let first =
                job.inputs.iter().map(|input| input.party).find(|&it| job.holding(it).lines_up());
            parties.extend(self.rows.member.or(first));
        }
        // A row takes part only if every table holds its key, whichever inputs are read.
        if self.rows.in_aggregate && self.rows.member.is_none() {
            parties.extend(job.joined());
        }
        for party in parties {
            // Nothing is present in a row that only pads a party out.
            if !columns.iter().any(|&(other, _)| other == party) {
                columns.extend(self.graph.columns[party.index()].live.map(|live| (party, live)));
            }
        }
        columns.into_iter().try_fold(Value::integer(1), |weight, (party, column)| {
            let flag = self.graph.column(party, column)?;
            self.graph.multiply(&weight, &self.graph.value(flag))
        })
    }

    fn insist_on_min_count(&mut self, lanes: &[Lane], count: &Item) -> Result<()> {
        let job = self.graph.job;
        let Some(least) = job.min_count else { return Ok(()) };
        if count.pure().is_none() && job.min_rows >= Some(least) {
            return Ok(());
        }
        let mut count = Self::hidden_count(count)?;
        if let [lane @ Lane { repeats: true, .. }] = lanes {
            count.value = lane.count_keys(&mut self.graph, &Value::integer(1))?;
            count.text = Text::atom(format!("the distinct keys of {}", count.text));
        }
        let guard = self.at_least(&count, least.get())?;
        self.insist(Requirement { guard, reason: TOO_FEW, any_of: None, settles: None });
        Ok(())
    }
}
