//! The inputs of a job.

use std::collections::BTreeSet;

use super::field::{Field, Fields};
use super::names::{is_input_name, is_label, label_rule, name_rule};
use crate::error::{Result, quote, suggest};
use crate::job::{Cells, Input, Job, Missing};
use crate::{calendar, limits};

const KEYS: [&str; 11] = [
    "party", "min", "max", "decimals", "column", "round", "default", "missing", "levels", "type",
    "format",
];
const EXAMPLE: &str = r#"it like `{ party = "alice", min = 0, max = 100 }`"#;

impl Job {
    pub(super) fn read_input(&mut self, field: &Field<'_>) -> Result<()> {
        let name = quote(field.key);
        if !is_input_name(field.key) {
            let help = format!("{}; `column = \"...\"` gives the heading in the file", name_rule());
            return Err(field.key_error(format!("{name} cannot name an input")).help(help));
        }
        let input = self.input(field, field.table(EXAMPLE)?);
        self.inputs.push(input.map_err(|error| error.within(format_args!("input {name}")))?);
        Ok(())
    }

    fn input(&mut self, field: &Field<'_>, fields: Fields<'_>) -> Result<Input> {
        let fields = fields.only(&KEYS)?;
        let required = |key| {
            fields.get(key).ok_or_else(|| {
                field.key_error(format!("`{key}` is missing")).help(format!("write {EXAMPLE}"))
            })
        };
        let party = required("party")?;
        let cells = cells(&fields)?;
        let decimals = fields
            .optional("decimals", |f| f.count(0..=limits::DECIMALS.into(), |n| n.try_into().ok()))?
            .unwrap_or(0);
        let value = |field: &Field<'_>| value(field, &cells, decimals);
        let (min, max) = match &cells {
            Cells::Levels(levels) => (0, levels.len() as i128 - 1),
            Cells::Truths => (0, 1),
            Cells::Numbers | Cells::Dates { .. } => {
                let (low, high) = (required("min")?, required("max")?);
                (value(low)?, value(high)?)
            }
        };
        if min > max {
            let help = "swap them, or correct the one that is wrong";
            return Err(required("min")?.error("`min` is greater than `max`").help(help));
        }
        let default = fields.optional("default", |field| match value(field)? {
            default if (min..=max).contains(&default) => Ok(Missing::Default(default)),
            _ => {
                let (low, high) = (required("min")?.raw(), required("max")?.raw());
                Err(field
                    .error(format!("`default` is outside the range {low} to {high}"))
                    .help("choose a value in the range, or widen the range"))
            }
        })?;
        let skip = fields.optional("missing", |field| match (field.string()?, default) {
            ("skip", None) => Ok(Missing::Skip),
            ("skip", Some(_)) => Err(field
                .error("a missing value cannot both be skipped and have a `default`")
                .help("remove one of them")),
            (other, _) => Err(field
                .error(format!("`missing` cannot be {}", quote(other)))
                .help(r#"write `missing = "skip"`, or give a `default`"#)),
        })?;
        Ok(Input {
            name: field.key.into(),
            party: self.holder(party.string()?).map_err(|error| party.place(error))?,
            column: fields.optional("column", Field::heading)?.unwrap_or_else(|| field.key.into()),
            cells,
            min,
            max,
            decimals,
            round: fields.optional("round", Field::flag)?.unwrap_or(false),
            missing: skip.or(default).unwrap_or(Missing::Refuse),
        })
    }
}

/// The kind of an input. A key that only another kind has is refused.
fn cells(fields: &Fields<'_>) -> Result<Cells> {
    const ALWAYS: [&str; 4] = ["party", "column", "default", "missing"];
    let (cells, kind, keys): (_, _, &[_]) = if let Some(field) = fields.get("levels") {
        (Cells::Levels(levels(field)?), "levels", &["levels"])
    } else if let Some(field) = fields.get("type") {
        if field.string()? != "bool" {
            return Err(field.error(r#"the only `type` is "bool""#).help(
                "text needs `levels`; numbers and dates need `min` and `max`, and no `type`",
            ));
        }
        (Cells::Truths, "truth values", &["type"])
    } else if ["min", "max"].into_iter().filter_map(|key| fields.get(key)).any(Field::is_date) {
        let format = fields.optional("format", format)?;
        (Cells::Dates { format }, "dates", &["min", "max", "format"])
    } else {
        (Cells::Numbers, "numbers", &["min", "max", "decimals", "round"])
    };
    match fields.0.iter().find(|field| !ALWAYS.contains(&field.key) && !keys.contains(&field.key)) {
        Some(field) => Err(field
            .key_error(format!("`{}` does not apply to an input of {kind}", field.key))
            .help(match field.key {
                "format" => "remove it, or write `min` and `max` as dates, like 2020-01-31",
                _ => "remove it",
            })),
        None => Ok(cells),
    }
}

fn levels(field: &Field<'_>) -> Result<Vec<String>> {
    const EXAMPLE: &str = r#"`levels = ["north", "south"]`"#;
    let (mut levels, mut seen) = (Vec::new(), BTreeSet::new());
    for item in field.items(EXAMPLE)? {
        let level = item.string()?;
        if !is_label(level) || level.trim() != level {
            let help = format!("{}, with no space at either end", label_rule());
            return Err(item.error(format!("{} cannot name a level", quote(level))).help(help));
        }
        if !seen.insert(level.to_lowercase()) {
            let message = format!("the level {} is listed twice", quote(level));
            return Err(item.error(message).help("list it once: letter case does not matter"));
        }
        if levels.len() == limits::LEVELS {
            let message = format!("there are more levels than the limit of {}", limits::LEVELS);
            return Err(item.error(message).help("merge the rare ones in the file"));
        }
        levels.push(level.to_owned());
    }
    if levels.is_empty() {
        return Err(field.error("`levels` is empty").help(format!("write {EXAMPLE}")));
    }
    Ok(levels)
}

pub(super) fn format(field: &Field<'_>) -> Result<String> {
    let format = field.string()?;
    if calendar::names_a_day(format) {
        return Ok(format.into());
    }
    Err(field
        .error("`format` does not spell out a year, a month and a day")
        .help(r#"write it in strftime notation, like "%d/%m/%Y""#))
}

/// A value of an input, as the integer that stands for it.
fn value(field: &Field<'_>, cells: &Cells, decimals: u8) -> Result<i128> {
    match cells {
        Cells::Numbers => field.scaled(decimals),
        Cells::Truths => field.flag().map(i128::from),
        Cells::Dates { .. } => field.date().map(|day| day.0.into()),
        Cells::Levels(levels) => {
            let text = field.string()?;
            let place =
                levels.iter().zip(0..).find(|(it, _)| it.to_lowercase() == text.to_lowercase());
            place.map(|(_, place)| place).ok_or_else(|| {
                field
                    .error(format!("{} is not among the levels", quote(text)))
                    .help(suggest(text, levels.iter().map(String::as_str)))
            })
        }
    }
}
