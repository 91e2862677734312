//! The value of an output.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Number;

/// The value of one output. It serializes as a string, an array, an object or null.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// One number.
    Scalar(Number),
    /// A number for each row, or the coefficients of `linreg`. `None` is undefined.
    List(Vec<Option<Number>>),
    /// No number, as for the correlation with a constant.
    Undefined,
    /// Values by name: the groups of `by`, the rows of a matrix, or the parts of a model or test.
    Keyed(Keyed),
}

impl Value {
    /// `None` unless it is one number that is defined.
    pub fn as_number(&self) -> Option<&Number> {
        match self {
            Self::Scalar(number) => Some(number),
            Self::List(_) | Self::Undefined | Self::Keyed(_) => None,
        }
    }

    /// `None` unless it is a list.
    pub fn as_list(&self) -> Option<&[Option<Number>]> {
        match self {
            Self::List(numbers) => Some(numbers),
            Self::Scalar(_) | Self::Undefined | Self::Keyed(_) => None,
        }
    }

    /// `None` unless it has values by name.
    pub fn as_keyed(&self) -> Option<&Keyed> {
        match self {
            Self::Keyed(keyed) => Some(keyed),
            Self::Scalar(_) | Self::List(_) | Self::Undefined => None,
        }
    }

    /// The value under these keys, one within another, such as `["Gentoo", "female"]`.
    pub fn at(&self, keys: &[&str]) -> Option<&Self> {
        keys.iter().try_fold(self, |value, key| value.as_keyed()?.get(key))
    }

    /// The number under these keys, such as `["terms", "age", "p"]`, if it is defined.
    pub fn number(&self, keys: &[&str]) -> Option<&Number> {
        self.at(keys)?.as_number()
    }

    pub(super) fn keyed<K: Into<String>>(
        shape: Shape,
        entries: impl IntoIterator<Item = (K, Self)>,
    ) -> Self {
        let entries = entries.into_iter().map(|(key, value)| (key.into(), value)).collect();
        Self::Keyed(Keyed { shape, entries })
    }
}

/// `1.5`, `[1.5, undefined]`, `{female: 1.5, male: 2}` or `undefined`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let comma = |index| if index == 0 { "" } else { ", " };
        match self {
            Self::Scalar(number) => number.fmt(f),
            Self::Undefined => f.pad("undefined"),
            Self::List(numbers) => {
                f.write_str("[")?;
                for (index, number) in numbers.iter().enumerate() {
                    f.write_str(comma(index))?;
                    match number {
                        Some(number) => number.fmt(f)?,
                        None => Self::Undefined.fmt(f)?,
                    }
                }
                f.write_str("]")
            }
            Self::Keyed(keyed) => {
                f.write_str("{")?;
                for (index, (key, value)) in keyed.iter().enumerate() {
                    write!(f, "{}{key}: {value}", comma(index))?;
                }
                f.write_str("}")
            }
        }
    }
}

/// Values by name, in the job's order. It serializes as an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Keyed {
    shape: Shape,
    entries: Vec<(String, Value)>,
}

/// What the keys of a value stand for, which decides how it is laid out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// The groups of `by`.
    Groups {
        /// What the keys are the levels of.
        heading: String,
        /// Whether every number within is a number of rows.
        counts: bool,
    },
    /// The rows of a matrix, or the entries of a row.
    Matrix,
    /// The figures of a model as a whole, and its `terms`.
    Model,
    /// The figures of a test or a term, or the terms of a model.
    Parts,
}

impl Keyed {
    /// What the keys are the levels of, for the groups of `by`.
    pub fn heading(&self) -> Option<&str> {
        match &self.shape {
            Shape::Groups { heading, .. } => Some(heading),
            Shape::Matrix | Shape::Model | Shape::Parts => None,
        }
    }

    /// The value of this name.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.iter().find(|&(name, _)| name == key).map(|(_, value)| value)
    }

    /// Every value and its name.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> + Clone {
        self.entries.iter().map(|(key, value)| (key.as_str(), value))
    }

    #[doc(hidden)]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }
}

impl Serialize for Keyed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}
