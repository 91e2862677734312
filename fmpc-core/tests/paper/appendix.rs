//! The appendix: transforms over finite fields, and the protocol for many users.

use fmpc_core::NodeCount;
use fmpc_core::paper::Error;
use fmpc_core::paper::finite::protocol::{node, normalisation, trusty};
use fmpc_core::paper::finite::sequence::{conjugate, convolve, inverse_transform, transform};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, Quadratic};

use crate::support::{elements, in_every_field, redraw};

fn sequence<F>(length: usize, random: impl FnMut() -> F) -> Vec<F> {
    std::iter::repeat_with(random).take(length).collect()
}

/// Two random sequences of each length, and that length as an element.
fn pairs<F: Field>(generator: F, lengths: &[usize]) -> impl Iterator<Item = (Vec<F>, Vec<F>, F)> {
    let mut random = elements(6, generator);
    lengths.iter().map(move |&length| {
        (sequence(length, &mut random), sequence(length, &mut random), F::from_u64(length as u64))
    })
}

/// `ω^exponent`, for `ω` of order `length`.
fn power<F: Field>(length: usize, exponent: usize) -> F {
    std::iter::repeat_n(F::root_of_unity(length as u64).unwrap(), exponent % length).product()
}

fn entrywise<F: Field>(x: &[F], y: &[F]) -> Vec<F> {
    x.iter().zip(y).map(|(&x, &y)| x * y).collect()
}

fn dot<F: Field>(x: &[F], y: &[F]) -> F {
    entrywise(x, y).into_iter().sum()
}

#[test]
fn eq36_eq37_transforms_match_their_sums_and_undo_each_other() {
    fn check<F: Field>(generator: F, lengths: &[usize]) {
        for (f, g, size) in pairs(generator, lengths) {
            let (length, forward, inverse) =
                (f.len(), transform(&f).unwrap(), inverse_transform(&g).unwrap());
            let wave = |k: usize| (0..length).map(|n| power(length, k * n)).collect::<Vec<F>>();
            for k in 0..length {
                assert_eq!(forward[k], dot(&f, &wave(length - k)));
                assert_eq!(inverse[k] * size, dot(&g, &wave(k)));
            }
            assert_eq!(inverse_transform(&forward).unwrap(), f);
        }
    }
    in_every_field!(check);
}

#[test]
fn eq38_each_wave_falls_in_one_bin() {
    fn check<F: Field>(_: F, lengths: &[usize]) {
        for (length, k) in lengths.iter().flat_map(|&length| (0..length).map(move |k| (length, k)))
        {
            let wave: Vec<F> = (0..length).map(|n| power(length, k * n)).collect();
            let mut expected = vec![F::ZERO; length];
            expected[k] = F::from_u64(length as u64);
            assert_eq!(transform(&wave).unwrap(), expected);
        }
    }
    in_every_field!(check);
}

#[test]
fn eq39_parseval_with_the_bins_reversed() {
    fn check<F: Field>(generator: F, lengths: &[usize]) {
        for (phi, psi, size) in pairs(generator, lengths) {
            let (a, b) = (transform(&phi).unwrap(), transform(&psi).unwrap());
            assert_eq!(dot(&a, &conjugate(&b)), size * dot(&phi, &psi));
        }
    }
    in_every_field!(check);
}

#[test]
fn eq39_fails_with_the_fields_own_conjugate_unless_n_divides_p_plus_1() {
    let bar = |values: &[Quadratic<Fp64>]| -> Vec<_> {
        values.iter().map(Quadratic::coefficients).map(|[a, b]| Quadratic::new(a, -b)).collect()
    };
    // 7 divides p + 1, and 8 divides p − 1.
    let holds = pairs(Quadratic::new(Fp64::ZERO, Fp64::ONE), &[7, 8]).map(|(phi, psi, size)| {
        let (a, b) = (transform(&phi).unwrap(), transform(&psi).unwrap());
        dot(&a, &bar(&b)) == size * dot(&phi, &bar(&psi))
    });
    assert_eq!(holds.collect::<Vec<_>>(), [true, false]);
}

