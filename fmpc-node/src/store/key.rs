//! How the tables name an epoch.

use fmpc_core::Epoch;
use fmpc_core::wire::Route;
use sqlx::SqlSafeStr;

use super::connection::Query;

/// One epoch of one deployment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub(crate) route: Route,
    pub(crate) epoch: Epoch,
}

impl Key {
    /// A query in which `$1` and `$2` are the route and the epoch.
    pub(super) fn query<'a>(self, sql: impl SqlSafeStr) -> Query<'a> {
        route_query(self.route, sql).int(self.epoch.get().into())
    }
}

/// A query in which `$1` is the route.
pub(super) fn route_query<'a>(route: Route, sql: impl SqlSafeStr) -> Query<'a> {
    Query::new(sql).int(route_number(route))
}

pub(super) fn route_number(route: Route) -> i64 {
    u32::from_be_bytes(route.0).into()
}
