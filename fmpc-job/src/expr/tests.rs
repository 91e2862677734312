use std::sync::Arc;

use num_rational::BigRational;
use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::compile::signatures;
use crate::error::{Result, Source};
use crate::exact::Number;
use crate::limits;
use crate::read::tests::seeded;

const NAMES: [&str; 7] = ["x", "y", "größe", "count", "where", "by", "and"];

fn read_with(names: &[&str], text: &str) -> Result<Query> {
    let source = Arc::new(Source { name: "e".into(), text: text.into() });
    let names = &names.iter().map(|&name| name.into()).zip((0..).map(Name::Input)).collect();
    parse(text, &Scope { source: &source, locate: &|span| span, names, functions: &signatures() })
}

fn read(text: &str) -> Result<Expr> {
    read_with(&NAMES, text).map(|query| query.expr)
}

/// Prints with parentheses around whatever binds less tightly than `least`, or around everything.
fn print(expr: &Expr, least: i8, always: bool) -> String {
    let part = |expr, least| print(expr, least, always);
    let list = |all: &[Expr], word, least| {
        all.iter().map(|it| print(it, least, always)).collect::<Vec<_>>().join(word)
    };
    let (binding, text) = match &expr.form {
        Form::Number(q) => (5, Number::from_rational(q).to_string()),
        Form::Text(text) => (5, format!("'{}'", text.replace('\'', "''"))),
        Form::Date(day) => (5, format!("date('{day}')")),
        Form::Named(named) => (5, named.name.clone()),
        Form::Input(input) => (5, NAMES[*input].into()),
        Form::Present(input) => (5, format!("present({})", NAMES[*input])),
        Form::Call(function, arguments) => {
            (5, format!("{function}({})", list(arguments, ", ", -3)))
        }
        Form::Power(base, exponent) => (4, format!("{}^{exponent}", part(base, 5))),
        Form::Negate(operand) => (3, format!("-{}", part(operand, 3))),
        Form::Chain(first, rest) => {
            let binding =
                if matches!(rest[0].0, Operator::Add | Operator::Subtract) { 1 } else { 2 };
            let rest =
                rest.iter().map(|(op, e)| [" ", op.symbol(), " ", &part(e, binding + 1)].concat());
            (binding, part(first, binding + 1) + &rest.collect::<String>())
        }
        Form::Compare(how, a, b) => (0, format!("{} {} {}", part(a, 1), how.symbol(), part(b, 1))),
        Form::Not(operand) => (-1, format!("not {}", part(operand, -1))),
        Form::And(all) => (-2, list(all, " and ", -1)),
        Form::Or(all) => (-3, list(all, " or ", -2)),
        Form::Where(value, rows) => (-4, format!("{} where {}", part(value, -3), part(rows, -3))),
    };
    if binding < least || (always && binding < 5) { format!("({text})") } else { text }
}

fn tree(text: &str) -> String {
    print(&read(text).unwrap(), 0, true)
}

#[test]
fn precedence_and_spellings() {
    for (text, expected) in [
        ("-x^2", "(-(x^2))"),
        ("(-x)^2", "((-x)^2)"),
        ("1 - x * y / 2 + 3", "(1 - (x * y / 2) + 3)"),
        ("x + 1 <= -y * 2", "((x + 1) <= ((-y) * 2))"),
        ("(x < y) != (y > 0)", "((x < y) != (y > 0))"),
        ("x - -y * +2", "(x - ((-y) * 2))"),
        ("x^(2) * x^0 * x^2.0", "((x^2) * (x^0) * (x^2))"),
        ("(x^2)^3", "((x^2)^3)"),
        ("not x > 1 and y or x", "(((not (x > 1)) and y) or x)"),
        ("sum(where) where by and and by where", "(sum(where) where (by and and))"),
        ("x == 'it''s' or y == \"a\"", "((x == 'it''s') or (y == 'a'))"),
        ("x >= date('1969-12-31') + true", "(x >= (date('1969-12-31') + 1))"),
        ("\r\n\u{2212}größe\t", "(-größe)"),
        ("count / count ( )", "(count / count())"),
        ("linreg(y,x,x^2)", "linreg(y, x, (x^2))"),
        ("0.1 + .5 + 5. + 1.5E-3 + 007e+2", "(0.1 + 0.5 + 5 + 0.0015 + 700)"),
    ] {
        assert_eq!(tree(text), expected);
    }
}

