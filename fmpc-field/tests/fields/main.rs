//! One suite, run over every field.
#![cfg(test)]

mod columns;
mod integers;
mod laws;
mod sampling;
mod support;
mod transform;

use fmpc_field::toy::Toy;
use fmpc_field::{Fp64, Fp64Ext, Fp128, Fp256, Quadratic};

/// Makes a test of each generic function.
macro_rules! tests {
    ($field:ty: $($module:ident::$test:ident),+) => {
        $(#[test]
        fn $test() {
            $module::$test::<$field>();
        })+
    };
}

macro_rules! suite {
    ($name:ident, $field:ty $(, $more:ident)?) => {
        mod $name {
            use super::*;

            tests!($field:
                laws::obeys_the_field_laws,
                laws::powers_are_repeated_products,
                laws::roots_are_primitive_and_consistent,
                laws::hides_and_wipes_its_value,
                columns::columns_match_single_elements,
                columns::batch_inversion_reports_and_skips_zeros,
                columns::unequal_columns_are_refused,
                transform::transform_matches_the_direct_sum,
                transform::transform_refuses_other_lengths
            );
            $($more!($field);)?
        }
    };
}

macro_rules! prime {
    ($field:ty) => {
        tests!($field:
            integers::arithmetic_matches_big_integers,
            integers::signed_integers_go_in_and_out,
            integers::only_canonical_bytes_decode,
            columns::columns_convert_like_single_elements,
            sampling::sampling_rejects_instead_of_reducing
        );
    };
}

suite!(fp64, Fp64, prime);
suite!(fp128, Fp128, prime);
suite!(fp256, Fp256, prime);
suite!(toy3, Toy<3>, prime);
suite!(toy17, Toy<17>, prime);
suite!(toy251, Toy<251>, prime);
suite!(fp64_ext, Fp64Ext);
suite!(toy3_ext, Quadratic<Toy<3>>);
suite!(toy251_ext, Quadratic<Toy<251>>);
