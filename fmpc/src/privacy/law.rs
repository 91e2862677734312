//! Exact distributions, and the distance between two.

use std::collections::BTreeMap;

use fmpc_field::PrimeField;
use fmpc_field::toy::Toy;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

/// How many outcomes give each view.
#[derive(Default, PartialEq)]
pub(super) struct Histogram(BTreeMap<Vec<u8>, u64>);

/// The distribution of a view that consists of independent parts.
pub(super) struct Law(pub(super) Vec<Histogram>);

pub(super) fn bytes<const P: u8>(view: &[Toy<P>]) -> Vec<u8> {
    view.iter().flat_map(Toy::to_bytes).collect()
}

pub(super) fn ratio(numerator: impl Into<BigInt>, denominator: impl Into<BigInt>) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

impl Histogram {
    pub(super) fn of<const P: u8>(views: impl IntoIterator<Item = Vec<Toy<P>>>) -> Self {
        let mut counts = BTreeMap::new();
        for view in views {
            *counts.entry(bytes(&view)).or_default() += 1;
        }
        Self(counts)
    }

    /// How many views have each pair of counts, here and in `other`.
    fn beside(&self, other: &Self) -> BTreeMap<(u64, u64), u64> {
        let ours = self.0.iter().map(|(view, &count)| (count, *other.0.get(view).unwrap_or(&0)));
        let theirs = other.0.iter().filter(|(view, _)| !self.0.contains_key(*view));
        let mut pairs = BTreeMap::new();
        for pair in ours.chain(theirs.map(|(_, &count)| (0, count))) {
            *pairs.entry(pair).or_default() += 1;
        }
        pairs
    }
}

impl Law {
    /// The total variation distance: 0 if no observer can tell the two apart, 1 if one always can.
    /// Both must come from one observer, so that their parts correspond.
    pub(super) fn distance(&self, other: &Self) -> BigRational {
        let mut joint = BTreeMap::from([((BigInt::one(), BigInt::one()), BigInt::one())]);
        let mut outcomes = BigInt::one();
        for (ours, theirs) in self.0.iter().zip(&other.0).filter(|(ours, theirs)| ours != theirs) {
            let pairs = ours.beside(theirs);
            for ((p, q), views) in std::mem::take(&mut joint) {
                for ((r, s), more) in &pairs {
                    *joint.entry((&p * r, &q * s)).or_default() += &views * more;
                }
            }
            outcomes *= ours.0.values().sum::<u64>();
        }
        let gaps = joint.into_iter().map(|((p, q), views)| (p - q).abs() * views);
        ratio(gaps.sum::<BigInt>(), outcomes * 2)
    }
}

#[test]
fn the_distance_of_parts_is_that_of_their_product() {
    let part = |values: &[u64]| {
        Histogram::of(values.iter().map(|&it| vec![<Toy<3> as fmpc_field::Field>::from_u64(it)]))
    };
    let twice = |values| Law(vec![part(values), part(&[0, 1, 1]), part(values)]);
    // Uniform on two squares of four cells, which have one cell in common.
    assert_eq!(twice(&[0, 1]).distance(&twice(&[1, 2])), ratio(3, 4));
    assert_eq!(twice(&[0, 1]).distance(&twice(&[1, 0])), ratio(0, 1));
}
