//! Columns of ids in tables that have no key, and whose rows are therefore matched by position.

use std::hash::RandomState;

use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::fingerprints::{fingerprint, whole_number};
use crate::labels::{Labels, Row};
use crate::number::Number;
use crate::table::Table;
use crate::text::printable;
use crate::words::{fold, is_id_heading};

/// The rows that show whether a column holds ids, and whose ids are looked for in the other table.
const SAMPLE: usize = 1024;
/// The most columns of one table that are sampled, and the most pairs that are followed to the end.
const COLUMNS: usize = 64;
const PAIRS: usize = 16;

impl Table {
    /// The name of a column that seems to hold ids, if the schema has no key. Rows that are matched
    /// by position may then be matched wrongly, which no one table can show.
    ///
    /// # Errors
    /// If the file has changed.
    pub fn id_column(&self) -> Result<Option<String>> {
        let columns = self.candidates(&RandomState::new())?;
        let mut ids = columns.into_iter().filter(|it| it.is_unique && it.sample.len() > 1);
        let found = ids.find(|it| it.is_named || it.is_coded && !it.heading.is_empty());
        Ok(found.map(|it| printable(it.heading)))
    }

    /// Compares the ids of two tables that have no key, row by row. It gives a warning if both
    /// have ids under one name, but none in common.
    ///
    /// # Errors
    /// If the ids show that rows in the same position are not about the same thing.
    pub fn compare_ids(&self, other: &Self) -> Result<Option<String>> {
        let key = RandomState::new();
        let ours = self.candidates(&key)?;
        let theirs = if ours.is_empty() { Vec::new() } else { other.candidates(&key)? };
        let mut pairs = pairs(&ours, &theirs);
        let is_settled = pairs.iter().any(|it| it.is_named_alike() && it.ours.is_unique);
        let joint = if is_settled { None } else { self.joint_candidates(other, &key)? };
        pairs.extend(joint.as_ref().map(|[ours, theirs]| Pair::new(ours, theirs)));
        if pairs.is_empty() {
            return Ok(None);
        }
        let (ours, theirs): (Vec<_>, Vec<_>) =
            pairs.iter().map(|it| (&*it.ours.places, &*it.theirs.places)).unzip();
        let (mut left, mut right, mut rows) = (Labels::new(self)?, Labels::new(other)?, 0);
        let mut our_row = Zeroizing::new(vec![0; pairs.len()]);
        let mut their_row = our_row.clone();
        while left.fingerprints(&ours, &key, &mut our_row)?
            && right.fingerprints(&theirs, &key, &mut their_row)?
        {
            for (pair, (a, b)) in pairs.iter_mut().zip(our_row.iter().zip(their_row.iter())) {
                if a == b {
                    pair.in_place += usize::from(rows < SAMPLE);
                } else {
                    pair.first_difference.get_or_insert_with(|| [left.place(), right.place()]);
                    pair.moved += usize::from(pair.ours.sorted.binary_search(b).is_ok());
                }
            }
            rows += 1;
        }

        let confirmed = pairs.iter().any(|it| it.ours.is_named && it.first_difference.is_none());
        let mut warning = None;
        for pair in &pairs {
            let Some([here, there]) = &pair.first_difference else { continue };
            let (ours, theirs) = (pair.ours.title(self), pair.theirs.title(other));
            let message = format!(
                "rows are matched by position, but the ids differ between {} ({here}, {ours}) and \
                 {} ({there}, {theirs})",
                self.name(),
                other.name()
            );
            if pair.disagrees(rows.min(SAMPLE), confirmed) {
                let first = if pair.ours.places.len() > 1 {
                    "join the columns under"
                } else {
                    "give both columns"
                };
                return Err(Error::invalid(message).help(format!(
                    "{first} one name and set `key` to it in the job, or put the same ids in the \
                     same order; if they are not ids, delete one of the columns"
                )));
            }
            if pair.is_named_alike() && !confirmed {
                warning =
                    Some(format!("{message}; if both mean the same ids, set `key` in the job"));
            }
        }
        Ok(warning)
    }

