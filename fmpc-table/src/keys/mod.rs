//! Rows that are matched by key, and so are held and sorted.

mod canonical;
mod doubts;
mod part;
mod sorted;

use std::ops::Deref;

use self::doubts::Doubts;
pub(crate) use self::part::{Part, Reading};
pub(crate) use self::sorted::{Sorted, transpose};
use crate::cell::Notation;
use crate::error::{Error, Result};
use crate::problems::Problems;
use crate::schema::Key;
use crate::texts::Texts;
use crate::wiped::{Wiped, too_much};

/// A key and its places.
pub(crate) struct PlacedKey {
    pub(crate) parts: Vec<Part>,
    /// The place of each part's cell in a row.
    pub(crate) cells: Vec<usize>,
    repeats: u32,
    joined: bool,
    /// No error may show a key that is joined, or that holds the value of an input.
    is_secret: bool,
}

impl PlacedKey {
    /// `cells` are the places of its parts, and `inputs` those of the inputs.
    pub(crate) fn new(key: &Key, cells: Vec<usize>, inputs: &[usize]) -> Result<Self> {
        let &Key { ref parts, repeats, joined } = key;
        if parts.is_empty() {
            return Err(Error::invalid("the key has no column").help("name one in the job's `key`"));
        }
        if repeats == 0 {
            return Err(Error::invalid("the key's `repeats` is 0").help("make it 1 or more"));
        }
        let parts = parts.iter().map(Part::new).collect::<Result<_>>()?;
        let is_secret = joined || cells.iter().any(|cell| inputs.contains(cell));
        Ok(Self { parts, cells, repeats, joined, is_secret })
    }
}

/// The keys of a table, in its order.
pub(crate) struct Keys<'a> {
    key: &'a PlacedKey,
    notation: Notation,
    texts: Texts,
    lines: Wiped<u64>,
    /// For each part.
    doubts: Vec<Doubts>,
}

impl<'a> Keys<'a> {
    pub(crate) fn new(key: &'a PlacedKey, notation: Notation) -> Self {
        let doubts = vec![Doubts::default(); key.parts.len()];
        Self { key, notation, texts: Texts::default(), lines: Wiped::default(), doubts }
    }

    /// Adds the key of a row, whose cells `cell` gives by their places.
    pub(crate) fn push<C: Deref<Target = str>>(
        &mut self,
        cell: impl Fn(usize) -> C,
        line: u64,
        problems: &mut Problems,
    ) -> Result<()> {
        let (key, notation) = (self.key, self.notation);
        let mut is_whole = true;
        for ((part, &place), doubts) in key.parts.iter().zip(&key.cells).zip(&mut self.doubts) {
            let text = cell(place);
            match part.read(&text, notation, key.joined) {
                Ok(meaning) => {
                    if key.joined && part.is_text() {
                        doubts.weigh(&text, line);
                    }
                    meaning.write(&mut self.texts, key.parts.len()).map_err(|_| too_much())?;
                }
                Err(flaw) => {
                    is_whole = false;
                    problems.add(|| part.locate(flaw.explain(notation), notation.unit(), line))?;
                }
            }
        }
        if !is_whole {
            self.texts.abandon();
            return Ok(());
        }
        self.texts.end()?;
        self.lines.extend(&[line])
    }

    /// Checks what only all the keys together show. `values` come row after row.
    pub(crate) fn sort(self, values: Wiped<i128>, problems: &mut Problems) -> Result<Sorted> {
        let Self { key, notation, texts, lines, doubts } = self;
        let unit = notation.unit();
        for (part, doubts) in key.parts.iter().zip(&doubts) {
            for (line, error) in doubts.confirmed() {
                problems.add(|| part.locate(error, unit, line))?;
            }
        }
        let sorted = Sorted::new(texts, values);
        for (text, rows) in sorted.groups() {
            let surplus = rows.iter().skip(key.repeats as usize);
            for &row in surplus.take(if key.joined { 1 } else { usize::MAX }) {
                let place = || format!("{unit}s {} and {}", lines[rows[0]], lines[row]);
                problems.add(|| repeated(key, text, &place(), rows.len()))?;
            }
        }
        Ok(sorted)
    }
}

/// `count` rows have the key `text`. `place` names the first of them, and one that is too many.
fn repeated(key: &PlacedKey, text: &[u8], place: &str, count: usize) -> Error {
    let PlacedKey { parts, repeats, .. } = key;
    let names = parts.iter().map(|part| &*part.name).collect::<Vec<_>>().join("`, `");
    let columns = if parts.len() == 1 { "column" } else { "columns" };
    let shown = (!key.is_secret).then(|| format!(" `{}`", canonical::shown(text, parts.len())));
    let shown = shown.unwrap_or_default();
    let (fault, cure) = match repeats {
        1 => ("is repeated".into(), "keep one row for each key".into()),
        _ => (
            format!("is on {count} rows, but may be on {repeats} at most"),
            format!("keep at most {repeats} rows for each key"),
        ),
    };
    let allow = ", or allow more with `repeats` in the job, as in `repeats = { PARTY = 50 }`";
    Error::invalid(format!("{place}, {columns} `{names}`: the key{shown} {fault}"))
        .help(if key.joined { cure + allow } else { cure })
}
