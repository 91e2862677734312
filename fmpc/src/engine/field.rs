//! Takes the field out of a plan's type. Only `deploy/export.rs` puts it back, and lists each field too.

use std::sync::Arc;

use fmpc_core::RowCount;
use fmpc_dealer::any::{self, Engine};
use fmpc_job::compile::Protocol;

use crate::{Job, Result};

/// A compiled job, whose `protocol` is its engine.
pub(crate) type Compiled = fmpc_job::compile::Compiled<Arc<dyn Engine>>;

pub(crate) fn compile(job: &Job, rows: RowCount) -> Result<Compiled> {
    Ok(fmpc_job::compile::compile(job, rows)?.map(|protocol| match protocol {
        Protocol::Fp64(plan) => any::fp64(plan),
        Protocol::Fp128(plan) => any::fp128(plan),
        Protocol::Fp256(plan) => any::fp256(plan),
    }))
}
