//! How a function is called.

use std::ops::RangeInclusive;

use crate::error::quote;

/// All that the parser knows of a function.
pub(crate) struct Signature {
    pub(crate) name: &'static str,
    /// What other languages call it.
    pub(crate) synonyms: &'static [&'static str],
    pub(crate) arguments: RangeInclusive<usize>,
    /// Arguments to show in a hint.
    pub(crate) example: &'static str,
}

impl Signature {
    pub(super) fn usage(&self) -> String {
        format!("call it like `{}({})`", self.name, self.example)
    }
}

/// The cure for an unknown function. The nearest name is often another statistic, as `mean` is to
/// `median`, and would give a wrong number. So only a synonym or a shuffled name is suggested.
pub(super) fn suggest_function(word: &str, functions: &[&Signature]) -> String {
    let word = word.to_lowercase();
    let is_spelt_from = |text: &str, letters: &str| text.chars().all(|c| letters.contains(c));
    let meant = functions.iter().find(|Signature { name, synonyms, .. }| {
        synonyms.contains(&word.as_str())
            || is_spelt_from(&word, name) && is_spelt_from(name, &word)
    });
    if let Some(function) = meant {
        return format!("did you mean {}?", quote(function.name));
    }
    let names: Vec<_> = functions.iter().map(|function| function.name).collect();
    format!("the language does not have it; its functions are {}", names.join(", "))
}
