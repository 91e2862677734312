//! A job made of one expression and its values.

use std::sync::Arc;

use fmpc_core::RowCount;

use super::input::{is_input_name, name_rule};
use super::{Input, Job, limits};
use crate::error::{Error, Result, Source};
use crate::expr::Decimal;

impl Job {
    /// The job behind `fmpc eval`: one row, and one output called `result`.
    ///
    /// Each pair is a name and a decimal number. The name is an input, its column and its party.
    /// The job does not hold the number, but its range shows how many digits were typed.
    ///
    /// # Errors
    ///
    /// If the expression, a name or a number is malformed. No error repeats a number.
    pub fn for_eval(expression: &str, values: &[(String, String)]) -> Result<Self> {
        let source = Source { name: "expression".into(), text: expression.into() };
        let mut job = Self::empty(Arc::new(source)).with_rows(RowCount::ONE);
        for (position, (name, value)) in (1_usize..).zip(values) {
            // Not quoted: in a pair that is the wrong way round, this is the secret.
            if !is_input_name(name) {
                let message = format!("value {position} does not have a valid name");
                return Err(Error::invalid(message).help(name_rule()));
            }
            if job.find_party(name).is_some() {
                let error = Error::invalid(format!("input `{name}` is given twice"));
                return Err(error.help("give each name one value"));
            }
            let (decimals, max) = range(value).map_err(|e| e.within(format!("input `{name}`")))?;
            let party = job.add_party(name)?;
            job.inputs.push(Input {
                name: name.clone(),
                party,
                column: name.clone(),
                min: -max,
                max,
                decimals,
                round: false,
                default: None,
            });
        }
        let output = job.output("result", expression, &job.input_indices(), &|span| span)?;
        job.outputs.push(output);
        Ok(job)
    }
}

/// The decimals of a value, and the next power of ten in those units. Zero counts as one digit,
/// so that its range does not give it away.
fn range(value: &str) -> Result<(u8, i128)> {
    let number = Decimal::parse(value)?;
    let range = || {
        let decimals = u8::try_from(number.decimals()).ok().filter(|&n| n <= limits::DECIMALS)?;
        let size = number.scaled(decimals).ok()?.abs();
        Some((decimals, 10_i128.checked_pow(size.max(1).ilog10() + 1)?))
    };
    range().ok_or_else(|| {
        Error::invalid("the value has too many digits")
            .help(format!("write at most {}, decimals included", limits::DECIMALS))
    })
}
