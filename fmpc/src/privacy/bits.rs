//! Devices whose ranges are enforced, which mask bits and not elements.

use fmpc_core::{NodeId, Purpose, Row, Scheme};
use fmpc_field::toy::Toy;
use num_traits::{One, Zero};

use super::case::{BIT, Case, DOT_PRODUCT};
use super::chance::Address;
use super::coalitions::{assert_perfect, leak, leak_by_brute_force};
use super::roles::Roles;
use super::view::Coalition;

/// Two bits for three values, so that one of them has two patterns.
const TOTAL: Case = Case {
    output: "sum(a)",
    ranges: &[(0, 2)],
    rows: 2,
    settings: "fleets = ['a']\nenforce_ranges = true",
    result: |x| vec![x[0] + x[1]],
};

const BILL: Case = Case { settings: TOTAL.settings, ..DOT_PRODUCT };

#[test]
fn a_sum_and_a_product_with_a_table() {
    for nodes in [2, 3] {
        assert_perfect::<5>(TOTAL, &TOTAL.roles(Scheme::Weighted, nodes));
        assert_perfect::<3>(BILL, &BILL.roles(Scheme::Weighted, nodes));
    }
    let wider = Case { ranges: &[(0, 2), BIT], ..BILL };
    assert_perfect::<5>(wider, &wider.roles(Scheme::Weighted, 2));
}

#[test]
fn brute_force_agrees() {
    let case = Case { ranges: &[BIT], ..TOTAL };
    let roles = case.roles::<Toy<3>>(Scheme::Weighted, 2);
    let coalitions = Coalition::all_but_one(roles.plan.layout.nodes);
    for coalition in coalitions.chain([Coalition::dealer_and_collector()]) {
        assert!(leak_by_brute_force(case, &roles, &coalition).is_zero(), "{coalition:?}");
    }
}

#[test]
fn products_of_bits_tags_and_a_row_that_does_not_count() {
    let result = |x: &[i128]| vec![x[0].pow(2) + x[1].pow(2)];
    let square = Case { output: "sum(a^2)", ranges: &[(-1, 1)], result, ..TOTAL };
    assert_perfect::<5>(square, &square.roles(Scheme::Weighted, 2));

    let tagged = Case { settings: "fleets = ['a']\nenforce_ranges = true\nverify = true", ..BILL };
    assert_perfect::<5>(tagged, &tagged.roles(Scheme::Weighted, 2));

    let settings = "fleets = ['a']\nenforce_ranges = true\nrows = 2\nmin_rows = 1";
    let case = Case { settings, result: |x| vec![x[0] * x[2]], ..BILL };
    assert_perfect::<3>(case, &Roles { absent: Some(Row(1)), ..case.roles(Scheme::Weighted, 2) });
}

#[test]
fn one_bit_of_pad_for_two_bits_shows_a_value_to_any_node() {
    let node = Coalition { nodes: vec![NodeId(0)], ..Coalition::default() };
    let mut roles = TOTAL.roles::<Toy<5>>(Scheme::Weighted, 2);
    assert!(leak(TOTAL, &roles, &node).is_zero());
    roles.wiring = |address| match address.stream.purpose() {
        Purpose::Bits => Some(Address { position: 0, ..address }),
        _ => Some(address),
    };
    assert!(leak(TOTAL, &roles, &node).is_one());
}
