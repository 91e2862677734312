//! What the promise covers: inputs with equal results look alike to every coalition.

use fmpc_core::{PartyId, Row, RowCount, Scheme, UserId};
use fmpc_field::toy::Toy;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::case::{BIT, Case, DOT_PRODUCT, LOOKUP, PRODUCT, PRODUCT_OF_THREE, SUM};
use super::law::{Law, ratio};
use super::roles::Roles;
use super::view::{Coalition, Observer};

type Method<'a, const P: u8> = fn(&Observer<'a, P>, &[Vec<i128>]) -> Vec<Law>;

/// The distance between every two inputs that the coalition should not tell apart: they have the
/// same result, and its user has the same cells in both. Other results it must always tell apart,
/// if it has the collector.
fn distances<'a, const P: u8>(
    case: Case,
    observer: &Observer<'a, P>,
    method: Method<'a, P>,
) -> Vec<BigRational> {
    let Observer { roles, coalition, .. } = observer;
    let own = |input: &[i128]| -> Vec<_> {
        let held = |user| roles.plan.layout.steps().map(move |step| roles.held(input, user, step));
        coalition.user.into_iter().flat_map(held).collect()
    };
    let inputs = roles.inputs();
    let laws: Vec<_> = inputs.iter().zip(method(observer, &inputs)).collect();
    let mut distances = Vec::new();
    for (index, (x, ours)) in laws.iter().enumerate() {
        for (y, theirs) in laws[..index].iter().filter(|(y, _)| own(x) == own(y)) {
            if (case.result)(x) == (case.result)(y) {
                distances.push(ours.distance(theirs));
            } else if coalition.collector {
                assert!(ours.distance(theirs).is_one(), "{case:?} confuses {x:?} and {y:?}");
            }
        }
    }
    distances
}

/// The most that `coalition` learns beyond the result, as a distance.
pub(super) fn leak<const P: u8>(
    case: Case,
    roles: &Roles<Toy<P>>,
    coalition: &Coalition,
) -> BigRational {
    let distances = distances(case, &Observer::new(roles, coalition), Observer::reduced);
    assert!(coalition.user.is_some() || !distances.is_empty(), "{case:?} has nothing to hide");
    distances.into_iter().max().unwrap_or_default()
}

/// As [`leak`], by brute force. The reduction must find the same for every two inputs.
pub(super) fn leak_by_brute_force<const P: u8>(
    case: Case,
    roles: &Roles<Toy<P>>,
    coalition: &Coalition,
) -> BigRational {
    let observer = Observer::new(roles, coalition);
    let exact = distances(case, &observer, Observer::brute_force);
    assert_eq!(distances(case, &observer, Observer::reduced), exact, "{case:?}, {coalition:?}");
    exact.into_iter().max().unwrap()
}

/// Of how many terms `user` is the anchor.
fn anchored<const P: u8>(roles: &Roles<Toy<P>>, user: UserId) -> usize {
    roles.plan.layout.steps().map(|step| roles.plan.corrections_len(user, step).unwrap()).sum()
}

/// The collector learns nothing more with the dealer, nor with all nodes but one, whether or not a
/// user joins them who anchors no term.
pub(super) fn assert_perfect<const P: u8>(case: Case, roles: &Roles<Toy<P>>) {
    let layout = roles.plan.layout;
    let users = roles.plan.users().filter(|&user| anchored(roles, user) == 0);
    let coalitions = users.map(Some).chain([None]).flat_map(|user| {
        Coalition::all_but_one(layout.nodes).map(move |nodes| Coalition { user, ..nodes })
    });
    for coalition in coalitions.chain([Coalition::dealer_and_collector()]) {
        let leak = leak(case, roles, &coalition);
        assert!(leak.is_zero(), "{leak} leaks to {coalition:?} in {case:?}, {layout:?}");
    }
}

fn assert_perfect_for<const P: u8>(case: Case, schemes: &[Scheme], node_counts: &[u8]) {
    for &scheme in schemes {
        for &nodes in node_counts {
            assert_perfect::<P>(case, &case.roles(scheme, nodes));
        }
    }
}

