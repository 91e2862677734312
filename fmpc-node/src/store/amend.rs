//! Taking up amendments: all of them in one transaction, or none.

use fmpc_core::wire::{Role, Route};
use fmpc_core::{PartyId, Scheme, UserId};

use super::connection::only;
use super::database::{Store, Transaction};
use super::fault::corrupt;
use super::key::route_query;
use super::marks;
use super::pool::Access;
use crate::api::Standing;
use crate::deployment::{Change, Mark, role_number};
use crate::{Deployment, Problem};

/// The first and the last of consecutive role numbers.
type Runs = Vec<(i64, i64)>;

/// Why amendments were refused.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Late {
    pub(crate) change: Change,
    /// The last epoch that none may change.
    pub(crate) settled: u32,
}

impl Store {
    pub(crate) async fn standing(&self, deployment: &Deployment) -> Result<Standing, Problem> {
        let mut tx = self.begin(Access::Read).await?;
        let marks = marks::read(&mut tx, deployment.id().route()).await?;
        let settled = settled(&mut tx, deployment).await?;
        tx.commit().await?;
        Ok(Standing { marks, settled })
    }

    /// Puts the amendments of `deployment` in force, unless they would change a settled epoch. If
    /// the database has them all, and maybe later ones from another replica, nothing changes.
    pub(crate) async fn amend(&self, deployment: &Deployment) -> Result<Result<(), Late>, Problem> {
        let (route, new) = (deployment.id().route(), deployment.marks());
        if new.is_empty() {
            return Ok(Ok(()));
        }
        let mut tx = self.begin(Access::Write).await?;
        let Some(change) = Change::between(&marks::lock(&mut tx, route).await?, &new) else {
            return Ok(Ok(()));
        };
        let from = |sql, epoch: u32| route_query(route, sql).int(epoch.into());
        // This also locks them, so no close or upload can slip in after the check.
        let sql = "UPDATE epochs SET whole = whole WHERE route = $1 AND epoch >= $2";
        tx.run(from(sql, change.from)).await?;
        let settled = settled(&mut tx, deployment).await?;
        if change.from <= settled {
            return Ok(Err(Late { change, settled }));
        }

        let starts = new[change.common..].iter().map(|mark| mark.from);
        for start in [change.from].into_iter().chain(starts) {
            let sql =
                "UPDATE epochs SET deal = NULL, amendment = $3 WHERE route = $1 AND epoch >= $2";
            let amendment = Mark::in_force(&new, start);
            tx.run(from(sql, start).bytes(marks::column(amendment.as_ref()))).await?;
        }
        let sql = "DELETE FROM frames WHERE route = $1 AND epoch >= $2 AND stream <> 0";
        tx.run(from(sql, change.from)).await?;
        let changed = replace(&mut tx, deployment, change.common).await?;
        discard(&mut tx, route, change.from, &changed).await?;
        tx.commit().await?;
        self.note_traces();
        Ok(Ok(()))
    }
}

/// The last epoch that is closed or that a table has used, or 0. One that merely expired does not
/// count: it has no result either way, and nodes that join at different times must agree.
///
/// Under `parseval` it is the last that is dealt: a second correction for one term would give an
/// anchor its partner's bins.
async fn settled(tx: &mut Transaction<'_>, deployment: &Deployment) -> Result<u32, Problem> {
    let sql = "SELECT max(epoch) FROM epochs WHERE route = $1 AND (closed_rows IS NOT NULL \
        OR withdrawn IS NOT NULL \
        OR deal IS NOT NULL AND $2 = 1 \
        OR EXISTS (SELECT 1 FROM frames WHERE frames.route = $1 AND frames.epoch = epochs.epoch \
            AND stream = 0 AND role BETWEEN $3 AND $4))";
    let table = |party| role_number(UserId::Table(PartyId(party)).into());
    let query = route_query(deployment.id().route(), sql);
    let query = query.int((deployment.layout().scheme == Scheme::Parseval).into());
    only(tx.run(query.int(table(0)).int(table(u16::MAX))).await?)?.number(0)
}

/// Records the amendments after the first `common`. For each that comes or goes, it returns the
/// first epoch and the users that it changes.
async fn replace(
    tx: &mut Transaction<'_>,
    deployment: &Deployment,
    common: usize,
) -> Result<Vec<(i64, Runs)>, Problem> {
    let route = deployment.id().route();
    let sql =
        "DELETE FROM amendments WHERE route = $1 AND place >= $2 RETURNING first_epoch, users";
    let mut changed = Vec::new();
    for row in tx.run(route_query(route, sql).int(common.try_into().map_err(corrupt)?)).await? {
        changed.push((row.get(0)?, serde_json::from_str(row.get(1)?).map_err(corrupt)?));
    }
    for (place, (mark, users)) in (0..).zip(deployment.amendments()).skip(common) {
        let runs = runs(users);
        let json = serde_json::to_string(&runs).map_err(corrupt)?;
        let sql = "INSERT INTO amendments (route, place, first_epoch, fingerprint, users) \
            VALUES ($1, $2, $3, $4, $5)";
        let query = route_query(route, sql).int(place).int(mark.from.into());
        tx.run(query.bytes(&mark.fingerprint.0).text(&json)).await?;
        changed.push((mark.from.into(), runs));
    }
    Ok(changed)
}

fn runs(users: &[UserId]) -> Runs {
    let mut numbers: Vec<_> = users.iter().map(|&user| role_number(Role::User(user))).collect();
    numbers.sort_unstable();
    numbers.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1])).collect()
}

/// Deletes what the earlier keys of the `changed` users have uploaded, from the epoch `first` on.
async fn discard(
    tx: &mut Transaction<'_>,
    route: Route,
    first: u32,
    changed: &[(i64, Runs)],
) -> Result<(), Problem> {
    let sql = "SELECT DISTINCT epoch FROM frames WHERE route = $1 AND epoch >= $2";
    for row in tx.run(route_query(route, sql).int(first.into())).await? {
        let epoch: i64 = row.get(0)?;
        for (_, runs) in changed.iter().filter(|&&(from, _)| from <= epoch) {
            for &(low, high) in runs {
                let sql = "DELETE FROM frames \
                    WHERE route = $1 AND epoch = $2 AND stream = 0 AND role BETWEEN $3 AND $4";
                tx.run(route_query(route, sql).int(epoch).int(low).int(high)).await?;
            }
        }
        let sql = "UPDATE epochs SET whole = (SELECT count(*) FROM frames \
                WHERE route = $1 AND epoch = $2 AND stream = 0 AND is_last = 1) \
            WHERE route = $1 AND epoch = $2";
        tx.run(route_query(route, sql).int(epoch)).await?;
    }
    Ok(())
}
