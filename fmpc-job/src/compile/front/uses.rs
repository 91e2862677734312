//! Which inputs an expression reads from a row.

use std::collections::BTreeSet;

use crate::Job;
use crate::expr::{Expr, Form, Operator};
use crate::job::Cells;

/// Inputs are named by their index. What stands in an aggregate does not count.
#[derive(Default)]
pub(super) struct Uses {
    pub(super) values: BTreeSet<usize>,
    pub(super) presences: BTreeSet<usize>,
    /// The inputs whose value or presence is read.
    pub(super) all: BTreeSet<usize>,
    pub(super) has_aggregate: bool,
    pub(super) has_condition: bool,
    /// Whether it reads a number that has only two values.
    pub(super) has_flag: bool,
}

/// Whether `expr` is written as a condition, and so has the levels `false` and `true`.
pub(super) fn is_condition(job: &Job, expr: &Expr) -> bool {
    match &expr.resolved().form {
        Form::Compare(..) | Form::Not(_) | Form::And(_) | Form::Or(_) | Form::Present(_) => true,
        Form::Input(index) => job.inputs[*index].cells == Cells::Truths,
        Form::Chain(first, rest) => {
            is_condition(job, first)
                && rest.iter().all(|(by, it)| *by == Operator::Multiply && is_condition(job, it))
        }
        _ => false,
    }
}

/// Whether `expr` is written as sums and products of conditions and numbers.
pub(super) fn is_of_conditions(job: &Job, expr: &Expr) -> bool {
    let expr = expr.resolved();
    match &expr.form {
        Form::Number(_) => true,
        Form::Chain(..) | Form::Negate(_) => {
            expr.operands().into_iter().all(|operand| is_of_conditions(job, operand))
        }
        Form::Where(value, _) => is_of_conditions(job, value),
        _ => is_condition(job, expr),
    }
}
