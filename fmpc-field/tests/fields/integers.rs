//! The prime fields against `num-bigint`.

use fmpc_field::PrimeField;
use num_bigint::BigInt;
use proptest::prelude::*;

use crate::support::{Subject, any_i128, any_integer, bytes, check, element, integer, residue};

pub(crate) fn arithmetic_matches_big_integers<F: PrimeField + Subject>() {
    check(3000, (F::any(), F::any()), |(a, b)| {
        let (x, y) = (integer(a), integer(b));
        for (got, want) in [(a + b, &x + &y), (a - b, &x - &y), (a * b, &x * &y), (-a, -&x)] {
            prop_assert_eq!(integer(got), residue::<F>(&want), "{} and {}", x, y);
            // Equal encodings could hide a stored form that is not reduced.
            prop_assert_eq!(got, element(&want));
        }
        // Large factors whose product is an edge try the last step of the reduction.
        if let Some(inverse) = a.invert().into_option() {
            prop_assert_eq!(a * (inverse * b), b);
        }
        Ok(())
    });
}

pub(crate) fn signed_integers_go_in_and_out<F: PrimeField + Subject>() {
    let check_reading = |a: F| {
        let negative = integer(a) > F::size() / 2;
        let signed = if negative { integer(a) - F::size() } else { integer(a) };
        prop_assert_eq!(bool::from(a.is_negative()), negative);
        prop_assert_eq!(a.to_i128().into_option(), i128::try_from(signed).ok());
        Ok(())
    };
    check(1000, (any_i128(), F::any()), |(x, a)| {
        prop_assert_eq!(F::from_i128(x), element(&x.into()));
        if let Ok(x) = u64::try_from(x) {
            prop_assert_eq!(F::from_u64(x), element(&x.into()));
        }
        check_reading(F::from_i128(x))?;
        check_reading(a)
    });
    for end in [i128::MIN, i128::MAX] {
        for offset in -1..=1 {
            check_reading(element(&(BigInt::from(end) + offset))).unwrap();
        }
    }
}

pub(crate) fn only_canonical_bytes_decode<F: PrimeField + Subject>() {
    assert_eq!(F::MODULUS.as_ref(), bytes::<F>(&F::size()).as_ref());
    assert_eq!(F::MODULUS.as_ref().len(), F::BYTES);
    assert_eq!(u64::from(F::BITS), F::size().bits());
    check(1000, any_integer::<F>(), |x| {
        let decoded = F::from_bytes(&bytes::<F>(&x)).into_option();
        prop_assert_eq!(decoded.map(integer), (x < F::size()).then_some(x));
        Ok(())
    });
}
