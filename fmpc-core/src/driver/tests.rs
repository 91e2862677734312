use alloc::vec;
use alloc::vec::Vec;

use fmpc_field::{Field, Fp64};

use super::{CollectorDriver, Inbox, NodeDriver, Shares, UserDriver};
use crate::node::NodeKeys;
use crate::plan::{
    Blueprint, Bounds, Combine, Fold, Layer, Layout, Masking, Op, Opening, Party, Plan, Program,
    Reduction, Register, Slot, Source, Term, Wire, WireId,
};
use crate::user::Upload;
use crate::{
    Chunk, Elements, Epoch, Error, NodeCount, NodeId, OpenId, PartyId, RoundId, Row, RowCount,
    Scheme, Seed, Step, UserId, WipedBytes,
};

const READINGS: [i128; 3] = [1, 20, 300];

/// The sum over a fleet of three, in two chunks. Any two devices will do.
fn plan() -> Plan<Fp64> {
    let rows = |count| RowCount::new(count).unwrap();
    let slots = vec![Slot { value: Register(0), masking: Masking::Summand }];
    let (scheme, nodes) = (Scheme::Parseval, NodeCount::MIN);
    let blueprint = Blueprint {
        layout: Layout { scheme, nodes, rows: rows(3), chunk_rows: rows(2) },
        min_rows: Some(rows(2)),
        verify: false,
        dealer: false,
        parties: vec![Party {
            fleet: true,
            bounds: vec![Bounds { min: 0, max: 999 }],
            rows: Program { ops: vec![Op::Input(0)], slots },
            ..Party::default()
        }],
        opens: vec![Opening::default()],
        tables: vec![],
        rows: Layer {
            wires: vec![Wire { combine: Combine::Sum, sources: vec![Source::Rows(PartyId(0), 0)] }],
            terms: vec![Term { open: OpenId(0), wire: WireId(0), coefficient: Fp64::ONE }],
            monomials: vec![],
        },
        once: Layer::default(),
    };
    Plan::new(blueprint).unwrap()
}

fn seed(byte: u8) -> Seed {
    Seed::new([byte; 32], Epoch::FIRST)
}

fn node(plan: &Plan<Fp64>, id: NodeId) -> NodeDriver<'_, Fp64, Seed> {
    NodeDriver::new(plan.last_round(), id, NodeKeys { weights: None, peers: vec![seed(9)] }, vec![])
        .unwrap()
}

/// A node, and the uploads of the devices that are present.
struct Received(NodeId, Vec<Upload<Fp64>>);

impl Received {
    fn new(plan: &Plan<Fp64>, node: NodeId, present: &[u8]) -> Self {
        let upload = |&row: &u8| {
            let user = UserId::Device(PartyId(0), Row(row.into()));
            let mut device = UserDriver::new(plan, user, seed(row)).unwrap();
            device.advance(&[READINGS[usize::from(row)]], &[]).unwrap()
        };
        Self(node, present.iter().map(upload).collect())
    }

    fn find(&self, user: UserId) -> Option<&Upload<Fp64>> {
        self.1.iter().find(|upload| upload.user() == user)
    }
}

impl Inbox<Fp64> for Received {
    type Message = Vec<Fp64>;
    type Bytes = Vec<u8>;
    type Error = Error;

    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        Some(chunk.rows().map(|row| self.find(UserId::Device(PartyId(0), row)).is_some()).collect())
    }

    fn upload(&mut self, user: UserId, _: Step) -> Result<Vec<Fp64>, Error> {
        Ok(self.find(user).expect("an absent device is asked for").for_node(self.0).to_vec())
    }

    fn weights(&mut self, _: Step) -> Result<Vec<Fp64>, Error> {
        panic!("a node that takes no weights asks for them")
    }

    fn keys(&mut self, _: Step) -> Result<Vec<u8>, Error> {
        panic!("a node without gates asks for keys")
    }

    fn padded(&mut self, _: RoundId, _: Chunk) -> Result<Vec<Fp64>, Error> {
        panic!("the first round asks for an earlier one")
    }
}

fn sum(present: &[u8]) -> Result<Vec<Vec<Fp64>>, Error> {
    let plan = plan();
    let ids = plan.layout.nodes.ids();
    let mut nodes: Vec<_> =
        ids.map(|id| (node(&plan, id), Received::new(&plan, id, present))).collect();
    let mut collector = CollectorDriver::new(&plan, plan.min_rows.unwrap(), None::<&Seed>)?;
    loop {
        let shares = nodes
            .iter_mut()
            .map(|(node, inbox)| node.advance(inbox)?.map(Shares::opened).transpose());
        match shares.collect::<Result<Option<Vec<_>>, _>>()? {
            Some(shares) => collector.advance(&shares)?,
            None => return collector.finish(),
        }
    }
}

#[test]
fn the_rows_that_are_present_are_summed() {
    assert_eq!(sum(&[0, 1, 2]), Ok(vec![vec![Fp64::from_u64(321)]]));
    assert_eq!(sum(&[0, 2]), Ok(vec![vec![Fp64::from_u64(301)]]));
    assert_eq!(sum(&[1]), Err(Error::TooFewRows));
}

