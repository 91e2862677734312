//! Who takes part in a run.

use std::collections::BTreeSet;
use std::fmt;

use fmpc_core::plan::Plan;
use fmpc_core::{NodeId, PartyId, Row, RowCount, Scheme, UserId, wire};

use super::Error;
use super::parseval::Terms;

/// A participant's address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Under `weighted`, the nodes take part.
    Node(NodeId),
    /// Under `parseval`, the users that hold a factor do.
    User(UserId),
}

impl From<Role> for wire::Role {
    fn from(role: Role) -> Self {
        match role {
            Role::Node(node) => Self::Node(node),
            Role::User(user) => Self::User(user),
        }
    }
}

impl TryFrom<wire::Role> for Role {
    type Error = wire::Error;

    fn try_from(role: wire::Role) -> Result<Self, wire::Error> {
        match role {
            wire::Role::Node(node) => Ok(Self::Node(node)),
            wire::Role::User(user) => Ok(Self::User(user)),
            wire::Role::Dealer | wire::Role::Collector => Err(wire::Error::Roles),
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node) => node.fmt(f),
            Self::User(UserId::Table(party)) => write!(f, "party {}", party.index() + 1),
            Self::User(UserId::Device(party, row)) => {
                write!(f, "device {} of party {}", u64::from(row.0) + 1, party.index() + 1)
            }
        }
    }
}

/// Those who replace the dealer of a plan. There is nobody if `parseval` has nothing to multiply.
#[derive(Clone, Debug)]
pub struct Roster {
    standing: BTreeSet<Role>,
    /// Fleets of which every device takes part.
    fleets: BTreeSet<PartyId>,
    rows: RowCount,
    /// The parties that have a term in common in every row, both ways round.
    row_partners: BTreeSet<(PartyId, PartyId)>,
    /// Likewise, the users that have one in the last step.
    once_partners: BTreeSet<(UserId, UserId)>,
}

impl Roster {
    /// The roster of `plan`.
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
            Scheme::Weighted => standing.extend(plan.layout.nodes.ids().map(Role::Node)),
            Scheme::Parseval => {
                let terms = Terms::new(plan)?;
                once_partners.extend(terms.once_users());
                standing.extend(terms.once_users().map(|(user, _)| Role::User(user)));
                for (user, partner) in terms.first_row_users() {
                    row_partners.insert((user.party(), partner.party()));
                    standing.insert(Role::User(user));
                    if let UserId::Device(party, _) = user {
                        fleets.insert(party);
                    }
                }
            }
            _ => return Err(fmpc_core::Error::Shape("the scheme").into()),
        }
        Ok(Self { standing, fleets, rows: plan.layout.rows, row_partners, once_partners })
    }

    /// Whether `role` takes part.
    pub fn contains(&self, role: Role) -> bool {
        self.is_standing(role)
            || matches!(role, Role::User(UserId::Device(party, row))
                if self.fleets.contains(&party) && row.0 < self.rows.get())
    }

    /// Everyone who takes part.
    pub fn roles(&self) -> impl Iterator<Item = Role> {
        let rows = (0..self.rows.get()).map(Row);
        let devices = (self.fleets.iter())
            .flat_map(move |&party| rows.clone().map(move |row| UserId::Device(party, row)));
        self.standing().chain(devices.map(Role::User).filter(|&role| !self.is_standing(role)))
    }

    /// Those who must be there from the start. The rest are devices, which may wait until the run
    /// reaches the chunk with their row.
    pub fn standing(&self) -> impl Iterator<Item = Role> {
        self.standing.iter().copied()
    }

    /// Whether `role` is one of [`Self::standing`].
    pub fn is_standing(&self, role: Role) -> bool {
        self.standing.contains(&role)
    }

    /// The participant who draws the deal id, and whom every other writes to first.
    pub fn leader(&self) -> Option<Role> {
        self.standing().next()
    }

    /// Those with whom `role` exchanges messages: its partners in multiplications, and the leader,
    /// who has all others.
    pub fn contacts(&self, role: Role) -> impl Iterator<Item = Role> {
        let others = self.roles().filter(move |&other| other != role && self.contains(role));
        others.filter(move |&other| {
            [Some(role), Some(other)].contains(&self.leader()) || self.are_partners(role, other)
        })
    }

    fn are_partners(&self, a: Role, b: Role) -> bool {
        let (Role::User(a), Role::User(b)) = (a, b) else { return true };
        let rows_differ = matches!((a, b), (UserId::Device(_, x), UserId::Device(_, y)) if x != y);
        self.once_partners.contains(&(a, b))
            || !rows_differ && self.row_partners.contains(&(a.party(), b.party()))
    }

    pub(super) fn len(&self) -> u64 {
        let in_fleet = |role: &Role| match role {
            Role::User(user) => self.fleets.contains(&user.party()),
            Role::Node(_) => false,
        };
        let others = self.standing().filter(|role| !in_fleet(role)).count();
        others as u64 + self.fleets.len() as u64 * u64::from(self.rows.get())
    }
}
