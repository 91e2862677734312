//! Order statistics, which open their result and nothing more.
//!
//! Let `n` rows take part, `cₜ` of them at most `t`, and `h = (n − 1)·q`. In whole units from the
//! least value that the operand can have, the quantile is `Σₜ clamp(h + 1 − cₜ, 0, 1)`. That takes a
//! lookup for each `t`. A wide range is searched digit by digit instead, with hidden pivots; and the
//! extremes of a pool are a tournament between its members' own.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::aggregates::under_masks;
use super::item::{Hidden, Item, Shape};
use super::sample::{Lane, X};
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::{Graph, Interval, Tally, Value};
use crate::compile::limits::MAX_CANDIDATES;
use crate::expr::{Comparison, Expr};
use crate::{Error, Number, Result};

/// Where every row must be compared with every value, this many still cost less than a search.
const FEW_CANDIDATES: usize = 256;

/// The lookups that are worth the rounds of a tournament.
const TOURNAMENT_CANDIDATES: usize = 1024;

/// An operand as whole numbers from 0 to `width`.
struct Ranked<'s> {
    /// Each lane, the operand in it, and 1 in its rows that take part.
    lanes: Vec<(&'s Lane, Value, Value)>,
    width: BigInt,
    count: &'s Value,
}

impl<'a> Front<'a> {
    pub(super) fn quantile(&mut self, x: &'a Expr, q: &'a Expr) -> Result<Item> {
        let share = self.translate(q)?.as_constant().cloned();
        let share = share.filter(|q| Interval::point(q.clone()).is_flag()).ok_or_else(|| {
            Error::invalid("a quantile takes a constant from 0 to 1")
                .help("write the 90th percentile as `quantile(x, 0.9)`")
                .at(&self.graph.job.source, q.span.clone())
        })?;
        self.order_statistic("quantile", x, &share)
    }

    pub(super) fn order_statistic(
        &mut self,
        name: &str,
        x: &'a Expr,
        q: &BigRational,
    ) -> Result<Item> {
        let sample = self.sample_of_numbers([x])?;
        let count = Self::hidden_count(&sample.count)?;
        let first = under_masks(&sample.lanes[0].column(&mut self.graph, X)?)?.clone();
        let share = Text::atom(Number::from_rational(q).to_string());
        let operands = [&first.text, &share];
        let text = sample.text(name, &operands[..if name == "quantile" { 2 } else { 1 }]);

        let mut value = first.value.clone();
        if value.as_constant().is_none() {
            let (varying, offset) = value.take_constant();
            let unit = self.graph.seal(&varying)?.0.abs();
            let range = varying.range.scale(&unit.recip()).to_integer();
            let least = Value::constant(offset + &unit * &range.min);
            let width = range.width();
            let range = Interval::between(BigInt::zero(), width.clone()).to_rational();
            let lanes = sample.lanes.iter().map(|lane| {
                let x = under_masks(&lane.column(&mut self.graph, X)?)?.value.clone();
                let x = x.minus(&least)?.times(&unit.recip())?.within(range.clone());
                Ok((lane, x, lane.takes_part(&mut self.graph)?))
            });
            let ranked =
                Ranked { lanes: lanes.collect::<Result<_>>()?, width, count: &count.value };
            value = self.rank(&ranked, q)?.times(&unit)?.plus(&least)?;
        }
        self.require_rows(&count, Some(value.clone()))?;
        Ok(Item::of(Shape::Aggregate, Hidden { value, text, ..first }))
    }

    fn rank(&mut self, ranked: &Ranked<'_>, q: &BigRational) -> Result<Value> {
        let (graph, job) = (&self.graph, self.graph.job);
        let own = ranked.lanes.iter().all(|(_, x, takes_part)| {
            let table = graph.table_of(x);
            table.is_some()
                && (takes_part.as_constant().is_some() || graph.table_of(takes_part) == table)
        });
        // A table that adds up by key cannot compare its rows with a hidden pivot.
        let by_key = ranked.lanes.iter().any(|(lane, x, _)| {
            lane.repeats && x.nodes().any(|node| graph.varies_within_key(node))
        });
        let can_search =
            job.can_use_keys() && job.rounds.is_none_or(|rounds| rounds.get() > 1) && !by_key;
        let (width, members) = (ranked.width.to_usize().unwrap_or(usize::MAX), ranked.lanes.len());
        let pays =
            members <= 2 || graph.means.rounds || (can_search && width > TOURNAMENT_CANDIDATES);
        if own && q.is_integer() && pays {
            return ranked.tournament(&mut self.graph, q.is_one());
        }
        let most = match (own || !can_search, graph.means.rounds) {
            (true, _) => MAX_CANDIDATES,
            (false, false) => FEW_CANDIDATES,
            (false, true) => 0,
        };
        if width <= most && self.afford(ranked, q, width)? {
            return ranked.by_candidates(&mut self.graph, q, own);
        }
        if by_key {
            return Err(Error::invalid(format!(
                "under `repeats` each value is tried in turn, and these are past the limit of {MAX_CANDIDATES}"
            ))
            .help("narrow what is ranked, as `round(x, -2)` does"));
        }
        self.spend(usize::try_from(ranked.width.bits()).unwrap_or(0) * 32 * members)?;
        ranked.by_search(&mut self.graph, q)
    }

