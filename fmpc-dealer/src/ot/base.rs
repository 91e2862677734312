//! Base transfers of random keys: Chou and Orlandi's protocol (ePrint 2015/267) on ristretto255.
//!
//! The sender offers `A = aG`. For the choice `c` the receiver answers `B = bG + cA` and hashes
//! `bA`. The sender hashes `aB` and `a(B − A)`, one of which is that point.

use curve25519_dalek::ristretto::CompressedRistretto;
use curve25519_dalek::traits::IsIdentity;
use curve25519_dalek::{RistrettoPoint, Scalar};
use rand_core::CryptoRng;
use sha2::{Digest, Sha256};
use subtle::{Choice, ConditionallySelectable};
use zeroize::Zeroizing;

use super::block::Cipher;
use super::{KAPPA, Malformed};

const POINT_LEN: usize = 32;
pub(crate) const OFFER_LEN: usize = POINT_LEN;
pub(crate) const ANSWER_LEN: usize = KAPPA * POINT_LEN;

/// What one party has of the transfers.
pub(crate) struct Keys<K> {
    /// For each transfer, the key that it chose, or both.
    pub(super) columns: Vec<K>,
    /// The public permutation of the hash. Each pair of parties has its own in each run, so that
    /// work spent on breaking one does not help with another.
    pub(super) hash: Cipher,
}

/// The party that ends with both keys of each transfer.
pub(crate) struct Sender {
    secret: Zeroizing<Scalar>,
    offer: RistrettoPoint,
}

impl Sender {
    pub(crate) fn new(rng: &mut impl CryptoRng) -> Self {
        let secret = Zeroizing::new(Scalar::random(rng));
        Self { offer: RistrettoPoint::mul_base(&secret), secret }
    }

    pub(crate) fn offer(&self) -> [u8; OFFER_LEN] {
        self.offer.compress().to_bytes()
    }

    pub(crate) fn keys(&self, run: &[u8], answer: &[u8]) -> Result<Keys<[Cipher; 2]>, Malformed> {
        if answer.len() != ANSWER_LEN {
            return Err(Malformed);
        }
        let transcript = Transcript::new(run, &self.offer());
        let shift = Zeroizing::new(self.offer * *self.secret);
        // A vector that grew would leave keys behind.
        let mut columns = Vec::with_capacity(KAPPA);
        for (index, answer) in (0..).zip(answer.chunks_exact(POINT_LEN)) {
            let zero = Zeroizing::new(decode(answer)? * *self.secret);
            let one = Zeroizing::new(*zero - *shift);
            columns.push([zero, one].map(|shared| transcript.key(index, answer, &shared)));
        }
        Ok(Keys { columns, hash: transcript.permutation() })
    }
}

/// Answers an offer, and takes from transfer `i` the key that bit `i` of `choices` names.
pub(crate) fn choose(
    run: &[u8],
    offer: &[u8],
    choices: &u128,
    rng: &mut impl CryptoRng,
) -> Result<(Vec<u8>, Keys<Cipher>), Malformed> {
    let transcript = Transcript::new(run, offer);
    let offer = decode(offer)?;
    let (mut answers, mut columns) = (Vec::with_capacity(ANSWER_LEN), Vec::with_capacity(KAPPA));
    for index in (0..).take(KAPPA) {
        let secret = Zeroizing::new(Scalar::random(rng));
        let mut answer = Zeroizing::new(RistrettoPoint::mul_base(&secret));
        let shifted = Zeroizing::new(*answer + offer);
        answer.conditional_assign(&shifted, bit(choices, index.into()));
        let answer = answer.compress().to_bytes();
        columns.push(transcript.key(index, &answer, &Zeroizing::new(offer * *secret)));
        answers.extend(answer);
    }
    Ok((answers, Keys { columns, hash: transcript.permutation() }))
}

pub(super) fn bit(block: &u128, index: usize) -> Choice {
    Choice::from((block >> index).to_le_bytes()[0] & 1)
}

fn decode(bytes: &[u8]) -> Result<RistrettoPoint, Malformed> {
    let point = CompressedRistretto::from_slice(bytes).ok().and_then(|point| point.decompress());
    point.filter(|point| !point.is_identity()).ok_or(Malformed)
}

/// Binds every key to the run and to the messages that led to it.
struct Transcript(Sha256);

impl Transcript {
    fn new(run: &[u8], offer: &[u8]) -> Self {
        Self(Sha256::new_with_prefix("fmpc base transfer 1").chain_update(run).chain_update(offer))
    }

    fn key(&self, index: u8, answer: &[u8], shared: &RistrettoPoint) -> Cipher {
        let shared = Zeroizing::new(shared.compress());
        cipher(self.0.clone().chain_update([index]).chain_update(answer).chain_update(&shared.0))
    }

    fn permutation(self) -> Cipher {
        cipher(self.0)
    }
}

fn cipher(hash: Sha256) -> Cipher {
    let mut digest = Zeroizing::new([0; 32]);
    hash.finalize_into((&mut *digest).into());
    Cipher::new(&digest.as_chunks().0[0])
}

#[cfg(test)]
mod tests {
    use chacha20::ChaCha20Rng;
    use rand_core::SeedableRng;

    use super::*;

    fn first_block(key: &Cipher) -> u128 {
        let mut block = [0];
        key.keystream(0, &mut block);
        block[0]
    }

    #[test]
    fn the_receiver_has_the_chosen_key_and_not_the_other() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let (sender, choices) = (Sender::new(rng), u128::MAX / 7);
        let (answer, chosen) = choose(b"run", &sender.offer(), &choices, rng).unwrap();
        let both = sender.keys(b"run", &answer).unwrap();
        assert_eq!((both.columns.len(), chosen.columns.len()), (KAPPA, KAPPA));
        for (index, (both, chosen)) in both.columns.iter().zip(&chosen.columns).enumerate() {
            let same = both.each_ref().map(|key| first_block(key) == first_block(chosen));
            assert_eq!(same, [choices >> index & 1 == 0, choices >> index & 1 == 1]);
        }
    }

    #[test]
    fn what_is_no_point_or_the_identity_is_refused() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        for byte in [0, 0xff] {
            assert!(choose(b"", &[byte; OFFER_LEN], &0, rng).is_err());
            assert!(Sender::new(rng).keys(b"", &[byte; ANSWER_LEN]).is_err());
        }
        assert!(Sender::new(rng).keys(b"", &[]).is_err());
    }
}
