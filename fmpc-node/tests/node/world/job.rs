//! One job in many shapes: `kwh × price`, where `kwh` is party 0's and `price` party 1's.

use fmpc_core::plan::*;
use fmpc_core::wire::{Role, SecretKey};
use fmpc_core::{NodeCount, OpenId, PartyId, Row, RowCount, Scheme, UserId};
use fmpc_field::PrimeField;
use fmpc_node::{Deployment, Roster, Terms};
use sha2::{Digest, Sha256};

use super::deep::{deepen, opened};

pub(crate) const METERS: UserId = UserId::Table(PartyId(0));
pub(crate) const PRICES: UserId = UserId::Table(PartyId(1));

pub(crate) fn meter(row: u32) -> UserId {
    UserId::Device(PartyId(0), Row(row))
}

#[derive(Clone, Copy, Debug)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of a job")]
pub(crate) struct Job {
    pub(crate) scheme: Scheme,
    pub(crate) nodes: u8,
    pub(crate) rows: u32,
    pub(crate) chunk_rows: u32,
    pub(crate) min_rows: Option<u32>,
    /// Whether party 0 is a fleet.
    pub(crate) fleet: bool,
    pub(crate) per_row: bool,
    /// Whether the sum also has the term `kwh of row 1 × sum(price)`, which occurs once.
    pub(crate) once: bool,
    /// Whether the products go on through [three rounds](deepen).
    pub(crate) deep: bool,
    pub(crate) verify: bool,
    pub(crate) dealer: bool,
    pub(crate) row_keys: bool,
    pub(crate) salt: u8,
}

pub(crate) const TABLES: Job = Job {
    scheme: Scheme::Parseval,
    nodes: 2,
    rows: 5,
    chunk_rows: 2,
    min_rows: None,
    fleet: false,
    per_row: false,
    once: false,
    deep: false,
    verify: false,
    dealer: true,
    row_keys: false,
    salt: 0,
};
pub(crate) const FLEET: Job = Job { fleet: true, ..TABLES };
pub(crate) const WEIGHTED: Job = Job { scheme: Scheme::Weighted, ..TABLES };
pub(crate) const DROPOUTS: Job = Job { min_rows: Some(2), ..FLEET };
pub(crate) const DEEP: Job = Job { deep: true, ..WEIGHTED };
/// Each upload takes three frames.
pub(crate) const LONG: Job = Job { rows: 20_000, chunk_rows: 3000, ..TABLES };

pub(crate) fn input(party: PartyId, row: u32) -> u32 {
    if party.0 == 0 { row % 97 + 1 } else { row % 13 * 5 + 2 }
}

pub(crate) fn product(row: u32) -> u64 {
    (input(PartyId(0), row) * input(PartyId(1), row)).into()
}

/// The same in every process and release.
pub(crate) fn secret(role: Role) -> SecretKey {
    SecretKey::from_bytes(Sha256::digest(role.to_bytes()).into())
}

impl Job {
    pub(crate) fn expected(self) -> Vec<u64> {
        let products = (0..self.rows).map(product);
        if self.deep {
            return opened(&products.collect::<Vec<_>>(), self.nodes);
        }
        let prices: u64 = (0..self.rows).map(|row| u64::from(input(PartyId(1), row))).sum();
        let once = if self.once { u64::from(input(PartyId(0), 1)) * prices } else { 0 };
        if self.per_row { products.collect() } else { vec![products.sum::<u64>() + once] }
    }

    pub(crate) fn plan<F: PrimeField>(self) -> Plan<F> {
        let parseval = self.scheme == Scheme::Parseval;
        let first = if parseval { Masking::Anchor } else { Masking::Factor };
        let routine = |op, masking| Routine {
            ops: vec![op],
            slots: vec![Slot { value: Register(0), masking }],
        };
        let party = |fleet, masking| Party {
            fleet,
            bounds: vec![Bounds { min: 1, max: 1000 }],
            rows: routine(Op::Input(0), masking),
            ..Party::default()
        };
        let layer = |sources: [Source; 2]| {
            let (open, wire, coefficient) = (OpenId(0), WireId(0), F::ONE);
            let weight = vec![PadTerm { coefficient, pads: vec![] }];
            let monomial = Monomial { open, powers: vec![(wire, 1)], lookups: vec![], weight };
            Layer {
                wires: vec![Wire { combine: Combine::Product, sources: sources.into() }],
                terms: Vec::from_iter(parseval.then_some(Term { open, wire, coefficient })),
                monomials: Vec::from_iter((!parseval).then_some(monomial)),
            }
        };
        let mut blueprint = Blueprint {
            layout: Layout {
                scheme: self.scheme,
                nodes: NodeCount::new(self.nodes).unwrap(),
                rows: RowCount::new(self.rows).unwrap(),
                chunk_rows: RowCount::new(self.chunk_rows).unwrap(),
            },
            min_rows: self.min_rows.and_then(RowCount::new),
            verify: self.verify,
            dealer: self.dealer,
            parties: vec![party(self.fleet, first), party(false, Masking::Factor)],
            opens: vec![Opening { per_row: self.per_row, ..Opening::default() }],
            tables: vec![],
            rows: layer([0, 1].map(|party| Source::Rows(PartyId(party), 0))),
            once: Layer::default(),
        };
        if self.once {
            let reduction = Reduction::All(Combine::Sum);
            blueprint.parties[0].once.insert(meter(1), routine(Op::Input(0), first));
            blueprint.parties[1].folds.push(Fold { pass: 0, value: Register(0), reduction });
            blueprint.parties[1].once.insert(PRICES, routine(Op::Total(0), Masking::Factor));
            blueprint.once = layer([meter(1), PRICES].map(|user| Source::Once(user, 0)));
        }
        if self.deep { deepen(blueprint) } else { Plan::new(blueprint).unwrap() }
    }

    pub(crate) fn roster<F: PrimeField>(self) -> Roster {
        let (plan, key) = (self.plan::<F>(), |role| secret(role).public_key());
        let mut parties = vec![vec![], vec![]];
        plan.users().for_each(|user| parties[user.party().index()].push(key(user.into())));
        Roster {
            dealer: self.dealer.then(|| key(Role::Dealer)),
            collector: key(Role::Collector),
            nodes: plan.layout.nodes.ids().map(|node| key(node.into())).collect(),
            parties,
        }
    }

    pub(crate) fn deployment<F: PrimeField>(self) -> Deployment {
        let mut terms = Terms::new([0; 32], [self.salt; 32]);
        terms.row_keys = self.row_keys;
        Deployment::new(self.plan::<F>(), self.roster::<F>(), terms).unwrap()
    }
}
