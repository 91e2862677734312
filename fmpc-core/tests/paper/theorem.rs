//! Theorem 1 and its proof, (20) to (24), by running every draw of Algorithm 1 modulo 7.

use std::collections::BTreeMap;

use fmpc_core::paper::finite::algorithms::{Constants, alice, bob, trusty};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, PrimeField};

type F = Toy<7>;

/// `Pr[θ | a, b]`, as the number of draws that give each `θ = (a₀, â₀, α₀, α̂₀, η)`.
fn likelihood(a: u64, b: u64) -> BTreeMap<[u8; 5], u32> {
    let constants = Constants::new(F::ONE, F::from_u64(3)).unwrap();
    let mut counts = BTreeMap::new();
    for draw in 0..7_u64.pow(4) {
        let mut digits = (0..4).map(|place| F::from_u64(draw / 7_u64.pow(place)));
        let Ok((x, y)) = trusty(&constants, || digits.next().unwrap()) else { continue };
        let eta = x.root_eta * x.root_eta;
        let [a0, a0_hat] = alice(&constants, x, F::from_u64(a));
        let [alpha0, alpha0_hat] = bob(&constants, y, F::from_u64(b));
        let theta = [a0, a0_hat, alpha0, alpha0_hat, eta].map(|value| value.to_bytes()[0]);
        *counts.entry(theta).or_default() += 1;
    }
    counts
}

#[test]
fn eq20_eq21_posterior_is_the_prior_given_the_product() {
    // Non-zero inputs under an uneven prior, in whole-number weights.
    let inputs = (1..7_u32).flat_map(|a| (1..7_u32).map(move |b| (a, b)));
    let prior: Vec<_> =
        inputs.map(|(a, b)| (a * b % 7, a + b * b, likelihood(a.into(), b.into()))).collect();
    for (product, weight, counts) in &prior {
        let same_product: u32 = prior.iter().filter(|p| p.0 == *product).map(|p| p.1).sum();
        for (theta, count) in counts {
            let total: u32 = prior.iter().map(|(_, w, c)| w * c.get(theta).unwrap_or(&0)).sum();
            // count · weight / total = weight / same_product
            assert_eq!(count * weight * same_product, weight * total);
        }
    }
}

#[test]
fn eq22_eq23_eq24_fail_since_the_messages_depend_on_a() {
    let (one, two) = (likelihood(1, 3), likelihood(2, 3));
    assert_eq!(one.values().sum::<u32>(), 7 * 6 * 7 * 6);
    assert!(one.keys().all(|theta| !two.contains_key(theta)));
}

#[test]
fn a_zero_input_shows_even_given_the_product() {
    assert!(likelihood(0, 3).keys().all(|theta| theta[..2] == [0, 0]));
    assert!(likelihood(3, 0).keys().all(|theta| theta[..2] != [0, 0]));
}
