//! The column functions against one element at a time.

use fmpc_field::{LengthMismatch, PrimeField, column};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Subject, any_i128, any_integer, bytes, check};

pub(crate) fn columns_match_single_elements<F: Subject>() {
    check(40, (vec((F::any(), F::any()), 0..150), F::any()), |(pairs, k)| {
        let (a, b): (Vec<F>, Vec<F>) = pairs.iter().copied().unzip();
        let agree = |kernel: &dyn Fn(&mut [F]), single: &dyn Fn(F, F) -> F| {
            let mut got = a.clone();
            kernel(&mut got);
            got.into_iter().eq(pairs.iter().map(|&(a, b)| single(a, b)))
        };
        prop_assert!(agree(&|a| column::add(a, &b).unwrap(), &|a, b| a + b));
        prop_assert!(agree(&|a| column::sub(a, &b).unwrap(), &|a, b| a - b));
        prop_assert!(agree(&|a| column::mul(a, &b).unwrap(), &|a, b| a * b));
        prop_assert!(agree(&|a| column::scale(a, k), &|a, _| a * k));
        prop_assert!(agree(&|a| column::shift(a, k), &|a, _| a + k));
        prop_assert!(agree(&|a| column::add_scaled(a, &b, k).unwrap(), &|a, b| a + k * b));
        prop_assert_eq!(column::dot(&a, &b), Ok(pairs.iter().map(|&(a, b)| a * b).sum()));
        prop_assert_eq!(column::sum(&a), a.iter().copied().sum());
        let units: Vec<F> = a.into_iter().filter(|&a| a != F::ZERO).collect();
        prop_assert_eq!(column::product(&units), units.iter().copied().product());
        Ok(())
    });
}

pub(crate) fn batch_inversion_reports_and_skips_zeros<F: Subject>() {
    check(40, (vec(F::any(), 0..150), any::<bool>()), |(mut a, keep_zeros)| {
        a.retain(|&a| keep_zeros || a != F::ZERO);
        let (mut inverses, mut scratch) = (a.clone(), vec![F::ZERO; a.len() + 3]);
        let all_nonzero = column::invert(&mut inverses, &mut scratch).unwrap();
        prop_assert_eq!(bool::from(all_nonzero), !a.contains(&F::ZERO));
        prop_assert!(a.iter().map(|a| a.invert().unwrap_or(F::ZERO)).eq(inverses));
        prop_assert!(scratch.iter().all(|&left| left == F::ZERO));
        Ok(())
    });
}

pub(crate) fn unequal_columns_are_refused<F: Subject>() {
    let mut a = [F::ONE; 2];
    for b in [&[-F::ONE; 1][..], &[-F::ONE; 3]] {
        assert_eq!(column::add(&mut a, b), Err(LengthMismatch));
        assert_eq!(column::sub(&mut a, b), Err(LengthMismatch));
        assert_eq!(column::mul(&mut a, b), Err(LengthMismatch));
        assert_eq!(column::add_scaled(&mut a, b, F::ONE), Err(LengthMismatch));
        assert_eq!(column::dot(&a, b), Err(LengthMismatch));
    }
    assert!(column::invert(&mut a, &mut [F::ZERO]).is_err());
    assert_eq!(a, [F::ONE; 2]);
}

pub(crate) fn columns_convert_like_single_elements<F: PrimeField + Subject>() {
    check(40, vec(any_i128(), 0..70), |values| {
        let (mut a, mut b) = (vec![F::ONE; values.len()], vec![F::ONE; values.len()]);
        column::from_i128(&mut a, &values).unwrap();
        prop_assert!(values.iter().map(|&x| F::from_i128(x)).eq(a.iter().copied()));
        let mut encoded = vec![0; a.len() * F::BYTES];
        column::encode(&a, &mut encoded).unwrap();
        prop_assert!(bool::from(column::decode(&encoded, &mut b).unwrap()));
        prop_assert_eq!(a, b);
        Ok(())
    });
    let integers = prop_oneof![vec(any_integer::<F>(), 0..3), vec(any_integer::<F>(), 0..70)];
    check(100, integers, |integers| {
        let words: Vec<F::Bytes> = integers.iter().map(bytes::<F>).collect();
        let joined: Vec<u8> = words.iter().flat_map(AsRef::as_ref).copied().collect();
        let agree = |kernel: &dyn Fn(&mut [F]) -> bool, single: &dyn Fn(&F::Bytes) -> Option<F>| {
            let mut got = vec![F::ONE; words.len()];
            kernel(&mut got) == words.iter().all(|word| single(word).is_some())
                && words.iter().map(|word| single(word).unwrap_or(F::ZERO)).eq(got)
        };
        let decode = |out: &mut [F]| column::decode(&joined, out).unwrap().into();
        prop_assert!(agree(&decode, &|word| F::from_bytes(word).into()));
        for nonzero in [false, true] {
            let sample = |out: &mut [F]| column::sample(&joined, out, nonzero).unwrap().into();
            let wanted = |x: &F| !nonzero || *x != F::ZERO;
            let single = |word: &_| F::from_random_bytes(word).into_option().filter(wanted);
            prop_assert!(agree(&sample, &single));
        }
        Ok(())
    });
    for length in [F::BYTES - 1, F::BYTES + 1] {
        let (mut bytes, mut one) = (vec![0; length], [F::ONE]);
        assert_eq!(column::encode(&one, &mut bytes), Err(LengthMismatch));
        assert!(column::decode(&bytes, &mut one).is_err());
        assert!(column::sample(&bytes, &mut one, false).is_err());
        assert_eq!(column::from_i128(&mut one, &[1, 2]), Err(LengthMismatch));
    }
}
