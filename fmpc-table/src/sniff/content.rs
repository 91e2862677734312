//! What one column holds.

use std::fmt;

use zeroize::Zeroizing;

use crate::vocabulary::Vocabulary;
use crate::words::{Margin, fold, is_id_heading};

/// A column with more distinct texts is not one of levels.
const MAX_LEVELS: usize = 60;
/// Nor is one with a longer text, in bytes.
const MAX_LEVEL: usize = 64;
/// So few texts may be levels even if they are rare, or look like codes.
const FEW: usize = 8;

/// One column of a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnSummary {
    /// As the header has it. It may be empty, or another column's too.
    pub name: String,
    /// What its cells hold.
    pub content: Content,
    /// Some cell is empty, or says that its value is missing.
    pub has_missing: bool,
    /// No cell is empty or repeated. Past four million cells, a repeat may go unnoticed.
    pub unique: bool,
}

impl ColumnSummary {
    /// Whether a schema that asks for `name` would find this column.
    pub fn is_named(&self, name: &str) -> bool {
        fold(name) == fold(&self.name)
    }

    /// Whether its name promises ids, or what is as personal: names, addresses and remarks.
    pub fn is_personal(&self) -> bool {
        #[rustfmt::skip]
        const WORDS: [&str; 14] = [
            "name", "surname", "firstname", "lastname", "fullname", "username", "initials", "email",
            "phone", "address", "comment", "comments", "notes", "remarks",
        ];
        is_id_heading(&self.name)
            || fold(&self.name).split([' ', '-', '.']).any(|word| WORDS.contains(&word))
    }

    /// This column and another file's, one below the other.
    #[must_use]
    pub fn pooled_with(self, other: &Self) -> Self {
        let content = match (self.content, &other.content) {
            (Content::Empty, other) => other.clone(),
            (own, Content::Empty) => own,
            (Content::Numbers(own), Content::Numbers(other)) => {
                own.pooled_with(other).map_or(Content::Other(None), Content::Numbers)
            }
            (Content::Dates(own), Content::Dates(other)) => Content::Dates(Years {
                first: own.first.min(other.first),
                last: own.last.max(other.last),
            }),
            (Content::Texts(mut own), Content::Texts(other)) => {
                let fits = other.counts.iter().all(|(text, count)| own.add(text, *count));
                if fits { Content::Texts(own) } else { Content::Other(None) }
            }
            (Content::Ambiguous, _) | (_, Content::Ambiguous) => Content::Ambiguous,
            (Content::UnclearDates, _) | (_, Content::UnclearDates) => Content::UnclearDates,
            _ => Content::Other(None),
        };
        let has_missing = self.has_missing || other.has_missing;
        Self { name: self.name, content, has_missing, unique: self.unique && other.unique }
    }
}

/// What the cells of a column hold, apart from those that are missing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Content {
    /// Nothing.
    Empty,
    /// Numbers.
    Numbers(Numbers),
    /// Numbers such as `1,234`, whose mark the file does not settle.
    Ambiguous,
    /// Dates that are read without a format.
    Dates(Years),
    /// Dates such as `03/01/2024`, which the column does not settle.
    UnclearDates,
    /// Short texts, of which there are few.
    Texts(Texts),
    /// With the line of the first cell that is no number, if others are.
    Other(Option<u64>),
}

/// The extent of a column, in units of `10^-decimals`. The two ends are values, and so secret.
#[derive(Clone)]
#[non_exhaustive]
pub struct Numbers {
    /// The least value.
    pub least: i128,
    /// The greatest value.
    pub greatest: i128,
    /// The most decimals of any cell, as far as an `i128` has room for them. Floats that are
    /// written in full get enough for six digits.
    pub decimals: u8,
    /// Some cell has still more decimals, so the input needs `round`.
    pub rounded: bool,
}

impl fmt::Debug for Numbers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Numbers").finish_non_exhaustive()
    }
}

