//! The trusted dealer.

mod gates;
mod parseval;
mod weighted;

use std::fmt;

use fmpc_core::plan::Plan;
use fmpc_core::wire::Role;
use fmpc_core::{Error, RoundId, Scheme, Step};
use fmpc_field::PrimeField;

use crate::spectra::Spectra;
use crate::{Dealt, Keys, Material};

/// The dealer of one epoch. Its rounds and steps are independent, so they may be dealt in any order, in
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

    /// The material for one of the steps of a [plain](Plan::is_plain) plan.
    ///
    /// # Errors
    /// If the plan is not plain, and otherwise as [`Self::deal_out`].
    pub fn deal(&self, step: Step) -> Result<Material<F>, Error> {
        let mut material = Material::default();
        for (role, elements) in self.deal_out(self.plan.plain_round()?.id(), step)?.elements {
            if let Role::User(user) = role {
                material.corrections.insert(user, elements);
            } else {
                material.weights = elements;
            }
        }
        Ok(material)
    }

    /// The material for one step of one round, with each part addressed to the role that gets it.
    ///
    /// # Errors
    /// If the round or the step is not one of the plan's, or a key is missing.
    pub fn deal_out(&self, round: RoundId, step: Step) -> Result<Dealt<F>, Error> {
        let (Self { plan, keys, spectra }, layout) = (self, self.plan.layout);
        let round = plan.round(round)?;
        if matches!(step, Step::Rows(chunk) if layout.chunk_of(chunk.start()) != Some(chunk)) {
            return Err(Error::Shape("the chunk"));
        }
        match layout.scheme {
            Scheme::Parseval => parseval::deal(plan, *keys, step),
            Scheme::Weighted => weighted::deal(round, *keys, spectra, step),
            _ => Err(Error::Shape("the scheme")),
        }
    }
}

impl<F, K> fmt::Debug for Dealer<'_, F, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dealer").finish_non_exhaustive()
    }
}
