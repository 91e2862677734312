//! `fmpc-kernels KERNEL LEN` prints the nanoseconds that each element of a sum of products takes,
//! on one thread. Every sum is checked against big integers. The kernels `link`, `fmpc-sum`
//! and `prio-sum` time other work.

mod group;
mod sums;

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use fmpc_field::{Fp64, Fp128, PrimeField, column};
use num_bigint::BigUint;
use p3_field::{PackedValue, PrimeCharacteristicRing, PrimeField64};
use p3_goldilocks::Goldilocks;
use prio::field::{Field128, FieldElement, FieldElementWithInteger};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Packed = <Goldilocks as p3_field::Field>::Packing;

const GOLDILOCKS: u128 = Goldilocks::ORDER_U64 as u128;
const LEAST_TIME: Duration = Duration::from_millis(200);
/// A multiple of every vector width and of every block below.
const GRAIN: usize = 2048;

fn main() -> Result<()> {
    let [_, kernel, len] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: fmpc-kernels KERNEL LEN".into());
    };
    match kernel.as_str() {
        "fmpc-sum" => return sums::fmpc(len.parse()?),
        "prio-sum" => return sums::prio(len.parse()?),
        _ => {}
    }
    let len = len.parse::<usize>()?.next_multiple_of(GRAIN);
    let nanoseconds = match kernel.as_str() {
        "fmpc-64" => fmpc::<Fp64>(&Problem::new(GOLDILOCKS, len))?,
        "fmpc-128" => fmpc::<Fp128>(&Problem::new(Field128::modulus(), len))?,
        "p3-goldilocks" => plonky3(&Problem::new(GOLDILOCKS, len))?,
        "prio" => prio(&Problem::new(Field128::modulus(), len))?,
        "link" => group::link(len)?,
        _ => return Err("unknown kernel".into()),
    };
    println!("{nanoseconds}");
    Ok(())
}

struct Problem {
    modulus: u128,
    columns: [Vec<u128>; 2],
    sum: BigUint,
}

impl Problem {
    fn new(modulus: u128, len: usize) -> Self {
        let mut rng = fastrand::Rng::with_seed(1);
        let columns = [(); 2].map(|()| (0..len).map(|_| rng.u128(..modulus)).collect::<Vec<_>>());
        let products = columns[0].iter().zip(&columns[1]).map(|(&a, &b)| BigUint::from(a) * b);
        Self { modulus, sum: products.sum::<BigUint>() % modulus, columns }
    }

    fn time<F>(
        &self,
        element: impl Fn(u128) -> F,
        dot: impl Fn(&[F], &[F]) -> u128,
    ) -> Result<f64> {
        let convert = |column: &Vec<u128>| column.iter().copied().map(&element).collect::<Vec<_>>();
        let [a, b] = self.columns.each_ref().map(convert);
        let expected = u128::try_from(&self.sum)?;
        // The clock is read once for every million elements or more.
        let batch = (1_usize << 20).div_ceil(a.len());
        let (start, mut sums) = (Instant::now(), 0);
        while start.elapsed() < LEAST_TIME {
            if !(0..batch).all(|_| dot(black_box(&a), black_box(&b)) == expected) {
                return Err("the sum is wrong".into());
            }
            sums += batch;
        }
        Ok(start.elapsed().as_secs_f64() * 1e9 / (sums * a.len()) as f64)
    }
}

fn fmpc<F: PrimeField>(problem: &Problem) -> Result<f64> {
    let signed = |value: u128| match i128::try_from(value) {
        Ok(value) => value,
        Err(_) => -(problem.modulus - value).cast_signed(),
    };
    let dot = |a: &[F], b: &[F]| {
        let sum = column::dot(a, b).unwrap_or(F::ZERO).to_bytes();
        sum.as_ref().iter().rfold(0, |value, &byte| value << 8 | u128::from(byte))
    };
    problem.time(|value| F::from_i128(signed(value)), dot)
}

/// The quickest of three ways: reducing every product, or once for each block of two sizes.
fn plonky3(problem: &Problem) -> Result<f64> {
    let element = |value| Goldilocks::from_u64(value as u64);
    let times = [packed::<1>, packed::<32>, packed::<256>].map(|dot| problem.time(element, dot));
    times.into_iter().try_fold(f64::INFINITY, |least, time| Ok(least.min(time?)))
}

fn packed<const BLOCK: usize>(a: &[Goldilocks], b: &[Goldilocks]) -> u128 {
    let [a, b] = [a, b].map(|column| Packed::pack_slice(column).as_chunks::<BLOCK>().0);
    let lanes: Packed = a.iter().zip(b).map(|(a, b)| Packed::dot_product(a, b)).sum();
    lanes.as_slice().iter().copied().sum::<Goldilocks>().as_canonical_u64().into()
}

fn prio(problem: &Problem) -> Result<f64> {
    problem.time(Field128::from, |a, b| {
        a.iter().zip(b).fold(Field128::zero(), |sum, (&a, &b)| sum + a * b).into()
    })
}
