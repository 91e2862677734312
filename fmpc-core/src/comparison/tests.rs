use alloc::vec;
use alloc::vec::Vec;

use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, Fp128, Fp256, PrimeField, column};
use sha2::{Digest, Sha256};

use super::{Comparison, Entropy, generate};
use crate::plan::{Gate, Layout};
use crate::{Epoch, Error, NodeCount, NodeId, RoundId, RowCount, Scheme, Seed, Step};

fn steps(rows: usize) -> impl Iterator<Item = Step> {
    let chunk_rows = RowCount::new(rows.try_into().unwrap()).unwrap();
    let rows = RowCount::new(2 * chunk_rows.get()).unwrap();
    Layout { scheme: Scheme::Weighted, nodes: NodeCount::MIN, rows, chunk_rows }.steps()
}

fn keys_at<F: PrimeField>(
    at: (u8, Step, usize),
    bits: u16,
    pads: &[F],
    payload: &[F],
) -> [Vec<u8>; 2] {
    let len = pads.len() * Gate::<F>::key_bytes(bits, payload.len() / pads.len());
    let (mut first, mut second) = (vec![0; len], vec![0; len]);
    let seed = &Seed::new([9; 32], Epoch::FIRST);
    let entropy = Entropy { seed, round: RoundId(at.0), step: at.1, gate: at.2 };
    generate(entropy, bits, pads, payload, [&mut first, &mut second]).unwrap();
    [first, second]
}

fn keys<F: PrimeField>(bits: u16, pads: &[F], payload: &[F]) -> [Vec<u8>; 2] {
    keys_at((0, steps(pads.len()).next().unwrap(), 0), bits, pads, payload)
}

/// Compares each of `xs`, which ascend, under each of `pads` with each of `xs` but zero.
fn assert_exact<F: PrimeField>(bits: u16, xs: &[F], pads: &[F]) {
    let cases = || pads.iter().flat_map(|&pad| xs.iter().enumerate().map(move |x| (x, pad)));
    let (padded, pads): (Vec<_>, Vec<_>) = cases().map(|((_, &x), pad)| (x + pad, pad)).unzip();
    let payload = [vec![F::ONE; pads.len()], pads.clone()].concat();
    let keys = keys(bits, &pads, &payload);
    let nodes = [0, 1].map(|node| {
        Comparison::new(NodeId(node), (bits, 2), &keys[usize::from(node)], &padded).unwrap()
    });
    for (limit, &below) in xs.iter().enumerate().skip(1) {
        let mut sums = nodes[0].below(below).unwrap();
        column::add(&mut sums, &nodes[1].below(below).unwrap()).unwrap();
        let holds = cases().chain(cases()).map(|((rank, _), _)| rank < limit);
        let expected = holds.zip(&payload).map(|(holds, &it)| if holds { it } else { F::ZERO });
        assert!(expected.eq(sums.iter().copied()), "{bits} of {} bits, threshold {limit}", F::BITS);
    }
}

fn assert_exact_everywhere<const P: u8>() {
    let all: Vec<_> = Toy::<P>::elements().collect();
    for bits in 1..=Toy::<P>::BITS {
        assert_exact(bits.try_into().unwrap(), &all[..all.len().min(1 << bits)], &all);
    }
}

#[test]
fn every_input_pad_and_threshold_of_small_fields() {
    // The short block at the end is as short and as long as it can be, and in between.
    assert_exact_everywhere::<3>();
    assert_exact_everywhere::<5>();
    assert_exact_everywhere::<13>();
    assert_exact_everywhere::<17>();
    assert_exact_everywhere::<31>();
    assert_exact_everywhere::<43>();
}

