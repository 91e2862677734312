//! How a hidden value is named, should it be opened.

use std::fmt;

use crate::Job;
use crate::error::{Span, is_printable};
use crate::expr::{Expr, Form};

/// An expression in the job's own language.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Text {
    text: String,
    binding: Binding,
}

/// How tightly an expression holds together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    Filtered,
    Logic,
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

    /// The job's own words, on one line.
    pub(super) fn source(job: &Job, span: &Span, binding: Binding) -> Self {
        let words = job.source.text.get(span.clone()).unwrap_or_default().split_whitespace();
        let text =
            words.collect::<Vec<_>>().join(" ").chars().filter(|&c| is_printable(c)).collect();
        Self { text, binding }
    }

    pub(super) fn condition(job: &Job, expr: &Expr) -> Self {
        let loose = matches!(expr.form, Form::Or(_));
        Self::source(job, &expr.span, if loose { Binding::Logic } else { Binding::Comparison })
    }

    /// Conditions that all hold, if there are any.
    pub(super) fn all(conditions: impl IntoIterator<Item = Self>) -> Option<Self> {
        let conditions: Vec<_> = conditions.into_iter().collect();
        if conditions.len() <= 1 {
            return conditions.into_iter().next();
        }
        let each = conditions.into_iter().map(|it| it.enclosed(|inner| inner <= Binding::Logic));
        Some(Self { text: each.collect::<Vec<_>>().join(" and "), binding: Binding::Logic })
    }

    pub(super) fn filtered(self, condition: Option<&Self>) -> Self {
        match condition {
            Some(it) => Self { text: format!("{self} where {it}"), binding: Binding::Filtered },
            None => self,
        }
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

    pub(super) fn times(self, right: &Self) -> Self {
        self.infix(" * ", Binding::Product, right)
    }

    pub(super) fn denied(self) -> Self {
        let text = format!("not {}", self.enclosed(|inner| inner < Binding::Atom));
        Self { text, binding: Binding::Comparison }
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
