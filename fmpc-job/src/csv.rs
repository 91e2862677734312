//! Results for a spreadsheet.

use std::fmt;

use crate::exact::{Number, Value};
use crate::results::Results;

impl Results {
    /// The results as `--csv` prints them, under the headings `output`, `index` and `value`.
    ///
    /// There is a line for each number. A list counts its index from 1, and what is undefined is
    /// left empty.
    pub fn csv(&self) -> impl fmt::Display {
        fmt::from_fn(|out| {
            writeln!(out, "output,index,value")?;
            self.iter().try_for_each(|(name, value)| lines(&text_cell(name), &[], value, out))
        })
    }
}

fn lines(name: &str, keys: &[&str], value: &Value, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut line = |index: &dyn fmt::Display, number: Option<&Number>| match number {
        Some(number) => writeln!(out, "{name},{index},{number}"),
        None => writeln!(out, "{name},{index},"),
    };
    match value {
        Value::Scalar(_) | Value::Undefined => line(&index_cell(keys), value.as_number()),
        Value::List(numbers) => (1_u64..).zip(numbers).try_for_each(|(place, number)| match keys {
            [] => line(&place, number.as_ref()),
            _ => line(&index_cell(&[keys, &[&place.to_string()]].concat()), number.as_ref()),
        }),
        Value::Keyed(keyed) => keyed
            .iter()
            .try_for_each(|(key, value)| lines(name, &[keys, &[key]].concat(), value, out)),
    }
}

/// The keys with `|` between them. A backslash makes the next character part of the key.
fn index_cell(keys: &[&str]) -> String {
    let mut index = String::new();
    for (place, key) in keys.iter().enumerate() {
        index.extend((place > 0).then_some('|'));
        for c in key.chars() {
            // Where semicolons part the cells, one would start here in spite of the quotes.
            let starts_a_formula = index.trim_end().ends_with(';') && "=+-@\"".contains(c);
            index.extend((matches!(c, '|' | '\\') || starts_a_formula).then_some('\\'));
            index.push(c);
        }
    }
    // A spreadsheet keeps a short whole number as it is written, and takes a bin for text.
    match index.parse::<i32>() {
        Ok(whole) if whole.to_string() == index => index,
        _ if keys.is_empty() => index,
        _ if index.starts_with('[') => quoted("", &index),
        _ => text_cell(&index),
    }
}

/// Another party may have written the job, and a spreadsheet runs a cell such as `=cmd|…` even in
/// quotes. An apostrophe keeps it from taking a name for a formula, a number or a truth value.
fn text_cell(name: &str) -> String {
    let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !["true", "false"].iter().any(|word| name.eq_ignore_ascii_case(word));
    if is_word && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return name.into();
    }
    quoted(if is_word { "" } else { "'" }, name)
}

fn quoted(mark: &str, text: &str) -> String {
    format!("\"{mark}{}\"", text.replace('"', "\"\""))
}
