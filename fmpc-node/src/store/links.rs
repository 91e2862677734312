//! The sealed pages of a node's links with devices.

use fmpc_core::wire::{Route, Tag};

use super::connection::Query;
use super::database::Store;
use super::key::route_number;
use super::pool::Access;
use crate::stream::{Source, paged};
use crate::{Frames, Problem};

impl Store {
    pub(crate) async fn keep_links(&self, route: Route, pages: &Frames) -> Result<(), Problem> {
        let mut tx = self.begin(Access::Write).await?;
        for page in pages.iter() {
            let (sql, tag) =
                ("INSERT INTO links (route, tag, page) VALUES ($1, $2, $3)", Tag::of(page)?);
            tx.run(Query::new(sql).int(route_number(route)).bytes(&tag.0).bytes(page)).await?;
        }
        tx.commit().await
    }

    /// All of them, a few mebibytes at a time.
    pub(crate) fn links(&self, route: Route) -> Source<Problem> {
        let store = self.clone();
        paged(Vec::new(), move |after: Vec<u8>| {
            let store = store.clone();
            async move {
                let sql = "SELECT tag, page FROM links WHERE route = $1 AND tag > $2 ORDER BY tag LIMIT 64";
                let rows =
                    store.read(Query::new(sql).int(route_number(route)).bytes(&after)).await?;
                let Some(last) = rows.last() else { return Ok(None) };
                Ok(Some((
                    rows.iter().map(|row| row.get(1)).collect::<Result<_, _>>()?,
                    last.get(0)?,
                )))
            }
        })
    }
}
