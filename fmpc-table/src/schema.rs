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
    /// Whether the caller refuses a wrong number of rows. Only then is it safe to take an empty row
    /// for missing values.
    pub counted: bool,
}

impl Schema {
    /// With no key. Totals are refused, and rows are not counted.
    pub fn new(inputs: impl IntoIterator<Item = Input>) -> Self {
        Self {
            inputs: inputs.into_iter().collect(),
            key: None,
            detect_totals: true,
            counted: false,
        }
    }
}

/// A column of numbers. Its values are integers, in units of `10^-decimals`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// What errors call it, beside its column.
    pub name: String,
    /// Its name in the header.
    pub column: String,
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

impl Input {
    /// The column of this name, in which no value is rounded or missing.
    pub fn new(name: impl Into<String>, range: RangeInclusive<i128>, decimals: u8) -> Self {
        let (name, (min, max)) = (name.into(), range.into_inner());
        Self { column: name.clone(), name, min, max, decimals, round: false, default: None }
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
