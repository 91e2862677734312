//! Every function of the language: a row here, and the method that the row calls.

use std::ops::RangeInclusive;

use fmpc_core::plan::Combine;

use super::item::Item;
use super::state::Front;
use crate::error::Span;
use crate::exact::Finish;
use crate::expr::Signature;
use crate::{Error, Result, limits};

/// The parser has checked the number of arguments, so a row may index them.
type Apply<T> = fn(&mut Front<'_>, &[Item], &Span) -> Result<T>;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// A number, or a number for each row.
    Value(Apply<Item>),
    /// Something that only a whole output can be.
    Output(Apply<Finish>),
}

const ONE: (RangeInclusive<usize>, &str) = (1..=1, "x");
const TWO: (RangeInclusive<usize>, &str) = (2..=2, "a, b");
const MODEL: (RangeInclusive<usize>, &str) = (2..=limits::PREDICTORS + 1, "y, x1, x2");

/// The name, what other languages call it, the arguments, and the meaning.
type Row = (&'static str, &'static [&'static str], (RangeInclusive<usize>, &'static str), Meaning);

#[rustfmt::skip]
static FUNCTIONS: &[Row] = {
    use Meaning::{Output, Value};
    &[
        ("abs", &["fabs", "absolute"], ONE, Value(|f, x, at| f.abs(&x[0], at))),
        ("min", &["minimum", "pmin", "least"], TWO, Value(|f, x, at| f.extreme(false, &x[0], &x[1], at))),
        ("max", &["maximum", "pmax", "greatest"], TWO, Value(|f, x, at| f.extreme(true, &x[0], &x[1], at))),
        ("sum", &["total"], ONE, Value(|f, x, _| f.over_rows(Combine::Sum, &x[0]))),
        ("prod", &["product"], ONE, Value(|f, x, _| f.over_rows(Combine::Product, &x[0]))),
        ("mean", &["avg", "average"], ONE, Value(|f, x, _| f.mean(&x[0]))),
        ("count", &["n", "nrow", "len", "length"], (0..=0, ""), Value(|f, _, _| Ok(f.count()))),
        ("sqrt", &["root"], ONE, Value(|f, x, at| f.sqrt(x[0].clone(), at))),
        ("var", &["variance"], ONE, Value(|f, x, at| f.covariance(&x[0], &x[0], at))),
        ("sd", &["std", "stdev", "stddev"], ONE, Value(|f, x, at| f.deviation(&x[0], at))),
        ("cov", &["covar", "covariance"], TWO, Value(|f, x, at| f.covariance(&x[0], &x[1], at))),
        ("corr", &["cor", "correl", "correlation", "pearson"], TWO, Value(|f, x, at| f.correlation(&x[0], &x[1], at))),
        ("linreg", &["lm", "ols", "linest", "regression"], MODEL, Output(|f, x, at| f.regression(&x[0], &x[1..], at))),
    ]
};

/// What the parser needs to know of each function.
pub(crate) fn signatures() -> Vec<Signature> {
    let signature = |&(name, synonyms, (ref arguments, example), _): &Row| Signature {
        name,
        synonyms,
        arguments: arguments.clone(),
        example,
    };
    FUNCTIONS.iter().map(signature).collect()
}

pub(super) fn meaning(name: &str) -> Result<Meaning> {
    let row = FUNCTIONS.iter().find(|row| row.0 == name);
    row.map(|row| row.3).ok_or_else(|| Error::failed(format!("`{name}` has no meaning")))
}
