//! Whole numbers that are found by comparisons: floors, roundings, years and months.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::{Graph, Interval, Value};
use crate::calendar::Day;
use crate::compile::limits::{MAX_MONTHS, MAX_SEARCH_BITS};
use crate::expr::Comparison;
use crate::{Error, Result};

/// The base of a search. One comparison key serves all the candidates for a digit.
const RADIX: u32 = 16;

impl Graph<'_> {
    /// The greatest whole number from `range.min` up that `holds`, digit by digit. Whatever holds
    /// for a number must hold for all below it. It may pass `range.max` if that holds too.
    pub(crate) fn search(
        &mut self,
        range: &Interval,
        mut holds: impl FnMut(&mut Self, &Value) -> Result<Value>,
    ) -> Result<Value> {
        let (width, mut steps) = (range.width(), vec![BigInt::one()]);
        if width.bits() > MAX_SEARCH_BITS {
            let message = format!("this would search through a range of {} bits", width.bits());
            return Err(Error::invalid(message).help("narrow the ranges, or round more coarsely"));
        }
        // A first digit that is twice as wide often saves a whole one.
        while let Some(step) = steps.last().filter(|&step| &width / step >= (2 * RADIX).into()) {
            steps.push(step * RADIX);
        }
        let mut found = Value::integer(range.min.clone());
        let mut most = None;
        for step in steps.into_iter().rev() {
            let base = found.clone();
            let digits = most.replace(RADIX - 1).or((&width / &step).to_u32()).unwrap_or(0);
            for digit in 1..=digits {
                let candidate = base.clone().plus(&Value::integer(&step * digit))?;
                found = found.plus(&holds(self, &candidate)?.times(&step.clone().into())?)?;
            }
        }
        Ok(found)
    }

    pub(crate) fn floor(&mut self, value: &Value) -> Result<Value> {
        if value.is_integer() {
            return Ok(value.clone());
        }
        let range = Interval { min: value.range.min.floor(), max: value.range.max.floor() };
        let found = self.search(&range.to_integer(), |graph, candidate| {
            graph.compare(Comparison::AtLeast, value, candidate)
        })?;
        Ok(found.within(range))
    }

    /// The nearest whole number, and of two the even one.
    pub(crate) fn round(&mut self, value: &Value) -> Result<Value> {
        if value.is_integer() {
            return Ok(value.clone());
        }
        let halves = |count: i32| BigRational::new(count.into(), 2.into());
        let even = self.floor(&value.clone().times(&halves(1))?)?.times(&halves(4))?;
        let rest = value.clone().minus(&even)?.within(Interval::between(halves(0), halves(4)));
        let one = self.compare(Comparison::Greater, &rest, &Value::constant(halves(1)))?;
        let two = self.compare(Comparison::AtLeast, &rest, &Value::constant(halves(3)))?;
        let Interval { min, max } = &value.range;
        let range = Interval { min: (min - halves(1)).ceil(), max: (max + halves(1)).floor() };
        Ok(even.plus(&one)?.plus(&two)?.within(range))
    }

    /// What `part` takes from the year and the month of a number of days.
    pub(crate) fn calendar(&mut self, days: &Value, part: fn(i32, u32) -> i64) -> Result<Value> {
        let too_wide = || {
            Error::invalid(format!("this date may span more than {MAX_MONTHS} months"))
                .help("give it a date, with a narrower `min` and `max`")
        };
        let day = |days: &BigRational| days.floor().to_integer().to_i32().map(Day);
        let at = |day: Day| day.year_and_month().map(|(year, month)| part(year, month));
        let (first, last) = day(&days.range.min).zip(day(&days.range.max)).ok_or_else(too_wide)?;
        let mut before = at(first).ok_or_else(too_wide)?;
        let (mut value, mut range) =
            (Value::integer(before), Interval::point(BigInt::from(before)));
        let starts = std::iter::successors(first.next_month(), |start| start.next_month());
        for (count, start) in starts.take_while(|&start| start <= last).enumerate() {
            let now = at(start).filter(|_| count < MAX_MONTHS).ok_or_else(too_wide)?;
            if now != before {
                let reached = self.compare(Comparison::AtLeast, days, &Value::integer(start.0))?;
                value = value.plus(&reached.times(&BigInt::from(now - before).into())?)?;
                (before, range) = (now, range.hull(Interval::point(now.into())));
            }
        }
        Ok(value.within(range.to_rational()))
    }
}