fn assert_private<const P: u8>(case: Case) {
    assert_perfect_for::<P>(case, &Scheme::ALL, &[2, 3]);
}

#[test]
fn brute_force_finds_no_leak_and_agrees_with_the_reduction() {
    let cases = [
        (PRODUCT, Scheme::Parseval, 2),
        (PRODUCT, Scheme::Weighted, 2),
        (SUM, Scheme::Parseval, 3),
        (SUM, Scheme::Weighted, 2),
    ];
    for (case, scheme, nodes) in cases {
        let roles = case.roles::<Toy<3>>(scheme, nodes);
        let coalitions = Coalition::all_but_one(roles.plan.layout.nodes);
        for coalition in coalitions.chain([Coalition::dealer_and_collector()]) {
            assert!(leak_by_brute_force(case, &roles, &coalition).is_zero(), "{coalition:?}");
        }
    }
}

#[test]
fn a_product() {
    assert_private::<3>(PRODUCT);
    assert_perfect_for::<5>(Case { ranges: &[(-1, 1), (-1, 1)], ..PRODUCT }, &Scheme::ALL, &[2]);
}

#[test]
fn a_product_that_needs_no_lift() {
    assert_private::<5>(Case { ranges: &[(1, 2), (1, 2)], ..PRODUCT });
}

#[test]
fn a_product_of_three() {
    assert_perfect_for::<5>(PRODUCT_OF_THREE, &Scheme::ALL, &[2]);
    assert_perfect_for::<5>(PRODUCT_OF_THREE, &[Scheme::Weighted], &[3]);
    // Nine bins to a term call for the smallest field, which has room for only these ranges.
    let narrow = Case { ranges: &[BIT, (1, 2), (1, 1)], ..PRODUCT_OF_THREE };
    assert_perfect_for::<3>(narrow, &[Scheme::Parseval], &[3]);
}

#[test]
fn sums() {
    let result = |x: &[i128]| vec![x.iter().sum()];
    assert_private::<3>(SUM);
    assert_private::<5>(Case { output: "sum(a + b)", rows: 2, settings: FLEET, result, ..SUM });
}

#[test]
fn a_sum_of_products_in_one_chunk_and_in_two() {
    assert_private::<3>(DOT_PRODUCT);
    for scheme in Scheme::ALL {
        let roles = DOT_PRODUCT.roles(scheme, 2).edit(|it| it.layout.chunk_rows = RowCount::ONE);
        assert_perfect::<3>(DOT_PRODUCT, &roles);
    }
}

#[test]
fn a_product_in_each_row() {
    let case = Case { rows: 2, result: |x| vec![x[0] * x[2], x[1] * x[3]], ..PRODUCT };
    assert_perfect_for::<3>(case, &Scheme::ALL, &[2]);
}

const FLEET: &str = "fleets = ['a']";

const FLEET_PRODUCT: Case = Case {
    output: "prod(a)",
    ranges: &[BIT],
    rows: 2,
    settings: FLEET,
    result: |x| vec![x.iter().product()],
};

#[test]
fn a_product_over_a_fleet() {
    assert_private::<3>(FLEET_PRODUCT);
    assert_perfect_for::<5>(Case { rows: 3, ..FLEET_PRODUCT }, &Scheme::ALL, &[2]);
}

#[test]
fn a_product_of_sums() {
    let case = Case {
        output: "sum(a) * sum(b)",
        settings: "fleets = ['a', 'b']",
        result: |x| vec![(x[0] + x[1]) * (x[2] + x[3])],
        ..DOT_PRODUCT
    };
    assert_perfect_for::<5>(case, &Scheme::ALL, &[2]);
    assert_perfect_for::<5>(case, &[Scheme::Weighted], &[3]);
    let result = |x: &[i128]| vec![(x[0] + x[1]) * x[2]];
    assert_private::<3>(Case { output: "(a + b) * c", result, ..PRODUCT_OF_THREE });
}

