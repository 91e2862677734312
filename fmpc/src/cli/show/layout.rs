//! From a value by name to tables, which a terminal and a page then draw.

use fmpc_job::Shape;
use fmpc_job::error::shown;

use super::digits::Digits;
use crate::{Keyed, Number, Value};

/// The most levels that go across a table.
pub(super) const ACROSS: usize = 6;
/// The most characters of the expression that a column is headed with.
const HEADING: usize = 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// One column, of numbers of rows.
    Counts,
    /// One column, or one for each level of the last grouping.
    Groups,
    Matrix,
    /// The columns are `estimate`, `se`, `t` and `p`, and the first row is the intercept's.
    Model,
    Test,
}

pub(super) struct Table<'a> {
    pub(super) kind: Kind,
    /// Which group it is of, if an output has several tables.
    pub(super) caption: String,
    /// The headings of the rows' keys.
    pub(super) headings: Vec<String>,
    /// The headings of the columns of numbers.
    pub(super) columns: Vec<String>,
    pub(super) rows: Vec<Row<'a>>,
    /// The figures of a model as a whole, by name.
    pub(super) summary: Vec<(&'a str, String)>,
}

pub(super) struct Row<'a> {
    pub(super) keys: Vec<String>,
    pub(super) numbers: Vec<Option<&'a Number>>,
}

impl<'a> Table<'a> {
    fn new(kind: Kind, headings: &[String], columns: Vec<String>, rows: Vec<Row<'a>>) -> Self {
        let (caption, summary) = Default::default();
        Self { kind, caption, headings: headings.to_vec(), columns, rows, summary }
    }

    /// Each row's numbers as text.
    pub(super) fn cells(&self) -> Vec<Vec<String>> {
        let digits: Vec<_> = if matches!(self.kind, Kind::Model | Kind::Test) {
            let column = |place: usize| self.rows.iter().map(move |row| row.numbers[place]);
            self.columns.iter().enumerate().map(|(i, name)| Digits::of(name, column(i))).collect()
        } else {
            let all = self.rows.iter().flat_map(|row| &row.numbers).copied();
            vec![Digits::fitting(all); self.columns.len()]
        };
        let cells =
            |row: &Row<'_>| row.numbers.iter().zip(&digits).map(|(&n, d)| d.write(n)).collect();
        self.rows.iter().map(cells).collect()
    }

    /// How many of a row's keys, from the first, are those of the row above.
    pub(super) fn repeated(&self, row: usize) -> usize {
        let above = row.checked_sub(1).map_or(&[][..], |above| &self.rows[above].keys);
        above.iter().zip(&self.rows[row].keys).take_while(|(a, b)| a == b).count()
    }
}

/// An output's groups, however deep they are nested.
#[derive(Default)]
pub(super) struct Groups<'a> {
    headings: Vec<String>,
    leaves: Vec<Leaf<'a>>,
    counts: bool,
}

/// One group. It has a number or named parts, unless it is undefined.
struct Leaf<'a> {
    /// A group that is undefined as a whole has fewer keys than there are headings.
    keys: Vec<String>,
    number: Option<&'a Number>,
    parts: Option<&'a Keyed>,
}

/// Another party may have written the job, so its words must not command a terminal.
fn label(text: &str) -> String {
    text.chars().map(shown).collect()
}

fn names(keyed: Option<&Keyed>) -> Vec<&str> {
    keyed.into_iter().flat_map(Keyed::iter).map(|(name, _)| name).collect()
}

/// A row with the named numbers of `parts`.
fn row<'a>(keys: Vec<String>, parts: Option<&'a Keyed>, names: &[&str]) -> Row<'a> {
    Row { keys, numbers: names.iter().map(|name| parts?.get(name)?.as_number()).collect() }
}

/// A row for each entry of `keyed`, and a column for each name within them.
fn grid<'a>(kind: Kind, heading: &str, keyed: Option<&'a Keyed>) -> Table<'a> {
    let entries = || keyed.into_iter().flat_map(Keyed::iter);
    let names = names(entries().find_map(|(_, value)| value.as_keyed()));
    let rows = entries().map(|(key, value)| row(vec![label(key)], value.as_keyed(), &names));
    Table::new(kind, &[heading.into()], names.iter().copied().map(label).collect(), rows.collect())
}

fn model(model: &Keyed) -> Table<'_> {
    let figures = model.iter().filter(|(_, value)| value.as_keyed().is_none());
    let summary = figures.map(|(name, value)| {
        (name, Digits::of(name, [value.as_number()]).write(value.as_number()))
    });
    let terms = model.get("terms").and_then(Value::as_keyed);
    Table { summary: summary.collect(), ..grid(Kind::Model, "term", terms) }
}

