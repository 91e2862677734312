//! Keeps a node's links with devices in its database, so that a restart or a new replica need not
//! agree on them again. They only save time, so a failure here fails nothing else.

use futures_util::{StreamExt, TryStreamExt};

use crate::{Frames, Member, Problem, RowSet, Store};

pub(super) async fn recall(store: &Store, member: &Member) {
    let mut batches = store.links(member.deployment().id().route()).try_chunks(64);
    while let Some(Ok(batch)) = batches.next().await {
        let (mut pages, member) = (Frames::default(), member.clone());
        // What is too long to be a page is passed over, like one that does not open.
        for page in &batch {
            let _ = pages.push(page);
        }
        let _ = tokio::task::spawn_blocking(move || member.recall_links(&pages)).await;
    }
}

/// Before work on `rows`, takes up the links that other replicas have kept since this one started.
pub(super) async fn catch_up(store: &Store, member: &Member, rows: &RowSet) {
    let fleets = member.deployment().parties().filter(|&(_, is_fleet)| is_fleet).count();
    if member.link_count() < fleets * rows.count() as usize {
        recall(store, member).await;
    }
}

/// Stores the new ones, if there are at least `least`.
pub(super) async fn keep(store: &Store, member: &Member, least: usize) {
    let kept = async {
        let pages = member.seal_new_links(least)?;
        if pages.byte_len() == 0 {
            return Ok::<_, Problem>(());
        }
        store.keep_links(member.deployment().id().route(), &pages).await
    };
    if let Err(problem) = kept.await {
        tracing::warn!(%problem, "could not keep the keys agreed with devices");
    }
}
