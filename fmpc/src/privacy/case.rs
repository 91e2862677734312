//! Jobs that are small enough to enumerate.

use std::fmt::Write;

use fmpc_core::{RowCount, Scheme};
use fmpc_field::PrimeField;
use fmpc_job::compile::compile_in;

use super::roles::Roles;
use crate::Job;

/// A job with one output, in which each party holds one input of its own name: `a`, `b`, and so on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Case {
    pub(super) output: &'static str,
    pub(super) ranges: &'static [(i128, i128)],
    pub(super) rows: u32,
    /// Further lines of the job file.
    pub(super) settings: &'static str,
    /// The output in plain arithmetic. The cells of `a` come first, then those of `b`.
    pub(super) result: fn(&[i128]) -> Vec<i128>,
}

pub(super) const BIT: (i128, i128) = (0, 1);

pub(super) const PRODUCT: Case = Case {
    output: "a * b",
    ranges: &[BIT, BIT],
    rows: 1,
    settings: "",
    result: |x| vec![x[0] * x[1]],
};

pub(super) const PRODUCT_OF_THREE: Case = Case {
    output: "a * b * c",
    ranges: &[BIT, BIT, BIT],
    result: |x| vec![x[0] * x[1] * x[2]],
    ..PRODUCT
};

pub(super) const SUM: Case = Case { output: "a + b", result: |x| vec![x[0] + x[1]], ..PRODUCT };

pub(super) const DOT_PRODUCT: Case =
    Case { output: "sum(a * b)", rows: 2, result: |x| vec![x[0] * x[2] + x[1] * x[3]], ..PRODUCT };

pub(super) const LOOKUP: Case =
    Case { output: "a + b >= 1", result: |x| vec![(x[0] + x[1] >= 1).into()], ..PRODUCT };

impl Case {
    pub(super) fn roles<F: PrimeField>(self, scheme: Scheme, nodes: u8) -> Roles<F> {
        let mut text = format!("scheme = '{scheme}'\nnodes = {nodes}\n{}\n", self.settings);
        writeln!(text, "[outputs]\nresult = '{}'\n[inputs]", self.output).unwrap();
        for (name, (min, max)) in ('a'..).zip(self.ranges) {
            writeln!(text, "{name} = {{ party = '{name}', min = {min}, max = {max} }}").unwrap();
        }
        let job = Job::parse("case.toml", &text).unwrap();
        Roles::new(compile_in(&job, RowCount::new(self.rows).unwrap()).unwrap().protocol)
    }
}
