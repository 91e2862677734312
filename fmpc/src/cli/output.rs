//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use clap::Args;
use serde::Serialize;

use crate::{Error, Result, Results, Value};

/// How results are printed.
#[derive(Args)]
pub(super) struct Format {
    /// Print one JSON object.
    #[arg(long)]
    json: bool,
    /// Print CSV with the columns output, index and value.
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

impl Format {
    pub(super) fn print(&self, results: &Results) -> Result<()> {
        for (name, reason) in results.undefined() {
            note(format_args!("warning: `{name}` is undefined: {reason}"));
        }
        if self.csv { write(|out| csv(results, out)) } else { print(results, self.json) }
    }
}

/// A line for each number. A list counts its index from 1, and what is undefined is left empty.
fn csv(results: &Results, out: &mut dyn Write) -> io::Result<()> {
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

pub(super) fn print(value: &(impl Display + Serialize), json: bool) -> Result<()> {
    write(|out| {
        if json {
            serde_json::to_writer(&mut *out, value)?;
            writeln!(out)
        } else {
            write!(out, "{value}")
        }
    })
}

pub(super) fn write(content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match content(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` has seen all that it wants.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failed(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// A line on standard error. If even that fails, there is no one left to tell.
pub(super) fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
