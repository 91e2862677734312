//! Finds the header, which is the line that names the columns of the schema.

use std::collections::HashSet;

use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::head::{Head, Line};
use crate::limits::MAX_HEADER_LINE;
use crate::number::{Number, is_missing, looks_numeric};
use crate::report::Problems;
use crate::schema::{Input, Schema};
use crate::store::Store;
use crate::text::printable;

/// Where the inputs are in a file.
pub(crate) struct Layout {
    pub(crate) header: Line,
    /// In the order of the schema.
    pub(crate) columns: Vec<Column>,
    pub(crate) key: Option<Key>,
    /// The places of the cells that hold no input.
    pub(crate) labels: Vec<usize>,
    /// Whether a row that looks like a total is refused.
    pub(crate) detect_totals: bool,
    /// Whether the caller will refuse a wrong number of rows.
    pub(crate) counted: bool,
}

pub(crate) struct Column {
    pub(crate) input: Input,
    /// The place of its cell in a row of the file.
    pub(crate) cell: usize,
    /// The place of its presence column in what is read, if it has a default.
    pub(crate) presence: Option<usize>,
}

pub(crate) struct Key {
    pub(crate) name: String,
    pub(crate) cell: usize,
}

impl Layout {
    pub(crate) fn find(store: &Store, schema: &Schema, problems: &mut Problems) -> Result<Self> {
        let &Schema { ref inputs, ref key, detect_totals, counted } = schema;
        let key = key.as_deref();
        let names: Vec<&str> = inputs.iter().map(|input| &*input.column).chain(key).collect();
        let header = likeliest(store, &names)?;
        let mut places = Vec::new();
        let mut faults = Vec::new();
        for (index, name) in names.iter().enumerate() {
            match place(&header, name, &names) {
                Ok(place) => places.push(place),
                Err(_) if names[..index].contains(name) => {}
                Err(fault) => faults.push(fault.within(format_args!("line {}", header.number))),
            }
        }
        if let Some(last) = faults.pop() {
            faults.into_iter().try_for_each(|fault| problems.add(|| fault))?;
            return Err(last);
        }
        let key = key.zip(places.last()).map(|(name, &cell)| Key { name: name.into(), cell });
        places.truncate(inputs.len());
        let mut presences = inputs.len()..;
        let columns = inputs.iter().zip(&places).map(|(input, &cell)| Column {
            input: input.clone(),
            cell,
            presence: input.default.and_then(|_| presences.next()),
        });
        let columns = columns.collect();
        let labels = (0..header.cells.len()).filter(|cell| !places.contains(cell)).collect();
        let layout = Self { header, columns, key, labels, detect_totals, counted };
        layout.refuse_rows_above(store, problems)?;
        Ok(layout)
    }

    /// The number of columns that are read: inputs, then presence.
    pub(crate) fn width(&self) -> usize {
        self.columns.iter().map(|column| 1 + usize::from(column.presence.is_some())).sum()
    }

    /// What is above the header is skipped, so it must not be data.
    fn refuse_rows_above(&self, store: &Store, problems: &mut Problems) -> Result<()> {
        let mut head = Head::new(store)?;
        while let Some(splits) = head.next()? {
            let Some(line) = splits.iter().find(|line| line.has_shape_of(&self.header)) else {
                continue;
            };
            if line.number >= self.header.number {
                break;
            }
            if self.columns.iter().any(|column| Number::is_one(&line.cells[column.cell])) {
                problems.add(|| {
                    Error::invalid(format!(
                        "line {}: this looks like a row of data, but the header is below it, on \
                         line {}",
                        line.number, self.header.number
                    ))
                    .help("move the header to the top, or delete the lines above it")
                })?;
            }
        }
        Ok(())
    }
}

/// A name without regard to letter case, or to spaces and underscores between its words.
pub(crate) fn fold(name: &str) -> Zeroizing<String> {
    let mut folded = Zeroizing::new(String::with_capacity(2 * name.len()));
    for word in name.split(|c: char| c.is_whitespace() || c == '_').filter(|word| !word.is_empty())
    {
        if !folded.is_empty() {
            folded.push(' ');
        }
        folded.extend(word.chars().flat_map(char::to_lowercase));
    }
    folded
}

