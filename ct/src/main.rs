//! Runs the code that handles secrets, for `cargo xtask ct` to watch under Valgrind.

mod comparison;
mod field;
mod leaky;
mod memcheck;
mod noise;
mod sealing;
mod user;

use fmpc_field::{Fp64, Fp128, Fp256, PrimeField, column};

fn in_field<F: PrimeField>() {
    field::elements::<F>();
    // Too short for the vector kernels; then long enough for all, with a tail.
    field::columns::<F, 7>();
    field::columns::<F, 131>();
    user::upload::<F>(1);
    user::upload::<F>(131);
    user::bits::<F>();
    noise::samples::<F>();
    comparison::keys::<F>(1);
    comparison::keys::<F>(131);
}

fn main() {
    leaky::branch();
    leaky::address();
    in_field::<Fp64>();
    in_field::<Fp128>();
    in_field::<Fp256>();
    sealing::frames();
    println!("{}", column::backend());
}
