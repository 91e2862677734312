//! From the opened field elements to the outputs of a job.

use std::fmt;

use fmpc_core::any::Residues;
use fmpc_core::{OpenId, RowCount};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use serde::ser::{Serialize, SerializeMap, Serializer};

use crate::compile::{Compiled, Extent, Line, Opened};
use crate::exact::Outcome;
use crate::{Error, Job, Number, Result, Value};

/// The outputs of a job, in its order.
///
/// It displays as a line for each output, and serializes as an object with `rows` and `outputs`,
/// and under `epsilon` with `opens` and `noise_sd`.
#[derive(Clone, Debug)]
pub struct Results {
    rows: Option<RowCount>,
    outputs: Vec<(String, Outcome)>,
    opened: Vec<Line>,
}

impl Results {
    /// The number of rows that went into the outputs. The rows of a pool or a join stay hidden and
    /// do not count, so a job of only those and singles has one.
    pub fn rows(&self) -> RowCount {
        self.rows.unwrap_or(RowCount::ONE)
    }

    /// The output of this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|&(output, _)| output == name).map(|(_, value)| value)
    }

    /// The output of this name, if it is one number that is defined.
    pub fn number(&self, name: &str) -> Option<&Number> {
        self.get(name)?.as_number()
    }

    /// Every output and its name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> + Clone {
        self.outputs.iter().map(|(name, outcome)| (name.as_str(), &outcome.value))
    }

    /// For whatever is undefined, the name of its output and the reason.
    pub fn undefined(&self) -> impl Iterator<Item = (&str, &str)> {
        self.outputs.iter().flat_map(|(name, outcome)| {
            outcome.reasons.iter().map(|why| (name.as_str(), why.as_str()))
        })
    }

    /// What the collector learned on the way, as `fmpc plan` lists it.
    #[doc(hidden)]
    pub fn opened(&self) -> impl ExactSizeIterator<Item = String> {
        self.opened.iter().map(ToString::to_string)
    }

    /// Under `epsilon`, each opened value and the standard deviation of its noise, in the order of
    /// the plan's `opens`. Where several values share an entry, it is the greatest.
    pub fn noise(&self) -> impl Iterator<Item = (&str, f64)> {
        self.opened.iter().filter_map(|line| Some((line.text.as_str(), line.noise?)))
    }

    /// Turns each list of one row into a plain number.
    #[doc(hidden)]
    #[must_use]
    pub fn of_one_row(mut self) -> Self {
        for (_, Outcome { value, .. }) in &mut self.outputs {
            if let Value::List(list) = value
                && let [only] = &mut list[..]
            {
                *value = only.take().map_or(Value::Undefined, Value::Scalar);
            }
        }
        self
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().try_for_each(|(name, value)| writeln!(f, "{name} = {value}"))
    }
}

impl Serialize for Results {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        struct Outputs<'a>(&'a Results);

        impl Serialize for Outputs<'_> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.iter())
            }
        }

        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("rows", &self.rows.map(RowCount::get))?;
        map.serialize_entry("outputs", &Outputs(self))?;
        let (opens, deviations): (Vec<_>, Vec<_>) = self.noise().unzip();
        if !opens.is_empty() {
            map.serialize_entry("opens", &opens)?;
            map.serialize_entry("noise_sd", &deviations)?;
        }
        map.end()
    }
}

impl<P> Compiled<P> {
    /// The outputs of an epoch that closed over `rows` rows.
    ///
    /// # Errors
    /// If a value is missing, or lies outside its range.
    pub fn results(&self, job: &Job, residues: &Residues, rows: RowCount) -> Result<Results> {
        let prime = BigInt::from_bytes_le(Sign::Plus, residues.modulus());
        // The least integer with this residue that is not below the value's range.
        let integer = |residue: &[u8], Opened { range, .. }: &Opened| {
            (BigInt::from_bytes_le(Sign::Plus, residue) - &range.min).mod_floor(&prime) + &range.min
        };
        for (id, open) in (0..).map(OpenId).zip(&self.opens) {
            let mut column = residues.of(id);
            if column.len() != if open.per_row { rows.get() as usize } else { 1 } {
                return Err(fmpc_core::Error::Order.into());
            }
            // Honest roles cannot leave the range, and shares that do not belong together nearly always do.
            if column.any(|residue| integer(residue, open) > open.range.max) {
                return Err(Error::failed(format!("the shares of `{}` add up to a value that it cannot have", open.text))
                    .help("a role did not follow the protocol, or its material is damaged; run a new epoch"));
            }
        }
        let opened = |id: OpenId, row: usize| -> BigInt {
            let open = &self.opens[id.index()];
            let residue = residues.of(id).nth(if open.per_row { row } else { 0 });
            integer(residue.unwrap_or_default(), open)
        };
        let own = if let Extent::First(own) = self.rows { own } else { rows };
        let outputs = job.outputs.iter().zip(&self.finishes).map(|(output, finish)| {
            (output.name.clone(), finish.evaluate(&opened, own.get(), own.get() as usize))
        });
        Ok(Results {
            opened: self.lines(),
            rows: (self.rows != Extent::None).then_some(own),
            outputs: outputs.collect(),
        })
    }
}
