use num_bigint::BigInt;
use proptest::prelude::*;

use super::*;
use crate::exact::shorthand::*;
use crate::exact::{Finish, Function};
use crate::expr::Comparison;
use crate::read::tests::seeded;

fn derive<const N: usize>(formula: F, columns: [(i128, i128); N]) -> Result<Derived> {
    Derived::new(formula, &columns.map(|(min, max)| Bounds { min, max }))
}

fn bounds<const N: usize>(formula: F, columns: [(i128, i128); N]) -> (i128, i128) {
    let Bounds { min, max } = derive(formula, columns).unwrap().bounds;
    (min, max)
}

fn column(formula: F, cells: &[i128]) -> Result<Vec<i128>> {
    let range = (*cells.iter().min().unwrap(), *cells.iter().max().unwrap());
    let mut out = vec![0; cells.len()];
    derive(formula, [range])?.fill(cells, &mut out).map(|()| out)
}

fn scaled(by: i64, x: F) -> F {
    round(product([int(by), x]))
}

/// Plans depend on these very numbers.
#[test]
fn bounds_are_close_and_never_change() {
    let (a, b) = (|| open(0), || open(1));
    assert_eq!(bounds(scaled(10_000, over(a(), b())), [(200, 700), (100, 250)]), (8_000, 70_000));
    assert_eq!(bounds(scaled(1_000_000, log(a())), [(2_000, 7_000)]), (7_600_902, 8_853_665));
    assert_eq!(bounds(floor(sqrt(power(a(), 2))), [(-9, 4)]), (0, 9));
    assert_eq!(bounds(floor(sqrt(product([a(), a()]))), [(-900, 400)]), (0, 900));
    assert_eq!(bounds(scaled(100, exp(a())), [(-1_000_000, 1)]), (0, 272));
    assert_eq!(bounds(apply(Function::Year, a()), [(13_514, 14_609)]), (2007, 2009));
    assert_eq!(bounds(apply(Function::Month, a()), [(31, 89)]), (2, 3));
    assert_eq!(bounds(apply(Function::Month, a()), [(-1, 0)]), (1, 12));
    // The true end is 100, and plain intervals give 100,000.
    assert_eq!(bounds(scaled(100, over(a(), sum([a(), b()]))), [(1, 1_000), (0, 1_000)]), (0, 112));

    let wide = [(0, 1_000_000_000), (-1_000, 1_000)];
    let safe = guarded(sign(Comparison::Greater, b()), over(a(), b()));
    assert_eq!(bounds(round(safe), wide), (0, 1_000_000_000));
    assert_eq!(bounds(round(over(int(9), larger(minus(a(), b()), int(1)))), wide), (0, 9));
}

#[test]
fn what_may_be_undefined_is_refused_with_its_cure() {
    let (a, b) = (|| open(0), || open(1));
    for (formula, cure) in [
        (over(a(), b()), "max(b, 1)"),
        (over(int(1), minus(a(), product([b(), root(2)]))), "max(b, 1)"),
        (log(a()), "log(x + 1)"),
        (sqrt(b()), "sqrt(max(x, 0))"),
        (exp(a()), "narrow"),
        (power(a(), 1_000), "narrow"),
        (power(a(), 4), "narrow"),
        (apply(Function::Year, a()), "narrow"),
    ] {
        let error = derive(round(formula), [(0, 1 << 40), (-5, 1 << 40)]).unwrap_err();
        assert!(error.to_string().contains(cure), "{error}");
    }
}

#[test]
fn ties_and_near_ties_are_rounded_correctly() {
    let x = || open(0);
    assert_eq!(column(round(over(x(), int(2))), &[-3, -1, 1, 3, 5]).unwrap(), [-2, 0, 0, 2, 2]);
    let big = 10_i128.pow(18);
    assert_eq!(
        column(floor(sqrt(x())), &[0, big * big - 1, big * big]).unwrap(),
        [0, big - 1, big]
    );
    let top = i128::MAX;
    let cells = [top, top - 2, -top];
    let halves = column(round(product([x(), ratio(3, 2), ratio(1, 3)])), &cells).unwrap();
    assert_eq!(halves, [top / 2 + 1, top / 2 - 1, -top / 2 - 1]);

    let cells = [1, 999, 1_000, 1_001, 1_000, big - 1, big];
    let digits = column(floor(over(log(x()), log(int(10)))), &cells).unwrap();
    assert_eq!(digits, [0, 2, 3, 3, 3, 17, 18]);
    let cells: Vec<_> = (1..200).collect();
    assert_eq!(column(floor(exp(log(x()))), &cells).unwrap(), cells);
    assert_eq!(column(floor(sqrt(power(x(), 2))), &cells).unwrap(), cells);
    assert_eq!(column(floor(minus(int(1), exp(x()))), &[0, -1, -900]).unwrap(), [0, 0, 0]);
}

#[test]
fn a_row_that_cannot_be_decided_is_refused_unquoted() {
    let hidden = exp(sum([log(open(0)), log(int(2))]));
    let error = column(floor(hidden), &[4_711]).unwrap_err().to_string();
    assert!(error.contains("too closely") && !error.contains("4711"), "{error}");
}

fn formulas() -> impl Strategy<Value = F> {
    let leaf = prop_oneof![
        3 => (0..2_u32).prop_map(open),
        1 => (-9..10_i64, 1..5_i64).prop_map(|(n, d)| ratio(n, d)),
    ];
    leaf.prop_recursive(3, 12, 2, |part| {
        (0..13, part.clone(), part).prop_map(|(form, a, b)| match form {
            0 => sum([a, b]),
            1 => minus(a, b),
            2 => product([a, b]),
            3 | 4 => over(a, b),
            5 => power(a, 3),
            6 => sqrt(Formula::Abs(a).into()),
            7 => log(larger(a, ratio(1, 2))),
            8 => exp(over(a, int(8))),
            9 => floor(a),
            10 => larger(a, b),
            11 => sign(Comparison::AtMost, minus(a, b)),
            _ => guarded(sign(Comparison::Greater, a.clone()), over(b, a)),
        })
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_row_is_within_the_bounds_and_as_the_collector_has_it(
        formula in formulas(),
        last in prop::sample::select(vec![round, floor]),
        by in prop::sample::select(vec![1, 10, 1_000_000_000_000_000]),
        starts in [-4..9_i128, -4..9_i128],
    ) {
        let formula = last(product([int(by), formula]));
        let cells: Vec<_> = (0..16).map(|row| starts[0] + row / 4)
            .chain((0..16).map(|row| starts[1] + row % 4))
            .collect();
        let opened = |id: OpenId, row: usize| BigInt::from(cells[id.index() * 16 + row]);
        if let Ok(derived) = derive(formula.clone(), starts.map(|start| (start, start + 3))) {
            let exact = Finish::PerRow(formula).evaluate(&opened, 16, 16);
            let rows = exact.value.as_list().unwrap().iter();
            let rows: Option<Vec<_>> = rows.map(|number| number.as_ref()?.to_scaled(0)).collect();
            prop_assert!(exact.reasons.iter().all(|why| why.starts_with(Fault::Undecided.reason())));
            let mut out = vec![0; 16];
            prop_assert_eq!(derived.fill(&cells, &mut out).ok().map(|()| out), rows);
        }
    }
}
