//! Arithmetic on single elements and on columns.

use std::array;
use std::hint::black_box;

use chacha20::ChaCha20Rng;
use fmpc_field::{PrimeField, column, transform};
use rand_core::SeedableRng;
use subtle::Choice;

use crate::memcheck::{observe, secret};

pub fn elements<F: PrimeField>() {
    let (a, b) = (secret(F::from_i128(-12_345)), secret(F::from_u64(678)));
    for result in [a + b, a - b, a * b, -a, a.square(), a.pow_vartime(black_box(1000))] {
        observe(&result);
    }
    observe(&[a, b].into_iter().sum::<F>());
    observe(&[a, b].into_iter().product::<F>());
    observe(&F::from_u64(secret(9)));
    observe(&F::from_i128(secret(-9)));
    observe(&a.pow(secret(1000), black_box(12)));
    observe(&F::conditional_select(&a, &b, secret(Choice::from(1))));
    for flag in [a.ct_eq(&b), a.is_zero(), a.is_negative()] {
        observe(&flag);
    }
    observe(&(a == b));
    observe(&a.to_i128().unwrap_or(0));

    let bytes = a.to_bytes();
    observe(&bytes);
    for result in [a.invert(), F::from_bytes(&bytes), F::from_random_bytes(&bytes)] {
        observe(&result.unwrap_or(F::ZERO));
    }
    let mut rng = ChaCha20Rng::from_seed(secret([7; 32]));
    observe(&F::random(&mut rng));
    observe(&F::random_nonzero(&mut rng));
}

pub fn columns<F: PrimeField, const N: usize>() {
    let integers: [i128; N] = secret(array::from_fn(|row| 3 * row as i128 - 9));
    let (mut a, mut b) = (vec![F::ZERO; black_box(N)], vec![F::ONE; black_box(N)]);
    let k = secret(F::from_u64(5));
    column::from_i128(&mut a, &integers).unwrap();
    column::add(&mut b, &a).unwrap();
    column::mul(&mut a, &b).unwrap();
    column::sub(&mut a, &b).unwrap();
    column::scale(&mut a, k);
    column::shift(&mut a, k);
    column::add_scaled(&mut a, &b, k).unwrap();
    for total in [column::dot(&a, &b).unwrap(), column::sum(&a), column::product(&a)] {
        observe(&total);
    }
    // The dealer's inversion.
    observe(&column::invert(&mut a, &mut b).unwrap());
    let spectrum = &mut a[..1 << N.ilog2()];
    transform::forward(spectrum).unwrap();
    transform::inverse(spectrum).unwrap();

    let mut bytes = vec![0; N * F::BYTES];
    column::encode(&a, &mut bytes).unwrap();
    observe(&column::decode(&bytes, &mut a).unwrap());
    observe(&a[..]);
    for nonzero in [false, true] {
        observe(&column::sample(&bytes, &mut b, black_box(nonzero)).unwrap());
        observe(&b[..]);
    }
}
