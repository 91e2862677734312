//! What holds in every field.

use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, Fp64Ext, Quadratic};
use num_bigint::BigInt;
use proptest::prelude::*;
use zeroize::Zeroize;

use crate::support::{Subject, check};

pub(crate) fn obeys_the_field_laws<F: Subject>() {
    assert!(bool::from(F::ZERO.invert().is_none()));
    check(300, (F::any(), F::any(), F::any()), |(a, b, c)| {
        prop_assert_eq!(a * (b + c), b * a + c * a);
        prop_assert_eq!((a * b) * c, a * (b * c));
        prop_assert_eq!(a - b + b, a * F::ONE + F::ZERO);
        prop_assert_eq!(a + -a, F::default());
        prop_assert_ne!(a + F::ONE, a);
        prop_assert_eq!(bool::from(a.is_zero()), a == F::ZERO);
        let unit = a.invert().into_option().map(|inverse| inverse * a);
        prop_assert_eq!(unit, (a != F::ZERO).then_some(F::ONE));
        prop_assert_eq!([0, 1].map(|bit| F::conditional_select(&a, &b, bit.into())), [a, b]);
        Ok(())
    });
}

pub(crate) fn powers_are_repeated_products<F: Subject>() {
    check(100, (F::any(), 0..40_u64, any::<u64>(), 0..70_u32), |(a, small, large, bits)| {
        prop_assert_eq!(a.pow_vartime(small), (0..small).map(|_| a).product());
        prop_assert_eq!(a.pow_vartime(large | 1), a.pow_vartime(large / 2).square() * a);
        let low = 1_u64.checked_shl(bits).map_or(large, |limit| large % limit);
        prop_assert_eq!(a.pow(large, bits), a.pow_vartime(low));
        Ok(())
    });
}

pub(crate) fn roots_are_primitive_and_consistent<F: Subject>() {
    assert_eq!(F::root_of_unity(0), None);
    let large = [3491, 65537, 63000, 1 << 24, 3 << 32, 1 << 33, 1 << 63, u64::MAX];
    for order in (1..260).chain(large) {
        let root = F::root_of_unity(order);
        assert_eq!(root.is_some(), (F::size() - 1) % order == BigInt::ZERO, "order {order}");
        let Some(root) = root else { continue };
        assert_eq!(root.pow_vartime(order), F::ONE);
        for k in (2..260).chain(large).filter(|k| order.is_multiple_of(*k)) {
            assert_ne!(root.pow_vartime(order / k), F::ONE, "order {order}");
            assert_eq!(Some(root.pow_vartime(k)), F::root_of_unity(order / k));
        }
    }
}

pub(crate) fn hides_and_wipes_its_value<F: Subject>() {
    let mut secret = F::from_u64(41);
    assert_eq!(format!("{secret:?}"), format!("{:?}", F::ZERO));
    secret.zeroize();
    assert_eq!(secret, F::ZERO);
}

#[test]
fn extensions_share_the_roots_of_their_base() {
    let order = 0xffff_ffff_0000_0000;
    assert_eq!(Fp64Ext::root_of_unity(order), Some(Fp64::from_u64(7).into()));
    assert_eq!(Fp64::root_of_unity(order), Some(Fp64::from_u64(7)));
    assert_eq!(Quadratic::root_of_unity(16), Toy::<17>::root_of_unity(16).map(Quadratic::from));
    let x = Fp64Ext::new(Fp64::ZERO, Fp64::ONE);
    assert_eq!(x.square().coefficients(), [Fp64::from_u64(7), Fp64::ZERO]);
}
