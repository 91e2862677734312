//! The paper, for study: Alberto Sonnino, *FMPC: Secure Multiparty Computation from Fourier
//! Series and Parseval's Identity*.
//!
//! **Give this module no real secret.** Floating point hides nothing, the literal algorithms
//! show a zero input to every node, and nothing here is constant-time or wiped.
//!
//! A number in parentheses, such as (7), is an equation of the paper. `docs/paper.md` lists
//! them all, with the corrections.

mod error;
pub mod finite;
pub mod real;

pub use error::Error;

/// The length that all of at least one vector share.
fn common_length<T>(vectors: &[impl AsRef<[T]>]) -> Result<usize, Error> {
    let mut lengths = vectors.iter().map(|vector| vector.as_ref().len());
    let first = lengths.next().ok_or(Error::Domain("there must be at least one vector"))?;
    if lengths.all(|length| length == first) { Ok(first) } else { Err(Error::Lengths) }
}

/// `Σₖ Πᵢ vectors[i][k]`: all that a node ever computes, over the reals or in a field.
fn sum_of_products<T>(vectors: &[impl AsRef<[T]>]) -> Result<T, Error>
where
    T: Copy + core::iter::Sum + core::iter::Product,
{
    let product = |k: usize| vectors.iter().map(|vector| vector.as_ref()[k]).product::<T>();
    Ok((0..common_length(vectors)?).map(product).sum())
}
