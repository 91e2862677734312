//! Pairs of users make their anchors' last bins.

use fmpc_core::plan::Masking::{Anchor, Factor, FirstRowAnchor, Summand};
use fmpc_core::plan::Plan;
use fmpc_core::{Epoch, NodeId, Scheme};
use fmpc_dealer::dealerless::{Error, Role, Roster};
use fmpc_field::{Fp64, Fp128, Fp256, PrimeField};

use crate::network::{check, participant};
use crate::plans::{Sketch, device, dot, table, term};

fn every_kind_of_pair<F: PrimeField>(nodes: u8) -> Plan<F> {
    let mut sketch = Sketch::new(Scheme::Parseval, nodes, 3, 2);
    sketch.in_rows(0, Summand);
    for (anchor, other) in [(1, 0), (0, 1), (0, 2), (2, 0), (0, 1), (3, 2)] {
        let sources = [sketch.in_rows(other, Factor), sketch.in_rows(anchor, Anchor)];
        term(&mut sketch.0.rows, &sources);
    }
    let pairs = [(table(1), table(0)), (device(2, 2), table(0)), (device(3, 0), device(3, 2))];
    for (anchor, other) in pairs {
        let sources = [sketch.in_once(anchor, Anchor), sketch.in_once(other, Factor)];
        term(&mut sketch.0.once, &sources);
    }
    sketch.plan()
}

#[test]
fn anchors_get_the_very_bins_that_a_dealer_gives() {
    assert_eq!(check(&every_kind_of_pair::<Fp64>(2), 1).multiplications, 21);
    assert_eq!(check(&every_kind_of_pair::<Fp128>(3), 2).multiplications, 21 * 2);
    assert_eq!(check(&every_kind_of_pair::<Fp256>(16), 3).multiplications, 21 * 15);
}

#[test]
fn a_product_over_the_rows_of_a_tiny_fleet_is_a_pair() {
    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 3, 2, 1);
    let both = sketch.in_rows(2, FirstRowAnchor);
    term(&mut sketch.0.once, &[both]);
    assert_eq!(check(&sketch.plan(), 1).multiplications, 2);

    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 2, 1, 1);
    for (device, other) in [(FirstRowAnchor, Factor), (Factor, Anchor)] {
        let sources = [sketch.in_rows(2, device), sketch.in_once(table(0), other)];
        term(&mut sketch.0.once, &sources);
    }
    assert_eq!(check(&sketch.plan(), 1).multiplications, 2);
}

#[test]
fn pairs_that_never_meet_end_with_one_deal_id() {
    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 2, 3, 3);
    let sources = [sketch.in_rows(2, Anchor), sketch.in_rows(3, Factor)];
    term(&mut sketch.0.rows, &sources);
    assert_eq!(check(&sketch.plan(), 1).made.len(), 6);
}

#[test]
fn a_table_meets_more_devices_than_it_takes_at_a_time() {
    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 2, 70, 70);
    let sources = [sketch.in_rows(0, Anchor), sketch.in_rows(2, Factor)];
    term(&mut sketch.0.rows, &sources);
    assert_eq!(check(&sketch.plan(), 1).multiplications, 70);
}

#[test]
fn shares_may_fill_several_messages_ahead_of_a_full_window() {
    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 2, 50_000, 33_000);
    let sources = [sketch.in_rows(0, Factor), sketch.in_rows(1, Anchor)];
    term(&mut sketch.0.rows, &sources);
    assert_eq!(check(&sketch.plan(), 1).most_under_way, 128 + 2);
}

#[test]
fn a_term_of_three_users_is_refused_with_the_cure() {
    let mut sketch = Sketch::<Fp64>::new(Scheme::Parseval, 2, 3, 3);
    let sources = [(0, Anchor), (1, Factor), (2, Factor)].map(|(id, it)| sketch.in_rows(id, it));
    term(&mut sketch.0.rows, &sources);
    let mut fleet = Sketch::<Fp64>::new(Scheme::Parseval, 2, 3, 3);
    let all = fleet.in_rows(2, FirstRowAnchor);
    term(&mut fleet.0.once, &[all]);
    for sketch in [sketch, fleet] {
        assert!(Roster::new(&sketch.plan()).unwrap_err().to_string().contains("`weighted`"));
    }
}

#[test]
fn only_those_on_the_roster_take_part() {
    let plan = dot::<Fp64>(Scheme::Parseval, 2, 3);
    assert!(Roster::new(&plan).unwrap().roles().eq([table(0), table(1)].map(Role::User)));
    for role in [Role::User(device(2, 0)), Role::Node(NodeId(0))] {
        assert_eq!(participant(&plan, Epoch::FIRST, role, 1).unwrap_err(), Error::Stranger(role));
    }
    let mut dealt = Sketch::<Fp64>::new(Scheme::Weighted, 2, 1, 1);
    dealt.0.dealer = true;
    assert!(Roster::new(&dealt.plan()).is_err());
}