    /// The columns beside the inputs that are named as ids are, or whose first cells could be ids.
    fn candidates(&self, key: &RandomState) -> Result<Vec<Candidate<'_>>> {
        let all = self.labels().map(|(place, heading)| Candidate::new(vec![place], heading));
        let (mut columns, unnamed): (Vec<_>, Vec<_>) = all.partition(|column| column.is_named);
        columns.extend(unnamed);
        columns.truncate(COLUMNS);
        if columns.is_empty() {
            return Ok(columns);
        }
        let (mut labels, mut rows) = (Labels::new(self)?, 0);
        let mut add =
            |cell: &Row<'_>| columns.iter_mut().for_each(|it| it.add(&cell(it.places[0]), key));
        while rows < SAMPLE && labels.next(&mut add)? {
            rows += 1;
        }
        columns.iter_mut().for_each(Candidate::sort);
        columns.retain(|column| column.is_named || column.is_unique);
        Ok(columns)
    }

    /// The columns beside the inputs that both tables have, if together they tell rows apart, as
    /// `country` and `year` do.
    fn joint_candidates(
        &self,
        other: &Self,
        key: &RandomState,
    ) -> Result<Option<[Candidate<'static>; 2]>> {
        let theirs: Vec<_> = other.headings().collect();
        let shared = self.headings().filter_map(|(place, heading)| {
            Some((place, theirs.iter().find(|it| it.1 == heading)?.0))
        });
        let (ours, theirs): (Vec<_>, Vec<_>) = shared.unzip();
        if ours.len() < 2 {
            return Ok(None);
        }
        let both = [self.sample_jointly(ours, key)?, other.sample_jointly(theirs, key)?];
        Ok(both.iter().all(|it| it.is_unique).then_some(both))
    }

    /// The place and the heading of each column beside the inputs, unless there is a key.
    fn labels(&self) -> impl Iterator<Item = (usize, &str)> {
        let places = self.layout.labels.iter().filter(|_| self.layout.key.is_none());
        places.map(|&place| (place, self.layout.header.cells[place].as_str()))
    }

    fn headings(&self) -> impl Iterator<Item = (usize, Zeroizing<String>)> {
        let folded = self.labels().take(COLUMNS).map(|(place, heading)| (place, fold(heading)));
        folded.filter(|(_, heading)| !heading.is_empty())
    }

    fn sample_jointly(&self, places: Vec<usize>, key: &RandomState) -> Result<Candidate<'static>> {
        let (mut labels, mut row) = (Labels::new(self)?, Zeroizing::new([0]));
        let mut joint = Candidate::new(places, "");
        joint.sample.reserve_exact(SAMPLE);
        while joint.sample.len() < SAMPLE
            && labels.fingerprints(&[&joint.places], key, &mut *row)?
        {
            joint.sample.push(row[0]);
        }
        joint.sort();
        Ok(joint)
    }
}

#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
struct Candidate<'a> {
    /// One, or several that together name a row. Those have no heading here.
    places: Vec<usize>,
    heading: &'a str,
    /// Its heading promises ids.
    is_named: bool,
    /// No cell is empty, repeated or a fraction.
    is_unique: bool,
    /// Every cell is a whole number, and some are so short that they may be counts or ranks.
    is_numeric: bool,
    is_short: bool,
    /// Every cell has letters and digits, as `p17` does.
    is_coded: bool,
    sample: Zeroizing<Vec<u64>>,
    sorted: Zeroizing<Vec<u64>>,
}

impl<'a> Candidate<'a> {
    fn new(places: Vec<usize>, heading: &'a str) -> Self {
        Self {
            places,
            heading,
            is_named: is_id_heading(heading),
            is_unique: true,
            is_numeric: true,
            is_short: false,
            is_coded: true,
            sample: Zeroizing::default(),
            sorted: Zeroizing::default(),
        }
    }

