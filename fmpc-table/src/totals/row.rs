//! One row as the search for totals sees it, and what a first or last row must show to be one.

use super::tally::{Tallies, Tally};
use crate::layout::Layout;
use crate::schema::Input;
use crate::words::Margin;

/// A row of the file.
#[derive(Clone, Default)]
pub(crate) struct Row {
    pub(crate) line: u64,
    pub(crate) values: Tallies,
    pub(crate) margin: Option<Margin>,
    /// Those of its first labels.
    pub(crate) shapes: [Shape; 8],
    /// A hash of the same labels.
    pub(crate) labels: u64,
}

/// Enough of a label to tell whether it is one of a kind with others.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    #[default]
    Blank,
    WithDigit,
    /// Of this length.
    Text(usize),
}

impl Shape {
    pub(crate) fn of(label: &[u8]) -> Self {
        match label {
            [] => Self::Blank,
            _ if label.iter().any(u8::is_ascii_digit) => Self::WithDigit,
            _ => Self::Text(label.len()),
        }
    }
}

/// The first or the last row, which may sum up all the others under any label.
pub(crate) struct End<'a> {
    pub(crate) row: &'a Row,
    pub(crate) neighbours: [&'a Row; 2],
    pub(crate) others: Tallies,
}

impl End<'_> {
    pub(crate) fn is_total(&self, layout: &Layout) -> bool {
        let (terms, odds) = (self.terms(), self.odds(layout));
        let [near, next] = self.neighbours.map(|row| row.shapes);
        let labels = self.row.shapes.into_iter().zip(near).zip(next);
        let mut unlike =
            labels.filter(|&((own, near), next)| own != near && own != next).peekable();
        let stands_out = unlike.peek().is_some() || self.row.margin.is_some();
        let is_blank = unlike.any(|((own, _), _)| own == Shape::Blank);

        let inputs = || telling(layout, self.row, &self.others);
        let is_exact = inputs().all(|(value, others, _)| value.sum == others.sum);
        let is_large = inputs().any(|(value, ..)| value.sum >= 1000);
        // Values of both signs, or a few, or small ones add up by chance.
        let is_beyond_chance = terms >= 5
            && !self.others.iter().any(|tally| tally.has_negative)
            && (is_exact && is_large || odds >= 1000);
        // No value shows as many decimals as a mean does.
        let is_finer_mean = inputs().any(|(value, others, _)| value.places > others.places)
            && inputs().all(|(value, others, input)| is_rounded_mean(value, others, input));

        is_beyond_chance && layout.key.is_none()
            || is_blank && terms >= 2 && odds >= 10
            || stands_out && terms >= 2 && odds >= 10_000
            || stands_out && terms >= 3 && (odds >= 100 || is_finer_mean)
    }

    /// The most values other than zero that any input has in the other rows.
    pub(crate) fn terms(&self) -> u32 {
        self.others.iter().map(|tally| tally.nonzero).max().unwrap_or(0)
    }

    /// The odds against the row's sums being chance: 0 unless each input is a sum or a mean.
    pub(crate) fn odds(&self, layout: &Layout) -> u128 {
        let odds = telling(layout, self.row, &self.others).map(|(value, others, input)| {
            value.is_sum_of(others, input).unwrap_or(is_rounded_mean(value, others, input).into())
        });
        odds.fold(1, u128::saturating_mul)
    }
}

fn is_rounded_mean(value: Tally, others: Tally, input: &Input) -> bool {
    value.twice_off_mean(others).is_some_and(|off| off <= value.unit(input).min(others.unit(input)))
}

/// Each input's value and the other rows' tally, unless the value is missing or both are zero.
pub(crate) fn telling<'a>(
    layout: &'a Layout,
    row: &'a Row,
    others: &'a [Tally],
) -> impl Iterator<Item = (Tally, Tally, &'a Input)> {
    let inputs = row.values.iter().zip(others).zip(&layout.columns);
    inputs
        .map(|((&value, &others), column)| (value, others, &column.input))
        .filter(|(value, others, _)| value.count > 0 && (value.sum != 0 || others.sum != 0))
}
