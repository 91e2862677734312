//! Plans of two rounds. They are built by hand, since a tiny field has no room for the pads and
//! keys that the compiler would choose.

use fmpc_core::plan::{
    Blueprint, Bounds, Circuit, Combine, Gate, GateTerm, Layer, Layout, Masking, Monomial, Op,
    Opening, Pad, PadTerm, Padded, PaddedId, Party, Piece, Plan, Program, Read, Register, Round,
    Slot, Source, Table, TableId, Threshold, Wire, WireId,
};
use fmpc_core::{Error, NodeCount, NodeId, OpenId, PartyId, Purpose, RoundId, RowCount, Scheme};
use fmpc_field::toy::Toy;
use fmpc_field::{Field, Fp64, PrimeField};
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::case::{Case, PRODUCT_OF_THREE};
use super::chance::{Address, Chance, seeded};
use super::coalitions::leak;
use super::law::ratio;
use super::roles::Roles;
use super::view::Coalition;

/// What the second round makes of the padded `X = a·b`, and of the third bit `c`.
#[derive(Clone, Copy)]
enum Then {
    /// `X·c`, by weights.
    Product,
    /// `X + c < 2`, by a comparison key.
    Gate,
    /// `1 − X`, by a table, under a short pad for a value of this many bits.
    Table(u16),
}

const FIRST: WireId = WireId(0);
const SECOND: WireId = WireId(1);

fn slot_of(party: u16) -> Wire {
    Wire { combine: Combine::Sum, sources: vec![Source::Rows(PartyId(party), 0)] }
}

fn monomial<F: Field>(powers: &[WireId], coefficient: F, pads: &[WireId]) -> Monomial<F> {
    let linear = |wires: &[WireId]| wires.iter().map(|&wire| (wire, 1)).collect();
    let weight = vec![PadTerm { coefficient, pads: linear(pads) }];
    Monomial { open: OpenId(0), powers: linear(powers), lookups: vec![], weight }
}

/// The product of what two wires hide.
fn product<F: Field>(wires: [Wire; 2]) -> Layer<F> {
    let monomials = vec![
        monomial(&[FIRST, SECOND], F::ONE, &[]),
        monomial(&[FIRST], -F::ONE, &[SECOND]),
        monomial(&[SECOND], -F::ONE, &[FIRST]),
        monomial(&[], F::ONE, &[FIRST, SECOND]),
    ];
    Layer { wires: wires.into(), terms: vec![], monomials }
}

impl Then {
    fn case(self) -> Case {
        let result: fn(&[i128]) -> Vec<i128> = match self {
            Self::Product => |x| vec![x[0] * x[1] * x[2]],
            Self::Gate => |x| vec![(x[0] * x[1] + x[2] < 2).into()],
            Self::Table(_) => |x| vec![1 - x[0] * x[1]],
        };
        Case { output: "a function of a padded a * b", result, ..PRODUCT_OF_THREE }
    }

    fn circuit<F: Field>(self) -> Circuit<F> {
        let value = PaddedId { round: RoundId::FIRST, index: 0 };
        let read = |root_bits| vec![Read::new(FIRST, value, root_bits)];
        let unfed = |combine| Wire { combine, sources: vec![] };
        match self {
            Self::Product => {
                Circuit::new(product([unfed(Combine::Sum), slot_of(2)]), read(None), vec![])
            }
            Self::Gate => {
                let mut gate = Gate::new(FIRST, F::ZERO, 2);
                gate.payload.push(vec![]);
                let terms = vec![GateTerm::new(OpenId(0), F::ONE, vec![], 0)];
                gate.thresholds.push(Threshold::new(F::from_u64(2), terms));
                Circuit::new(
                    Layer { wires: vec![slot_of(2)], ..Layer::default() },
                    read(None),
                    vec![gate],
                )
            }
            Self::Table(_) => {
                let lookup =
                    Monomial { lookups: vec![(FIRST, TableId(0))], ..monomial(&[], F::ONE, &[]) };
                let layer = Layer {
                    wires: vec![unfed(Combine::Product)],
                    terms: vec![],
                    monomials: vec![lookup],
                };
                Circuit::new(layer, read(Some(1)), vec![])
            }
        }
    }

    fn plan<F: PrimeField>(self, nodes: u8, verify: bool, row_count: u32) -> Plan<F> {
        let slots = vec![Slot { value: Register(0), masking: Masking::Summand }];
        let rows = Program { ops: vec![Op::Input(0)], slots };
        let party = Party { bounds: vec![Bounds { min: 0, max: 1 }], rows, ..Party::default() };
        let (nodes, rows) = (NodeCount::new(nodes).unwrap(), RowCount::new(row_count).unwrap());
        let blueprint = Blueprint {
            layout: Layout { scheme: Scheme::Weighted, nodes, rows, chunk_rows: rows },
            min_rows: None,
            verify,
            dealer: true,
            parties: vec![party; 3],
            opens: vec![Opening { per_row: true, ..Opening::default() }],
            tables: vec![Table {
                bits: 1,
                pieces: vec![Piece { start: 0, polynomial: vec![F::ONE, -F::ONE] }],
            }],
            rows: Layer::default(),
            once: Layer::default(),
        };
        let pad = match self {
            Self::Product | Self::Gate => Pad::Uniform,
            Self::Table(bits) => Pad::Short { bits },
        };
        let first = Circuit::new(product([slot_of(0), slot_of(1)]), vec![], vec![]);
        let rounds = [(vec![Padded::new(true, pad)], first), (vec![], self.circuit())];
        let rounds = rounds.map(|(padded, rows)| Round::new(padded, rows, Circuit::default()));
        Plan::with_rounds(blueprint, rounds.into()).unwrap()
    }

