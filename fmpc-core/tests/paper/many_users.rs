//! Parseval's identity for three and more inputs, over the reals.

use fmpc_core::paper::Error;
use fmpc_core::paper::real::{
    Function, Mask, Series, eta, eta_powers, n_input_integral, scalar_product, three_input_integral,
};

use crate::support::{HARMONICS, assert_apart, assert_close, interval, limit, midpoint, smooth};

fn series_of(functions: &[Function<'_>]) -> Vec<Series> {
    functions.iter().map(|f| Series::of(interval(), f, HARMONICS).unwrap()).collect()
}

/// The sum of both nodes' scalar products, when each user sends them `vectors`.
fn both_nodes(users: &[Series], vectors: fn(&Series) -> [Vec<f64>; 2]) -> f64 {
    let inbox = |node: usize| users.iter().map(|f| vectors(f)[node].clone()).collect::<Vec<_>>();
    scalar_product(&inbox(0)).unwrap() + scalar_product(&inbox(1)).unwrap()
}

fn left_side(users: &[Series]) -> f64 {
    both_nodes(users, Series::sum_difference) / 2.0
}

fn even(f: Function<'_>) -> impl Fn(f64) -> f64 {
    |x| f(x).midpoint(f(-x))
}

/// `(1/l) ∫ f · (g ⋆ h)`
fn term(f: Function<'_>, g: Function<'_>, h: Function<'_>) -> f64 {
    interval().integral(|x| f(x) * interval().convolution(g, h, x).unwrap()).unwrap()
}

#[test]
fn eq26_eq30_sum_and_difference_form_of_parseval() {
    let users = series_of(&[&smooth(0), &smooth(1)]);
    assert_close(left_side(&users), midpoint(|x| smooth(0)(x) * smooth(1)(x)), 1e-9);
}

#[test]
fn eq26_fails_with_the_vectors_of_eq6() {
    let users = series_of(&[&smooth(0), &smooth(1)]);
    // ½(A+B)·(α+β) + ½(A−B)·(α−β) is A·α + B·β, which by (6) already holds ½a₀α₀.
    let printed = users[0].a0() * users[1].a0() / 2.0 + both_nodes(&users, Series::cosine_sine);
    assert_apart(printed, midpoint(|x| smooth(0)(x) * smooth(1)(x)));
}

#[test]
fn eq28_three_inputs() {
    let functions: [Function<'_>; 3] = [&smooth(0), &smooth(1), &smooth(2)];
    let integral = three_input_integral(interval(), functions).unwrap();
    assert_close(integral, left_side(&series_of(&functions)), 1e-9);
}

#[test]
fn eq28_holds_for_masks_that_jump_at_the_ends() {
    let masks = [[1.0, 0.5, 2.0, 1.4], [-3.0, 1.4, 0.5, 0.5], [0.8, 2.2, -1.0, 0.3]]
        .map(|tau| Mask::new(tau).unwrap());
    let [f, g, h] = masks.map(Mask::function);
    let summed = limit(|n| left_side(&masks.map(|mask| mask.series(interval(), n).unwrap())));
    assert_close(three_input_integral(interval(), [&f, &g, &h]).unwrap(), summed, 1e-9);
    assert_close(n_input_integral(interval(), &[&f, &g, &h]).unwrap(), summed, 1e-9);
}

#[test]
fn eq29_eq31_three_inputs_regrouped() {
    let (f, g, h) = (smooth(0), smooth(1), smooth(2));
    let (f_c, g_c, h_c) = (even(&f), even(&g), even(&h));
    let right = term(&f, &g, &h)
        + (term(&g, &f, &h) - term(&g_c, &f_c, &h_c))
        + (term(&h, &f, &g) - term(&h_c, &f_c, &g_c));
    assert_close(right, left_side(&series_of(&[&f, &g, &h])), 1e-9);
}

#[test]
fn n_inputs() {
    // Polynomials are cheap enough to nest. They jump at the ends, but one smooth function
    // among them is enough to cut the series short.
    let first = smooth(0);
    let all: [Function<'_>; 6] = [
        &first,
        &|x| x * x + x,
        &|x| 1.0 - 2.0 * x,
        &|x| x * (0.5 + x) - 1.0,
        &|x| 0.3 + x,
        &|x| 1.0 - x,
    ];
    for functions in (2..=6).map(|d| &all[..d]) {
        let integral = n_input_integral(interval(), functions).unwrap();
        assert_close(integral, left_side(&series_of(functions)), 1e-8);
    }
    for count in [0, 1, 7] {
        let refused = n_input_integral(interval(), &vec![all[0]; count]);
        assert!(matches!(refused, Err(Error::Domain(_))));
    }
}

/// Three users' series, for the inputs 2, −3 and 7.
fn three_users() -> Vec<Series> {
    let masks: [Function<'_>; 3] = [&smooth(0), &smooth(1), &smooth(2)];
    let powers = eta_powers(eta(interval(), &masks).unwrap(), &[0.2, 0.5]).unwrap();
    let user = |(i, input): (usize, f64)| {
        Series::of(interval(), |x| input * powers[i] * masks[i](x), HARMONICS).unwrap()
    };
    [2.0, -3.0, 7.0].into_iter().enumerate().map(user).collect()
}

#[test]
fn eq32_eq33_three_users_multiply_on_two_nodes() {
    let masks: [Function<'_>; 3] = [&smooth(0), &smooth(1), &smooth(2)];
    let printed = three_input_integral(interval(), masks).unwrap();
    assert_close(eta(interval(), &masks).unwrap() * printed, 1.0, 1e-9);
    assert_close(left_side(&three_users()), -42.0, 1e-9);
}

#[test]
fn cosines_to_one_node_and_sines_to_the_other_fail_for_three_users() {
    let users = three_users();
    let as_in_eq6 = both_nodes(&users, Series::cosine_sine);
    assert_apart(as_in_eq6, -42.0);
    // Nor is the weight of the constant term to blame.
    let constant: f64 = users.iter().map(Series::a0).product();
    assert_apart(as_in_eq6 + constant * (0.5 - 0.125_f64.sqrt()), -42.0);
}
