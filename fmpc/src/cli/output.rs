//! Results go to standard output, and all else to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};

use clap::Args;
use serde::Serialize;

use super::show::Terminal;
use crate::{Error, Result, Results};

/// How results are printed.
#[derive(Args, Clone, Copy)]
pub(super) struct Format {
    /// Print JSON.
    #[arg(long)]
    pub(super) json: bool,
    /// Print CSV with the columns output, index and value.
    #[arg(long, conflicts_with = "json")]
    pub(super) csv: bool,
}

impl Format {
    pub(super) fn print(self, results: &Results) -> Result<()> {
        for (name, reason) in results.undefined() {
            warn(&format!("`{name}` is undefined: {reason}"));
        }
        if !self.json && results.noise().next().is_some() {
            note("note: the results rest on these noisy values, with their standard deviations");
            results.opened().for_each(|line| note(format_args!("  {line}")));
        }
        if self.csv {
            write(|out| write!(out, "{}", results.csv()))
        } else if self.json {
            print(results, true)
        } else {
            write(|out| write!(out, "{}", Terminal(results)))
        }
    }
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
            Err(Error::failed(format!("cannot write the output: {error}")).caused_by(error))
        }
        _ => Ok(()),
    }
}

pub(super) fn warn(warning: &str) {
    note(format_args!("warning: {warning}"));
}

/// A line on standard error. If even that fails, there is no one left to tell.
pub(super) fn note(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}