#[test]
fn a_lookup() {
    assert_private::<5>(LOOKUP);
}

#[test]
fn a_lookup_over_a_fleet() {
    let result = |x: &[i128]| vec![(x.iter().sum::<i128>() >= 2).into()];
    let vote = Case { output: "sum(a) >= 2", rows: 3, result, ..FLEET_PRODUCT };
    assert_perfect_for::<5>(vote, &Scheme::ALL, &[2]);
}

#[test]
fn a_lookup_times_a_polynomial() {
    let result = |x: &[i128]| vec![i128::from(x[0] == x[1]) * x[0]];
    assert_private::<5>(Case { output: "(a == b) * a", result, ..PRODUCT });
    let result = |x: &[i128]| vec![i128::from(x[0] + x[1] >= 1) * x[2]];
    let case = Case { output: "(a + b >= 1) * c", result, ..PRODUCT_OF_THREE };
    assert_perfect_for::<5>(case, &Scheme::ALL, &[2]);
}

#[test]
fn tags() {
    for case in [PRODUCT, DOT_PRODUCT, LOOKUP] {
        let case = Case { settings: "verify = true", ..case };
        assert_perfect_for::<5>(case, &[Scheme::Weighted], &[2, 3]);
    }
}

#[test]
fn a_row_that_arrives_but_does_not_count() {
    let settings = "rows = 2\nmin_rows = 1\nfleets = ['a']";
    let case = Case { settings, result: |x| vec![x[0] * x[2]], ..DOT_PRODUCT };
    for scheme in Scheme::ALL {
        assert_perfect::<3>(case, &Roles { absent: Some(Row(1)), ..case.roles(scheme, 2) });
    }
}

/// What an anchor learns with all nodes but one, which must be within `2/p` for each of its terms.
fn leak_to_anchor<const P: u8>(case: Case, nodes: u8) -> BigRational {
    let roles = case.roles::<Toy<P>>(Scheme::Parseval, nodes);
    let anchor = roles.plan.users().find(|&user| anchored(&roles, user) > 0).unwrap();
    let coalitions = Coalition::all_but_one(roles.plan.layout.nodes);
    let leaks = coalitions.map(|it| leak(case, &roles, &Coalition { user: Some(anchor), ..it }));
    let (worst, bound) = (leaks.max().unwrap(), ratio(2 * anchored(&roles, anchor), P));
    assert!(!worst.is_zero() && worst <= bound && bound < ratio(1, 1), "{worst} in {case:?}");
    worst
}

#[test]
fn an_anchor_of_one_term_meets_the_bound_exactly() {
    // Once in `p` times the anchor's bin for the honest node is zero, and the other input shows.
    // With `p − 2` chances in `p` neither bin is, and that rules out one mask and leaves `p − 2`.
    let exact = |p: u8| ratio(1, p) + ratio(p - 2, p) * ratio(1, p - 2);
    assert_eq!(leak_to_anchor::<5>(PRODUCT, 2), exact(5));
    assert_eq!(leak_to_anchor::<13>(PRODUCT, 2), exact(13));
    leak_to_anchor::<5>(PRODUCT, 3);

    let roles = PRODUCT.roles::<Toy<3>>(Scheme::Parseval, 2);
    for nodes in Coalition::all_but_one(roles.plan.layout.nodes) {
        let coalition = Coalition { user: Some(UserId::Table(PartyId(0))), ..nodes };
        assert_eq!(leak_by_brute_force(PRODUCT, &roles, &coalition), exact(3));
    }
}

#[test]
fn an_anchor_of_several_terms_stays_within_the_bound() {
    leak_to_anchor::<7>(DOT_PRODUCT, 2);
    leak_to_anchor::<7>(FLEET_PRODUCT, 2);
    leak_to_anchor::<5>(PRODUCT_OF_THREE, 2);
    leak_to_anchor::<13>(LOOKUP, 2);
}