    /// Charges the job for the tallies and the lookups that it does not have yet, if it can pay.
    fn afford(&mut self, ranked: &Ranked<'_>, q: &BigRational, width: usize) -> Result<bool> {
        let values = ranked.lanes.iter().flat_map(|(_, x, takes_part)| [x, takes_part]);
        let nodes = values.filter(|it| it.as_constant().is_none()).map(|it| self.graph.whole(it));
        let nodes = nodes.collect::<Result<Vec<_>>>()?;
        let cost = match self.ranked.get(&nodes) {
            Some(shares) if shares.contains(q) => return Ok(true),
            Some(_) => width,
            None => width * (1 + ranked.lanes.len()),
        };
        let Some(left) = self.candidates.checked_sub(cost) else { return Ok(false) };
        self.candidates = left;
        self.ranked.entry(nodes).or_default().push(q.clone());
        Ok(true)
    }
}

impl Ranked<'_> {
    fn tournament(&self, graph: &mut Graph<'_>, greatest: bool) -> Result<Value> {
        let top = Value::integer(self.width.clone());
        let turn = |x: &Value| if greatest { Ok(x.clone()) } else { top.clone().minus(x) };
        let mut field = Vec::new();
        for (_, x, takes_part) in &self.lanes {
            let entered = graph.multiply(takes_part, &turn(x)?)?;
            let is_constant = entered.as_constant().is_some();
            field.push(if is_constant { entered } else { graph.greatest(&entered)? });
        }
        while field.len() > 1 {
            let winners = field.chunks(2).map(|pair| graph.max(&pair[0], &pair[pair.len() - 1]));
            field = winners.collect::<Result<_>>()?;
        }
        turn(&field[0])
    }

    /// How many rows are below `bound`.
    fn below(&self, graph: &mut Graph<'_>, bound: &Value) -> Result<Value> {
        self.lanes.iter().try_fold(Value::integer(0), |count, (lane, x, _)| {
            let below = graph.compare(Comparison::Less, x, bound)?;
            count.plus(&lane.sum(graph, &below)?)
        })
    }

    /// `h`.
    fn position(&self, q: &BigRational) -> Result<Value> {
        self.count.clone().minus(&Value::integer(1))?.times(q)
    }

    /// With `tallies`, each table sorts its own rows by value in one pass.
    fn by_candidates(
        &self,
        graph: &mut Graph<'_>,
        q: &BigRational,
        tallies: bool,
    ) -> Result<Value> {
        let parts = BigRational::from(q.denom().clone());
        let reach = self.position(q)?.plus(&Value::integer(1))?.times(&parts)?;
        let mut columns = Vec::new();
        for (_, x, takes_part) in self.lanes.iter().filter(|_| tallies) {
            match takes_part.as_constant() {
                Some(never) if never.is_zero() => {}
                Some(_) => columns.push((None, graph.whole(x)?)),
                None => columns.push((Some(graph.whole(takes_part)?), graph.whole(x)?)),
            }
        }
        let mut sum = Value::integer(0);
        for t in 0..self.width.to_u16().unwrap_or(0) {
            let at_most = if tallies {
                let each = columns.iter().map(|&(value, key)| Tally { value, key, from: 0, to: t });
                Value::sum(each.map(|tally| graph.tally(tally)))?
            } else {
                self.below(graph, &Value::integer(t + 1))?
            };
            let excess = at_most.times(&-&parts)?.plus(&reach)?;
            sum = sum.plus(&graph.clamp(&excess, q.denom())?)?;
        }
        let range = Interval::between(BigInt::zero(), self.width.clone());
        Ok(sum.times(&parts.recip())?.within(range.to_rational()))
    }

    /// The two values on either side of `h`, and the point between them.
    fn by_search(&self, graph: &mut Graph<'_>, q: &BigRational) -> Result<Value> {
        let (range, h) = (Interval::between(BigInt::zero(), self.width.clone()), self.position(q)?);
        let search = |graph: &mut Graph<'_>, rank: &Value| {
            graph.search(&range, |graph, candidate| {
                let below = self.below(graph, candidate)?;
                graph.compare(Comparison::AtMost, &below, rank)
            })
        };
        let lower = search(graph, &h)?;
        if h.is_integer() {
            return Ok(lower);
        }
        let next = h.clone().plus(&Value::integer(1))?;
        let upper = search(graph, &next)?;
        // Where the two differ, just the whole part of `h + 1` rows are at most the lower one.
        let fraction = match h.as_constant() {
            Some(h) => Value::constant(h - h.floor()),
            None => next.minus(&self.below(graph, &lower.clone().plus(&Value::integer(1))?)?)?,
        };
        let found = lower.range.clone();
        let between = graph.multiply(&upper.minus(&lower)?, &fraction)?;
        Ok(lower.plus(&between)?.within(found))
    }
}
