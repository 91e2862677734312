//! An expression as it was written.

use num_rational::BigRational;

use crate::error::Span;

/// An expression and its place in the job's source.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(BigRational),
    /// An index into the job's inputs.
    Input(usize),
    /// `present(x)`, with the index of `x`.
    Present(usize),
    Negate(Box<Expr>),
    /// Operators of one precedence, applied left to right. A long sum is flat, not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, u32),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// The parser has checked the number of arguments.
    Call(&'static str, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}
