//! From text to an [`Expr`].
//!
//! ```text
//! output     = filtered ["by" expression {"," expression}]
//! filtered   = expression ["where" expression]
//! expression = all {"or" all}
//! all        = negation {"and" negation}
//! negation   = "not" negation | sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//! sum        = product {("+" | "-") product}
//! product    = signed {("*" | "/") signed}
//! signed     = ("+" | "-") signed | atom ["^" whole number]
//! atom       = number | text | name | name "(" [expression {"," expression}] ")" | "(" filtered ")"
//! ```
//!
//! A word is a keyword only where it cannot be a name.

use std::sync::Arc;

use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::habits::habit;
use super::signature::{Signature, suggest_function};
use super::token::{self, Kind, Text, Token};
use super::{Comparison, Decimal, Expr, Form, Name, Named, Names, Operator, Query};
use crate::calendar::Day;
use crate::error::{Error, Result, Source, Span, quote, suggest};
use crate::limits;

const PRESENT: Signature =
    Signature { name: "present", synonyms: &["notna"], arguments: 1..=1, example: "x" };
const DATE: Signature =
    Signature { name: "date", synonyms: &["ymd"], arguments: 1..=1, example: "'2020-01-31'" };

/// What surrounds an expression.
pub(crate) struct Scope<'a> {
    pub(crate) source: &'a Arc<Source>,
    /// From bytes of the expression to bytes of the source.
    pub(crate) locate: &'a dyn Fn(Span) -> Span,
    pub(crate) names: &'a Names,
    pub(crate) functions: &'a [Signature],
}

pub(crate) fn parse(text: &str, scope: &Scope<'_>) -> Result<Query> {
    let mut parser = Parser::new(text, scope)?;
    let (expr, mut groups) = (parser.filtered()?, Vec::new());
    while parser.skip(if groups.is_empty() { "by" } else { "," }) {
        if groups.len() == limits::GROUPINGS {
            let message = format!("it is grouped by more than the limit of {}", groups.len());
            return Err(parser.error(parser.next.span.clone(), message).help("group by fewer"));
        }
        groups.push(parser.expression()?);
    }
    parser.end().map(|()| Query { expr, groups })
}

/// An entry of `[let]`.
pub(crate) fn parse_named(name: &str, text: &str, scope: &Scope<'_>) -> Result<Named> {
    let mut parser = Parser::new(text, scope)?;
    let expr = parser.nested(Parser::filtered)?;
    parser.end().map(|()| Named { name: name.into(), expr, depth: parser.deepest })
}

