//! The results of many epochs, a line for each.

use std::io::{self, Write};

use fmpc_core::{Epoch, Schedule};
use fmpc_job::show_time;
use serde::Serialize;

use super::output::Format;
use crate::{Error, Results};

#[derive(Clone, Copy)]
pub(super) struct Series {
    pub(super) format: Format,
    pub(super) schedule: Option<Schedule>,
}

#[derive(Serialize)]
struct Entry<'a> {
    epoch: u32,
    /// When it began.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    #[serde(flatten)]
    results: Option<&'a Results>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

impl Series {
    pub(super) fn heading(self, out: &mut dyn Write) -> io::Result<()> {
        if self.format.csv { writeln!(out, "epoch,output,index,value") } else { Ok(()) }
    }

    /// In CSV there is a line for each number, and so none for an epoch without a result.
    pub(super) fn entry(
        self,
        out: &mut dyn Write,
        epoch: Epoch,
        outcome: Result<&Results, &Error>,
    ) -> io::Result<()> {
        let time = self.schedule.map(|schedule| show_time(schedule.start_of(epoch)));
        if self.format.csv {
            let text = outcome.map(|results| results.csv().to_string()).unwrap_or_default();
            return text.lines().skip(1).try_for_each(|line| writeln!(out, "{epoch},{line}"));
        }
        if self.format.json {
            let (results, error) = (outcome.ok(), outcome.err().map(|error| error.0.message()));
            serde_json::to_writer(&mut *out, &Entry { epoch: epoch.get(), time, results, error })?;
            return writeln!(out);
        }
        write!(out, "epoch {epoch}{}", time.map(|time| format!(" at {time}")).unwrap_or_default())?;
        match outcome {
            Ok(results) => {
                let outputs: Vec<_> =
                    results.iter().map(|(name, it)| format!("{name} = {it}")).collect();
                writeln!(out, ": {}", outputs.join("; "))
            }
            Err(error) => writeln!(out, ": no result: {}", error.0.message()),
        }
    }
}