#[test]
fn refusals_give_the_column_and_the_cure() {
    for (text, column, words) in [
        ("", 1, "found the end"),
        ("x +", 4, "expected a value"),
        ("2x", 2, "expected an operator"),
        ("1.5.2", 4, "expected an operator"),
        ("sum(x * (y)", 4, "never closed"),
        ("x)", 2, "found `)`"),
        ("min(x,)", 7, "expected a value"),
        ("x^2^3", 3, "(x^2)^3"),
        ("x^-1", 3, "1 / x^2"),
        ("x^0.5", 3, "sqrt"),
        ("x^y", 3, "whole number"),
        ("x^1001", 3, "0 to 1000"),
        ("x^1e30", 3, "0 to 1000"),
        ("x**2", 2, "x^2"),
        ("x = y", 3, "`==`"),
        ("0 < x < 5", 7, "a < b and b < c"),
        ("x * 1,5", 6, "comma"),
        ("1e999999999", 1, "exponent from -300 to 300"),
        ("1e-301", 1, "limit"),
        ("x + grösse", 5, "did you mean `größe`?"),
        ("cor(x, y)", 1, "did you mean `corr`?"),
        ("avg(x)", 1, "did you mean `mean`?"),
        ("mode(x)", 1, "does not have it; its functions are abs,"),
        ("mad(x)", 1, "does not have it"),
        ("cos(x)", 1, "does not have it"),
        ("sumsq(x)", 1, "does not have it"),
        ("maen(x)", 1, "did you mean `mean`?"),
        ("SUM(x)", 1, "did you mean `sum`?"),
        ("x(y)", 1, "x * (...)"),
        ("1 + sum", 5, "`sum(x)`"),
        ("corr(x)", 1, "takes 2 to 64 arguments, not 1"),
        ("count(x, y)", 1, "`count()`"),
        ("sum(x where y)", 7, "in that order"),
        ("sum(x) by y where x", 13, "in that order"),
        ("x > 0 & y > 0", 7, "with `and`"),
        ("x == 'a", 6, "close the text"),
        ("date('2021-02-29')", 1, "not a date"),
        ("date('2021-2-1')", 1, "'2020-01-31'"),
        ("sum(x) by x, x, x, x, x, x, x, x, x", 35, "limit of 8"),
        ("linreg(y)", 1, "2 to 65"),
        ("present(x + y)", 1, "one input"),
    ] {
        let message = read(text).unwrap_err().to_string();
        assert!(message.starts_with(&format!("e:1:{column}: ")), "{text}: {message}");
        assert!(message.contains(words) && message.contains("help: "), "{text}: {message}");
    }
}

#[test]
fn an_input_called_not_is_still_an_input() {
    let negates = |text| matches!(read_with(&["not", "x"], text).unwrap().expr.form, Form::Not(_));
    for text in ["not", "not - 1", "not * x", "not and x", "not by x"] {
        assert!(!negates(text), "{text}");
    }
    for text in ["not x", "not not", "not (x > 1)", "not 1"] {
        assert!(negates(text), "{text}");
    }
}

