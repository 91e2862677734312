//! Results for a spreadsheet.

use std::fmt;

use crate::exact::Value;
use crate::results::Results;

impl Results {
    /// The results as `--csv` prints them, under the headings `output`, `index` and `value`.
    pub fn csv(&self) -> impl fmt::Display {
        fmt::from_fn(|out| write(self, out))
    }
}

/// A line for each number. A list counts its index from 1, and what is undefined is left empty.
fn write(results: &Results, out: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(out, "output,index,value")?;
    for (name, value) in results.iter() {
        let name = text_cell(name);
        match value {
            Value::Scalar(number) => writeln!(out, "{name},,{number}")?,
            Value::Undefined => writeln!(out, "{name},,")?,
            Value::List(numbers) => {
                for (index, number) in (1_u64..).zip(numbers) {
                    match number {
                        Some(number) => writeln!(out, "{name},{index},{number}")?,
                        None => writeln!(out, "{name},{index},")?,
                    }
                }
            }
        }
    }
    Ok(())
}

/// Another party may have written the job, and a spreadsheet runs a cell such as `=cmd|…` even in
/// quotes. An apostrophe keeps it from taking a name for a formula, a number or a truth value.
fn text_cell(name: &str) -> String {
    let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && !["true", "false"].iter().any(|word| name.eq_ignore_ascii_case(word));
    if is_word && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return name.into();
    }
    format!("\"{}{}\"", if is_word { "" } else { "'" }, name.replace('"', "\"\""))
}
