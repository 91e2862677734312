//! The inputs that a holder's columns make.

use std::collections::HashSet;

use fmpc_table::{ColumnSummary, Content, Numbers};

use super::holders::Holder;
use super::words::{fresh_name, list, power_of_ten, string, toml_key};
use crate::error::{is_printable, quote};

pub(super) struct Input<'a> {
    pub(super) name: String,
    pub(super) holder: &'a Holder<'a>,
    pub(super) column: &'a ColumnSummary,
    pub(super) cells: Cells,
    /// The settings that say what its cells are.
    settings: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cells {
    Numbers,
    /// So many.
    Levels(usize),
    Truths,
    Dates,
}

/// The inputs from all columns but the key, and why the others make none.
pub(super) fn inputs<'a>(
    holder: &'a Holder<'a>,
    key: Option<&str>,
    taken: &mut HashSet<String>,
) -> (Vec<Input<'a>>, Vec<String>) {
    let mut seen = HashSet::new();
    let names = holder.columns.iter().map(|column| column.name.as_str());
    let repeated: HashSet<_> = names.filter(|&name| !seen.insert(name)).collect();
    let (mut inputs, mut left_out) = (Vec::new(), Vec::new());
    for column in holder.columns.iter().filter(|it| key.is_none_or(|key| !it.is_named(key))) {
        let is_nameless = column.name.is_empty() || repeated.contains(&*column.name);
        match if is_nameless { Err("has no name of its own".into()) } else { settings(column) } {
            Ok((cells, settings)) => {
                let name = fresh_name(&column.name, &holder.name, taken);
                inputs.push(Input { name, holder, column, cells, settings });
            }
            Err(why) => left_out.push(format!("{} {why}", quote(&column.name))),
        }
    }
    left_out.extend(holder.partial.iter().map(|it| format!("{} is not in every file", quote(it))));
    (inputs, left_out)
}

fn settings(column: &ColumnSummary) -> Result<(Cells, String), String> {
    const TEXT: &str = "is text that may name its rows; if it has few values, list its `levels`";
    match &column.content {
        Content::Numbers(numbers) => Ok((Cells::Numbers, range(numbers))),
        Content::Dates(years) => {
            let [first, last] = [years.first, years.last].map(|year| year / 10);
            Ok((Cells::Dates, format!("min = {first}0-01-01, max = {last}9-12-31")))
        }
        Content::Texts(texts) if texts.are_truths() => {
            Ok((Cells::Truths, r#"type = "bool""#.into()))
        }
        Content::Texts(texts) if !column.is_personal() => {
            let levels =
                texts.levels().filter(|it| it.iter().all(|it| it.chars().all(is_printable)));
            let levels = levels.ok_or(TEXT)?;
            Ok((Cells::Levels(levels.len()), format!("levels = {}", list(levels))))
        }
        Content::Empty => Err("has no values".into()),
        Content::Ambiguous => Err("has a mark that may be decimal or separate thousands".into()),
        Content::UnclearDates => {
            Err("has dates that need a `format` to tell the day from the month".into())
        }
        Content::Other(Some(line)) => Err(format!("is not all numbers, as on line {line}")),
        _ => Err(TEXT.into()),
    }
}

fn range(&Numbers { least, greatest, decimals, rounded, .. }: &Numbers) -> String {
    let max = power_of_ten(least.unsigned_abs().max(greatest.unsigned_abs()), decimals);
    let min = if least < 0 { format!("-{max}") } else { "0".into() };
    let decimals = if decimals > 0 { format!(", decimals = {decimals}") } else { String::new() };
    format!("min = {min}, max = {max}{decimals}{}", if rounded { ", round = true" } else { "" })
}

impl Input<'_> {
    /// Its line under `[inputs]`.
    pub(super) fn declaration(&self) -> String {
        let Self { name, holder, column, settings, .. } = self;
        let (key, party) = (toml_key(name), string(&holder.name));
        let renamed =
            (*name != column.name).then(|| format!(", column = {}", string(&column.name)));
        let renamed = renamed.unwrap_or_default();
        let missing = if column.has_missing { r#", missing = "skip""# } else { "" };
        format!("{key} = {{ party = {party}{renamed}, {settings}{missing} }}")
    }
}
