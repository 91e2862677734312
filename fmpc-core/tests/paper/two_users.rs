//! The two-user construction and its worked example, over the reals.

use std::f64::consts::PI;

use fmpc_core::paper::Error;
use fmpc_core::paper::real::example::{Parameters, Run};
use fmpc_core::paper::real::{
    Interval, Mask, Series, convergent_sums, eta, eta_powers, scalar_product,
};

use crate::support::{HARMONICS, L, assert_close, interval, limit, midpoint, smooth};

const A: f64 = 6.5;
const B: f64 = -4.0;

/// The example with a positive `η`, a negative one, and a zero amplitude; each for two `q`.
fn examples() -> impl Iterator<Item = (Parameters, f64, Run)> {
    let draws = [[1.0, 2.0, 3.0, 4.0], [0.7, -2.0, 1.5, 3.0], [0.0, 2.0, -5.0, 0.1]];
    draws.into_iter().flat_map(|[tau1, tau3, sigma1, sigma3]| {
        let parameters = Parameters::new(tau1, tau3, sigma1, sigma3).unwrap();
        [0.5, 0.2].map(|q| (parameters, q, parameters.run(A, B, q).unwrap()))
    })
}

#[track_caller]
fn assert_same_series(found: &Series, expected: &Series) {
    assert_close(found.a0(), expected.a0(), 1e-9);
    assert_eq!(found.harmonics().len(), expected.harmonics().len());
    for (found, expected) in found.harmonics().iter().zip(expected.harmonics()) {
        assert_close(found.0, expected.0, 1e-9);
        assert_close(found.1, expected.1, 1e-9);
    }
}

/// What a node would get by summing its series in full.
fn summed(run: &Run, node: usize) -> f64 {
    limit(|harmonics| {
        let vectors = run.series(harmonics).unwrap().map(|f| f.cosine_sine()[node].clone());
        scalar_product(&vectors).unwrap()
    })
}

#[test]
fn eq10_eta_inverts_the_integral() {
    let (phi, psi) = (f64::exp, |x: f64| x.abs() - x.powi(3));
    let eta = eta(interval(), &[&phi, &psi]).unwrap();
    assert_close(eta * midpoint(|x| phi(x) * psi(x)), 1.0, 1e-7);
}

#[test]
fn eq11_any_masks_multiply_for_any_q_and_either_sign_of_eta() {
    for (sign, q) in [(1.0, 0.5), (-1.0, 0.5), (1.0, 0.1), (-1.0, 0.9)] {
        let (phi, psi) = (smooth(0), |x| sign * smooth(1)(x));
        let eta = eta(interval(), &[&phi, &psi]).unwrap();
        assert!(eta * sign > 0.0);
        let powers = eta_powers(eta, &[q]).unwrap();
        assert_close(powers[0].ln(), q * eta.abs().ln(), 1e-12);
        let f = Series::of(interval(), |x| A * powers[0] * phi(x), HARMONICS).unwrap();
        let g = Series::of(interval(), |x| B * powers[1] * psi(x), HARMONICS).unwrap();
        let nodes = f.cosine_sine().into_iter().zip(g.cosine_sine());
        assert_close(nodes.map(|(f, g)| scalar_product(&[f, g]).unwrap()).sum(), A * B, 1e-9);
    }
}

#[test]
fn eq12_closed_forms_match_quadrature_for_any_frequencies_and_l() {
    for l in [0.3, 1.0, 5.0] {
        let interval = Interval::new(l).unwrap();
        let psi = Mask::new([0.4, 1.3, 2.0, -0.6]).unwrap();
        // The last two hit a harmonic and the other mask's frequencies, where sinc is 0/0.
        for tau in [[1.5, 0.8, -2.0, 2.9], [1.0, 2.0 * PI / l, 3.0, 0.0], [1.0, 1.3, 1.0, 0.6]] {
            let phi = Mask::new(tau).unwrap();
            let by_quadrature = Series::of(interval, phi.function(), 8).unwrap();
            assert_same_series(&phi.series(interval, 8).unwrap(), &by_quadrature);
            let by_quadrature = eta(interval, &[&phi.function(), &psi.function()]).unwrap();
            assert_close(phi.eta(psi, interval).unwrap(), by_quadrature, 1e-9);
        }
    }
}