impl<'a> Groups<'a> {
    pub(super) fn of(value: &'a Value) -> Self {
        let mut groups = Self::default();
        groups.add(&[], value);
        groups
    }

    fn add(&mut self, keys: &[String], value: &'a Value) {
        let within = |key: String| [keys, &[key]].concat();
        let parts = value.as_keyed();
        if let Some(numbers) = value.as_list() {
            self.head(keys.len(), "index");
            self.leaves.extend((1_u64..).zip(numbers).map(|(place, number)| Leaf {
                keys: within(place.to_string()),
                number: number.as_ref(),
                parts: None,
            }));
        } else if let Some(keyed) = parts
            && let Shape::Groups { heading, counts } = keyed.shape()
        {
            self.head(keys.len(), heading);
            self.counts = *counts;
            keyed.iter().for_each(|(key, value)| self.add(&within(label(key)), value));
        } else {
            self.leaves.push(Leaf { keys: keys.to_vec(), number: value.as_number(), parts });
        }
    }

    fn head(&mut self, depth: usize, heading: &str) {
        if depth == self.headings.len() {
            let heading = label(&heading.split_whitespace().collect::<Vec<_>>().join(" "));
            let mut rest = heading.chars();
            let start: String = rest.by_ref().take(HEADING).collect();
            self.headings.push(if rest.next().is_some() { start + "…" } else { start });
        }
    }

    /// Such as `by species, sex`.
    pub(super) fn by(&self) -> Option<String> {
        (!self.headings.is_empty()).then(|| format!("by {}", self.headings.join(", ")))
    }

    pub(super) fn tables(&self) -> Vec<Table<'a>> {
        let sample = self.leaves.iter().find_map(|leaf| leaf.parts);
        match sample.map(Keyed::shape) {
            Some(Shape::Model) => self.each(model),
            Some(Shape::Matrix) => self.each(|matrix| grid(Kind::Matrix, "", Some(matrix))),
            Some(Shape::Parts) => vec![self.tests(&names(sample))],
            Some(Shape::Groups { .. }) | None => vec![self.across().unwrap_or_else(|| self.down())],
        }
    }

    fn padded(&self, keys: &[String]) -> Vec<String> {
        let mut keys = keys.to_vec();
        keys.resize(self.headings.len(), String::new());
        keys
    }

    /// A table for each group. That of an undefined one has no rows.
    fn each(&self, table: impl Fn(&'a Keyed) -> Table<'a>) -> Vec<Table<'a>> {
        let tables = self.leaves.iter().map(|Leaf { keys, parts, .. }| {
            let levels = self.headings.iter().zip(keys).map(|(name, key)| format!("{name}: {key}"));
            let table = parts.map_or_else(|| grid(Kind::Test, "", None), &table);
            Table { caption: levels.collect::<Vec<_>>().join(", "), ..table }
        });
        tables.collect()
    }

    fn tests(&self, names: &[&str]) -> Table<'a> {
        let rows = self.leaves.iter().map(|it| row(self.padded(&it.keys), it.parts, names));
        let columns = names.iter().copied().map(label).collect();
        Table::new(Kind::Test, &self.headings, columns, rows.collect())
    }

    fn down(&self) -> Table<'a> {
        let row = |it: &Leaf<'a>| Row { keys: self.padded(&it.keys), numbers: vec![it.number] };
        let (kind, name) =
            if self.counts { (Kind::Counts, "count") } else { (Kind::Groups, "value") };
        Table::new(kind, &self.headings, vec![name.into()], self.leaves.iter().map(row).collect())
    }

    /// With the last grouping across the top, if that has few levels.
    fn across(&self) -> Option<Table<'a>> {
        let down = self.headings.len().checked_sub(1).filter(|&down| down > 0 && !self.counts)?;
        if self.leaves.iter().any(|leaf| leaf.keys.len() <= down) {
            return None;
        }
        let lines = self.leaves.chunk_by(|a, b| a.keys[..down] == b.keys[..down]);
        let first = lines.clone().next().filter(|first| first.len() <= ACROSS)?;
        let rows = lines.map(|line| {
            let (keys, numbers) = (line[0].keys[..down].to_vec(), line.iter().map(|it| it.number));
            (line.len() == first.len()).then(|| Row { keys, numbers: numbers.collect() })
        });
        let rows = rows.collect::<Option<_>>()?;
        let columns = first.iter().map(|leaf| leaf.keys[down].clone()).collect();
        Some(Table::new(Kind::Groups, &self.headings[..down], columns, rows))
    }
}