    /// It also checks that the plan gives its result for every input.
    fn roles<F: PrimeField>(self, nodes: u8, verify: bool) -> Roles<F> {
        let roles = Roles::new(self.plan(nodes, verify, 1));
        let (draws, mut rng) = (roles.draws(), seeded());
        for input in roles.inputs() {
            let outcome = draws.random(&mut rng);
            let chance = Chance(&draws.reader(&outcome));
            let result = (self.case().result)(&input).into_iter().map(F::from_i128).collect();
            assert_eq!(roles.collect(&roles.play(&input, chance).1, chance), Ok(result));
        }
        roles
    }
}

/// The most that one node alone learns of the inputs, whatever the result.
fn leak_to_a_node<const P: u8>(roles: &Roles<Toy<P>>) -> BigRational {
    let any_result = Case { result: |_| vec![], ..PRODUCT_OF_THREE };
    let alone = |node: NodeId| Coalition { nodes: vec![node], ..Coalition::default() };
    roles.plan.layout.nodes.ids().map(|node| leak(any_result, roles, &alone(node))).max().unwrap()
}

#[test]
fn a_nodes_view_of_a_padded_value_does_not_depend_on_it() {
    for verify in [false, true] {
        let mut roles = Then::Product.roles::<Toy<3>>(2, verify);
        assert!(leak_to_a_node(&roles).is_zero());
        roles.wiring =
            |address: Address| Some(address).filter(|it| it.stream.purpose() != Purpose::Pad);
        assert!(leak_to_a_node(&roles).is_one());
    }
}

#[test]
fn the_collector_with_all_nodes_but_one_learns_only_the_opened_values() {
    for (nodes, verify) in [(2, false), (2, true), (3, false)] {
        let roles = Then::Product.roles::<Toy<3>>(nodes, verify);
        for coalition in Coalition::all_but_one(roles.plan.layout.nodes) {
            assert!(leak(Then::Product.case(), &roles, &coalition).is_zero(), "{coalition:?}");
        }
    }
}

#[test]
fn a_short_pad_leaks_by_the_residues_that_it_leaves_out() {
    // A shift by one shows at 0, where the pads that are moved begin, and twice past their end.
    assert_eq!(leak_to_a_node(&Then::Table(1).roles::<Toy<11>>(2, false)), ratio(2, 11));
}

#[test]
fn a_collector_who_deals_learns_only_the_opened_values_unless_it_reads_what_it_carries() {
    let sealed = Coalition::dealer_and_collector();
    let unsealed = Coalition { unseals: true, ..sealed.clone() };
    let plans = [(Then::Product, 2, true), (Then::Product, 3, false), (Then::Gate, 2, true)];
    for (then, nodes, verify) in plans {
        let roles = then.roles::<Toy<3>>(nodes, verify);
        assert!(leak(then.case(), &roles, &sealed).is_zero());
        assert!(leak(then.case(), &roles, &unsealed).is_one());
    }
}

#[test]
fn opposite_shifts_of_two_values_are_caught_although_they_cancel_in_a_total() {
    for (nodes, verify) in [(2, false), (2, true), (3, true)] {
        let roles = Roles::new(Then::Product.plan::<Fp64>(nodes, verify, 2));
        let draws = roles.draws();
        let outcome = draws.random(&mut seeded());
        let chance = Chance(&draws.reader(&outcome));
        let (mut sent, _) = roles.play(&[0, 1, 1, 1, 1, 1], chance);
        let padded = &mut sent[0].earlier[0].padded;
        padded[0] += Fp64::ONE;
        padded[1] -= Fp64::ONE;

        let answers = roles.plan.layout.nodes.ids().map(|id| roles.answer(id, &sent, chance));
        let answers: Vec<_> = answers.collect();
        if verify {
            assert_eq!(roles.collect(&answers, chance), Err(Error::Tampered));
            let checks = answers.iter().flat_map(|answer| &answer[0]);
            assert_eq!(checks.fold(Fp64::ZERO, |total, &check| total + check), Fp64::ZERO);
        } else {
            // The true products are 0 and 1.
            assert_eq!(roles.collect(&answers, chance), Ok(vec![Fp64::ONE, Fp64::ZERO]));
        }
    }
}