    fn add(&mut self, cell: &str, key: &RandomState) {
        if !self.is_named && !self.is_unique {
            return;
        }
        let digits = whole_number(cell);
        self.is_unique &= digits.is_some() || !cell.is_empty() && !Number::is_one(cell);
        self.is_numeric &= digits.is_some();
        self.is_short |= digits.is_some_and(|digits| digits.len() < 3);
        self.is_coded &= cell.contains(char::is_alphabetic) && cell.contains(char::is_numeric);
        let room = SAMPLE - self.sample.len();
        self.sample.reserve_exact(room);
        self.sample.push(fingerprint(cell, key));
    }

    fn sort(&mut self) {
        self.sorted = self.sample.clone();
        self.sorted.sort_unstable();
        self.is_unique &= self.sorted.is_sorted_by(|a, b| a < b);
    }

    fn title(&self, table: &Table) -> String {
        let names = self.places.iter().map(|&place| printable(&table.layout.header.cells[place]));
        match &names.collect::<Vec<_>>()[..] {
            [name] if name.is_empty() => "the column with no name".into(),
            [name] => format!("column `{name}`"),
            names => format!("columns `{}`", names.join("`, `")),
        }
    }
}

/// A column of each table.
struct Pair<'a> {
    ours: &'a Candidate<'a>,
    theirs: &'a Candidate<'a>,
    /// How many of our sampled ids they have in the same row, and how many in another.
    in_place: usize,
    moved: usize,
    first_difference: Option<[String; 2]>,
}

/// A column that matches one of the other table is compared with that one alone.
fn pairs<'a>(ours: &'a [Candidate<'a>], theirs: &'a [Candidate<'a>]) -> Vec<Pair<'a>> {
    let alike = |a: &Candidate<'_>, b: &Candidate<'_>| {
        a.sample.iter().zip(b.sample.iter()).all(|(a, b)| a == b)
    };
    let is_free = |a, others: &[Candidate<'_>]| !others.iter().any(|b| alike(a, b));
    let all = ours.iter().flat_map(|a| theirs.iter().map(move |b| (a, b)));
    let mut pairs: Vec<_> = all
        .map(|(ours, theirs)| Pair::new(ours, theirs))
        .filter(|pair @ &Pair { ours: a, theirs: b, .. }| {
            let unmatched = || alike(a, b) || is_free(a, theirs) && is_free(b, ours);
            pair.is_named_alike() || pair.is_comparable() && unmatched()
        })
        .collect();
    pairs.sort_by_key(|pair| (!pair.is_named_alike(), !pair.shares_heading()));
    pairs.truncate(PAIRS);
    pairs
}

impl<'a> Pair<'a> {
    fn new(ours: &'a Candidate<'a>, theirs: &'a Candidate<'a>) -> Self {
        Self { ours, theirs, in_place: 0, moved: 0, first_difference: None }
    }

    fn shares_heading(&self) -> bool {
        fold(self.ours.heading) == fold(self.theirs.heading)
    }

    fn is_named_alike(&self) -> bool {
        self.ours.is_named && self.shares_heading()
    }

    /// Any two columns of small numbers have some in common, so their headings must connect them.
    fn is_comparable(&self) -> bool {
        let both = [self.ours, self.theirs];
        let connected =
            self.shares_heading() || both.iter().all(|it| it.is_named || it.heading.is_empty());
        both.iter().all(|it| it.is_unique)
            && (connected || !both.iter().any(|it| it.is_numeric && it.is_short))
    }

    /// For a pair that differs somewhere. `confirmed` says that another, named as ids, never does.
    fn disagrees(&self, sampled: usize, confirmed: bool) -> bool {
        let shared = self.in_place + self.moved;
        let is_shuffle = self.moved > 0 && shared >= sampled;
        let both_named = self.ours.is_named && self.theirs.is_named;
        if confirmed || self.ours.places.len() > 1 {
            is_shuffle
        } else if self.is_named_alike() {
            shared > 0
        } else if self.ours.is_numeric && !both_named {
            is_shuffle
        } else {
            2 * shared >= sampled && (self.moved > 0 || self.ours.is_coded || both_named)
        }
    }
}
