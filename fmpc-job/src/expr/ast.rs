//! An expression as it was written.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use num_rational::BigRational;

use crate::calendar::Day;
use crate::error::Span;

/// An output: an expression, and what it is grouped by.
#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub(crate) expr: Expr,
    pub(crate) groups: Vec<Expr>,
}

/// An entry of `[let]`.
#[derive(Debug)]
pub(crate) struct Named {
    pub(crate) name: String,
    pub(crate) expr: Expr,
    /// How deeply it nests, with the entries that it uses.
    pub(super) depth: usize,
}

/// What a name in an expression stands for.
#[derive(Clone, Debug)]
pub(crate) enum Name {
    /// An index into the job's inputs.
    Input(usize),
    Value(Arc<Named>),
}

pub(crate) type Names = BTreeMap<String, Name>;

/// An expression and its place in the job's source.
#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub(crate) form: Form,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Number(BigRational),
    /// A level, in quotes.
    Text(String),
    Date(Day),
    Named(Arc<Named>),
    /// An index into the job's inputs.
    Input(usize),
    /// `present(x)`, with the index of `x`.
    Present(usize),
    Negate(Box<Expr>),
    /// Operators of one precedence, applied left to right. A long sum is flat, not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Power(Box<Expr>, u32),
    Compare(Comparison, Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    And(Vec<Expr>),
    Or(Vec<Expr>),
    /// An expression, and the condition on the rows of its aggregates.
    Where(Box<Expr>, Box<Expr>),
    /// The parser has checked the number of arguments.
    Call(&'static str, Vec<Expr>),
}

impl Expr {
    /// What it stands for, if it is the name of an entry of `[let]`; else itself.
    pub(crate) fn resolved(&self) -> &Self {
        match &self.form {
            Form::Named(named) => named.expr.resolved(),
            _ => self,
        }
    }

    pub(crate) fn operands(&self) -> Vec<&Self> {
        match &self.form {
            Form::Number(_) | Form::Text(_) | Form::Date(_) | Form::Input(_) | Form::Present(_) => {
                Vec::new()
            }
            Form::Named(named) => vec![&named.expr],
            Form::Negate(x) | Form::Power(x, _) | Form::Not(x) => vec![x],
            Form::Compare(_, a, b) | Form::Where(a, b) => vec![a, b],
            Form::Chain(first, rest) => {
                [&**first].into_iter().chain(rest.iter().map(|it| &it.1)).collect()
            }
            Form::And(all) | Form::Or(all) | Form::Call(_, all) => all.iter().collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Operator {
    /// As it is written in an expression.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
        }
    }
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

impl Comparison {
    pub(super) const ALL: [Self; 6] =
        [Self::Less, Self::AtMost, Self::Greater, Self::AtLeast, Self::Equal, Self::Unequal];

    /// As it is written in an expression.
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
            Self::Equal => "==",
            Self::Unequal => "!=",
        }
    }

    /// Whether it is true when the left side stands in this order to the right.
    pub(crate) fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
            Self::Equal => order.is_eq(),
            Self::Unequal => order.is_ne(),
        }
    }
}
