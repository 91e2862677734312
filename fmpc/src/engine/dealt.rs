//! The material of one step in this process, from a dealer or from those who stand in for one.

use std::collections::{BTreeMap, VecDeque};

use fmpc_core::wire::Role;
use fmpc_core::{NodeId, RoundId, Step, UserId, WipedBytes};
use fmpc_dealer::any::AnyDealer;

use super::dealerless::Dealerless;
use crate::Result;

pub(super) enum Offline<'a> {
    Dealer(AnyDealer<'a>),
    Dealerless(Dealerless<'a>),
}

/// Gives the material of one step, on any thread.
type Deal<'a> = Box<dyn FnOnce() -> Result<Dealt> + Send + 'a>;

impl Offline<'_> {
    /// `steps` are the next. A dealer can leave each to the thread that needs it.
    pub(super) fn deal(&mut self, round: RoundId, steps: &[Step]) -> Result<Vec<Deal<'_>>> {
        let mut deals = Vec::<Deal<'_>>::new();
        match self {
            Self::Dealer(deal) => {
                for &step in steps {
                    let deal = &*deal;
                    deals.push(Box::new(move || Ok(Dealt::new(deal(round, step)?))));
                }
            }
            Self::Dealerless(everyone) => {
                for &step in steps {
                    let parts = everyone.deal(step)?;
                    deals.push(Box::new(|| Ok(Dealt::new(parts))));
                }
            }
        }
        Ok(deals)
    }
}

/// Each role's parts, in the order in which it reads them. None is empty.
#[derive(Default)]
pub(super) struct Dealt(BTreeMap<Role, VecDeque<WipedBytes>>);

impl Dealt {
    fn new(parts: Vec<(Role, WipedBytes)>) -> Self {
        let mut dealt = Self::default();
        for (role, part) in parts.into_iter().filter(|(_, part)| !part.is_empty()) {
            dealt.0.entry(role).or_default().push_back(part);
        }
        dealt
    }

    /// Most users have none.
    pub(super) fn corrections(&self, user: UserId) -> &[u8] {
        self.0.get(&user.into()).and_then(VecDeque::front).map_or(&[], |part| part)
    }

    /// The next part of `node`, which is `len` bytes long.
    pub(super) fn take(
        &mut self,
        node: NodeId,
        len: usize,
    ) -> Result<WipedBytes, fmpc_core::Error> {
        if len == 0 {
            return Ok(WipedBytes::default());
        }
        let part = self.0.get_mut(&node.into()).and_then(VecDeque::pop_front);
        part.filter(|part| part.len() == len)
            .ok_or(fmpc_core::Error::Shape("the dealer's material"))
    }
}
