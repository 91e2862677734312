//! Every function of the language: a row here, and the method that the row calls.

use std::ops::RangeInclusive;

use num_rational::BigRational;

use super::item::Item;
use super::state::Front;
use crate::error::Span;
use crate::exact::{Finish, Function};
use crate::expr::{Expr, Signature};
use crate::{Error, Result, limits};

/// The parser has checked the number of arguments, so a row may index them.
type Apply<T> = for<'a> fn(&mut Front<'a>, &'a [Expr], &Span) -> Result<T>;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    /// A function of values: numbers, or a number for each row.
    Value(fn(&mut Front<'_>, &[Item], &Span) -> Result<Item>),
    /// The same, but it translates its arguments itself.
    Form(Apply<Item>),
    /// One number for all rows.
    Aggregate(Apply<Item>),
    /// Something that only a whole output can be.
    Output(Apply<Finish>),
}

impl Meaning {
    pub(super) fn is_over_rows(self) -> bool {
        matches!(self, Self::Aggregate(_) | Self::Output(_))
    }
}

type Arguments = (RangeInclusive<usize>, &'static str);

const ONE: Arguments = (1..=1, "x");
const TWO: Arguments = (2..=2, "a, b");
const SEVERAL: Arguments = (2..=limits::PREDICTORS, "a, b");
const MATRIX: Arguments = (3..=limits::PREDICTORS, "a, b, c");
const MODEL: Arguments = (2..=limits::PREDICTORS + 1, "y, x1, x2");

/// The name, what other languages call it, the arguments, and the meaning. A name whose meaning
/// depends on the number of its arguments has a row for each, one after the other.
type Row = (&'static str, &'static [&'static str], Arguments, Meaning);

fn share(numerator: i32, denominator: i32) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn misplaced_bin() -> Error {
    Error::invalid("`bin` gives levels, and not a number")
        .help("group by it, as in `count() by bin(age, 0, 18, 65)`, or use it as a predictor")
}

#[rustfmt::skip]
static FUNCTIONS: &[Row] = {
    use Meaning::{Aggregate, Form, Output, Value};
    &[
        ("abs", &["fabs", "absolute"], ONE, Value(|f, x, at| f.abs(&x[0], at))),
        ("min", &["minimum", "pmin", "least"], ONE, Aggregate(|f, x, _| f.order_statistic("min", &x[0], &share(0, 1)))),
        ("min", &[], SEVERAL, Value(|f, x, at| f.extreme(false, x, at))),
        ("max", &["maximum", "pmax", "greatest"], ONE, Aggregate(|f, x, _| f.order_statistic("max", &x[0], &share(1, 1)))),
        ("max", &[], SEVERAL, Value(|f, x, at| f.extreme(true, x, at))),
        ("if", &["ifelse", "if_else", "iif", "case"], (3..=3, "x > 0, x, 0"), Form(|f, x, at| f.choose([&x[0], &x[1], &x[2]], at))),
        ("round", &["rint"], (1..=2, "x, 2"), Form(|f, x, at| f.round(x, at))),
        ("floor", &[], ONE, Form(|f, x, at| f.whole(Function::Floor, &x[0], at))),
        ("year", &[], ONE, Form(|f, x, at| f.whole(Function::Year, &x[0], at))),
        ("month", &[], ONE, Form(|f, x, at| f.whole(Function::Month, &x[0], at))),
        ("bin", &["cut", "bins"], (3..=limits::LEVELS + 2, "age, 0, 18, 65"), Form(|_, _, _| Err(misplaced_bin()))),
        ("sqrt", &["root"], ONE, Value(|f, x, at| f.sqrt(x[0].clone(), at))),
        ("log", &["ln"], ONE, Value(|f, x, at| f.apply(Function::Log, x[0].clone(), at))),
        ("exp", &[], ONE, Value(|f, x, at| f.apply(Function::Exp, x[0].clone(), at))),
        ("sum", &["total"], ONE, Aggregate(|f, x, _| f.sum(&x[0]))),
        ("prod", &["product"], ONE, Aggregate(|f, x, _| f.product(&x[0]))),
        ("mean", &["avg", "average"], ONE, Aggregate(|f, x, _| f.mean(&x[0]))),
        ("count", &["n", "nrow", "len", "length"], (0..=1, ""), Aggregate(|f, x, _| f.count(x))),
        ("median", &[], ONE, Aggregate(|f, x, _| f.order_statistic("median", &x[0], &share(1, 2)))),
        ("quantile", &["percentile"], (2..=2, "x, 0.9"), Aggregate(|f, x, _| f.quantile(&x[0], &x[1]))),
        ("var", &["variance"], ONE, Aggregate(|f, x, at| f.variance(&x[0], at))),
        ("sd", &["std", "stdev", "stddev"], ONE, Aggregate(|f, x, at| f.deviation(&x[0], at))),
        ("cov", &["covar", "covariance"], TWO, Aggregate(|f, x, at| f.covariance([&x[0], &x[1]], at))),
        ("cov", &[], MATRIX, Output(|f, x, at| f.matrix(Front::covariance, x, at))),
        ("corr", &["cor", "correl", "correlation", "pearson"], TWO, Aggregate(|f, x, at| f.correlation([&x[0], &x[1]], at))),
        ("corr", &[], MATRIX, Output(|f, x, at| f.matrix(Front::correlation, x, at))),
        ("linreg", &["linest"], MODEL, Output(|f, x, at| f.coefficients(x, at))),
        ("regress", &["lm", "ols", "regression"], MODEL, Output(|f, x, at| f.regress(x, at))),
        ("ttest", &["t_test", "ttest_ind", "welch"], (2..=2, "x, group"), Output(|f, x, at| f.t_test(x, at))),
        ("chisq", &["chi2", "chisquare", "chisq_test"], (2..=2, "g, h"), Output(|f, x, at| f.chi_square(x, at))),
    ]
};

/// What the parser needs to know of each function.
pub(crate) fn signatures() -> Vec<Signature> {
    let signatures = FUNCTIONS.chunk_by(|a, b| a.0 == b.0).map(|rows| {
        let (&(name, synonyms, (ref first, example), _), last) =
            (&rows[0], &rows[rows.len() - 1].2.0);
        Signature { name, synonyms, arguments: *first.start()..=*last.end(), example }
    });
    signatures.collect()
}

pub(super) fn meaning(name: &str, arguments: usize) -> Result<Meaning> {
    let row = FUNCTIONS.iter().find(|row| row.0 == name && row.2.0.contains(&arguments));
    row.map(|row| row.3).ok_or_else(|| Error::failed(format!("`{name}` has no meaning")))
}
