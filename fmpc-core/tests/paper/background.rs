//! Fourier series, convolution, Parseval's identity and the convergent sums.

use std::f64::consts::PI;

use fmpc_core::paper::Error;
use fmpc_core::paper::real::{Interval, Series, convergent_sums, omega, scalar_product};

use crate::support::{HARMONICS, L, assert_apart, assert_close, interval, limit, midpoint, smooth};

const POINTS: [f64; 5] = [-1.6, -0.5, 0.0, 0.9, 7.3];

fn series(i: u8) -> Series {
    Series::of(interval(), smooth(i), HARMONICS).unwrap()
}

fn wave(shape: fn(f64) -> f64, n: i32) -> impl Fn(f64) -> f64 {
    move |x| shape(f64::from(n) * PI * x / L)
}

#[test]
fn eq1_series_adds_up_to_its_function() {
    for i in 0..3 {
        let series = series(i);
        for x in POINTS {
            assert_close(series.value(interval(), x).unwrap(), smooth(i)(x), 1e-9);
        }
    }
}

#[test]
fn eq2_coefficients_match_exact_integrals() {
    let parabola = Series::of(interval(), |x| x * x + x, 40).unwrap();
    assert_close(parabola.a0(), 2.0 * L * L / 3.0, 1e-10);
    for (&(a, b), n) in parabola.harmonics().iter().zip(1..) {
        let (sign, k) = ((-1.0_f64).powi(n), f64::from(n) * PI / L);
        assert_close(a, 4.0 * sign / (k * k), 1e-10);
        assert_close(b, -2.0 * sign / k, 1e-10);
    }
}

#[test]
fn eq2_holds_for_a_jump_anywhere() {
    for edge in (-16..=16).map(|i| f64::from(i) * 0.1 + 0.001) {
        let step = Series::of(interval(), |x| f64::from(x > edge), 3).unwrap();
        assert_close(step.a0(), 1.0 - edge / L, 1e-8);
        for (&(a, _), n) in step.harmonics().iter().zip(1..) {
            assert_close(a, -wave(f64::sin, n)(edge) / (f64::from(n) * PI), 1e-8);
        }
    }
}

#[test]
fn eq3_convolution_repeats_its_second_function() {
    // Two sawtooth waves, integrated by hand for |x| ≤ 2l.
    for x in [-3.0, -L, -0.4, 0.0, 1.1, L] {
        let expected = -2.0 * L * L / 3.0 + 2.0 * L * x.abs() - x * x;
        assert_close(interval().convolution(|y| y, |y| y, x).unwrap(), expected, 1e-10);
    }
}

#[test]
fn eq3_convolution_is_commutative_and_associative() {
    let star = |f: &dyn Fn(f64) -> f64, g: &dyn Fn(f64) -> f64, x| {
        interval().convolution(f, g, x).unwrap()
    };
    let (f, g, h) = (f64::exp, |x: f64| x * x - x, smooth(0));
    for x in POINTS {
        assert_close(star(&f, &g, x), star(&g, &f, x), 1e-9);
        let (fg, gh) = (|y| star(&f, &g, y), |y| star(&g, &h, y));
        assert_close(star(&fg, &h, x), star(&f, &gh, x), 1e-9);
    }
}

#[test]
fn eq4_waves_are_orthonormal() {
    let inner = |f, m, g, n| interval().integral(|x| wave(f, m)(x) * wave(g, n)(x)).unwrap();
    for (m, n) in (1..=6).flat_map(|m| (1..=6).map(move |n| (m, n))) {
        assert_close(inner(f64::sin, m, f64::sin, n), f64::from(m == n), 1e-10);
        assert_close(inner(f64::cos, m, f64::cos, n), f64::from(m == n), 1e-10);
        assert_close(inner(f64::sin, m, f64::cos, n), 0.0, 1e-10);
    }
    assert_close(inner(f64::cos, 0, f64::cos, 0), 2.0, 1e-10);
}

#[test]
fn eq5_corrected_coefficients_give_the_convolution() {
    let product = series(0).convolve(&series(1)).unwrap();
    for x in POINTS {
        let expected = midpoint(|y| smooth(0)(y) * smooth(1)(x - y));
        assert_close(product.value(interval(), x).unwrap(), expected, 1e-9);
    }
}

#[test]
fn eq5_printed_coefficients_fail() {
    let convolution = |x| interval().convolution(smooth(0), smooth(1), x).unwrap();
    let (f, g, truth) = (series(0), series(1), Series::of(interval(), convolution, 1).unwrap());
    let [(a, b), (alpha, beta), (c, d)] = [&f, &g, &truth].map(|series| series.harmonics()[0]);
    for (truth, corrected, printed) in [
        (truth.a0(), f.a0() * g.a0(), f.a0() * g.a0() / 2.0),
        (c, a * alpha - b * beta, a * alpha - a * beta),
        (d, a * beta + b * alpha, b * alpha + b * beta),
    ] {
        assert_close(corrected, truth, 1e-9);
        assert_apart(printed, truth);
    }
}

