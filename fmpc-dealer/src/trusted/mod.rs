//! The trusted dealer.

mod parseval;
mod weighted;

use std::fmt;

use fmpc_core::plan::Plan;
use fmpc_core::{Error, Scheme, Step};
use fmpc_field::PrimeField;

use crate::spectra::Spectra;
use crate::{Dealt, Keys, Material};

/// The dealer of one epoch. Its steps are independent, so they may be dealt in any order, in
/// parallel, or again.
pub struct Dealer<'a, F, K> {
    plan: &'a Plan<F>,
    keys: &'a K,
    spectra: Spectra<F>,
}

impl<'a, F: PrimeField, K: Keys<F>> Dealer<'a, F, K> {
    /// Prepares to deal, which includes transforming the plan's lookup tables.
    ///
    /// # Errors
    /// If the plan is one without a dealer.
    pub fn new(plan: &'a Plan<F>, keys: &'a K) -> Result<Self, Error> {
        if !plan.dealer {
            return Err(Error::Shape("a dealer"));
        }
        Ok(Self { plan, keys, spectra: Spectra::new(plan)? })
    }

    /// The material for one of the plan's steps.
    ///
    /// # Errors
    /// If the step is not one of the plan's, or a key is missing.
    pub fn deal(&self, step: Step) -> Result<Material<F>, Error> {
        let (Self { plan, keys, spectra }, layout) = (self, self.plan.layout);
        if matches!(step, Step::Rows(chunk) if layout.chunk_of(chunk.start()) != Some(chunk)) {
            return Err(Error::Shape("the chunk"));
        }
        Ok(match layout.scheme {
            Scheme::Parseval => Material {
                corrections: parseval::corrections(plan, *keys, step)?,
                ..Material::default()
            },
            Scheme::Weighted => Material {
                weights: weighted::last_shares(plan, *keys, spectra, step)?,
                ..Material::default()
            },
            _ => return Err(Error::Shape("the scheme")),
        })
    }

    /// As [`Self::deal`], with each part addressed to the role that gets it.
    ///
    /// # Errors
    /// As [`Self::deal`].
    pub fn deal_out(&self, step: Step) -> Result<Dealt<F>, Error> {
        let Material { corrections, weights } = self.deal(step)?;
        let users = corrections.into_iter().map(|(user, bins)| (user.into(), bins));
        Ok(Dealt(users.chain([(self.plan.layout.nodes.last().into(), weights)]).collect()))
    }
}

impl<F, K> fmt::Debug for Dealer<'_, F, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dealer").finish_non_exhaustive()
    }
}
