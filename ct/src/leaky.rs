//! Two leaks on purpose. Unless both are reported, the check has proved nothing and fails.

use std::hint::black_box;

use crate::memcheck::secret;

pub fn branch() {
    if secret(1_u8) == 1 {
        black_box(());
    }
}

pub fn address() {
    let table = black_box([7_u8; 256]);
    black_box(table[usize::from(secret(1_u8))]);
}
