//! How far the nodes' epochs go.

use fmpc_core::{Epoch, UnixTime};
use fmpc_node::Epochs;
use fmpc_node::client::Session;
use futures_util::future::try_join_all;

use crate::Result;

/// 0 stands for no epoch.
#[derive(Clone, Copy, Default)]
pub(in crate::deploy) struct Reach {
    /// The last that every node has.
    pub(in crate::deploy) dealt: u32,
    /// The last that has a whole upload at any.
    pub(in crate::deploy) used: u32,
    /// The last that the first node has.
    pub(super) begun: Option<Epoch>,
    /// The last that every node has, or had before an amendment.
    pub(super) once_dealt: u32,
    /// The first and the last that any node has lost to an amendment.
    pub(super) awaited: Option<(Epoch, Epoch)>,
    /// How many are open and unused at every node, without those that a closed one has overtaken.
    pub(super) unused: u32,
    /// What the node whose clock is furthest ahead makes of the time.
    pub(in crate::deploy) time: Option<UnixTime>,
}

impl Reach {
    /// From the answers of the nodes, if there are any.
    pub(in crate::deploy) fn of(answers: &[Epochs]) -> Option<Self> {
        let number = |epoch: Option<Epoch>| epoch.map_or(0, Epoch::get);
        let dealt = answers.iter().map(|it| number(it.last_dealt())).min()?;
        let used = answers.iter().map(|it| number(it.last_used())).max()?;
        let once = answers.iter().map(|it| it.last_dealt().max(it.awaited().map(|(_, last)| last)));
        let awaited = answers.iter().filter_map(|it| it.awaited());
        let unused = answers.iter().map(|it| {
            let ahead = dealt.saturating_sub(number(it.last_closed()));
            it.unused().map_or(dealt.saturating_sub(used), |unused| unused.min(ahead))
        });
        Some(Self {
            dealt,
            used,
            begun: answers.first()?.last_dealt(),
            once_dealt: number(once.min()?),
            awaited: awaited.reduce(|all, one| (all.0.min(one.0), all.1.max(one.1))),
            unused: unused.min()?,
            time: answers.iter().filter_map(|it| it.time()).max(),
        })
    }

    /// It fails unless every node holds the amendments that `session` holds.
    pub(super) async fn ask(session: &Session) -> Result<Self> {
        let nodes = session.member().deployment().layout().nodes.ids();
        let answers = try_join_all(nodes.clone().map(|node| session.epochs(node))).await?;
        for (node, &epochs) in nodes.zip(&answers) {
            session.check_amendment(node, epochs)?;
        }
        Ok(Self::of(&answers).unwrap_or_default())
    }
}
