//! A role as one number, by which the store and the lists of a fleet's keys are searched.

use fmpc_core::wire::Role;

/// Sorts as roles do, and the devices of a fleet have consecutive numbers.
pub(crate) fn role_number(role: Role) -> i64 {
    let [class, i0, i1, r0, r1, r2, r3] = role.to_bytes();
    i64::from_le_bytes([r0, r1, r2, r3, i0, i1, class, 0])
}

pub(super) fn role_of(number: i64) -> Option<Role> {
    let [r0, r1, r2, r3, i0, i1, class, _] = number.to_le_bytes();
    Role::from_bytes([class, i0, i1, r0, r1, r2, r3]).ok()
}

#[cfg(test)]
mod tests {
    use fmpc_core::{NodeCount, NodeId, PartyId, Row, UserId};

    use super::*;

    #[test]
    fn numbers_sort_as_their_roles_do_and_lead_back_to_them() {
        let mut roles = vec![Role::Dealer, Role::Collector];
        roles.extend([NodeId(0), NodeCount::MAX.last()].map(Role::Node));
        for party in [0, 255, 256, u16::MAX].map(PartyId) {
            roles.push(UserId::Table(party).into());
            roles.extend(
                [0, 255, 256, u32::MAX].map(|row| Role::User(UserId::Device(party, Row(row)))),
            );
        }
        roles.sort();
        assert!(roles.iter().map(|&role| role_number(role)).is_sorted_by(|a, b| a < b));
        assert!(roles.iter().all(|&role| role_of(role_number(role)) == Some(role)));
    }
}
