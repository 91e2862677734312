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
