//! A user checks its input, asks the nodes, records the epoch, and only then masks and sends.

mod corrections;
mod devices;
mod linking;
mod post;
mod record;
mod table;
mod upload;

use std::time::Duration;

use fmpc_core::wire::Role;
use fmpc_core::{Epoch, UserId};

use self::upload::Upload;
use super::agreement::Agreement;
use super::call::Options;
use super::home::Home;
use super::names::RowList;
use crate::table::{Table, warnings_alone};
use crate::{Data, Error, Result};

/// An upload that is on every node's disk.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Submitted {
    /// How many rows it has.
    pub rows: u32,
    /// Whether any node lacked any of it.
    pub is_new: bool,
    /// The devices of a trial fleet that the data was too short for.
    pub left_out: Option<RowList>,
}

/// Uploads `data` for `epoch`. For a trial fleet, `devices` says whose rows it holds. A joined table
/// waits up to `wait` for the others.
pub(super) async fn submit(
    home: &Home,
    epoch: Epoch,
    data: Data,
    wait: Duration,
    Options { devices, ref progress, ref warn, .. }: Options,
) -> Result<Submitted> {
    let Role::User(user) = home.role() else { return Err(home.is_not("a party or a device")) };
    if devices.is_some() && !home.is_fleet() {
        return Err(Error::invalid("--devices is for the home of a trial fleet").help("remove it"));
    }
    let home = &home.at(epoch)?;
    let Agreement { job, compiled, deployment, .. } = home.agreement();
    let (session, table) = (&home.session()?, Table::open(job, user.party(), data)?);
    warnings_alone(job, table.holding, &table)?.iter().for_each(|warning| warn(warning));
    let (rows, plan, layout) = (table.rows(), home.agreement.plan(), deployment.layout());
    let columns = &compiled.columns[user.party().index()];
    let upload = Upload { home, plan, layout, session, epoch, table, columns, progress };
    let (is_new, left_out) = match user {
        UserId::Table(_) => (table::link_and_submit(upload, user, (wait, warn)).await?, None),
        UserId::Device(..) => devices::submit(&upload, user, devices).await?,
    };
    Ok(Submitted { rows, is_new, left_out })
}
