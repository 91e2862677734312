//! A node's noise, which whoever could time it would be able to take off.

use std::hint::black_box;
use std::num::NonZeroU128;

use fmpc_core::noise::Scale;
use fmpc_core::{Epoch, Seed};
use fmpc_field::PrimeField;

use crate::memcheck::{observe, secret};

pub fn samples<F: PrimeField>() {
    let seed = Seed::new(secret([1; 32]), Epoch::FIRST);
    for (index, parts) in [[1, 1], [7, 3], [1 << 50, 1000]].into_iter().enumerate() {
        let [numerator, denominator] = black_box(parts).map(|it| NonZeroU128::new(it).unwrap());
        observe(&Scale::new(numerator, denominator).unwrap().sample::<F>(&seed, index).unwrap());
    }
}
