//! The one place where the field is chosen.
//!
//! What computes on field elements lies behind [`Engine`], and is compiled once for each field.
//! What reads, writes or waits lies outside, sees bytes, and is compiled once.

mod dealerless;
#[cfg(feature = "deploy")]
mod deployed;
mod epoch;
mod keys;
mod parallel;
mod round;
mod supply;
mod users;
mod views;
mod waves;

use std::sync::Arc;

use fmpc_core::RowCount;
use fmpc_core::any::{AnyPlan, Residues};
use fmpc_core::plan::Plan;
use fmpc_field::PrimeField;
use fmpc_job::compile::Protocol;

#[cfg(feature = "deploy")]
use self::deployed::Deployed;
#[cfg(feature = "deploy")]
pub(crate) use self::deployed::{AnyParticipant, Turn};
pub(crate) use self::keys::{DealerKeys, Pads, Secrets, fresh_key};
pub(crate) use self::supply::{Cells, Feed, Supply};
pub(crate) use self::users::row_of;
pub(crate) use self::views::Views;
use crate::{Job, Result};

/// Only a deployment asks more of a plan than a run does.
#[cfg(not(feature = "deploy"))]
pub(crate) trait Deployed {}

#[cfg(not(feature = "deploy"))]
impl<F> Deployed for Plan<F> {}

/// A plan, over whichever field it needs, and all that the roles do with it.
pub(crate) trait Engine: AnyPlan + Deployed {
    /// Plays every role of one epoch in this process. `supplies` has each party's.
    fn run(
        &self,
        supplies: &[Supply<'_>],
        views: &mut Views,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<Residues>;
}

impl<F: PrimeField> Engine for Plan<F> {
    fn run(
        &self,
        supplies: &[Supply<'_>],
        views: &mut Views,
        progress: &(dyn Fn(u64, u64) + Sync),
    ) -> Result<Residues> {
        epoch::run(self, supplies, views, progress)
    }
}

/// A compiled job, whose `protocol` is its engine.
pub(crate) type Compiled = fmpc_job::compile::Compiled<Arc<dyn Engine>>;

pub(crate) fn compile(job: &Job, rows: RowCount) -> Result<Compiled> {
    Ok(fmpc_job::compile::compile(job, rows)?.map(|protocol| -> Arc<dyn Engine> {
        match protocol {
            Protocol::Fp64(plan) => Arc::new(plan),
            Protocol::Fp128(plan) => Arc::new(plan),
            Protocol::Fp256(plan) => Arc::new(plan),
        }
    }))
}
