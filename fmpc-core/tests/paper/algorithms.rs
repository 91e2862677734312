//! Algorithms 1 and 2 over finite fields.

use fmpc_core::NodeCount;
use fmpc_core::paper::Error;
use fmpc_core::paper::finite::algorithms::{Constants, Split, alice, bob, node, trusty};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64};

use crate::support::{elements, in_every_field, redraw};

fn outputs<F: Field>(constants: &Constants<F>, from_alice: &[F], from_bob: &[F]) -> F {
    from_alice.iter().zip(from_bob).map(|(&x, &y)| node(constants, x, y)).sum()
}

fn fp64(seed: u64) -> (Constants<Fp64>, impl FnMut() -> Fp64) {
    (Constants::find().unwrap(), elements(seed, Fp64::ONE))
}

#[test]
fn each_line_follows_the_paper_for_any_pi() {
    let n = Fp64::from_u64;
    let root_two = n(1 << 24) - n(1 << 36) * n(1 << 36);
    let mut random = elements(1, Fp64::ONE);
    for _ in 0..20 {
        let (pi, a, b) = (random(), random(), random());
        let constants = Constants::new(pi, root_two).unwrap();
        let (x, y) = trusty(&constants, &mut random).unwrap();
        let (tau1, tau3, sigma1, sigma3, root) = (x.tau1, x.tau3, y.sigma1, y.sigma3, x.root_eta);
        // Each line, with its denominator multiplied out.
        assert_eq!(root * y.root_eta * n(2) * (tau1 * sigma1 + tau3 * sigma3), pi);
        let (from_alice, from_bob) = (alice(&constants, x, a), bob(&constants, y, b));
        let scale = n(4) * root_two * root;
        assert_eq!(from_alice.map(|v| v * n(3) * pi), [tau3, tau1].map(|tau| scale * a * tau));
        assert_eq!(from_bob.map(|v| v * pi), [sigma3, sigma1].map(|sigma| scale * b * sigma));
        assert_eq!(node(&constants, a, b) * n(16), n(3) * pi * a * b);
        assert_eq!(outputs(&constants, &from_alice, &from_bob), a * b);
    }
}

#[test]
fn outputs_add_up_to_the_product_on_2_to_16_nodes() {
    fn check<F: Field>(generator: F, _: &[usize]) {
        let constants = Constants::<F>::find().unwrap();
        let mut random = elements(2, generator);
        for nodes in (2..=16).filter_map(NodeCount::new) {
            for (a, b) in [(random(), random()), (F::ZERO, random())] {
                let (x, y) = redraw(|| trusty(&constants, &mut random));
                let (from_alice, from_bob) = (alice(&constants, x, a), bob(&constants, y, b));
                assert_eq!(outputs(&constants, &from_alice, &from_bob), a * b);

                let [u, v] = redraw(|| Split::draw(nodes, &mut random));
                let (from_alice, from_bob) = (u.spread(from_alice), v.spread(from_bob));
                assert_eq!([from_alice.len(), from_bob.len()], [nodes.get(); 2]);
                assert_eq!(outputs(&constants, &from_alice, &from_bob), a * b);
            }
        }
    }
    in_every_field!(check);
}

#[test]
fn users_who_take_opposite_roots_of_eta_get_the_wrong_sign() {
    let (constants, mut random) = fp64(3);
    let (x, mut y) = trusty(&constants, &mut random).unwrap();
    y.root_eta = -y.root_eta;
    let (a, b) = (random(), random());
    assert_eq!(outputs(&constants, &alice(&constants, x, a), &bob(&constants, y, b)), -a * b);
}

#[test]
fn eq25_gives_eta_but_its_two_products_opened_apart_give_bobs_input() {
    let (constants, mut random) = fp64(4);
    let (x, y) = trusty(&constants, &mut random).unwrap();
    let (eta1, eta3) = (x.tau1 * y.sigma1, x.tau3 * y.sigma3);
    assert_eq!(x.root_eta * x.root_eta, (Fp64::from_u64(2) * (eta1 + eta3)).invert().unwrap());

    // Alice's mask and node 1's α₀ give b·η₃/(η₁ + η₃), whatever Alice's input is.
    let b = random();
    let ([unit, _], [alpha0, _]) = (alice(&constants, x, Fp64::ONE), bob(&constants, y, b));
    assert_eq!(node(&constants, unit, alpha0) * (eta1 + eta3) * eta3.invert().unwrap(), b);
}

#[test]
fn constants_must_exist_in_the_field() {
    let n = Toy::<7>::from_u64;
    assert!(Constants::new(n(5), n(3)).is_ok());
    assert!(matches!(Constants::new(n(5), n(2)), Err(Error::Domain(_))));
    assert!(matches!(Constants::new(n(0), n(3)), Err(Error::ZeroDenominator(_))));
    assert_eq!(Constants::<Toy<5>>::find().err(), Some(Error::NoRootOfUnity(8)));
    let in_characteristic_3 = Constants::<fmpc_field::Quadratic<Toy<3>>>::find();
    assert_eq!(in_characteristic_3.err(), Some(Error::ZeroDenominator("3π")));
}

#[test]
fn unlucky_draws_are_refused() {
    let (constants, _) = fp64(5);
    for (draws, name) in [([1, 0, 1, 1], "τ₃"), ([1, 1, 1, 0], "η")] {
        let mut draws = draws.into_iter().map(Fp64::from_u64);
        let refused = trusty(&constants, || draws.next().unwrap());
        assert_eq!(refused.err(), Some(Error::ZeroDenominator(name)));
    }
    assert!(matches!(Split::draw(NodeCount::MAX, || Fp64::ZERO), Err(Error::ZeroDenominator(_))));
}
