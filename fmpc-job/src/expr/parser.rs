//! From text to an [`Expr`].
//!
//! ```text
//! expression = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | atom ["^" whole number]
//! atom       = number | name | name "(" [expression {"," expression}] ")" | "(" expression ")"
//! ```

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::ToPrimitive;

use super::signature::{Signature, suggest_function};
use super::token::{self, Kind, Text, Token};
use super::{Comparison, Decimal, Expr, Form, Operator};
use crate::error::{Error, Result, Source, Span, quote, suggest};
use crate::limits;

const PRESENT: Signature =
    Signature { name: "present", synonyms: &["notna"], arguments: 1..=1, example: "x" };

/// What surrounds an expression.
pub(crate) struct Scope<'a> {
    pub(crate) source: &'a Arc<Source>,
    /// From bytes of the expression to bytes of the source.
    pub(crate) locate: &'a dyn Fn(Span) -> Span,
    /// Each input's index, by name.
    pub(crate) inputs: &'a BTreeMap<&'a str, usize>,
    pub(crate) functions: &'a [Signature],
}

pub(crate) fn parse(text: &str, scope: &Scope<'_>) -> Result<Expr> {
    let mut rest = Text::new(text);
    let next = token::next(&mut rest);
    let mut parser = Parser { scope, rest, next, end: 0, depth: 0 };
    if text.len() > limits::EXPRESSION_BYTES {
        let most = limits::EXPRESSION_BYTES;
        let message = format!("the expression is longer than the limit of {most} bytes");
        return Err(parser.error(0..text.len(), message).help("split it into several outputs"));
    }
    let expr = parser.expression()?;
    match parser.next.kind {
        Kind::End => Ok(expr),
        _ => Err(parser.unexpected("an operator", "join the parts with one of + - * / ^")),
    }
}