#[test]
fn a_node_answers_each_step_once_and_in_order() {
    let plan = plan();
    let (mut node, mut inbox) = (node(&plan, NodeId(0)), Received::new(&plan, NodeId(0), &[0, 2]));
    let steps: Vec<_> = plan.layout.steps().collect();
    assert_eq!(node.work(Step::Once, &mut inbox).unwrap_err(), Error::Order);
    let early = node.work(steps[1], &mut inbox).unwrap();
    assert_eq!(node.include(early).unwrap_err(), Error::Order);
    for step in steps {
        let [first, again] = [(); 2].map(|()| node.work(step, &mut inbox).unwrap());
        node.include(first).unwrap();
        assert_eq!(node.include(again).unwrap_err(), Error::Order);
    }
}

#[test]
fn a_collector_shows_nothing_before_the_end_or_after_a_failure() {
    let plan = plan();
    let collector = || CollectorDriver::new(&plan, plan.layout.rows, None::<&Seed>).unwrap();
    let (mut halfway, mut failed, nothing) = (collector(), collector(), [[Fp64::ZERO; 0]; 2]);
    halfway.advance(&nothing).unwrap();
    assert_eq!(halfway.finish(), Err(Error::Order));

    let failure = failed.advance(&nothing[..1]).unwrap_err();
    assert_eq!(failed.advance(&nothing), Err(failure));
    assert_eq!(failed.finish(), Err(failure));
}

#[test]
fn only_whole_canonical_elements_are_decoded() {
    let elements = [Fp64::ONE, -Fp64::ONE];
    let bytes = WipedBytes::encode(&elements);
    assert_eq!(*Elements::<Fp64>::decode(&bytes).unwrap(), elements);
    assert!(Elements::<Fp64>::decode(&bytes[1..]).is_err());
    assert!(Elements::<Fp64>::decode(&[u8::MAX; 8]).is_err());
}

/// A table of one row in the plan, which folds values and keys in a pass and uploads each total.
fn folding(reductions: &[Reduction]) -> Plan<Fp64> {
    let (user, places) = (UserId::Table(PartyId(0)), (0..).take(reductions.len()));
    let slot = |place| Slot { value: Register(place), masking: Masking::Summand };
    let wire = |place| Wire { combine: Combine::Sum, sources: vec![Source::Once(user, place)] };
    let term = |place| Term { open: OpenId(place), wire: WireId(place), coefficient: Fp64::ONE };
    let ops = places.clone().map(Op::Total).collect();
    let party = Party {
        bounds: vec![Bounds { min: 0, max: 999 }; 2],
        passes: vec![vec![Op::Input(0), Op::Input(1)]],
        folds: reductions
            .iter()
            .map(|&reduction| Fold { pass: 0, value: Register(0), reduction })
            .collect(),
        once: [(user, Program { ops, slots: places.clone().map(slot).collect() })].into(),
        ..Party::default()
    };
    let (scheme, nodes, rows) = (Scheme::Parseval, NodeCount::MIN, RowCount::ONE);
    let blueprint = Blueprint {
        layout: Layout { scheme, nodes, rows, chunk_rows: rows },
        min_rows: None,
        verify: false,
        dealer: false,
        parties: vec![party],
        opens: vec![Opening::default(); reductions.len()],
        tables: vec![],
        rows: Layer::default(),
        once: Layer {
            wires: places.clone().map(wire).collect(),
            terms: places.map(term).collect(),
            monomials: vec![],
        },
    };
    Plan::new(blueprint).unwrap()
}

#[test]
fn a_pass_takes_any_number_of_rows() {
    let tally = |from, to| Reduction::Tally { key: Register(1), from, to };
    let all = Reduction::All(Combine::Sum);
    let plan = folding(&[all, Reduction::Greatest, tally(0, 0), tally(0, 2), tally(2, 3)]);
    let totals = |blocks: &[&[i128]]| {
        let mut user = UserDriver::new(&plan, UserId::Table(PartyId(0)), seed(1)).unwrap();
        for block in blocks {
            user.scan(block.len() / 2, block).unwrap();
            assert_eq!(user.again(seed(1)).err(), Some(Error::Order));
        }
        user.end_pass().unwrap();
        assert_eq!((user.end_pass(), user.reads_rows()), (Err(Error::Order), false));
        let mut user = user.again(seed(2)).unwrap();
        drop(user.advance(&[0, 0], &[]).unwrap());
        let upload = user.advance(&[], &[]).unwrap();
        let [first, second] = [0, 1].map(|node| upload.for_node(NodeId(node)));
        first.iter().zip(second).map(|(&a, &b)| a + b).collect::<Vec<_>>()
    };
    assert_eq!(totals(&[]), [Fp64::ZERO; 5]);
    let found = totals(&[&[1, 20, 300, 0, 2, 3], &[500, 999], &[4, 70, 2, 0]]);
    assert_eq!(found, [895, 500, 71, 95, 324].map(Fp64::from_u64));
}
