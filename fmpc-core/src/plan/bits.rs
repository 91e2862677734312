//! Ranges that hold by construction.
//!
//! A value is `min + Σ wⱼxⱼ` over `k` bits, where `k` is the length of `max − min`. The weights are
//! `wⱼ = 2ʲ`, but for the last, which makes them add up to `max − min`. So every pattern of bits is in
//! range, and a device that sends `xⱼ xor rⱼ` cannot say anything else.
//!
//! To a node each bit is a factor, the sign `1 − 2xⱼ`, under the mask `1 − 2rⱼ`.

use super::Bounds;

impl Bounds {
    fn width(self) -> u128 {
        self.max.wrapping_sub(self.min).cast_unsigned()
    }

    /// How many bits a value takes where its range is enforced.
    pub fn bits(self) -> u32 {
        u128::BITS - self.width().leading_zeros()
    }

    /// What each of those bits adds to `min`, from the lowest.
    pub fn weights(self) -> impl Iterator<Item = u128> {
        let (top, weight) = self.top();
        (0..self.bits()).map(move |place| if place == top { weight } else { 1 << place })
    }

    /// The bits of a value in range, in constant time.
    pub(crate) fn pattern(self, value: i128) -> u128 {
        let (offset, (top, weight)) = (value.wrapping_sub(self.min).cast_unsigned(), self.top());
        let high = offset.wrapping_shr(top);
        offset.wrapping_sub(weight & high.wrapping_neg()) | high.wrapping_shl(top)
    }

    /// The place of the last bit, and its weight.
    fn top(self) -> (u32, u128) {
        let top = self.bits().saturating_sub(1);
        (top, self.width().wrapping_sub(1_u128.wrapping_shl(top)).wrapping_add(1))
    }
}

/// How many bits a device with these inputs sends to each node.
pub fn bit_count(inputs: &[Bounds]) -> usize {
    inputs.iter().map(|bounds| bounds.bits() as usize).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(bounds: Bounds, pattern: u128) -> i128 {
        let set = bounds.weights().enumerate().filter(|(place, _)| pattern >> place & 1 == 1);
        bounds.min.wrapping_add_unsigned(set.map(|(_, weight)| weight).sum())
    }

    #[test]
    fn every_pattern_is_in_range_and_every_value_has_one() {
        for bounds in (-3..=67).map(|max| Bounds { min: -3, max }) {
            let range = bounds.min..=bounds.max;
            assert!((0..1 << bounds.bits()).all(|pattern| range.contains(&value(bounds, pattern))));
            for each in range {
                let pattern = bounds.pattern(each);
                assert_eq!((value(bounds, pattern), pattern >> bounds.bits()), (each, 0));
            }
        }
    }

    #[test]
    fn the_widest_range_takes_every_bit() {
        let bounds = Bounds { min: -i128::MAX, max: i128::MAX };
        assert_eq!((bounds.bits(), value(bounds, u128::MAX)), (128, i128::MAX));
        for each in [-i128::MAX, -1, 0, 1, i128::MAX] {
            assert_eq!(value(bounds, bounds.pattern(each)), each);
        }
    }
}
