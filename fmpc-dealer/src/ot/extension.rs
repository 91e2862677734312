//! Random transfers in bulk: the extension of Ishai, Kilian, Nissim and Petrank (Crypto 2003), in
//! the form of Asharov, Lindell, Schneider and Zohner (ePrint 2016/602).
//!
//! The receiver expands both keys of base transfer `i` to columns `tᵢ` and `t′ᵢ`, and sends
//! `tᵢ ⊕ t′ᵢ ⊕ r` for its choices `r`. The sender, who chose the keys by its secret `s`, gets a
//! matrix whose row `j` is the receiver's, plus `s` if `rⱼ` is set. Hashing breaks that relation.

use rand_core::CryptoRng;
use subtle::ConditionallySelectable;
use zeroize::Zeroizing;

use super::base::{self, Keys, bit};
use super::block::{Blocks, Cipher, transpose, zeros};
use super::{KAPPA, Malformed};

const BLOCK_LEN: usize = size_of::<u128>();

/// The length of the request for this many transfers, which are made in multiples of [`KAPPA`].
pub(super) fn request_len(transfers: usize) -> usize {
    transfers.next_multiple_of(KAPPA) * BLOCK_LEN
}

/// How far the columns are used up. It only moves on, so no keystream and no tweak serves twice.
#[derive(Default)]
struct Position(u64);

impl Position {
    /// The first counter of the next `height` blocks of every column, and for each of those
    /// blocks the first tweak of its rows.
    fn take(&mut self, height: usize) -> (u64, impl Iterator<Item = u128> + use<>) {
        let start = self.0;
        self.0 += height as u64;
        (start, (start..self.0).map(|counter| u128::from(counter) << 64))
    }
}

/// The party that gets one pad of each transfer.
pub(crate) struct Receiver {
    keys: Keys<[Cipher; 2]>,
    position: Position,
}

impl Receiver {
    pub(crate) fn new(base: &base::Sender, run: &[u8], answer: &[u8]) -> Result<Self, Malformed> {
        Ok(Self { keys: base.keys(run, answer)?, position: Position::default() })
    }

    /// One transfer for each bit of `choices`, which is not empty: the request, and the chosen
    /// pads, of `width` blocks each, [`KAPPA`] at a time.
    pub(super) fn extend(
        &mut self,
        choices: &[u128],
        width: usize,
    ) -> (Vec<u8>, impl Iterator<Item = Blocks>) {
        let height = choices.len();
        let (counter, tweaks) = self.position.take(height);
        let mut request = Vec::with_capacity(request_len(height * KAPPA));
        let (mut columns, mut other) = (zeros(height * KAPPA), zeros(height));
        for (column, [zero, one]) in columns.chunks_exact_mut(height).zip(&self.keys.columns) {
            zero.keystream(counter, column);
            one.keystream(counter, &mut other);
            for ((zero, one), choices) in column.iter().zip(other.iter()).zip(choices) {
                request.extend_from_slice(&(zero ^ one ^ choices).to_le_bytes());
            }
        }
        let hash = &self.keys.hash;
        (request, transpose(columns).zip(tweaks).map(move |(rows, at)| hash.hash(rows, at, width)))
    }
}

/// The party that gets both pads of each transfer.
pub(crate) struct Sender {
    /// On the heap, so that moving the sender leaves no copy.
    secret: Box<Zeroizing<u128>>,
    keys: Keys<Cipher>,
    position: Position,
}

impl Sender {
    /// The sender, and its answer to the offer of base transfers.
    pub(crate) fn new(
        run: &[u8],
        offer: &[u8],
        rng: &mut impl CryptoRng,
    ) -> Result<(Self, Vec<u8>), Malformed> {
        let mut secret = Box::new(Zeroizing::new(0_u128));
        rng.fill_bytes(bytemuck::bytes_of_mut(&mut **secret));
        let (answer, keys) = base::choose(run, offer, &secret, rng)?;
        Ok((Self { secret, keys, position: Position::default() }, answer))
    }

    /// The pads for the choices 0 and 1, of `width` blocks each, [`KAPPA`] at a time.
    pub(super) fn extend(
        &mut self,
        request: &[u8],
        width: usize,
    ) -> Result<impl Iterator<Item = [Blocks; 2]>, Malformed> {
        if request.is_empty() || !request.len().is_multiple_of(request_len(KAPPA)) {
            return Err(Malformed);
        }
        let request = request.as_chunks::<BLOCK_LEN>().0;
        let height = request.len() / KAPPA;
        let (counter, tweaks) = self.position.take(height);
        let mut columns = zeros(request.len());
        let pairs = columns.chunks_exact_mut(height).zip(request.chunks_exact(height));
        for (index, ((column, sent), key)) in pairs.zip(&self.keys.columns).enumerate() {
            key.keystream(counter, column);
            let mask = u128::conditional_select(&0, &u128::MAX, bit(&self.secret, index));
            for (block, sent) in column.iter_mut().zip(sent) {
                *block ^= u128::from_le_bytes(*sent) & mask;
            }
        }
        let Self { secret, keys, .. } = &*self;
        Ok(transpose(columns).zip(tweaks).map(move |(rows, tweak)| {
            let mut shifted = rows.clone();
            for row in shifted.iter_mut() {
                *row ^= ***secret;
            }
            [rows, shifted].map(|rows| keys.hash.hash(rows, tweak, width))
        }))
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::collections::BTreeSet;

    use chacha20::ChaCha20Rng;
    use rand_core::SeedableRng;

    use super::*;

    pub(in crate::ot) fn pair() -> (Receiver, Sender) {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let base = base::Sender::new(rng);
        let (sender, answer) = Sender::new(b"run", &base.offer(), rng).unwrap();
        (Receiver::new(&base, b"run", &answer).unwrap(), sender)
    }

    #[test]
    fn the_receiver_gets_the_chosen_pad_and_no_block_repeats() {
        let (mut receiver, mut sender) = pair();
        let choices = [0, u128::MAX, u128::MAX / 11];
        let mut seen = BTreeSet::new();
        for _ in 0..2 {
            let (request, chosen) = receiver.extend(&choices, 2);
            let chosen: Vec<_> = chosen.flat_map(|pads| pads.to_vec()).collect();
            let both: Vec<_> = sender.extend(&request, 2).unwrap().collect();
            let both =
                [0, 1].map(|bit| both.iter().flat_map(|it| it[bit].to_vec()).collect::<Vec<_>>());
            assert_eq!(chosen.len(), 2 * 3 * KAPPA);
            for (at, &block) in chosen.iter().enumerate() {
                let choice = bit(&choices[at / 2 / KAPPA], at / 2 % KAPPA).unwrap_u8();
                assert_eq!(block, both[usize::from(choice)][at]);
            }
            let sent = request.as_chunks().0.iter().map(|&block| u128::from_le_bytes(block));
            let mut blocks = sent.chain(both.iter().flat_map(|pads| pads.iter().copied()));
            assert!(blocks.all(|block| seen.insert(block)));
        }
    }
}