struct Parser<'a> {
    scope: &'a Scope<'a>,
    rest: Text<'a>,
    next: Token<'a>,
    /// Where the last token that was taken ends.
    end: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn expression(&mut self) -> Result<Expr> {
        let start = self.next.span.start;
        let left = self.sum()?;
        let Some(comparison) = self.comparison() else { return Ok(left) };
        self.take();
        let right = self.sum()?;
        if self.comparison().is_some() {
            return Err(self
                .error(self.next.span.clone(), "comparisons cannot be chained")
                .help("multiply them: write `a < b < c` as `(a < b) * (b < c)`"));
        }
        Ok(self.since(start, Form::Compare(comparison, left.into(), right.into())))
    }

    fn comparison(&self) -> Option<Comparison> {
        Comparison::ALL.into_iter().find(|comparison| comparison.symbol() == self.next.text)
    }

    fn sum(&mut self) -> Result<Expr> {
        self.chain([Operator::Add, Operator::Subtract], Self::product)
    }

    fn product(&mut self) -> Result<Expr> {
        self.chain([Operator::Multiply, Operator::Divide], Self::signed)
    }

    fn chain(
        &mut self,
        operators: [Operator; 2],
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.next.span.start;
        let first = operand(self)?;
        let mut rest = Vec::new();
        while let Some(operator) = operators.into_iter().find(|o| self.skip(o.symbol())) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { self.since(start, Form::Chain(first.into(), rest)) })
    }

    fn signed(&mut self) -> Result<Expr> {
        let start = self.next.span.start;
        if self.skip("+") {
            return self.nested(Self::signed);
        }
        if self.skip("-") {
            let operand = self.nested(Self::signed)?;
            return Ok(self.since(start, Form::Negate(operand.into())));
        }
        let base = self.atom()?;
        if !self.skip("^") {
            return Ok(base);
        }
        let exponent = self.exponent()?;
        Ok(self.since(start, Form::Power(base.into(), exponent)))
    }

    fn exponent(&mut self) -> Result<u32> {
        let Expr { form, span } = self.nested(Self::signed)?;
        let range = format!("write a whole number from 0 to {}", limits::POWER);
        let (message, help) = match form {
            Form::Number(n) if n.is_integer() => match n.to_integer().to_u32() {
                Some(exponent) if exponent <= limits::POWER => return Ok(exponent),
                _ => ("the exponent is past the limit", range.as_str()),
            },
            Form::Number(_) => ("the exponent is not a whole number", "for a root, use `sqrt(x)`"),
            Form::Negate(_) => ("the exponent is negative", "write `x^-2` as `1 / x^2`"),
            // Mathematics reads `x^2^3` from the right, and spreadsheets from the left.
            Form::Power(..) => ("a power of a power is ambiguous", "write `(x^2)^3`, or `x^8`"),
            _ => ("the exponent is not a plain number", range.as_str()),
        };
        Err(Error::invalid(message).help(help).at(self.scope.source, span))
    }

    fn atom(&mut self) -> Result<Expr> {
        let Token { kind, text, span } = self.next.clone();
        let form = match kind {
            Kind::Number => {
                self.take();
                let number = Decimal::parse(text).map_err(|e| self.place(e, span.clone()))?;
                Form::Number(number.to_rational())
            }
            Kind::Name => {
                let name = self.take();
                if self.next.text == "(" {
                    self.call(&name)?
                } else {
                    Form::Input(self.input(&name)?)
                }
            }
            _ if self.skip("(") => {
                let inner = self.nested(Self::expression)?;
                self.close(span)?;
                return Ok(inner);
            }
            _ => {
                return Err(self.unexpected("a value", "put a number, an input or a function here"));
            }
        };
        Ok(self.since(span.start, form))
    }

    fn function(&self, name: &str) -> Option<&'a Signature> {
        self.scope.functions.iter().find(|function| function.name == name)
    }

    fn input(&self, name: &Token<'_>) -> Result<usize> {
        self.scope.inputs.get(name.text).copied().ok_or_else(|| {
            let help = match self.function(name.text) {
                Some(function) => function.usage(),
                None => suggest(name.text, self.scope.inputs.keys().copied()),
            };
            self.error(name.span.clone(), format!("unknown input {}", quote(name.text))).help(help)
        })
    }

    fn call(&mut self, name: &Token<'_>) -> Result<Form> {
        let function = self.function(name.text);
        if function.is_none() && name.text != PRESENT.name {
            let help = if self.scope.inputs.contains_key(name.text) {
                format!("to multiply, write `{} * (...)`", name.text)
            } else {
                let functions: Vec<_> = self.scope.functions.iter().chain([&PRESENT]).collect();
                suggest_function(name.text, &functions)
            };
            let message = format!("unknown function {}", quote(name.text));
            return Err(self.error(name.span.clone(), message).help(help));
        }
        let arguments = self.nested(Self::arguments)?;
        let span = name.span.start..self.end;
        let Some(function) = function else {
            return match arguments[..] {
                [Expr { form: Form::Input(input), .. }] => Ok(Form::Present(input)),
                _ => Err(self
                    .error(span, "`present` takes the name of one input")
                    .help("for several, multiply: `present(a) * present(b)`")),
            };
        };
        if function.arguments.contains(&arguments.len()) {
            return Ok(Form::Call(function.name, arguments));
        }
        let wanted = match function.arguments.clone().into_inner() {
            (1, 1) => "1 argument".into(),
            (least, most) if least == most => format!("{least} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        let message = format!("`{}` takes {wanted}, not {}", name.text, arguments.len());
        Err(self.error(span, message).help(function.usage()))
    }

    fn arguments(&mut self) -> Result<Vec<Expr>> {
        let opening = self.take().span;
        let mut arguments = Vec::new();
        if self.next.text != ")" {
            arguments.push(self.expression()?);
            while self.skip(",") {
                arguments.push(self.expression()?);
            }
        }
        self.close(opening)?;
        Ok(arguments)
    }

    fn close(&mut self, opening: Span) -> Result<()> {
        if self.skip(")") {
            Ok(())
        } else if self.next.kind == Kind::End {
            Err(self.error(opening, "this `(` is never closed").help("add a `)`"))
        } else {
            Err(self.unexpected("an operator or `)`", "join the parts with one of + - * / ^"))
        }
    }

    /// Every recursion of the grammar passes through here.
    fn nested<T>(&mut self, inner: fn(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::DEPTH {
            let message = format!("the expression is nested past the limit of {} deep", self.depth);
            return Err(self
                .error(self.next.span.clone(), message)
                .help("remove parentheses and signs: a long sum or product needs none"));
        }
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    fn take(&mut self) -> Token<'a> {
        self.end = self.next.span.end;
        std::mem::replace(&mut self.next, token::next(&mut self.rest))
    }

    /// Takes the next token if it is `symbol`.
    fn skip(&mut self, symbol: &str) -> bool {
        let found = self.next.text == symbol;
        if found {
            self.take();
        }
        found
    }

    fn since(&self, start: usize, form: Form) -> Expr {
        Expr { form, span: (self.scope.locate)(start..self.end) }
    }

    fn place(&self, error: Error, span: Span) -> Error {
        error.at(self.scope.source, (self.scope.locate)(span))
    }

    fn error(&self, span: Span, message: impl Into<String>) -> Error {
        self.place(Error::invalid(message), span)
    }

    fn unexpected(&self, wanted: &str, help: &str) -> Error {
        let Token { kind, text, span } = &self.next;
        let found = if *kind == Kind::End { "the end".into() } else { quote(text) };
        self.error(span.clone(), format!("expected {wanted}, found {found}"))
            .help(habit(text).unwrap_or(help))
    }
}

/// The cure for a sign that means something in another language.
fn habit(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "**" | "²" | "³" => "write a power as `x^2`",
        "×" | "·" => "write a product as `a * b`",
        "=" => "compare with `==`, `<=` or `>=`",
        "<>" | "≠" => "write `!=`",
        "≤" | "≥" => "write `<=` or `>=`",
        "&" | "and" => "multiply conditions: `(a > 0) * (b > 0)`",
        "|" | "or" => "for either of two conditions, write `1 - (a <= 0) * (b <= 0)`",
        "," => "a comma only separates arguments; write numbers like 1234.5",
        _ => return None,
    })
}
