//! Random jobs, and what they come to in the clear. It shares no code with the compiler.

use std::fmt::{self, Write};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Signed};
use proptest::prelude::*;
use proptest::sample::select;

const INPUTS: usize = 4;
const PARTIES: usize = 3;

#[derive(Clone)]
pub(crate) enum Expr {
    /// In tenths.
    Number(i32),
    Input(usize),
    Infix(&'static str, Box<Expr>, Box<Expr>),
    Over(Box<Expr>, i32),
    Power(Box<Expr>, u32),
    Call(&'static str, Vec<Expr>),
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    party: usize,
    min: i64,
    max: i64,
    decimals: u32,
    /// Scaled, like the bounds.
    cells: Vec<i64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub(crate) rows: usize,
    pub(crate) nodes: u8,
    pub(crate) fleets: [bool; PARTIES],
    pub(crate) inputs: Vec<Input>,
    pub(crate) outputs: Vec<Expr>,
}

fn rational(value: i64, decimals: u32) -> BigRational {
    BigRational::new(value.into(), BigInt::from(10).pow(decimals))
}

fn decimal(value: i64, decimals: u32) -> String {
    format!("{value}e-{decimals}")
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(tenths) => write!(f, "({})", f64::from(*tenths) / 10.0),
            Self::Input(index) => write!(f, "x{index}"),
            Self::Infix(operator, a, b) => write!(f, "({a:?} {operator} {b:?})"),
            Self::Over(a, divisor) => write!(f, "({a:?} / ({divisor}))"),
            Self::Power(a, exponent) => write!(f, "({a:?}^{exponent})"),
            Self::Call(name, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|it| format!("{it:?}")).collect();
                write!(f, "{name}({})", arguments.join(", "))
            }
        }
    }
}

impl Model {
    /// The job file, below `settings`.
    pub(crate) fn job(&self, settings: &str) -> String {
        let fleets = self.parties().filter(|&party| self.fleets[party]);
        let fleets: Vec<_> = fleets.map(|party| format!("p{party}")).collect();
        let mut text =
            format!("{settings}\nnodes = {}\nfleets = {fleets:?}\n[inputs]\n", self.nodes);
        for (index, Input { party, min, max, decimals, .. }) in self.inputs.iter().enumerate() {
            let (min, max) = (decimal(*min, *decimals), decimal(*max, *decimals));
            let _ = writeln!(
                text,
                "x{index} = {{ party = 'p{party}', min = {min}, max = {max}, decimals = {decimals} }}"
            );
        }
        text += "[outputs]\n";
        for (index, output) in self.outputs.iter().enumerate() {
            let _ = writeln!(text, "y{index} = '{output:?}'");
        }
        text
    }

    /// Each party and its CSV text.
    pub(crate) fn files(&self) -> Vec<(String, String)> {
        let file = |party| {
            let held = || self.inputs.iter().enumerate().filter(move |(_, it)| it.party == party);
            let header: Vec<_> = held().map(|(index, _)| format!("x{index}")).collect();
            let row =
                |row: usize| held().map(|(_, it)| decimal(it.cells[row], it.decimals)).collect();
            let lines = [header].into_iter().chain((0..self.rows).map(row));
            (format!("p{party}"), lines.map(|cells| cells.join(",") + "\n").collect())
        };
        self.parties().map(file).collect()
    }

    fn parties(&self) -> impl Iterator<Item = usize> {
        (0..PARTIES).filter(|&party| self.inputs.iter().any(|input| input.party == party))
    }

    pub(crate) fn value(&self, expr: &Expr, row: usize) -> BigRational {
        let at = |expr| self.value(expr, row);
        let column = |expr| (0..self.rows).map(move |row| self.value(expr, row));
        let count = || BigRational::from(BigInt::from(self.rows));
        let bit = |holds: bool| rational(holds.into(), 0);
        match expr {
            Expr::Number(tenths) => rational((*tenths).into(), 1),
            Expr::Input(index) => {
                rational(self.inputs[*index].cells[row], self.inputs[*index].decimals)
            }
            Expr::Over(a, divisor) => at(a) / BigInt::from(*divisor),
            Expr::Power(a, exponent) => Pow::pow(at(a), *exponent),
            Expr::Infix(operator, a, b) => match (*operator, at(a), at(b)) {
                ("+", a, b) => a + b,
                ("-", a, b) => a - b,
                ("*", a, b) => a * b,
                ("<", a, b) => bit(a < b),
                ("<=", a, b) => bit(a <= b),
                (">", a, b) => bit(a > b),
                (">=", a, b) => bit(a >= b),
                ("==", a, b) => bit(a == b),
                (_, a, b) => bit(a != b),
            },
            Expr::Call(name, arguments) => match (*name, &arguments[..]) {
                ("abs", [a]) => at(a).abs(),
                ("min", [a, b]) => at(a).min(at(b)),
                ("max", [a, b]) => at(a).max(at(b)),
                ("sum", [a]) => column(a).sum(),
                ("prod", [a]) => column(a).product(),
                ("mean", [a]) => column(a).sum::<BigRational>() / count(),
                _ => count(),
            },
        }
    }
}

