//! The trait implementations that every field spells alike.

/// Derives the rest of [`Field`](crate::Field)'s supertraits from `+`, `-`, `*` and `ct_eq`.
macro_rules! derive_ops {
    ($name:literal, $field:ty $(, $($generics:tt)+)?) => {
        impl<$($($generics)+)?> core::ops::Neg for $field {
            type Output = Self;

            #[inline]
            fn neg(self) -> Self {
                Self::ZERO - self
            }
        }

        impl<$($($generics)+)?> core::ops::AddAssign for $field {
            #[inline]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl<$($($generics)+)?> core::ops::SubAssign for $field {
            #[inline]
            fn sub_assign(&mut self, other: Self) {
                *self = *self - other;
            }
        }

        impl<$($($generics)+)?> core::ops::MulAssign for $field {
            #[inline]
            fn mul_assign(&mut self, other: Self) {
                *self = *self * other;
            }
        }

        impl<$($($generics)+)?> core::iter::Sum for $field {
            #[inline]
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(Self::ZERO, core::ops::Add::add)
            }
        }

        impl<$($($generics)+)?> core::iter::Product for $field {
            #[inline]
            fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                factors.fold(Self::ONE, core::ops::Mul::mul)
            }
        }

        impl<$($($generics)+)?> PartialEq for $field {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                subtle::ConstantTimeEq::ct_eq(self, other).into()
            }
        }

        impl<$($($generics)+)?> Eq for $field {}

        impl<$($($generics)+)?> zeroize::DefaultIsZeroes for $field {}

        impl<$($($generics)+)?> core::fmt::Debug for $field {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.write_str(concat!($name, "(..)"))
            }
        }
    };
}

/// Compares and selects a newtype as its content, which must be unique to each element.
macro_rules! derive_subtle {
    ($field:ty $(, $($generics:tt)+)?) => {
        impl<$($($generics)+)?> subtle::ConstantTimeEq for $field {
            #[inline]
            fn ct_eq(&self, other: &Self) -> subtle::Choice {
                subtle::ConstantTimeEq::ct_eq(&self.0, &other.0)
            }
        }

        impl<$($($generics)+)?> subtle::ConditionallySelectable for $field {
            #[inline]
            fn conditional_select(a: &Self, b: &Self, choice: subtle::Choice) -> Self {
                Self(subtle::ConditionallySelectable::conditional_select(&a.0, &b.0, choice))
            }
        }
    };
}

pub(crate) use {derive_ops, derive_subtle};
