//! Additive shares of products `x·y`: Gilboa's method, as in the passive core of MASCOT (Keller,
//! Orsini and Scholl, ePrint 2016/505).
//!
//! The receiver chooses by the bits `xᵢ` of its factor. For the pads `p⁰ᵢ, p¹ᵢ` the sender replies
//! `dᵢ = p⁰ᵢ − p¹ᵢ + y`, so the chosen pad plus `xᵢ·dᵢ` is `p⁰ᵢ + xᵢ·y`. Weighted by `2ⁱ`, these
//! add up to the receiver's share, and the `−p⁰ᵢ` to the sender's.

use fmpc_core::Elements;
use fmpc_field::{PrimeField, column};
use subtle::Choice;
use zeroize::Zeroizing;

use super::block::zeros;
use super::extension::{self, Receiver, Sender};
use super::{KAPPA, Malformed};

/// The transfers that one product takes.
pub(crate) const fn transfers<F: PrimeField>() -> usize {
    8 * F::BYTES
}

pub(crate) fn request_len<F: PrimeField>(products: usize) -> usize {
    extension::request_len(products * transfers::<F>())
}

pub(crate) fn reply_len<F: PrimeField>(products: usize) -> usize {
    products * transfers::<F>() * F::BYTES
}

/// The receiver's first half: returns the request, and starts its `shares`.
pub(crate) fn request<F: PrimeField>(ot: &mut Receiver, xs: &[F], shares: &mut [F]) -> Vec<u8> {
    let mut choices = zeros((xs.len() * F::BYTES).div_ceil(16));
    for (index, x) in xs.iter().enumerate() {
        let bytes = Zeroizing::new(x.to_bytes());
        for (at, &byte) in (index * F::BYTES..).zip((*bytes).as_ref()) {
            choices[at / 16] |= u128::from(byte) << (at % 16 * 8);
        }
    }
    let (request, blocks) = ot.extend(&choices, width::<F>());
    let mut pads = Elements::zeros(xs.len() * transfers::<F>());
    for (pads, blocks) in pads.chunks_mut(KAPPA).zip(blocks) {
        reduce(&blocks, pads);
    }
    for (share, pads) in shares.iter_mut().zip(pads.chunks_exact(transfers::<F>())) {
        *share = weigh_by_bits(pads);
    }
    request
}

/// The sender's whole part: returns the reply, and writes its `shares`.
pub(crate) fn reply<F: PrimeField>(
    ot: &mut Sender,
    request: &[u8],
    ys: &[F],
    shares: &mut [F],
) -> Result<Vec<u8>, Malformed> {
    if request.len() != request_len::<F>(ys.len()) {
        return Err(Malformed);
    }
    let [mut pads, mut others] = [ys.len() * transfers::<F>(); 2].map(Elements::zeros);
    let runs = pads.chunks_mut(KAPPA).zip(others.chunks_mut(KAPPA));
    for ((pads, others), [zero, one]) in runs.zip(ot.extend(request, width::<F>())?) {
        reduce(&zero, pads);
        reduce(&one, others);
    }
    for ((share, &y), pads) in shares.iter_mut().zip(ys).zip(pads.chunks_mut(transfers::<F>())) {
        *share = -weigh_by_bits(pads);
        column::shift(pads, y);
    }
    column::sub(&mut pads, &others)?;
    let mut reply = vec![0; reply_len::<F>(ys.len())];
    column::encode(&pads, &mut reply)?;
    Ok(reply)
}

/// The receiver's second half: completes the `shares` that [`request`] started.
pub(crate) fn finish<F: PrimeField>(
    reply: &[u8],
    xs: &[F],
    shares: &mut [F],
) -> Result<(), Malformed> {
    let mut differences = Elements::zeros(xs.len() * transfers::<F>());
    if !bool::from(column::decode(reply, &mut differences)?) {
        return Err(Malformed);
    }
    for ((share, x), run) in shares.iter_mut().zip(xs).zip(differences.chunks_mut(transfers::<F>()))
    {
        let bytes = Zeroizing::new(x.to_bytes());
        for (eight, byte) in run.chunks_exact_mut(8).zip((*bytes).as_ref()) {
            for (index, difference) in eight.iter_mut().enumerate() {
                let set = Choice::from(byte >> index & 1);
                *difference = F::conditional_select(&F::ZERO, difference, set);
            }
        }
        *share += weigh_by_bits(run);
    }
    Ok(())
}

/// The blocks in a pad. Reduced, they are within 2⁻¹²⁸ of uniform in the two larger fields, and
/// within 2⁻⁹⁶ in the 64-bit one, whose modulus divides `2¹²⁸ + 2³²`.
const fn width<F: PrimeField>() -> usize {
    F::BYTES / 16 + 1
}

/// Each pad as an integer with signed digits in base 2¹²⁸, modulo `p`.
fn reduce<F: PrimeField>(pads: &[u128], elements: &mut [F]) {
    let base = F::from_i128(1 << 64).square();
    let digit = |block: &u128| F::from_i128(block.cast_signed());
    for (element, pad) in elements.iter_mut().zip(pads.chunks_exact(width::<F>())) {
        *element = pad[1..].iter().fold(digit(&pad[0]), |high, low| high * base + digit(low));
    }
}

/// `Σ 2ⁱ·values[i]`.
fn weigh_by_bits<F: PrimeField>(values: &[F]) -> F {
    values.iter().rev().fold(F::ZERO, |sum, &value| sum + sum + value)
}

#[cfg(test)]
mod tests {
    use chacha20::ChaCha20Rng;
    use fmpc_field::{Field, Fp64, Fp128, Fp256};
    use rand_core::SeedableRng;

    use super::*;
    use crate::ot::extension::tests::pair;

    fn shares_add_up<F: PrimeField>() {
        let (mut receiver, mut sender) = pair();
        let random = F::random(&mut ChaCha20Rng::seed_from_u64(2));
        let edges = [F::ZERO, F::ONE, -F::ONE, F::from_u64(u64::MAX), random];
        for y in edges {
            let (mut mine, mut theirs) = ([F::ZERO; 5], [F::ZERO; 5]);
            let request = request(&mut receiver, &edges, &mut mine);
            let reply = reply(&mut sender, &request, &[y; 5], &mut theirs).unwrap();
            finish(&reply, &edges, &mut mine).unwrap();
            for ((x, mine), theirs) in edges.into_iter().zip(mine).zip(theirs) {
                assert_eq!(mine + theirs, x * y);
                assert!(mine != F::ZERO && theirs != F::ZERO, "a share shows a zero factor");
            }
        }
    }

    #[test]
    fn shares_add_up_in_every_field() {
        shares_add_up::<Fp64>();
        shares_add_up::<Fp128>();
        shares_add_up::<Fp256>();
    }

    #[test]
    fn every_block_of_a_pad_counts() {
        let base = Fp256::from_u64(2).pow_vartime(128);
        let expected = (Fp256::from_u64(3) * base - Fp256::ONE) * base + Fp256::from_u64(5);
        let mut element = [Fp256::ZERO];
        reduce(&[3, u128::MAX, 5], &mut element);
        assert_eq!(element, [expected]);
    }
}
