//! The expression language.

mod ast;

pub(crate) use ast::{Comparison, Expr, Form, Function, Operator};
