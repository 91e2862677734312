//! A job: who holds what, and what is to be computed.

use std::sync::Arc;

use fmpc_core::{NodeCount, PartyId, RowCount, Scheme};

use crate::error::{Source, Span};
use crate::expr::Expr;

/// A checked job.
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) source: Arc<Source>,
    pub(crate) nodes: NodeCount,
    pub(crate) scheme: Scheme,
    pub(crate) rows: Option<RowCount>,
    pub(crate) key: Option<String>,
    pub(crate) min_rows: Option<RowCount>,
    pub(crate) verify: bool,
    pub(crate) dealer: bool,
    /// In order of first mention, which is the order of their [`PartyId`]s.
    pub(crate) parties: Vec<Party>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) outputs: Vec<Output>,
}

#[derive(Clone, Debug)]
pub(crate) struct Party {
    pub(crate) name: String,
    pub(crate) fleet: bool,
}

/// A column of one party. Values are integers, in units of `10^-decimals`.
#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) party: PartyId,
    pub(crate) column: String,
    pub(crate) min: i128,
    pub(crate) max: i128,
    pub(crate) decimals: u8,
    pub(crate) round: bool,
    pub(crate) default: Option<i128>,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) expr: Expr,
    pub(crate) span: Span,
}
