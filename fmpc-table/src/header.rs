//! Finds the header, which is the line that names the columns of the schema.

use std::collections::{HashMap, HashSet};

use crate::decoder::Decoder;
use crate::error::{Error, Result};
use crate::head::{Head, Line};
use crate::limits::MAX_HEADER_LINE;
use crate::number::{Number, is_missing, is_missing_word, looks_numeric};
use crate::store::Store;
use crate::text::printable;
use crate::words::fold;

/// The line that has all of `names`, or else the one that is most like a header. The first
/// names are those of the inputs that `decoders` read.
pub(crate) fn likeliest(store: &Store, names: &[&str], decoders: &[Decoder]) -> Result<Line> {
    let wanted: HashSet<String> = names.iter().map(|name| fold(name).to_string()).collect();
    let found = |line: &Line| {
        let found = line.cells().filter_map(|cell| wanted.get(&*fold(cell)));
        found.collect::<HashSet<_>>().len()
    };
    let folded = names.iter().map(|name| fold(name).to_string());
    let decoders: HashMap<String, &Decoder> = folded.zip(decoders).collect();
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
                            && (name == cell
                                || is_missing(cell)
                                || looks_numeric(cell)
                                || Number::is_one(cell)
                                || decoders.get(&*fold(name)).is_some_and(|it| it.recognises(cell)))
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
pub(crate) fn place(header: &Line, name: &str, names: &[&str]) -> Result<usize> {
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
        [] if header.separator.is_none() && is_among_words(header, &folded) => {
            Err(Error::invalid(format!("the header has no column `{name}` of its own")).help(
                "if spaces separate the cells, save the file with commas or tabs; else rename the \
                 column in the file, or give the file's name for it in the job",
            ))
        }
        [] => {
            let hint = nearest(header, &folded).map(|near| format!(", but has `{near}`"));
            let hint = hint.unwrap_or_default();
            Err(Error::invalid(format!("the header has no column `{name}`{hint}"))
                .help("rename the column in the file, or give the file's name for it in the job"))
        }
    }
}

/// Whether the header has the name as a word, but nothing like it as a cell.
fn is_among_words(header: &Line, folded: &str) -> bool {
    header.is_in_file()
        && nearest(header, folded).is_none()
        && header.cells().flat_map(str::split_whitespace).any(|word| *fold(word) == folded)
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
