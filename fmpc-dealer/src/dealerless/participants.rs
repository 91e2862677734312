//! Who takes part in a run.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use fmpc_core::plan::Plan;
use fmpc_core::{PartyId, Row, RowCount, Scheme, UserId, wire};

use super::parseval::Terms;
use super::{Error, Peer};

/// Those who replace the dealer of a plan. There is nobody if `parseval` has nothing to multiply.
///
/// They are named by `R`: by their [roles](wire::Role) in a deployment, or as [`Peer`]s.
#[derive(Clone, Debug)]
pub struct Participants<R = wire::Role> {
    standing: BTreeSet<Peer>,
    /// Fleets of which every device takes part.
    fleets: BTreeSet<PartyId>,
    rows: RowCount,
    /// The parties that have a term in common in every row, both ways round.
    row_partners: BTreeSet<(PartyId, PartyId)>,
    /// Likewise, the users that have one in the last step.
    once_partners: BTreeSet<(UserId, UserId)>,
    name: PhantomData<R>,
}

impl<R: Copy + From<Peer> + TryInto<Peer>> Participants<R> {
    /// The participants of `plan`.
    ///
    /// # Errors
    /// If the plan has a dealer, or a `parseval` term of other than two users.
    pub fn new<F: Copy>(plan: &Plan<F>) -> Result<Self, Error> {
        if plan.dealer {
            return Err(fmpc_core::Error::Shape("a run without a dealer").into());
        }
        let (mut standing, mut fleets) = (BTreeSet::new(), BTreeSet::new());
        let (mut row_partners, mut once_partners) = (BTreeSet::new(), BTreeSet::new());
        match plan.layout.scheme {
            Scheme::Weighted => standing.extend(plan.layout.nodes.ids().map(Peer::Node)),
            Scheme::Parseval => {
                let terms = Terms::new(plan)?;
                once_partners.extend(terms.once_users());
                standing.extend(terms.once_users().map(|(user, _)| Peer::User(user)));
                for (user, partner) in terms.first_row_users() {
                    row_partners.insert((user.party(), partner.party()));
                    standing.insert(Peer::User(user));
                    if let UserId::Device(party, _) = user {
                        fleets.insert(party);
                    }
                }
            }
            _ => return Err(fmpc_core::Error::Shape("the scheme").into()),
        }
        let rows = plan.layout.rows;
        Ok(Self { standing, fleets, rows, row_partners, once_partners, name: PhantomData })
    }

    /// Whether `role` takes part.
    pub fn contains(&self, role: R) -> bool {
        self.is_standing(role)
            || matches!(role.try_into(), Ok(Peer::User(UserId::Device(party, row)))
                if self.fleets.contains(&party) && row.0 < self.rows.get())
    }

    /// Everyone who takes part.
    pub fn roles(&self) -> impl Iterator<Item = R> {
        self.peers().map(R::from)
    }

    /// Those who must be there from the start. The rest are devices, which may wait until the run
    /// reaches the chunk with their row.
    pub fn standing(&self) -> impl Iterator<Item = R> {
        self.standing.iter().copied().map(R::from)
    }

    /// Whether `role` is one of [`Self::standing`].
    pub fn is_standing(&self, role: R) -> bool {
        role.try_into().is_ok_and(|peer| self.standing.contains(&peer))
    }

    /// The participant who draws the deal id, and whom every other writes to first.
    pub fn leader(&self) -> Option<R> {
        self.standing().next()
    }

    /// Those with whom `role` exchanges messages: its partners in multiplications, and the leader,
    /// who has all others.
    pub fn contacts(&self, role: R) -> impl Iterator<Item = R> {
        let me = role.try_into().ok().filter(|_| self.contains(role));
        let meet = move |a, b| {
            let leader = self.standing.first();
            a != b && ([Some(&a), Some(&b)].contains(&leader) || self.are_partners(a, b))
        };
        self.peers().filter(move |&other| me.is_some_and(|me| meet(me, other))).map(R::from)
    }

    fn peers(&self) -> impl Iterator<Item = Peer> {
        let rows = (0..self.rows.get()).map(Row);
        let devices = (self.fleets.iter())
            .flat_map(move |&party| rows.clone().map(move |row| UserId::Device(party, row)));
        let late = devices.map(Peer::User).filter(|peer| !self.standing.contains(peer));
        self.standing.iter().copied().chain(late)
    }

    fn are_partners(&self, a: Peer, b: Peer) -> bool {
        let (Peer::User(a), Peer::User(b)) = (a, b) else { return true };
        let rows_differ = matches!((a, b), (UserId::Device(_, x), UserId::Device(_, y)) if x != y);
        self.once_partners.contains(&(a, b))
            || !rows_differ && self.row_partners.contains(&(a.party(), b.party()))
    }

    pub(super) fn len(&self) -> u64 {
        let in_fleet = |peer: &Peer| match peer {
            Peer::User(user) => self.fleets.contains(&user.party()),
            Peer::Node(_) => false,
        };
        let others = self.standing.iter().filter(|peer| !in_fleet(peer)).count();
        others as u64 + self.fleets.len() as u64 * u64::from(self.rows.get())
    }
}
