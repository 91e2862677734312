//! The expression language.

mod ast;
mod decimal;
mod habits;
mod parser;
mod signature;
#[cfg(test)]
mod tests;
mod token;

pub(crate) use ast::{Comparison, Expr, Form, Name, Named, Names, Operator, Query};
pub(crate) use decimal::{Decimal, Unscalable};
pub(crate) use parser::{Scope, parse, parse_named};
pub(crate) use signature::Signature;
pub(crate) use token::is_name;
