//! Typed values out of a TOML tree, each with its place.

use std::ops::RangeInclusive;
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use crate::calendar::Day;
use crate::error::{Error, Result, Source, Span, quote, suggest};
use crate::expr::{Decimal, Unscalable};

/// A key and its value.
#[derive(Clone)]
pub(super) struct Field<'a> {
    source: &'a Arc<Source>,
    pub(super) key: &'a str,
    pub(super) key_span: Span,
    value: &'a DeValue<'a>,
    pub(super) span: Span,
}

/// The fields of a table, in the file's order.
pub(super) struct Fields<'a>(pub(super) Vec<Field<'a>>);

impl<'a> Fields<'a> {
    pub(super) fn new(source: &'a Arc<Source>, table: &'a DeTable<'a>) -> Self {
        let fields = table.iter().map(|(key, value)| Field {
            source,
            key: key.get_ref(),
            key_span: key.span(),
            value: value.get_ref(),
            span: value.span(),
        });
        let mut fields: Vec<_> = fields.collect();
        fields.sort_by_key(|field| field.key_span.start);
        Self(fields)
    }

    /// Refuses any key but these.
    pub(super) fn only(self, known: &[&str]) -> Result<Self> {
        match self.0.iter().find(|field| !known.contains(&field.key)) {
            Some(field) => Err(field
                .key_error(format!("unknown key {}", quote(field.key)))
                .help(suggest(field.key, known.iter().copied()))),
            None => Ok(self),
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Field<'a>> {
        self.0.iter().find(|field| field.key == key)
    }

    /// The fields of a table that may be absent.
    pub(super) fn entries(&self, key: &str, example: &str) -> Result<Vec<Field<'a>>> {
        self.get(key).map_or(Ok(Vec::new()), |field| Ok(field.table(example)?.0))
    }

    /// Reads a key that may be absent.
    pub(super) fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }
}

impl<'a> Field<'a> {
    /// An error that points at the value.
    pub(super) fn error(&self, message: impl Into<String>) -> Error {
        self.place(Error::invalid(message))
    }

    pub(super) fn place(&self, error: Error) -> Error {
        error.at(self.source, self.span.clone())
    }

    pub(super) fn key_error(&self, message: impl Into<String>) -> Error {
        Error::invalid(message).at(self.source, self.key_span.clone())
    }

    fn must_be(&self, kind: &str, example: &str) -> Error {
        self.error(format!("{} must be {kind}", quote(self.key))).help(format!("write {example}"))
    }

    /// The value as it stands in the file.
    pub(super) fn raw(&self) -> &'a str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    pub(super) fn flag(&self) -> Result<bool> {
        let flag = self.value.as_bool();
        flag.ok_or_else(|| self.must_be("true or false", "`true` or `false`, without quotes"))
    }

    pub(super) fn string(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.must_be("a string", "it in quotes"))
    }

    /// The choice that a string names. `refusal` stands before any other name in the error.
    pub(super) fn choice<T: Copy>(&self, choices: &[(&str, T)], refusal: &str) -> Result<T> {
        let name = self.string()?;
        choices.iter().find(|it| it.0 == name).map(|it| it.1).ok_or_else(|| {
            let help = suggest(name, choices.iter().map(|it| it.0));
            self.error(format!("{refusal} {}", quote(name))).help(help)
        })
    }

    pub(super) fn is_string(&self) -> bool {
        self.value.is_str()
    }

    pub(super) fn is_date(&self) -> bool {
        self.value.as_datetime().is_some()
    }

    /// A TOML date, without a time of day.
    pub(super) fn date(&self) -> Result<Day> {
        let day = self.value.as_datetime().and_then(|date| Day::parse(&date.to_string()));
        day.ok_or_else(|| self.must_be("a date", "one like 2020-01-31, without quotes or a time"))
    }

    /// A TOML date or time, as RFC 3339 writes it.
    pub(super) fn moment(&self) -> Option<String> {
        let mut moment = *self.value.as_datetime()?;
        moment.time.iter_mut().for_each(|time| _ = time.second.get_or_insert(0));
        Some(moment.to_string())
    }

    /// The heading of a column in a data file.
    pub(super) fn heading(&self) -> Result<String> {
        match self.string()? {
            blank if blank.trim().is_empty() => {
                Err(self.must_be("the name of a column", "it as in the file's header"))
            }
            heading => Ok(heading.into()),
        }
    }

    pub(super) fn table(&self, example: &str) -> Result<Fields<'a>> {
        let table = self.value.as_table().ok_or_else(|| self.must_be("a table", example))?;
        Ok(Fields::new(self.source, table))
    }

    /// The items of an array, each under the array's key.
    pub(super) fn items(&self, example: &str) -> Result<impl Iterator<Item = Self>> {
        let array = self.value.as_array().ok_or_else(|| self.must_be("a list", example))?;
        Ok(array.iter().map(|v| Self { value: v.get_ref(), span: v.span(), ..self.clone() }))
    }

    /// A count in `range`, which `make` turns into its own type.
    pub(super) fn count<T>(
        &self,
        range: RangeInclusive<usize>,
        make: impl FnOnce(u32) -> Option<T>,
    ) -> Result<T> {
        let count = self.scaled(0).ok().and_then(|count| usize::try_from(count).ok());
        count.filter(|n| range.contains(n)).and_then(|n| make(n.try_into().ok()?)).ok_or_else(
            || {
                let (least, most) = range.into_inner();
                let kind = format!("a whole number from {least} to {most}");
                self.must_be(&kind, &format!("for example `{} = {least}`", self.key))
            },
        )
    }

    /// The number in units of `10^-decimals`, from its digits and never through a float.
    pub(super) fn scaled(&self, decimals: u8) -> Result<i128> {
        let too_large = || {
            self.error(format!("`{}` is too large with {decimals} decimals", self.key))
                .help("a value can have 38 digits, decimals included; use a larger unit")
        };
        let converted;
        let text = match self.value {
            DeValue::Integer(n) if n.radix() == 10 => n.as_str(),
            DeValue::Integer(n) => {
                let n = i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large())?;
                converted = n.to_string();
                &converted
            }
            DeValue::Float(n) => n.as_str(),
            DeValue::String(n) => n,
            _ => return Err(self.must_be("a number", "a number like 12, -0.5 or 1.5e6")),
        };
        if Day::parse(text).is_some() {
            return Err(self.must_be("a number, or a date without quotes", "it like 2020-01-31"));
        }
        let number = Decimal::parse(text).map_err(|e| self.place(e).within(quote(self.key)))?;
        number.scaled(decimals).map_err(|why| match why {
            Unscalable::TooLarge => too_large(),
            Unscalable::TooFine => self
                .error(format!("`{}` has more decimals than the {decimals} declared", self.key))
                .help(format!("round it, or set `decimals = {}`", number.decimals())),
        })
    }
}