#[test]
fn eq13_masks_have_the_papers_frequencies() {
    let [phi, psi] = Parameters::new(1.0, 2.0, 3.0, 4.0).unwrap().masks(interval()).unwrap();
    for x in [-1.2, 0.5] {
        let (slow, fast) = (PI * x / (4.0 * L), 3.0 * PI * x / (4.0 * L));
        assert_close(phi.function()(x), slow.sin() + 2.0 * fast.cos(), 1e-12);
        assert_close(psi.function()(x), 3.0 * fast.sin() + 4.0 * slow.cos(), 1e-12);
    }
}

#[test]
fn eq14_eta_matches_quadrature_for_any_l() {
    for (parameters, _, run) in examples() {
        for interval in [0.01, L, 40.0].map(|l| Interval::new(l).unwrap()) {
            let [phi, psi] = parameters.masks(interval).unwrap().map(Mask::function);
            assert_close(run.eta * interval.integral(|x| phi(x) * psi(x)).unwrap(), 1.0, 1e-9);
        }
    }
}

#[test]
fn eq15_eq16_coefficients_match_quadrature() {
    for (parameters, q, run) in examples() {
        let powers = eta_powers(run.eta, &[q]).unwrap();
        let (masks, closed) = (parameters.masks(interval()).unwrap(), run.series(12).unwrap());
        for (user, input) in [A, B].into_iter().enumerate() {
            let masked = masks[user].times(input * powers[user]).unwrap().function();
            assert_same_series(&closed[user], &Series::of(interval(), masked, 12).unwrap());
        }
    }
}

#[test]
fn eq17_node_1_outputs_the_cosine_sum() {
    let [plain, _] = convergent_sums(0.75, 0.25).unwrap();
    for (_, _, run) in examples() {
        assert_close(run.s1, summed(&run, 0), 1e-9);
        assert_close(run.s1, run.a0 * run.alpha0 * (0.5 + 9.0 / 256.0 * plain), 1e-12);
    }
}

#[test]
fn eq18_node_2_outputs_the_sine_sum() {
    let [_, weighted] = convergent_sums(0.75, 0.25).unwrap();
    for (_, _, run) in examples() {
        assert_close(run.s2, summed(&run, 1), 1e-8);
        assert_close(run.s2, run.a0_hat * run.alpha0_hat * 3.0 / 16.0 * weighted, 1e-12);
    }
}

#[test]
fn eq19_outputs_add_up_to_the_product() {
    for (_, _, run) in examples() {
        assert_close(run.product, A * B, 1e-12);
        assert_close(summed(&run, 0) + summed(&run, 1), A * B, 1e-8);
    }
}

#[test]
fn orthogonal_masks_are_refused() {
    let zero = |result| matches!(result, Err(Error::ZeroDenominator(_)));
    // 0.1 × 3 − 0.3 is 5.6e-17 in floating point.
    assert!(zero(Parameters::new(0.1, 0.3, 3.0, -1.0).map(|_| 0.0)));
    assert!(zero(Parameters::new(0.0, 0.0, 0.0, 0.0).map(|_| 0.0)));
    let [phi, psi] = [1.0, 2.0].map(|n| Mask::new([1.0, n * PI / L, 1.0, n * PI / L]).unwrap());
    assert!(zero(phi.eta(psi, interval())));
    assert!(zero(eta(interval(), &[&phi.function(), &psi.function()])));
    assert!(zero(eta(interval(), &[&phi.function(), &psi.function(), &f64::exp])));
}

#[test]
fn bad_numbers_are_refused() {
    let parameters = Parameters::new(1.0, 2.0, 3.0, 4.0).unwrap();
    for q in [0.0, 1.0, -0.5, f64::NAN] {
        assert!(matches!(parameters.run(A, B, q), Err(Error::Domain(_))));
    }
    for bad in [f64::NAN, f64::INFINITY] {
        assert_eq!(parameters.run(bad, 0.0, 0.5), Err(Error::NotFinite));
        assert_eq!(Parameters::new(1.0, bad, 1.0, 0.0), Err(Error::NotFinite));
        assert_eq!(Mask::new([1.0, bad, 1.0, 1.0]), Err(Error::NotFinite));
        assert_eq!(eta_powers(bad, &[0.5]), Err(Error::NotFinite));
    }
    assert_eq!(parameters.run(1e200, 1e200, 0.5), Err(Error::NotFinite));
    assert!(matches!(eta_powers(0.0, &[0.5]), Err(Error::Domain(_))));
}