#[test]
fn eq6_eq7_parseval() {
    let ([a, b], [alpha, beta]) = (series(0).cosine_sine(), series(1).cosine_sine());
    let (s1, s2) = (scalar_product(&[a, alpha]).unwrap(), scalar_product(&[b, beta]).unwrap());
    assert_close(s1 + s2, midpoint(|x| smooth(0)(x) * smooth(1)(x)), 1e-9);
    assert_close(s2, midpoint(|x| smooth(0)(x) * (smooth(1)(x) - smooth(1)(-x)) / 2.0), 1e-9);
}

fn sum(term: impl Fn(f64) -> f64) -> f64 {
    limit(|terms| (1..=terms).rev().map(|n| term(f64::from(n).powi(2))).sum())
}

#[test]
fn eq8_closed_forms_match_truncated_sums() {
    for (gamma, delta) in [(0.75, 0.25), (0.3, 2.6), (-4.5, 1.01), (0.0, 0.5)] {
        let term = |n2: f64| 1.0 / ((gamma * gamma - n2) * (delta * delta - n2));
        let [plain, weighted] = convergent_sums(gamma, delta).unwrap();
        assert_close(plain, sum(term), 1e-8);
        assert_close(weighted, sum(|n2| n2 * term(n2)), 1e-8);
    }
}

#[test]
fn eq9_omega_matches_its_truncated_sum() {
    for gamma in [0.25, 0.5, 0.75, -2.3, 9.999, 0.0101, 0.0099, 1e-9, 0.0] {
        assert_close(omega(gamma).unwrap(), sum(|n2| 1.0 / (gamma * gamma - n2)), 1e-9);
    }
}

#[test]
fn eq34_complex_coefficients_match_their_integrals() {
    let (f, series) = (smooth(1), series(1));
    for n in -4..=4 {
        let (re, im) = series.complex(n).unwrap();
        assert_close(re, midpoint(|x| f(x) * wave(f64::cos, n)(x)) / 2.0, 1e-9);
        assert_close(im, -midpoint(|x| f(x) * wave(f64::sin, n)(x)) / 2.0, 1e-9);
    }
    for x in POINTS {
        let term = |n| {
            let (re, im) = series.complex(n).unwrap();
            re * wave(f64::cos, n)(x) - im * wave(f64::sin, n)(x)
        };
        assert_close((-14..=14).map(term).sum(), f(x), 1e-9);
    }
    assert_eq!((series.complex(15), series.complex(i32::MIN)), (None, None));
}

#[test]
fn eq35_complex_parseval() {
    let (f, g) = (series(0), series(2));
    let pairs = (-14..=14).map(|n| (f.complex(n).unwrap(), g.complex(n).unwrap()));
    let (re, im) = pairs
        .fold((0.0, 0.0), |(re, im), ((a, b), (c, d))| (re + a * c + b * d, im + b * c - a * d));
    assert_close(re, midpoint(|x| smooth(0)(x) * smooth(2)(x)) / 2.0, 1e-9);
    assert_close(im, 0.0, 1e-12);
}

#[test]
fn sums_refuse_their_poles() {
    for result in [omega(3.0), omega(-1.0), omega(1e300)] {
        assert!(matches!(result, Err(Error::ZeroDenominator(_))));
    }
    for (gamma, delta) in [(0.3, 0.3), (0.3, -0.3), (0.3, 0.3 + 1e-12), (0.3, 2.0)] {
        assert!(matches!(convergent_sums(gamma, delta), Err(Error::ZeroDenominator(_))));
    }
    assert_eq!(omega(f64::NAN), Err(Error::NotFinite));
}

#[test]
fn integrals_refuse_what_they_cannot_compute() {
    for l in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(Interval::new(l), Err(Error::Domain(_))));
    }
    assert_eq!(interval().integral(f64::sqrt), Err(Error::NotFinite));
    assert_eq!(interval().convolution(f64::sin, f64::cos, f64::NAN), Err(Error::NotFinite));
    assert_eq!(interval().integral(|x| 1.0 / x.abs()), Err(Error::NoConvergence));
    assert_eq!(interval().integral(|x| (1e9 * x).cos()), Err(Error::NoConvergence));
    assert!(interval().integral(|x| 1.0 / (x - 0.3).abs()).is_err());
    assert_eq!(series(0).value(interval(), f64::INFINITY), Err(Error::NotFinite));
}

#[test]
fn vectors_must_match() {
    let short = Series::of(interval(), smooth(0), 2).unwrap();
    assert_eq!(series(0).convolve(&short), Err(Error::Lengths));
    assert_eq!(scalar_product(&[vec![1.0], vec![1.0, 2.0]]), Err(Error::Lengths));
    assert_eq!(scalar_product(&[[1e200], [1e200]]), Err(Error::NotFinite));
    assert!(matches!(scalar_product(&[[0.0]; 0]), Err(Error::Domain(_))));
}
