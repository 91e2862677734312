//! A job made of one expression and its values.

use std::sync::Arc;

use fmpc_core::RowCount;

use super::names::{is_input_name, name_rule};
use crate::compile::signatures;
use crate::error::{Error, Result, Source};
use crate::expr::{self, Decimal, Scope};
use crate::job::{Cells, Holding, Input, Job, Missing, Output};
use crate::limits;

impl Job {
    /// A job of one row and one output, in which each name is an input and a party.
    #[doc(hidden)]
    pub fn for_eval(expression: &str, values: &[(String, String)]) -> Result<Self> {
        let source = Source { name: "expression".into(), text: expression.into() };
        let mut job = Self { rows: Some(RowCount::ONE), ..Self::empty(Arc::new(source)) };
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
            let party = job.add_party(name, Holding::Table)?;
            job.inputs.push(Input {
                name: name.clone(),
                party,
                column: name.clone(),
                cells: Cells::Numbers,
                min: -max,
                max,
                decimals,
                round: false,
                missing: Missing::Refuse,
            });
        }
        let (names, functions) = (&job.names(), &signatures());
        let scope = Scope { source: &job.source, locate: &|span| span, names, functions };
        job.outputs.push(Output { name: "result".into(), query: expr::parse(expression, &scope)? });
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