struct Parser<'a> {
    scope: &'a Scope<'a>,
    rest: Text<'a>,
    next: Token<'a>,
    /// Where the last token that was taken ends.
    end: usize,
    depth: usize,
    deepest: usize,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, scope: &'a Scope<'a>) -> Result<Self> {
        let mut rest = Text::new(text);
        let next = token::next(&mut rest);
        let parser = Self { scope, rest, next, end: 0, depth: 0, deepest: 0 };
        if text.len() > limits::EXPRESSION_BYTES {
            let most = limits::EXPRESSION_BYTES;
            let message = format!("the expression is longer than the limit of {most} bytes");
            return Err(parser.error(0..text.len(), message).help("split it into several outputs"));
        }
        Ok(parser)
    }

    fn end(&self) -> Result<()> {
        match self.next.kind {
            Kind::End => Ok(()),
            _ => Err(self.unexpected("an operator", "join the parts with one of + - * / ^")),
        }
    }

    fn filtered(&mut self) -> Result<Expr> {
        let start = self.next.span.start;
        let expr = self.expression()?;
        if !self.skip("where") {
            return Ok(expr);
        }
        let condition = self.expression()?;
        Ok(self.since(start, Form::Where(expr.into(), condition.into())))
    }

    fn expression(&mut self) -> Result<Expr> {
        self.list("or", Form::Or, |parser| parser.list("and", Form::And, Self::negation))
    }

    fn list(
        &mut self,
        word: &str,
        form: fn(Vec<Expr>) -> Form,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<Expr> {
        let start = self.next.span.start;
        let mut all = vec![operand(self)?];
        while self.skip(word) {
            all.push(operand(self)?);
        }
        Ok(if all.len() == 1 { all.remove(0) } else { self.since(start, form(all)) })
    }

    /// Whether the next word is the keyword `not`, although an input may have that name too.
    fn negates(&self) -> bool {
        let value_follows = || {
            let Token { kind, text, .. } = token::next(&mut self.rest.clone());
            let joins = ["and", "or", "where", "by"].contains(&text);
            text == "(" || !(joins || matches!(kind, Kind::Symbol | Kind::End))
        };
        self.next.text == "not" && (!self.scope.names.contains_key("not") || value_follows())
    }

    fn negation(&mut self) -> Result<Expr> {
        let start = self.next.span.start;
        if self.negates() {
            self.take();
            let operand = self.nested(Self::negation)?;
            return Ok(self.since(start, Form::Not(operand.into())));
        }
        let left = self.sum()?;
        let Some(comparison) = self.comparison() else { return Ok(left) };
        self.take();
        let right = self.sum()?;
        if self.comparison().is_some() {
            return Err(self
                .error(self.next.span.clone(), "comparisons cannot be chained")
                .help("write `a < b < c` as `a < b and b < c`"));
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
                if self.next.text == "(" { self.call(&name)? } else { self.name(&name)? }
            }
            Kind::Text => {
                self.take();
                let quote = &text[..1];
                Form::Text(text[1..text.len() - 1].replace(&quote.repeat(2), quote))
            }
            _ if self.skip("(") => {
                let inner = self.nested(Self::filtered)?;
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

    fn name(&mut self, name: &Token<'_>) -> Result<Form> {
        match (self.scope.names.get(name.text), name.text) {
            (Some(&Name::Input(index)), _) => Ok(Form::Input(index)),
            (Some(Name::Value(named)), _) => {
                self.reach(self.depth + named.depth)?;
                Ok(Form::Named(Arc::clone(named)))
            }
            (None, "true" | "false") => {
                Ok(Form::Number(BigRational::from_integer((name.text == "true").into())))
            }
            (None, _) => {
                let help = match self.function(name.text) {
                    Some(function) => function.usage(),
                    None => suggest(name.text, self.scope.names.keys().map(String::as_str)),
                };
                let message = format!("unknown input {}", quote(name.text));
                Err(self.error(name.span.clone(), message).help(help))
            }
        }
    }

    fn call(&mut self, name: &Token<'_>) -> Result<Form> {
        let function = self.function(name.text);
        if function.is_none() && ![PRESENT.name, DATE.name].contains(&name.text) {
            let help = if self.scope.names.contains_key(name.text) {
                format!("to multiply, write `{} * (...)`", name.text)
            } else {
                let functions: Vec<_> =
                    self.scope.functions.iter().chain([&PRESENT, &DATE]).collect();
                suggest_function(name.text, &functions)
            };
            let message = format!("unknown function {}", quote(name.text));
            return Err(self.error(name.span.clone(), message).help(help));
        }
        let arguments = self.nested(Self::arguments)?;
        let span = name.span.start..self.end;
        let Some(function) = function else {
            let only = if let [only] = &arguments[..] { Some(&only.form) } else { None };
            return match (name.text, only) {
                ("present", Some(&Form::Input(input))) => Ok(Form::Present(input)),
                ("present", _) => Err(self
                    .error(span, "`present` takes the name of one input")
                    .help("for several, write `present(a) and present(b)`")),
                (_, Some(Form::Text(text))) if let Some(day) = Day::parse(text) => {
                    Ok(Form::Date(day))
                }
                _ => Err(self.error(span, "this is not a date").help(DATE.usage())),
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
        self.reach(self.depth + 1)?;
        self.depth += 1;
        let parsed = inner(self);
        self.depth -= 1;
        parsed
    }

    fn reach(&mut self, depth: usize) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth <= limits::DEPTH {
            return Ok(());
        }
        let message = format!("the expression is nested past the limit of {} deep", limits::DEPTH);
        Err(self
            .error(self.next.span.clone(), message)
            .help("remove parentheses and signs: a long sum or product needs none"))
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
