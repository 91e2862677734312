//! A regression table, from the sums of products of 1, the terms and the response.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::{NO_ROWS, tail};
use crate::exact::arithmetic::TOO_LARGE;
use crate::exact::gaps::Gaps;
use crate::exact::real::signed_root;
use crate::exact::regression::Sweep;
use crate::exact::{Fault, Number, Shape, Term, Value};
use crate::limits;

pub(super) const EMPTY_LEVEL: &str = "a level with no rows has no term";
pub(super) const REFERENCE: &str =
    "the first level has no rows, so the others are compared with the first that has some";
pub(super) const TOO_FEW_ROWS: &str = "with as many terms as rows, its errors are unknown";
pub(super) const PERFECT: &str = "the fit is perfect, which leaves nothing to test against";
pub(super) const CONSTANT: &str = "the response is constant";
pub(super) const NO_TERMS: &str = "no term but the intercept is left to test";
const NOISY: &str = "standard errors and p-values would ignore the noise";
const DROWNED: &str = "the noisy sums fit no data: there are too few rows for this `epsilon`";

type Figure = Result<BigRational, Fault>;

fn number(figure: &Figure) -> Result<Number, Fault> {
    figure.as_ref().map(Number::from_rational).map_err(|&fault| fault)
}

fn divide(above: &BigRational, below: &BigRational, if_zero: &'static str) -> Figure {
    if below.is_positive() { Ok(above / below) } else { Err(Fault::Undefined(if_zero)) }
}

/// For the intercept and each term, why it is left out of the model, if it is.
fn dropped(terms: &[Term], counts: &[BigRational]) -> Vec<Option<&'static str>> {
    let reason = |(place, term): (usize, &Term)| {
        let factor = term.factor?;
        let levels = (1..).zip(terms).filter(|(_, other)| other.factor == Some(factor));
        let mut present = levels.map(|(place, _)| place).filter(|&place| !counts[place].is_zero());
        let rows: BigRational = present.clone().map(|place| &counts[place]).sum();
        if counts[place].is_zero() {
            Some(EMPTY_LEVEL)
        } else {
            (rows == counts[0] && present.next() == Some(place)).then_some(REFERENCE)
        }
    };
    std::iter::once(None).chain((1..).zip(terms).map(reason)).collect()
}

pub(in crate::exact) fn model(
    terms: &[Term],
    moments: &[Vec<BigRational>],
    is_noisy: bool,
    gaps: &mut Gaps,
) -> Result<Value, Fault> {
    let blame = |fault| if is_noisy { Fault::Undefined(DROWNED) } else { fault };
    let (n, y) = (&moments[0][0], terms.len() + 1);
    if !n.is_positive() {
        return Err(blame(Fault::Undefined(NO_ROWS)));
    }
    // A noisy count of zero does not show that a level is empty.
    let dropped = if is_noisy { vec![None; y] } else { dropped(terms, &moments[0]) };
    let kept: Vec<_> = (0..y).filter(|&place| dropped[place].is_none()).collect();

    let mut sweep = Sweep::new(moments);
    if sweep.bits() > limits::RESULT_BITS {
        return Err(Fault::Undefined(TOO_LARGE));
    }
    sweep.regress_on(0)?;
    let total = sweep.residual(y);
    kept[1..].iter().try_for_each(|&place| sweep.regress_on(place)).map_err(blame)?;
    let residual = sweep.residual(y);

    let (explained, slopes) = (&total - &residual, BigRational::from(BigInt::from(kept.len() - 1)));
    let df = n - &slopes - BigInt::one();
    let variance =
        if is_noisy { Err(Fault::Undefined(NOISY)) } else { divide(&residual, &df, TOO_FEW_ROWS) };
    let f = variance
        .clone()
        .and_then(|variance| divide(&divide(&explained, &slopes, NO_TERMS)?, &variance, PERFECT));
    let r2 = if residual.is_negative() {
        Err(Fault::Undefined(DROWNED))
    } else {
        divide(&explained, &total, CONSTANT).map_err(blame)
    };
    let whole = gaps.figures([
        ("n", Ok(Number::from_rational(n))),
        ("r2", number(&r2)),
        ("sigma", variance.clone().and_then(|variance| signed_root(&variance, false))),
        ("f", number(&f)),
        ("p", f.and_then(|f| tail::fisher(&f, &slopes, &df))),
    ]);

    let mut term = |place: usize, name: &str| {
        gaps.under(name, |gaps| {
            if let Some(reason) = dropped[place] {
                return gaps.value(Err(Fault::Undefined(reason)));
            }
            let variance = variance.clone().map(|variance| variance * sweep.inverse(place));
            row(&sweep.coefficient(place, y), &variance, &df, gaps)
        })
    };
    let names = std::iter::once("intercept").chain(terms.iter().map(|term| term.name.as_str()));
    let rows = names.enumerate().map(|(place, name)| (name, term(place, name)));
    let terms = ("terms", Value::keyed(Shape::Parts, rows));
    Ok(Value::keyed(Shape::Model, whole.into_iter().chain([terms])))
}

fn row(estimate: &BigRational, variance: &Figure, df: &BigRational, gaps: &mut Gaps) -> Value {
    let square = variance.clone().and_then(|variance| divide(&estimate.pow(2), &variance, PERFECT));
    let figures = gaps.figures([
        ("estimate", Ok(Number::from_rational(estimate))),
        ("se", variance.clone().and_then(|variance| signed_root(&variance, false))),
        ("t", square.clone().and_then(|square| signed_root(&square, estimate.is_negative()))),
        ("p", square.and_then(|square| tail::student(&square, df))),
    ]);
    Value::keyed(Shape::Parts, figures)
}
