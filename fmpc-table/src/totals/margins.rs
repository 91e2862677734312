//! Weighs the rows of a table, one after another, for signs that one sums up the others.

use std::collections::VecDeque;

use zeroize::Zeroizing;

use super::row::{End, Row, telling};
use super::tally::{Tallies, Tally, merge};
use crate::layout::Layout;
use crate::schema::Input;
use crate::words::Margin;

/// How a marked row, which is one with a word such as `Total`, agrees with other rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Agreement {
    None,
    /// It repeats a single row, as the subtotal of a group of one does.
    Copy,
    Mean,
    Sum,
}

/// The rows that are kept at each end of the table.
const ENDS: usize = 4;

pub(crate) struct Margins<'a> {
    layout: &'a Layout,
    rows: u64,
    top: Vec<Row>,
    bottom: VecDeque<Row>,
    /// Every row but the first and the last.
    inner: Tallies,
    /// The rows that are not marked, and those of them since the last one that is.
    plain: Tallies,
    group: Tallies,
    /// The first marked rows and the latest one, which may stand above what they sum up.
    first_marked: Vec<Row>,
    latest_marked: Option<(Row, Agreement)>,
    marked: u64,
    /// Marked rows that agree with a group, and the line of the first that does so as a sum or mean.
    agreeing: u64,
    sum: Option<u64>,
    mean: Option<u64>,
    /// Neighbours have the same labels, which those of a pivot table never have.
    repeats_labels: bool,
}

impl<'a> Margins<'a> {
    pub(crate) fn new(layout: &'a Layout) -> Self {
        let none = Zeroizing::new(vec![Tally::default(); layout.columns.len()]);
        Self {
            layout,
            rows: 0,
            top: Vec::new(),
            bottom: VecDeque::new(),
            inner: none.clone(),
            plain: none.clone(),
            group: none,
            first_marked: Vec::new(),
            latest_marked: None,
            marked: 0,
            agreeing: 0,
            sum: None,
            mean: None,
            repeats_labels: false,
        }
    }

    pub(crate) fn add(&mut self, row: Row) {
        if let Some(above) = self.bottom.back() {
            self.repeats_labels |= above.labels == row.labels;
            if self.rows > 1 {
                merge(&mut self.inner, &above.values);
            }
        }
        if row.margin.is_some() {
            self.close_group();
            let running =
                Some(self.agreement(&row, &self.plain)).filter(|&it| it == Agreement::Sum);
            let agreement = running.unwrap_or_else(|| self.agreement(&row, &self.group));
            self.group.fill(Tally::default());
            self.latest_marked = Some((row.clone(), agreement));
            self.first_marked.extend((self.first_marked.len() < ENDS).then(|| row.clone()));
            self.marked += 1;
        } else {
            merge(&mut self.plain, &row.values);
            merge(&mut self.group, &row.values);
        }
        self.rows += 1;
        self.top.extend((self.top.len() < ENDS).then(|| row.clone()));
        if self.bottom.len() == ENDS {
            self.bottom.pop_front();
        }
        self.bottom.push_back(row);
    }

    /// Counts the latest marked row, now that the group below it is known too.
    fn close_group(&mut self) {
        let Some((row, above)) = self.latest_marked.take() else { return };
        let agreement = above.max(self.agreement(&row, &self.group));
        self.agreeing += u64::from(agreement != Agreement::None);
        match agreement {
            Agreement::Sum => self.sum = self.sum.or(Some(row.line)),
            Agreement::Mean => self.mean = self.mean.or(Some(row.line)),
            Agreement::Copy | Agreement::None => {}
        }
    }

    /// The line of a row that sums up others, once all have been added.
    pub(crate) fn certain(&mut self) -> Option<u64> {
        self.close_group();
        // Where the word is a category of the data, a few of its rows agree by chance.
        let subtotal = (self.sum.or(self.mean.filter(|_| self.agreeing > 1)))
            .filter(|_| 2 * self.agreeing > self.marked);
        subtotal
            .or_else(|| self.marked_total())
            .or_else(|| self.ends().find(|end| end.is_total(self.layout)).map(|end| end.row.line))
    }

    /// The line of a row that is taken for data, but that a person should look at.
    pub(crate) fn possible(&self) -> Option<u64> {
        let marked = self.bottom.back().filter(|row| row.margin.is_some() && self.marked == 1);
        let adds_up = |end: &End<'_>| end.terms() >= 3 && end.odds(self.layout) >= 20;
        marked
            .filter(|row| self.rows > 2 || self.rows == 1 && row.margin == Some(Margin::Sum))
            .or(self.ends().find(adds_up).map(|end| end.row))
            .map(|row| row.line)
    }

    /// A marked row that sums up all the rows that are not.
    fn marked_total(&self) -> Option<u64> {
        let is_marked = |row: &&Row| row.margin.is_some();
        let outer = || {
            let below = self.bottom.iter().rev().take_while(is_marked);
            self.top.iter().take_while(is_marked).chain(below)
        };
        // A mean lies among the values, so it proves nothing in the midst of the table.
        let least = match self.marked {
            1 if self.rows == 2 => Agreement::Copy,
            marked if marked == outer().count() as u64 && marked < ENDS as u64 => Agreement::Mean,
            _ => Agreement::Sum,
        };
        let mut rows = self.first_marked.iter().chain(self.bottom.iter().filter(is_marked));
        rows.find(|row| self.agreement(row, &self.plain) >= least).map(|row| row.line)
    }

    /// A table may sum some columns and weigh others, so half of the inputs are enough, and so is
    /// one whose sum has three digits.
    fn agreement(&self, row: &Row, others: &[Tally]) -> Agreement {
        let (mut best, mut agreeing, mut all) = (Agreement::None, 0, 0);
        for (value, others, input) in telling(self.layout, row, others) {
            let agreement = match value.is_sum_of(others, input) {
                Some(_) if others.nonzero == 1 => Agreement::Copy,
                Some(100..) => return Agreement::Sum,
                Some(_) => Agreement::Sum,
                None if self.is_mean(row, value, others, input) => Agreement::Mean,
                None => Agreement::None,
            };
            best = best.max(agreement);
            agreeing += u32::from(agreement != Agreement::None);
            all += 1;
        }
        if 2 * agreeing >= all { best } else { Agreement::None }
    }

    fn is_mean(&self, row: &Row, value: Tally, others: Tally, input: &Input) -> bool {
        let (unit, own_unit) = (others.unit(input), value.unit(input));
        let Some(off) = value.twice_off_mean(others) else { return false };
        // Whole numbers were not rounded for show, unless the reader rounded them.
        let rounding = if others.places > 0 || input.round { unit } else { 0 };
        let has_two_digits = value.sum.unsigned_abs() / unit.min(own_unit) >= 10;
        if row.margin == Some(Margin::Mean) {
            off <= rounding.saturating_add(if has_two_digits { own_unit.max(unit) } else { unit })
        } else {
            off < rounding.saturating_add(unit) && has_two_digits && !self.repeats_labels
        }
    }

    /// The last row and the first.
    fn ends(&self) -> impl Iterator<Item = End<'_>> {
        let (top, bottom): (Vec<_>, Vec<_>) =
            (self.top.iter().collect(), self.bottom.iter().rev().collect());
        let sides = [(bottom.clone(), self.top.first()), (top, bottom.first().copied())];
        sides.into_iter().filter_map(|(rows, opposite)| {
            let &[row, near, next, ..] = &rows[..] else { return None };
            let mut others = self.inner.clone();
            merge(&mut others, &opposite?.values);
            Some(End { row, neighbours: [near, next], others })
        })
    }
}