/// The line that has all of `names`, or else the one that is most like a header.
fn likeliest(store: &Store, names: &[&str]) -> Result<Line> {
    let wanted: HashSet<String> = names.iter().map(|name| fold(name).to_string()).collect();
    let found = |line: &Line| {
        let found = line.cells().filter_map(|cell| wanted.get(&*fold(cell)));
        found.collect::<HashSet<_>>().len()
    };
    let mut head = Head::new(store)?;
    let mut best: Option<(usize, Line)> = None;
    let (mut empty, mut in_data) = (true, false);
    while let Some(splits) = head.next()? {
        empty = false;
        let has_numbers = splits.iter().flat_map(Line::cells).any(looks_numeric);
        in_data |= has_numbers;
        if let Some((_, header)) = best.as_ref().filter(|(count, _)| *count == wanted.len()) {
            // A title may have the names too, but no data follows it before the real header.
            let is_data = |line: &Line| {
                let mut cells = header.cells().zip(line.cells());
                line.has_shape_of(header)
                    && cells.any(|(name, cell)| {
                        wanted.contains(&*fold(name))
                            && (name == cell || is_missing(cell) || looks_numeric(cell))
                    })
            };
            if splits.iter().any(is_data) {
                break;
            }
        }
        // Among equals the later wins, so the likeliest split must come last.
        let likeliest = splits.into_iter().rev().map(|line| (found(&line), line));
        let Some((count, line)) = likeliest.max_by_key(|(count, _)| *count) else { continue };
        let better = match &best {
            _ if count == 0 && (in_data || line.cells().any(is_missing_word)) => false,
            Some((most, _)) => count > *most || count == *most && !has_numbers,
            None => true,
        };
        in_data |= line.cells().any(is_missing_word);
        if better {
            best = Some((count, line));
        }
    }
    empty &= head.at_end()?;
    best.map(|(_, line)| line).ok_or_else(|| no_header(empty, names))
}

fn is_missing_word(cell: &str) -> bool {
    !cell.is_empty() && is_missing(cell)
}

fn no_header(empty: bool, names: &[&str]) -> Error {
    let names = names.join("`, `");
    let message = if empty {
        "the file is empty".into()
    } else {
        format!("there is no header: none of the first {MAX_HEADER_LINE} lines names `{names}`")
    };
    Error::invalid(message).help(format!("start the file with a line that names `{names}`"))
}

/// The place of the cell that says `name`: exactly if one does, and else loosely.
fn place(header: &Line, name: &str, names: &[&str]) -> Result<usize> {
    let places = |matches: &dyn Fn(&str) -> bool| -> Vec<usize> {
        header.cells().enumerate().filter(|(_, cell)| matches(cell)).map(|(at, _)| at).collect()
    };
    let mut found = places(&|cell| cell == name.trim());
    let folded = fold(name);
    // A job that tells `t` from `T` must not get the same column for both.
    if found.is_empty() && names.iter().all(|&other| other == name || fold(other) != folded) {
        found = places(&|cell| fold(cell) == folded);
    }
    match found[..] {
        [place] => Ok(place),
        [first, second, ..] => Err(Error::invalid(format!(
            "columns {} and {} are both named `{name}`",
            first + 1,
            second + 1
        ))
        .help("rename or delete one of them")),
        [] => {
            let hint = nearest(header, &folded).map(|near| format!(", but has `{near}`"));
            let hint = hint.unwrap_or_default();
            Err(Error::invalid(format!("the header has no column `{name}`{hint}"))
                .help("rename the column in the file, or give the file's name for it in the job"))
        }
    }
}

/// A name much like the one that is missing. No other cell is ever shown, since a line that is
/// taken for the header might yet be data.
fn nearest(header: &Line, folded: &str) -> Option<String> {
    let likeness = |cell: &str| {
        let cell = fold(cell);
        let with_unit = cell.strip_prefix(folded).is_some_and(|rest| rest.starts_with(" ("));
        if with_unit { 1.0 } else { strsim::jaro(&cell, folded) }
    };
    let names = header.cells().filter(|cell| !looks_numeric(cell));
    let (likeness, name) =
        names.map(|cell| (likeness(cell), cell)).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (likeness >= 0.8).then(|| printable(name))
}