fn assert_exact_at_the_borders<F: PrimeField>() {
    let two = F::from_u64(2);
    for bits in [3, 8, 31, 32, 33, F::BITS - 2, F::BITS - 1, F::BITS] {
        let block = two.pow_vartime(bits.into());
        let top = if bits == F::BITS { -F::ONE } else { block - F::ONE };
        let xs = [F::ZERO, F::ONE, two, two.pow_vartime((bits - 1).into()), top - F::ONE, top];
        // The prime with its low bits cleared is where the short block starts.
        let mut short = F::MODULUS;
        (0..bits as usize).for_each(|bit| short.as_mut()[bit / 8] &= !(1 << (bit % 8)));
        let short = F::from_bytes(&short).unwrap();
        let borders = [F::ZERO, block, -block, short, short - block, -xs[3]];
        let near = |border| (-2..=2).map(move |offset| border + F::from_i128(offset));
        let pads: Vec<_> = borders.into_iter().flat_map(near).collect();
        assert_exact(bits.try_into().unwrap(), &xs, &pads);
    }
}

#[test]
fn pads_next_to_the_wrap_and_to_the_borders_of_blocks() {
    assert_exact_at_the_borders::<Fp64>();
    assert_exact_at_the_borders::<Fp128>();
    assert_exact_at_the_borders::<Fp256>();
}

#[test]
fn no_two_keys_have_a_root_or_a_share_in_common() {
    let mut starts = Vec::new();
    for step in steps(1) {
        for (round, gate) in [(0, 0), (0, 1), (1, 0)] {
            for key in keys_at((round, step, gate), 8, &[Fp64::ONE], &[Fp64::ONE]) {
                starts.extend(key[..24].chunks(8).map(<[u8]>::to_vec));
            }
        }
    }
    starts.sort();
    starts.dedup();
    assert_eq!(starts.len(), 3 * 3 * 2 * 3);
}

#[test]
fn each_bit_of_a_key_is_as_often_set_as_clear_whatever_it_hides() {
    const ROWS: usize = 2000;
    for (pad, payload) in [(Fp64::ZERO, Fp64::ZERO), (Fp64::from_u64(7), Fp64::ONE)] {
        for key in keys(3, &[pad; ROWS], &[payload; ROWS]) {
            // The bytes of a row in each column, and which of their bits are used.
            let level = [(16, 1..128), (1, 0..2), (8, 0..64)];
            let levels = level.into_iter().cycle().take(3 * 4);
            let mut rest = &key[..];
            for (width, used) in
                [(16, 0..128), (8, 0..64)].into_iter().chain(levels).chain([(8, 0..64)])
            {
                let column = rest.split_off(..width * ROWS).unwrap();
                for bit in used {
                    let set = column.chunks(width).filter(|it| it[bit / 8] >> (bit % 8) & 1 == 1);
                    // Five standard deviations.
                    assert!(set.count().abs_diff(ROWS / 2) < 112);
                }
            }
            assert!(rest.is_empty());
        }
    }
}

#[test]
fn a_malformed_key_is_refused() {
    let [key, _] = keys(8, &[Fp64::ONE], &[Fp64::ONE]);
    let refusal = |node, key: &[u8]| Comparison::new(NodeId(node), (8, 1), key, &[Fp64::ONE]).err();
    assert_eq!(refusal(0, &key), None);
    let malformed = Some(Error::Shape("a comparison key"));
    assert_eq!(refusal(2, &key), malformed);
    assert_eq!(refusal(0, &key[1..]), malformed);
    for element in [16, 24 + 17, key.len() - 8] {
        let mut key = key.clone();
        key[element..][..8].fill(0xff);
        assert_eq!(refusal(0, &key), malformed);
    }
}

/// Nodes store keys, and a dealer that resumes must make the same ones.
#[test]
fn keys_keep_their_format() {
    fn digest<F: PrimeField>() -> alloc::string::String {
        let keys = keys(9, &[F::from_u64(300), -F::ONE], &[1, 2, 3, 4].map(F::from_u64));
        hex::encode(&Sha256::digest(keys.concat())[..8])
    }
    let pinned = ["39ca94dc102033a2", "c6eb43de652fb159", "581e145bfd184f60"];
    assert_eq!([digest::<Fp64>(), digest::<Fp128>(), digest::<Fp256>()], pinned);
}
