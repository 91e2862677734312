//! Exact sums of square roots.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::arithmetic::Precision;
use super::interval::Interval;

/// `coefficient × √radicand`, where the radicand is 1, or positive and no perfect square.
#[derive(Clone, Debug)]
struct Term {
    coefficient: BigRational,
    radicand: BigInt,
}

impl Term {
    fn new(coefficient: BigRational, radicand: BigInt) -> Self {
        match perfect_root(&radicand) {
            Some(root) if root.is_one() => Self { coefficient, radicand },
            Some(root) => Self { coefficient: coefficient * root, radicand: BigInt::one() },
            None => Self { coefficient, radicand },
        }
    }

    fn multiply(&self, other: &Self) -> Self {
        let coefficient = &self.coefficient * &other.coefficient;
        if self.radicand.is_one() || other.radicand.is_one() {
            return Self { coefficient, radicand: &self.radicand * &other.radicand };
        }
        let shared = self.radicand.gcd(&other.radicand);
        let radicand = (&self.radicand / &shared) * (&other.radicand / &shared);
        Self::new(coefficient * shared, radicand)
    }

    fn square(&self) -> BigRational {
        self.coefficient.pow(2) * &self.radicand
    }

    /// This term's coefficient of `√radicand`, if it has a rational one.
    fn in_terms_of(&self, radicand: &BigInt) -> Option<BigRational> {
        if self.radicand == *radicand {
            return Some(self.coefficient.clone());
        }
        let root = perfect_root(&(&self.radicand * radicand))?;
        Some(&self.coefficient * root / radicand)
    }
}

fn perfect_root(n: &BigInt) -> Option<BigInt> {
    Some(n.sqrt()).filter(|root| root * root == *n)
}

/// A sum of non-zero terms, none a rational multiple of another.
///
/// Such roots are linearly independent over the rationals. So the sum is zero, or rational, only
/// when it plainly is, and no radicand ever has to be factored.
#[derive(Clone, Debug, Default)]
pub(super) struct Surd(Vec<Term>);

impl From<BigRational> for Surd {
    fn from(coefficient: BigRational) -> Self {
        Self::default().plus(Term { coefficient, radicand: BigInt::one() })
    }
}

impl Surd {
    /// The square root of a number that is not negative.
    pub(super) fn root(q: &BigRational) -> Self {
        let coefficient = BigRational::new(BigInt::one(), q.denom().clone());
        Self::default().plus(Term::new(coefficient, q.numer() * q.denom()))
    }

    fn plus(mut self, term: Term) -> Self {
        let like = |(index, own): (usize, &Term)| Some((index, term.in_terms_of(&own.radicand)?));
        match self.0.iter().enumerate().find_map(like) {
            Some((index, coefficient)) => self.0[index].coefficient += coefficient,
            None => self.0.push(term),
        }
        self.0.retain(|term| !term.coefficient.is_zero());
        self
    }

    pub(super) fn terms(&self) -> usize {
        self.0.len()
    }

    /// The bits of the largest integer in it.
    pub(super) fn bits(&self) -> u64 {
        let integers = self.0.iter().flat_map(|Term { coefficient, radicand }| {
            [coefficient.numer(), coefficient.denom(), radicand]
        });
        integers.map(BigInt::bits).max().unwrap_or(0)
    }

    pub(super) fn to_rational(&self) -> Option<BigRational> {
        match &self.0[..] {
            [] => Some(BigRational::zero()),
            [term] if term.radicand.is_one() => Some(term.coefficient.clone()),
            _ => None,
        }
    }

    pub(super) fn add(&self, other: &Self) -> Self {
        other.0.iter().cloned().fold(self.clone(), Self::plus)
    }

    pub(super) fn multiply(&self, other: &Self) -> Self {
        let products = self.0.iter().flat_map(|a| other.0.iter().map(|b| a.multiply(b)));
        products.fold(Self::default(), Self::plus)
    }

    pub(super) fn negate(&self) -> Self {
        self.multiply(&Self::from(-BigRational::one()))
    }

    /// `None` for zero, and for more than two terms.
    pub(super) fn reciprocal(&self) -> Option<Self> {
        match &self.0[..] {
            [a] => {
                let coefficient = a.coefficient.recip() / &a.radicand;
                Some(Self(vec![Term { coefficient, ..a.clone() }]))
            }
            // 1 / (a + b) = (a − b) / (a² − b²), and a² = b² would make them like terms.
            [a, b] => {
                let minus_b = Term { coefficient: -&b.coefficient, ..b.clone() };
                let scale = Self::from((a.square() - b.square()).recip());
                Some(Self(vec![a.clone(), minus_b]).multiply(&scale))
            }
            _ => None,
        }
    }

    /// How it compares with zero, where its terms agree on that.
    pub(super) fn plain_sign(&self) -> Option<std::cmp::Ordering> {
        let positive = self.0.iter().filter(|term| term.coefficient.is_positive()).count();
        let negative = self.0.len() - positive;
        (positive == 0 || negative == 0).then(|| positive.cmp(&negative))
    }

    pub(super) fn bounds(&self, precision: Precision) -> Interval {
        let terms = self.0.iter().map(|Term { coefficient, radicand }| {
            let root = Interval::point(radicand.clone()).sqrt(precision);
            Interval::around(coefficient, precision).multiply(&root, precision)
        });
        let sum = terms.reduce(|sum, term| sum.add(&term, precision));
        sum.unwrap_or_else(|| Interval::point(BigInt::ZERO))
    }
}
