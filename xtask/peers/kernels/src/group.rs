//! The bare group operations of a link between two tables, on all cores.

use std::hint::black_box;
use std::num::NonZeroUsize;
use std::thread;
use std::time::Instant;

use curve25519_dalek::{RistrettoPoint, Scalar};
use sha2::{Digest, Sha512};

use crate::Result;

/// For each key of a list: the two tables hash one each, and take seven powers each.
const HASHES: usize = 2;
const POWERS_OF_A_HASH: u32 = 7;

/// The nanoseconds for each key of a list. Nothing is encoded, decoded, sorted or sent.
pub(crate) fn link(keys: usize) -> Result<f64> {
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let exponent = Scalar::from_bytes_mod_order_wide(&[0xa5; 64]);
    let hash =
        |key: usize| RistrettoPoint::from_uniform_bytes(&Sha512::digest(key.to_le_bytes()).into());
    let raise = |key| (0..POWERS_OF_A_HASH).fold(hash(key), |point, _| point * black_box(exponent));

    let start = Instant::now();
    thread::scope(|scope| {
        for core in 0..cores {
            scope.spawn(move || {
                (core..HASHES * keys).step_by(cores).for_each(|key| _ = black_box(raise(key)))
            });
        }
    });
    let nanoseconds = start.elapsed().as_secs_f64() * 1e9 / keys as f64;
    let power: Scalar = (0..POWERS_OF_A_HASH).map(|_| exponent).product();
    if raise(1) == hash(1) * power { Ok(nanoseconds) } else { Err("a power is wrong".into()) }
}
