//! What tables and devices have in common in one call of `submit`.

use std::fmt::Display;

use fmpc_core::Epoch;
use fmpc_core::any::AnyPlan;
use fmpc_core::plan::Layout;
use fmpc_job::compile::Columns;
use fmpc_node::client::Session;

use crate::Error;
use crate::deploy::call::Progress;
use crate::deploy::home::Home;
use crate::engine::Supply;
use crate::table::Table;

pub(super) struct Upload<'a> {
    pub(super) home: &'a Home,
    pub(super) plan: &'a dyn AnyPlan,
    pub(super) layout: Layout,
    pub(super) session: &'a Session,
    pub(super) epoch: Epoch,
    pub(super) table: Table,
    pub(super) columns: &'a Columns,
    pub(super) progress: Progress<'a>,
}

impl Upload<'_> {
    pub(super) fn supply(&self) -> Supply<'_> {
        Supply { table: &self.table, columns: self.columns }
    }

    pub(super) fn wrong_rows(&self, but: impl Display) -> Error {
        Error::invalid(format!("{} has {} rows, but {but}", self.table.name(), self.table.rows()))
    }
}
