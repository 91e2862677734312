//! Plans by hand. The users' programs play no part in the offline phase.

use fmpc_core::plan::*;
use fmpc_core::*;
use fmpc_field::PrimeField;

pub(crate) struct Sketch<F>(pub(crate) Blueprint<F>);

impl<F: PrimeField> Sketch<F> {
    /// Parties 0 and 1 are tables, and 2 and 3 fleets.
    pub(crate) fn new(scheme: Scheme, nodes: u8, rows: u32, chunk_rows: u32) -> Self {
        let count = |rows| RowCount::new(rows).unwrap();
        let nodes = NodeCount::new(nodes).unwrap();
        Self(Blueprint {
            layout: Layout { scheme, nodes, rows: count(rows), chunk_rows: count(chunk_rows) },
            min_rows: None,
            verify: false,
            dealer: false,
            parties: [false, false, true, true]
                .map(|fleet| Party { fleet, ..Party::default() })
                .into(),
            opens: vec![Opening::default()],
            tables: Vec::new(),
            rows: Layer::default(),
            once: Layer::default(),
        })
    }

    pub(crate) fn in_rows(&mut self, party: u16, masking: Masking) -> Source {
        let party = PartyId(party);
        Source::Rows(party, add_slot(&mut self.0.parties[party.index()].rows, masking))
    }

    pub(crate) fn in_once(&mut self, user: UserId, masking: Masking) -> Source {
        let routine = self.0.parties[user.party().index()].once.entry(user).or_default();
        Source::Once(user, add_slot(routine, masking))
    }

    pub(crate) fn table(&mut self, bits: u8) -> TableId {
        let id = TableId(self.0.tables.len().try_into().unwrap());
        let pieces = [0, 1].map(|start| {
            let polynomial = [3, id.0 + 5 * start].map(|n| F::from_u64(n.into())).into();
            Piece { start, polynomial }
        });
        self.0.tables.push(Table { bits, pieces: pieces.into() });
        id
    }

    pub(crate) fn plan(self) -> Plan<F> {
        Plan::new(self.0).unwrap()
    }
}

fn add_slot<F: PrimeField>(routine: &mut Routine<F>, masking: Masking) -> u32 {
    routine.ops = vec![Op::Constant(F::ONE)];
    routine.slots.push(Slot { value: Register(0), masking });
    (routine.slots.len() - 1).try_into().unwrap()
}

pub(crate) fn wire<F>(layer: &mut Layer<F>, combine: Combine, sources: &[Source]) -> WireId {
    layer.wires.push(Wire { combine, sources: sources.into() });
    WireId((layer.wires.len() - 1).try_into().unwrap())
}

/// A product under `parseval`, with a coefficient of its own.
pub(crate) fn term<F: PrimeField>(layer: &mut Layer<F>, sources: &[Source]) {
    let wire = wire(layer, Combine::Product, sources);
    let coefficient = F::from_u64(u64::from(wire.0) + 2);
    layer.terms.push(Term { open: OpenId(0), wire, coefficient });
}

pub(crate) fn monomial<F: PrimeField>(
    powers: &[(WireId, u32)],
    lookups: &[(WireId, TableId)],
    weight: &[(i128, &[(WireId, u32)])],
) -> Monomial<F> {
    let weight = weight.iter().map(|&(coefficient, pads)| PadTerm {
        coefficient: F::from_i128(coefficient),
        pads: pads.into(),
    });
    let (powers, lookups) = (powers.into(), lookups.into());
    Monomial { open: OpenId(0), powers, lookups, weight: weight.collect() }
}

/// The sum over rows of a product of the two tables.
pub(crate) fn dot<F: PrimeField>(scheme: Scheme, nodes: u8, rows: u32) -> Plan<F> {
    let mut sketch = Sketch::new(scheme, nodes, rows, rows);
    let first = if scheme == Scheme::Parseval { Masking::Anchor } else { Masking::Factor };
    let sources = [sketch.in_rows(0, first), sketch.in_rows(1, Masking::Factor)];
    let layer = &mut sketch.0.rows;
    if scheme == Scheme::Parseval {
        term(layer, &sources);
    } else {
        let product = wire(layer, Combine::Product, &sources);
        layer.monomials.push(monomial(&[(product, 1)], &[], &[(1, &[])]));
    }
    sketch.plan()
}

pub(crate) fn table(party: u16) -> UserId {
    UserId::Table(PartyId(party))
}

pub(crate) fn device(party: u16, row: u32) -> UserId {
    UserId::Device(PartyId(party), Row(row))
}
