//! Sample functions, reference sums and seeded field elements.

use std::f64::consts::PI;

use chacha20::ChaCha20Rng;
use fmpc_core::paper::real::Interval;
use fmpc_field::Field;
use rand_core::{Rng, SeedableRng};

/// Neither 1 nor π, so that a missing `l` shows.
pub(crate) const L: f64 = 1.7;

pub(crate) fn interval() -> Interval {
    Interval::new(L).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    let close = (found - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(close, "found {found}, expected {expected}");
}

#[track_caller]
pub(crate) fn assert_apart(found: f64, other: f64) {
    assert!((found - other).abs() > 1e-3, "{found} and {other} agree");
}

/// The `i`-th of a family of periodic functions, neither even nor odd. They are smooth, so
/// [`HARMONICS`] terms of their series are as good as all.
pub(crate) fn smooth(i: u8) -> impl Fn(f64) -> f64 + Copy {
    let i = f64::from(i);
    move |x| (PI * x / L + 0.4 + 0.9 * i).sin().exp() - 0.3 * i
}

pub(crate) const HARMONICS: u16 = 14;

/// `(1/l) ∫ f` by the midpoint rule, which shares nothing with the library's quadrature.
pub(crate) fn midpoint(f: impl Fn(f64) -> f64) -> f64 {
    const STEPS: u32 = 40_000;
    let step = 2.0 / f64::from(STEPS);
    (0..STEPS).map(|i| f(L * ((f64::from(i) + 0.5) * step - 1.0)) * step).sum()
}

/// The limit of partial sums whose tail shrinks like `1/n` or faster, by Richardson's rule.
pub(crate) fn limit(partial_sum: impl Fn(u16) -> f64) -> f64 {
    2.0 * partial_sum(60_000) - partial_sum(30_000)
}

/// Seeded elements. Adding a multiple of `generator` reaches all of a quadratic extension.
pub(crate) fn elements<F: Field>(seed: u64, generator: F) -> impl FnMut() -> F {
    let mut rng = ChaCha20Rng::seed_from_u64(seed);
    move || F::from_u64(rng.next_u64()) + generator * F::from_u64(rng.next_u64())
}

/// Repeats a step that refuses an unlucky draw, as small fields often have.
pub(crate) fn redraw<T, E>(mut step: impl FnMut() -> Result<T, E>) -> T {
    (0..200).find_map(|_| step().ok()).expect("every draw was refused")
}

/// Runs a generic check in prime fields and extensions, large and small. It is given an element
/// for [`elements`], and lengths that divide the order of the field's group.
macro_rules! in_every_field {
    ($check:ident) => {{
        use fmpc_field::{Field, Fp64, Fp64Ext, Fp128, Fp256, Quadratic, toy::Toy};
        $check(Fp64::from_u64(u64::MAX / 3), &[1, 2, 3, 5, 8, 12, 17, 32]);
        $check(Fp128::from_u64(u64::MAX), &[3, 6, 16]);
        $check(Fp256::from_u64(u64::MAX), &[4, 11]);
        $check(Toy::<17>::ONE, &[2, 16]);
        // 7, 21 and 48 divide p² − 1 and not p − 1.
        $check(Fp64Ext::new(Fp64::ZERO, Fp64::ONE), &[7, 8, 21]);
        $check(Quadratic::new(Toy::<7>::ZERO, Toy::ONE), &[3, 16, 48]);
    }};
}
pub(crate) use in_every_field;
