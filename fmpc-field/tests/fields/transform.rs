//! The transform against its definition.

use fmpc_field::{UnsupportedLength, transform};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{Subject, check};

pub(crate) fn transform_matches_the_direct_sum<F: Subject>() {
    for length in (0..=13).map(|bits| 1_usize << bits) {
        let Some(root) = F::root_of_unity(length as u64) else { break };
        check(1, vec(F::any(), length).no_shrink(), |f| {
            let mut g = f.clone();
            transform::forward(&mut g).unwrap();
            // Every bin of a short transform, and a spread of a long one's.
            for k in (0..length).step_by((length / 64) | 1) {
                let x = root.invert().unwrap().pow_vartime(k as u64);
                let direct = f.iter().rev().fold(F::ZERO, |sum, &f| sum * x + f);
                prop_assert_eq!(g[k], direct, "bin {} of {}", k, length);
            }
            transform::inverse(&mut g).unwrap();
            prop_assert_eq!(g, f);
            Ok(())
        });
    }
}

pub(crate) fn transform_refuses_other_lengths<F: Subject>() {
    let rootless = Some(32).filter(|_| F::root_of_unity(32).is_none());
    for length in [0, 3, 6, 10].into_iter().chain(rootless) {
        let mut values = vec![F::ONE; length];
        assert_eq!(transform::forward(&mut values), Err(UnsupportedLength));
        assert_eq!(transform::inverse(&mut values), Err(UnsupportedLength));
        assert_eq!(values, vec![F::ONE; length]);
    }
}
