//! Which columns are wanted, and what they may hold.

use std::fmt;
use std::ops::RangeInclusive;

/// The columns to read from a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schema {
    /// In the order in which a [`Reader`](crate::Reader) gives them.
    pub inputs: Vec<Input>,
    /// What the rows are sorted by. Without one, they keep their order.
    pub key: Option<Key>,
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

    pub(crate) fn may_be_empty(&self) -> bool {
        self.matching == Matching::Pooled || self.key.as_ref().is_some_and(|key| key.joined)
    }
}

/// The columns that say whom a row is about.
///
/// [`Table::keys`](crate::Table::keys) gives each key in a canonical form, which depends only on
/// its meaning and will not change. With one part, that is the UTF-8 that its [`KeyKind`] describes.
/// With several, a byte 0 follows each part, within which 0 is written as 1, 1 and 1 as 1, 2.
///
/// ```
/// use fmpc_table::{Data, Input, Key, KeyKind, KeyPart, Schema, Table};
///
/// let mut schema = Schema::new([Input::new("dose", 0..=9, 0)]);
/// let parts = [KeyPart::new("site", KeyKind::Caseless), KeyPart::new("id", KeyKind::Number)];
/// schema.key = Some(Key::new(parts));
/// let table = Table::open(&schema, Data::bytes("doses.csv", "site,id,dose\nOslo,17.0,3\n"))?;
/// assert!(table.keys().is_some_and(|keys| keys.eq([b"oslo\x0017\x00"])));
/// # Ok::<(), fmpc_table::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Key {
    /// One at least. No row may leave any of them empty.
    pub parts: Vec<KeyPart>,
    /// The most rows that may share a key, which is 1 at least.
    pub repeats: u32,
    /// Whether the keys only partly overlap with those of other tables, so that a mismatch would go
    /// unnoticed. Text that looks like a rewritten number or a missing value is then refused, no
    /// error shows a key, and the table may have no rows.
    pub joined: bool,
}

impl Key {
    /// A key that no two rows share, and that is not joined.
    pub fn new(parts: impl IntoIterator<Item = KeyPart>) -> Self {
        Self { parts: parts.into_iter().collect(), repeats: 1, joined: false }
    }
}

/// One column of a [`Key`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct KeyPart {
    /// Its name in the header.
    pub column: String,
    /// What its cells are.
    pub kind: KeyKind,
}

impl KeyPart {
    /// The column of this name.
    pub fn new(column: impl Into<String>, kind: KeyKind) -> Self {
        Self { column: column.into(), kind }
    }
}

/// Which cells of a [`KeyPart`] mean the same, and their canonical form.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyKind {
    /// The text as it stands, without the spaces around it.
    Text,
    /// Text in any letter case and normal form. It is decomposed, fully case-folded and composed,
    /// and any run of spaces becomes one.
    Caseless,
    /// An exact number of any length, as `-1700` or `0.05`. Where more than 20 zeros would stand
    /// between its digits and the point, it is as `17e30` or `5e-30`. One that seems to have lost
    /// digits to an exponent, such as `1.23457E+11`, is refused.
    Number,
    /// A day, as `2024-01-31`. It is read as [`Cells::Dates`] are.
    Date {
        /// How those are written that are not ISO 8601, in `strftime` notation.
        format: Option<String>,
    },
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
