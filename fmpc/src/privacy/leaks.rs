//! What the protocol avoids. Each test breaks one precaution, and the same method finds the leak.

use fmpc_core::plan::{Bounds, Masking, Op, Register};
use fmpc_core::{NodeId, Purpose, Scheme};
use fmpc_field::Field;
use fmpc_field::toy::Toy;
use num_traits::{One, Zero};

use super::case::{BIT, Case, DOT_PRODUCT, LOOKUP, PRODUCT};
use super::chance::Address;
use super::coalitions::{leak, leak_by_brute_force};
use super::law::ratio;
use super::roles::Roles;
use super::view::Coalition;

fn first_node() -> Coalition {
    Coalition { nodes: vec![NodeId(0)], ..Coalition::default() }
}

#[test]
fn the_papers_algorithm_shows_a_zero_to_any_node() {
    // Ranges without zero compile to the paper's protocol, with no lift.
    let case = Case { ranges: &[(1, 2), (1, 2)], ..PRODUCT };
    let literal = case.roles::<Toy<5>>(Scheme::Parseval, 2);
    assert!(leak_by_brute_force(case, &literal, &first_node()).is_zero());

    let literal = literal.edit(|plan| {
        plan.parties.iter_mut().for_each(|party| party.bounds = vec![Bounds { min: 0, max: 2 }]);
    });
    for node in literal.plan.layout.nodes.ids() {
        let alone = Coalition { nodes: vec![node], ..Coalition::default() };
        assert!(leak_by_brute_force(case, &literal, &alone).is_one());
    }
}

#[test]
fn a_mask_used_twice_shows_how_two_inputs_relate() {
    for scheme in Scheme::ALL {
        let mut roles = DOT_PRODUCT.roles::<Toy<3>>(scheme, 2);
        assert!(leak(DOT_PRODUCT, &roles, &first_node()).is_zero());
        roles.wiring = |address| match address.stream.purpose() {
            Purpose::Mask => Some(Address { position: 0, ..address }),
            _ => Some(address),
        };
        assert!(leak(DOT_PRODUCT, &roles, &first_node()).is_one());
    }
}

#[test]
fn bare_shares_show_inputs_to_a_dealer_who_collects() {
    for scheme in Scheme::ALL {
        let wiring =
            |address: Address| Some(address).filter(|it| it.stream.purpose() != Purpose::Zero);
        let roles = Roles { wiring, ..PRODUCT.roles::<Toy<3>>(scheme, 2) };
        let leak = leak_by_brute_force(PRODUCT, &roles, &Coalition::dealer_and_collector());
        assert!(leak > ratio(1, 2), "{leak}");
    }
}

#[test]
fn a_shifted_root_of_unity_can_vanish() {
    let case = Case { ranges: &[(0, 2), BIT], ..LOOKUP };
    for scheme in Scheme::ALL {
        let roles = case.roles::<Toy<5>>(scheme, 2);
        assert!(leak(case, &roles, &first_node()).is_zero());

        // Shift the factors of `a` as the lift shifts an integer. For `a = 2`, `ωᵃ + 1` is zero.
        let roles = roles.edit(|plan| {
            let program = &mut plan.parties[0].rows;
            for slot in program.slots.iter_mut().filter(|slot| slot.masking != Masking::Summand) {
                program.ops.push(Op::Shift(slot.value, Toy::ONE));
                slot.value = Register(u32::try_from(program.ops.len() - 1).unwrap());
            }
        });
        assert!(leak(case, &roles, &first_node()) > ratio(1, 2));
    }
}

#[test]
fn the_promise_ends_at_all_nodes_and_at_the_dealer_with_one() {
    let all_nodes = Coalition { nodes: vec![NodeId(0), NodeId(1)], ..Coalition::default() };
    for scheme in Scheme::ALL {
        let roles = PRODUCT.roles::<Toy<3>>(scheme, 2);
        for coalition in [&all_nodes, &Coalition { dealer: true, ..first_node() }] {
            assert!(leak_by_brute_force(PRODUCT, &roles, coalition).is_one(), "{coalition:?}");
        }
    }
}
