//! A user checks its input, asks the nodes, records the epoch, and only then masks and sends.

mod corrections;
mod devices;
mod record;
mod table;

use fmpc_core::any::AnyPlan;
use fmpc_core::plan::Layout;
use fmpc_core::wire::Role;
use fmpc_core::{Epoch, UserId};

use super::{Home, Network, Progress, RowList};
use crate::table::Table;
use crate::{Data, Error, Result};

/// An upload that is on every node's disk.
pub(crate) struct Submitted {
    pub(crate) rows: u32,
    /// Whether any node lacked any of it.
    pub(crate) is_new: bool,
    /// The devices of a trial fleet that the file was too short for.
    pub(crate) left_out: Option<RowList>,
}

/// One call of `submit`.
struct Call<'a> {
    home: &'a Home,
    plan: &'a dyn AnyPlan,
    layout: Layout,
    network: &'a Network,
    epoch: Epoch,
    table: Table,
    progress: Progress<'a>,
}

/// Uploads `data` for `epoch`. For a trial fleet, `devices` says whose rows it holds.
pub(crate) fn submit(
    home: &Home,
    network: &Network,
    epoch: Epoch,
    (data, devices): (Data, Option<RowList>),
    progress: Progress<'_>,
) -> Result<Submitted> {
    let Role::User(user) = home.role() else { return Err(home.is_not("a party or a device")) };
    if devices.is_some() && !home.is_fleet() {
        return Err(Error::invalid("--devices is for the home of a trial fleet").help("remove it"));
    }
    let table = Table::open(&home.agreement.job, user.party(), data)?;
    let (plan, layout) = (home.agreement.plan(), home.agreement.deployment.layout());
    let call = Call { home, plan, layout, network, epoch, table, progress };
    match user {
        UserId::Table(_) => network.run(table::submit(&call, user)),
        UserId::Device(..) => network.run(devices::submit(&call, user, devices)),
    }
}

impl Call<'_> {
    fn wrong_rows(&self, but: impl std::fmt::Display) -> Error {
        Error::invalid(format!("{} has {} rows, but {but}", self.table.name(), self.table.rows()))
    }
}