fn infix(operator: &'static str, a: Expr, b: Expr) -> Expr {
    Expr::Infix(operator, Box::new(a), Box::new(b))
}

fn number() -> impl Strategy<Value = Expr> {
    prop_oneof![(-4..=4).prop_map(|whole| whole * 10), -35..=35].prop_map(Expr::Number)
}

pub(crate) fn input() -> BoxedStrategy<Expr> {
    (0..INPUTS).prop_map(Expr::Input).boxed()
}

pub(crate) fn polynomial(leaf: BoxedStrategy<Expr>, depth: u32) -> BoxedStrategy<Expr> {
    let leaf = prop_oneof![6 => leaf, 1 => number()];
    leaf.prop_recursive(depth, 8, 2, |inner| {
        prop_oneof![
            8 => (select(&["+", "-", "*", "*"][..]), inner.clone(), inner.clone()).prop_map(|(op, a, b)| infix(op, a, b)),
            1 => (inner.clone(), select(&[-4, 3, 8][..])).prop_map(|(a, by)| Expr::Over(Box::new(a), by)),
            1 => (inner, 0..=3_u32).prop_map(|(a, exponent)| Expr::Power(Box::new(a), exponent)),
        ]
    })
    .boxed()
}

/// A comparison, `abs`, `min` or `max` of sums of `leaf`.
pub(crate) fn lookup(leaf: &BoxedStrategy<Expr>) -> BoxedStrategy<Expr> {
    let pair = (select(&["+", "-"][..]), leaf.clone(), leaf.clone());
    let side = prop_oneof![2 => leaf.clone(), 1 => number(), 2 => pair.prop_map(|(op, a, b)| infix(op, a, b))].boxed();
    let forms = select(&["<", "<=", ">", ">=", "==", "!=", "abs", "min", "max"][..]);
    let lookup = (forms, side.clone(), side).prop_map(|(form, a, b)| match form {
        "abs" => Expr::Call(form, vec![infix("-", a, b)]),
        "min" | "max" => Expr::Call(form, vec![a, b]),
        _ => infix(form, a, b),
    });
    lookup.boxed()
}

pub(crate) fn times(a: BoxedStrategy<Expr>, b: BoxedStrategy<Expr>) -> BoxedStrategy<Expr> {
    (a, b).prop_map(|(a, b)| infix("*", a, b)).boxed()
}

pub(crate) fn aggregate(
    names: &'static [&'static str],
    row: BoxedStrategy<Expr>,
) -> BoxedStrategy<Expr> {
    (select(names), row).prop_map(|(name, row)| Expr::Call(name, vec![row])).boxed()
}

/// Jobs with such outputs, over inputs up to one of these magnitudes, with zeros and range ends.
pub(crate) fn model(
    output: BoxedStrategy<Expr>,
    sizes: &'static [i64],
) -> impl Strategy<Value = Model> {
    let input = move |rows| {
        let bounds =
            select(sizes).prop_flat_map(|size| (prop_oneof![Just(0), -size..=size], -size..=size));
        (0..PARTIES, select(&[0, 0, 0, 1][..]), bounds).prop_flat_map(
            move |(party, decimals, (a, b))| {
                let (min, max) = (a.min(b), a.max(b));
                let cell = prop_oneof![Just(min), Just(max), Just(0.clamp(min, max)), min..=max];
                prop::collection::vec(cell, rows).prop_map(move |cells| Input {
                    party,
                    min,
                    max,
                    decimals,
                    cells,
                })
            },
        )
    };
    (1..=4_usize).prop_flat_map(move |rows| {
        let nodes = select(&[2, 2, 2, 3, 5][..]);
        let fleets = prop::array::uniform(prop::bool::weighted(0.3));
        let (inputs, outputs) = (
            prop::collection::vec(input(rows), INPUTS),
            prop::collection::vec(output.clone(), 1..=2),
        );
        (nodes, fleets, inputs, outputs).prop_map(move |(nodes, fleets, inputs, outputs)| Model {
            rows,
            nodes,
            fleets,
            inputs,
            outputs,
        })
    })
}
