//! The amendments that a node has taken up.

use fmpc_core::wire::Route;

use super::database::Transaction;
use super::fault::corrupt;
use super::key::route_query;
use crate::Problem;
use crate::deployment::{Fingerprint, Mark};

pub(super) async fn read(tx: &mut Transaction<'_>, route: Route) -> Result<Vec<Mark>, Problem> {
    let sql = "SELECT first_epoch, fingerprint FROM amendments WHERE route = $1 ORDER BY place";
    let rows = tx.run(route_query(route, sql)).await?;
    let marks = rows.iter().map(|row| {
        let fingerprint = Fingerprint(row.get::<&[u8]>(1)?.try_into().map_err(corrupt)?);
        Ok(Mark { from: row.get::<i64>(0)?.try_into().map_err(corrupt)?, fingerprint })
    });
    marks.collect()
}

/// Reads them, and keeps them as they are until `tx` ends. It comes before the lock on any epoch.
pub(super) async fn lock(tx: &mut Transaction<'_>, route: Route) -> Result<Vec<Mark>, Problem> {
    let sql = "UPDATE deployments SET node = node WHERE route = $1";
    tx.run(route_query(route, sql)).await?;
    read(tx, route).await
}

/// As the column `amendment` holds it.
pub(super) fn column(amendment: Option<&Fingerprint>) -> &[u8] {
    amendment.map_or(&[], |it| &it.0)
}
