//! Why parts of an output are undefined, with each reason once.

use super::{Fault, Number, Value};
use crate::error::quote;

#[derive(Default)]
pub(super) struct Gaps {
    /// The keys of the part that is being worked out.
    keys: Vec<String>,
    /// Each fault, the first place that has it, and how many more have.
    faults: Vec<(Fault, String, usize)>,
}

impl Gaps {
    /// Works out the part under `key`.
    pub(super) fn under<T>(&mut self, key: &str, work: impl FnOnce(&mut Self) -> T) -> T {
        self.keys.push(quote(key));
        let result = work(self);
        self.keys.pop();
        result
    }

    /// Notes a fault of the current part, or of one of its rows, counted from 0.
    pub(super) fn note(&mut self, fault: Fault, row: Option<usize>) {
        if let Some((.., more)) = self.faults.iter_mut().find(|(seen, ..)| *seen == fault) {
            *more += 1;
        } else {
            let row = row.map(|row| format!("row {}", row + 1));
            let place: Vec<_> = self.keys.iter().cloned().chain(row).collect();
            self.faults.push((fault, place.join(", "), 0));
        }
    }

    pub(super) fn value(&mut self, value: Result<Value, Fault>) -> Value {
        value.inspect_err(|&fault| self.note(fault, None)).unwrap_or(Value::Undefined)
    }

    /// Named figures of the current part. A fault that several share counts once.
    pub(super) fn figures<const N: usize>(
        &mut self,
        figures: [(&'static str, Result<Number, Fault>); N],
    ) -> [(&'static str, Value); N] {
        let mut last = None;
        figures.map(|(name, number)| match number {
            Err(fault) if last.replace(fault) == Some(fault) => (name, Value::Undefined),
            number => (name, self.value(number.map(Value::Scalar))),
        })
    }

    pub(super) fn into_reasons(self) -> Vec<String> {
        let reasons = self.faults.into_iter().map(|(fault, place, more)| match more {
            _ if place.is_empty() => fault.reason().into(),
            0 => format!("{} ({place})", fault.reason()),
            _ => format!("{} ({place} and {more} more)", fault.reason()),
        });
        reasons.collect()
    }
}