impl Numbers {
    /// `None` if an `i128` has no room for both.
    fn pooled_with(self, other: &Self) -> Option<Self> {
        let decimals = self.decimals.max(other.decimals);
        let ends = |it: &Self| {
            let scale = 10_i128.checked_pow((decimals - it.decimals).into())?;
            it.least.checked_mul(scale).zip(it.greatest.checked_mul(scale))
        };
        let (ours, theirs) = (ends(&self)?, ends(other)?);
        let (least, greatest) = (ours.0.min(theirs.0), ours.1.max(theirs.1));
        Some(Self { least, greatest, decimals, rounded: self.rounded || other.rounded })
    }
}

/// The years of a column's first and last date, which are secret.
#[derive(Clone)]
#[non_exhaustive]
pub struct Years {
    /// That of the first.
    pub first: i32,
    /// That of the last.
    pub last: i32,
}

impl fmt::Debug for Years {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Years").finish_non_exhaustive()
    }
}

/// The distinct texts of a column, whatever their letter case. They are secret.
#[derive(Clone, Default)]
pub struct Texts {
    /// Each as it is first spelt.
    counts: Vec<(Zeroizing<String>, u64)>,
}

impl Texts {
    /// Counts `text`, unless it is one too many, or too long.
    pub(super) fn add(&mut self, text: &str, count: u64) -> bool {
        let lower = |text: &str| Zeroizing::new(text.to_lowercase());
        let is_same = |known: &str| {
            known.eq_ignore_ascii_case(text) || !text.is_ascii() && lower(known) == lower(text)
        };
        match self.counts.iter().position(|(known, _)| is_same(known)) {
            Some(place) => self.counts[place].1 += count,
            None if self.counts.len() == MAX_LEVELS || text.len() > MAX_LEVEL => return false,
            None => self.counts.push((Zeroizing::new(text.into()), count)),
        }
        true
    }

    pub(super) fn has(&self, text: &str) -> bool {
        self.texts().any(|known| known.eq_ignore_ascii_case(text))
    }

    /// Whether one may label a row of totals. A word such as `Average` is a level if it repeats.
    pub(super) fn has_margin(&self) -> bool {
        self.counts.iter().any(|(text, count)| {
            Margin::named_by(text.as_bytes()).is_some_and(|it| it == Margin::Sum || *count == 1)
        })
    }

    fn texts(&self) -> impl Iterator<Item = &str> {
        self.counts.iter().map(|(text, _)| text.as_str())
    }

    /// Whether they are truth values. One letter alone, such as `F`, is sooner a level.
    pub fn are_truths(&self) -> bool {
        let truths = Vocabulary::of_truths();
        let values: Option<Vec<_>> = self.texts().map(|text| truths.value(text)).collect();
        values.is_some_and(|values| {
            values.contains(&0) && values.contains(&1) || self.texts().any(|text| text.len() > 1)
        })
    }

    /// The texts in alphabetical order, if they repeat as levels do, and not as ids or names.
    pub fn levels(&self) -> Option<Vec<&str>> {
        let (distinct, cells) = (self.counts.len(), self.counts.iter().map(|it| it.1).sum::<u64>());
        let is_code = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        let is_full_name = |text: &str| {
            text.contains('@')
                || text.contains(' ')
                    && text.split(' ').all(|it| it.starts_with(char::is_uppercase))
        };
        let repeat = if distinct <= FEW {
            2 * cells >= 3 * distinct as u64
        } else {
            let like_ids = self.texts().all(is_code) || self.texts().all(is_full_name);
            cells >= 5 * distinct as u64 && !like_ids
        };
        let mut levels: Vec<_> = self.texts().collect();
        levels.sort_by_key(|text| text.to_lowercase());
        repeat.then_some(levels)
    }
}

impl fmt::Debug for Texts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Texts").finish_non_exhaustive()
    }
}
