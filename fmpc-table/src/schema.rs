//! Which columns are wanted, and what they may hold.

use std::fmt;
use std::ops::RangeInclusive;

/// The columns to read from a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schema {
    /// In the order in which a [`Reader`](crate::Reader) gives them.
    pub inputs: Vec<Input>,
    /// The column by which the rows are sorted. Without one, they keep their order.
    pub key: Option<String>,
    /// Whether a row of totals is refused.
    pub detect_totals: bool,
    /// What depends on the number of rows.
    pub matching: Matching,
}

/// How a table's rows meet those of others. It decides whether an empty row is safely taken for
/// missing values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Matching {
    /// A row too many might go unnoticed.
    Uncounted,
    /// The caller refuses a wrong number of rows.
    Counted,
    /// The rows are matched with no others, and there may be none.
    Pooled,
}

impl Schema {
    /// With no key. Totals are refused, and rows are not counted.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self {
            inputs: inputs.into_iter().collect(),
            key: None,
            detect_totals: true,
            matching: Matching::Uncounted,
        }
    }
}

/// A column. Its values are integers, in units of `10^-decimals`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// What errors call it, beside its column.
    pub name: String,
    /// Its name in the header.
    pub column: String,
    /// What its cells are.
    pub cells: Cells,
    /// The least value.
    pub min: i128,
    /// The greatest value.
    pub max: i128,
    /// The number of decimals.
    pub decimals: u8,
    /// Whether further decimals are rounded half to even, and not refused.
    pub round: bool,
    /// What stands in for a missing value. Without it, one is refused.
    pub default: Option<i128>,
}

/// What the cells of a column are, and which integer each stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cells {
    /// Exact decimal numbers.
    Numbers,
    /// One of these texts in any letter case, as its place in the list. A text such as `NA` that is
    /// listed here is a level, and no missing value.
    Levels(Vec<String>),
    /// False and true, as 0 and 1.
    Truths,
    /// Days since 1970-01-01.
    Dates {
        /// How those are written that are not ISO 8601, in `strftime` notation.
        format: Option<String>,
    },
}

impl Input {
    /// The column of numbers of this name, in which no value is rounded or missing.
    pub fn new(name: impl Into<String>, range: RangeInclusive<i128>, decimals: u8) -> Self {
        let (name, (min, max)) = (name.into(), range.into_inner());
        let (column, cells) = (name.clone(), Cells::Numbers);
        Self { name, column, cells, min, max, decimals, round: false, default: None }
    }
}

/// The input as an error names it.
impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "column `{}`", self.column)?;
        if self.name != self.column {
            write!(f, " (input `{}`)", self.name)?;
        }
        Ok(())
    }
}