#[test]
fn depth_is_limited_and_length_is_not_depth() {
    let nest =
        |open: &str, close: &str, n| read(&format!("{}x{}", open.repeat(n), close.repeat(n)));
    for (open, close) in [("(", ")"), ("-", ""), ("+", ""), ("abs(", ")")] {
        assert!(nest(open, close, limits::DEPTH).is_ok());
        for depth in [limits::DEPTH + 1, 100_000] {
            assert!(nest(open, close, depth).unwrap_err().to_string().contains("limit"));
        }
    }
    assert!(nest("x^", "", 100_000).unwrap_err().to_string().contains("nested"));
    let Form::Chain(_, rest) = nest("x * y + ", "", 20_000).unwrap().form else { panic!() };
    assert_eq!(rest.len(), 20_000);
    assert!(nest("x + ", "", 100_000).unwrap_err().to_string().contains("longer"));
}

fn expressions() -> impl Strategy<Value = Expr> {
    let expr = |form| Expr { form, span: 0..0 };
    let number =
        |(n, e): (u32, u32)| Form::Number(BigRational::new(n.into(), 10_u64.pow(e).into()));
    let leaf = prop_oneof![
        (any::<u32>(), 0..12_u32).prop_map(number),
        (0..NAMES.len()).prop_map(Form::Input),
        (0..NAMES.len()).prop_map(Form::Present),
    ];
    leaf.prop_map(expr).prop_recursive(5, 40, 3, move |inner| {
        let boxed = || inner.clone().prop_map(Box::new);
        let chain = |operators: [Operator; 2]| {
            let rest = prop::collection::vec((select(operators.to_vec()), inner.clone()), 1..3);
            (boxed(), rest).prop_map(|(first, rest)| Form::Chain(first, rest))
        };
        let call = |(function, arguments): (usize, [Expr; 3])| {
            let function = &signatures()[function];
            Form::Call(function.name, arguments[..*function.arguments.start()].to_vec())
        };
        prop_oneof![
            boxed().prop_map(Form::Negate),
            (boxed(), 0..=limits::POWER).prop_map(|(base, n)| Form::Power(base, n)),
            chain([Operator::Add, Operator::Subtract]),
            chain([Operator::Multiply, Operator::Divide]),
            (select(&Comparison::ALL), boxed(), boxed())
                .prop_map(|(c, a, b)| Form::Compare(c, a, b)),
            (0..signatures().len(), [inner.clone(), inner.clone(), inner.clone()]).prop_map(call),
            boxed().prop_map(Form::Not),
            prop::collection::vec(inner.clone(), 2..4).prop_map(Form::And),
            prop::collection::vec(inner.clone(), 2..4).prop_map(Form::Or),
            (boxed(), boxed()).prop_map(|(value, rows)| Form::Where(value, rows)),
        ]
        .prop_map(expr)
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_is_printed_parses_to_the_same_tree(expr in expressions()) {
        let text = print(&expr, -4, false);
        prop_assert_eq!(tree(&text), print(&expr, 0, true));
        prop_assert_eq!(read(&text).unwrap().span, 0..text.len());
    }

    #[test]
    fn any_text_parses_or_is_refused_with_a_place(
        text in r"([xye().,^*/<>=! +-]|[0-9]{1,3}|sum\(|present\(|größe|(?s:.)){0,12}",
    ) {
        match read(&text) {
            Ok(expr) => prop_assert_eq!(tree(&text[expr.span]), tree(&text)),
            Err(error) => prop_assert!(error.report().contains("[e:")),
        }
    }

    #[test]
    fn scaling_agrees_with_rationals(
        text in r"-?[0-9]{1,25}(\.[0-9]{0,6}0{0,3})?(e-?[0-3]?[0-9])?",
        decimals in 0..20_u8,
    ) {
        let number = Decimal::parse(&text).unwrap();
        let units = number.to_rational() * num_bigint::BigInt::from(10).pow(decimals.into());
        let expected = if units.is_integer() {
            i128::try_from(units.to_integer()).map_err(|_| Unscalable::TooLarge)
        } else {
            Err(Unscalable::TooFine)
        };
        prop_assert_eq!(number.scaled(decimals), expected);
    }
}
