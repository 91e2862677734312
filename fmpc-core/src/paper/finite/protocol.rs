//! Any number of users and nodes, with any mask functions of length `N`.
//!
//! For `d` functions with transforms `Fᵢ`, the convolution theorem (42) and the inverse
//! transform (36) at zero give
//!
//! ```text
//! Σₖ Πᵢ Fᵢ[k] = N · (f₁ ⋆ … ⋆ f_d)(0)
//! ```
//!
//! Trusty scales the masks so that this is 1. Users scale them by their inputs, and each node
//! adds up its own bins `k` of the left side. The production scheme is this with one bin a node.
//!
//! ```
//! use fmpc_core::NodeCount;
//! use fmpc_core::paper::finite::protocol::{node, trusty};
//! use fmpc_field::{Field, Fp64};
//!
//! let functions = [[3, 1, 4, 1, 5], [9, 2, 6, 5, 3], [5, 8, 9, 7, 9]];
//! let masks = trusty(&functions.map(|f| f.map(Fp64::from_u64)))?;
//! let mut inboxes = [Vec::new(), Vec::new()];
//! for (mask, input) in masks.into_iter().zip([2, 3, 7]) {
//!     let upload = mask.upload(Fp64::from_u64(input), NodeCount::MIN)?;
//!     inboxes.iter_mut().zip(upload).for_each(|(inbox, bins)| inbox.push(bins));
//! }
//! assert_eq!(node(&inboxes[0])? + node(&inboxes[1])?, Fp64::from_u64(42));
//! # Ok::<(), fmpc_core::paper::Error>(())
//! ```

use alloc::vec::Vec;

use fmpc_field::Field;

use super::sequence::{convolve, transform};
use super::{Error, invert};
use crate::NodeCount;
use crate::paper::sum_of_products;

/// `η⁻¹ = N · (f₁ ⋆ … ⋆ f_d)(0)`, without any transform: the discrete form of (10) and (32).
/// It is 1 for normalised masks.
///
/// # Errors
/// Unless there are at least two functions, all of one length `N ≥ 1`.
pub fn normalisation<F: Field>(functions: &[impl AsRef<[F]>]) -> Result<F, Error> {
    let Some((first, rest @ [_, ..])) = functions.split_first() else {
        return Err(Error::Domain("there must be at least two users"));
    };
    let all = rest.iter().try_fold(first.as_ref().to_vec(), |f, g| convolve(&f, g.as_ref()))?;
    let at_zero = all.first().ok_or(Error::Domain("a mask function must not be empty"))?;
    Ok(F::from_u64(all.len() as u64) * *at_zero)
}

/// The offline phase: normalises one mask function for each user.
///
/// A field may lack the roots `η^q`, so the first mask takes the whole of `η`.
///
/// # Errors
/// As [`normalisation`], if that is zero, and if `N` does not divide `p^m − 1`.
pub fn trusty<F: Field>(functions: &[impl AsRef<[F]>]) -> Result<Vec<Mask<F>>, Error> {
    let spectra = functions.iter().map(|f| transform(f.as_ref()).map(Mask));
    let mut masks = spectra.collect::<Result<Vec<_>, _>>()?;
    let eta = invert(normalisation(functions)?, "of η")?;
    masks[0].0.iter_mut().for_each(|bin| *bin *= eta);
    Ok(masks)
}

/// The transform of a normalised mask function. It masks one input, once.
#[derive(Debug)]
pub struct Mask<F>(Vec<F>);

impl<F: Field> Mask<F> {
    /// A user's step: the transform of `input` times the mask function, divided among `m`
    /// nodes. The node at place `j` receives bins `j`, `j + m`, `j + 2m` and so on.
    ///
    /// # Errors
    /// If there are more nodes than bins.
    pub fn upload(self, input: F, nodes: NodeCount) -> Result<Vec<Vec<F>>, Error> {
        if nodes.get() > self.0.len() {
            return Err(Error::Domain("there must be a bin for every node"));
        }
        let bins = |j: usize| self.0[j..].iter().step_by(nodes.get()).map(|&bin| input * bin);
        Ok(nodes.ids().map(|node| bins(node.index()).collect()).collect())
    }
}

/// A node's step: `Σₖ Πᵢ` over the bins that it has from each user. The outputs of all nodes add
/// up to the product of the inputs.
///
/// # Errors
/// If there is no upload, or their lengths differ.
pub fn node<F: Field>(uploads: &[impl AsRef<[F]>]) -> Result<F, Error> {
    sum_of_products(uploads)
}
