//! How a hidden value is named, should it be opened.

use std::fmt;

/// An expression in the job's own language.
#[derive(Clone, Debug)]
pub(super) struct Text {
    text: String,
    binding: Binding,
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

impl Text {
    pub(super) fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), binding: Binding::Atom }
    }

    pub(super) fn call(name: &str, arguments: &[&Self]) -> Self {
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        Self::atom(format!("{name}({})", arguments.join(", ")))
    }

    pub(super) fn infix(self, operator: &str, binding: Binding, right: &Self) -> Self {
        // Sums and products run left to right; nothing else chains.
        let chains = matches!(binding, Binding::Sum | Binding::Product);
        let mut text = self.enclosed(|inner| inner < binding || (inner == binding && !chains));
        text += operator;
        text += &right.clone().enclosed(|inner| inner <= binding);
        Self { text, binding }
    }

    pub(super) fn negated(self) -> Self {
        Self {
            text: format!("-{}", self.enclosed(|inner| inner <= Binding::Sum)),
            binding: Binding::Product,
        }
    }

    fn enclosed(self, needed: impl Fn(Binding) -> bool) -> String {
        if needed(self.binding) { format!("({})", self.text) } else { self.text }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