#[test]
fn eq40_eq41_convolution_is_the_plain_one_summed_over_periods() {
    fn check<F: Field>(generator: F, lengths: &[usize]) {
        for (phi, psi, _) in pairs(generator, lengths) {
            let mut plain = vec![F::ZERO; 2 * phi.len()];
            for (i, &x) in phi.iter().enumerate() {
                plain[i..].iter_mut().zip(&psi).for_each(|(sum, &y)| *sum += x * y);
            }
            let (low, high) = plain.split_at(phi.len());
            let folded: Vec<F> = low.iter().zip(high).map(|(&x, &y)| x + y).collect();
            assert_eq!(convolve(&phi, &psi).unwrap(), folded);
        }
    }
    in_every_field!(check);
}

#[test]
fn eq42_eq43_convolution_theorem_and_its_dual() {
    fn check<F: Field>(generator: F, lengths: &[usize]) {
        for (phi, psi, size) in pairs(generator, lengths) {
            let (a, b) = (transform(&phi).unwrap(), transform(&psi).unwrap());
            assert_eq!(transform(&convolve(&phi, &psi).unwrap()).unwrap(), entrywise(&a, &b));
            let dual = transform(&entrywise(&phi, &psi)).unwrap();
            assert_eq!(entrywise(&dual, &vec![size; a.len()]), convolve(&a, &b).unwrap());
        }
    }
    in_every_field!(check);
}

#[test]
fn n_users_multiply_on_m_nodes() {
    fn check<F: Field>(generator: F, lengths: &[usize]) {
        let mut random = elements(7, generator);
        let shapes = [(2, 2), (3, 2), (3, 3), (5, 7), (9, 16)];
        for (&length, (users, nodes)) in lengths.iter().flat_map(|l| shapes.map(|s| (l, s))) {
            let nodes = NodeCount::new(nodes).unwrap();
            if nodes.get() > length {
                continue;
            }
            let masks = redraw(|| trusty(&sequence(users, || sequence(length, &mut random))));
            let inputs = sequence(users, &mut random);
            let uploads = masks.into_iter().zip(&inputs).map(|(mask, &x)| mask.upload(x, nodes));
            let uploads: Vec<_> = uploads.map(Result::unwrap).collect();
            let inbox = |j: usize| uploads.iter().map(|upload| &upload[j]).collect::<Vec<_>>();
            let total: F = (0..nodes.get()).map(|j| node(&inbox(j)).unwrap()).sum();
            assert_eq!(total, inputs.into_iter().product());
        }
    }
    in_every_field!(check);
}

#[test]
fn impossible_shapes_are_refused() {
    let ones = |length| vec![Toy::<7>::ONE; length];
    for length in [0, 4, 5, 7] {
        assert_eq!(transform(&ones(length)), Err(Error::NoRootOfUnity(length)));
        assert_eq!(inverse_transform(&ones(length)), Err(Error::NoRootOfUnity(length)));
    }
    assert_eq!(convolve(&ones(2), &ones(3)), Err(Error::Lengths));
    assert_eq!(trusty(&[ones(2), ones(3)]).err(), Some(Error::Lengths));
    assert_eq!(node(&[ones(2), ones(3)]), Err(Error::Lengths));
    for functions in [vec![], vec![ones(2)], vec![ones(0), ones(0)]] {
        assert!(matches!(normalisation(&functions), Err(Error::Domain(_))));
        assert!(trusty(&functions).is_err());
    }
    let orthogonal = trusty(&[ones(2), vec![Toy::ONE, -Toy::ONE]]);
    assert!(matches!(orthogonal, Err(Error::ZeroDenominator(_))));
    let mask = trusty(&[ones(3), ones(3)]).unwrap().remove(0);
    assert!(matches!(mask.upload(Toy::ONE, NodeCount::MAX), Err(Error::Domain(_))));
}
