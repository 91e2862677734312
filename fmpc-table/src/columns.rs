//! Columns that a program holds in memory.

use std::fmt::{self, Write};

use chrono::NaiveDate;

use crate::text::trim;
use crate::texts::Texts;

/// A named column of cells in memory, for [`Data::columns`](crate::Data::columns).
///
/// It keeps a copy of the cells, which is wiped when it is dropped.
pub struct Column {
    pub(crate) name: String,
    /// As text, so that the one reader of cells judges every kind. `None` past the
    /// limit on memory.
    pub(crate) cells: Option<Texts>,
}

impl Column {
    /// A column of any kind. [`CellValue`] says how each type is read.
    pub fn new(name: impl Into<String>, cells: impl IntoIterator<Item: CellValue>) -> Self {
        Self::scaled(name, cells, 0)
    }

    /// A column of numbers in units of `10^-decimals`: with two decimals, 150 stands for 1.50.
    pub fn scaled(
        name: impl Into<String>,
        cells: impl IntoIterator<Item: CellValue>,
        decimals: u8,
    ) -> Self {
        Self::written(name.into(), cells, |cell, text| {
            if sealed::Text::write(&cell, text)? && decimals > 0 {
                write!(text, "e-{decimals}")?;
            }
            Ok(())
        })
    }

    /// A column of dates, as days since 1970-01-01. `None` is a missing one.
    pub fn days(name: impl Into<String>, days: impl IntoIterator<Item: Into<Option<i32>>>) -> Self {
        Self::written(name.into(), days, |day, text| {
            match day.into().map(NaiveDate::from_epoch_days) {
                // No `format` can take a week date for another day.
                Some(Some(date)) => write!(text, "{}", date.format("%G-W%V-%u")),
                Some(None) => text.write_str("past the calendar"),
                None => Ok(()),
            }
        })
    }

    fn written<T>(
        name: String,
        cells: impl IntoIterator<Item = T>,
        write: impl Fn(T, &mut Texts) -> fmt::Result,
    ) -> Self {
        let mut texts = Texts::default();
        let fits =
            cells.into_iter().all(|cell| write(cell, &mut texts).is_ok() && texts.end().is_ok());
        Self { name, cells: fits.then_some(texts) }
    }

    pub(crate) fn cell(&self, row: usize) -> &str {
        let bytes = self.cells.as_ref().map(|cells| cells.get(row)).unwrap_or_default();
        trim(str::from_utf8(bytes).unwrap_or_default())
    }
}

impl fmt::Debug for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Column").field(&self.name).finish()
    }
}

/// What a [`Column`] can hold.
///
/// | Type | Is read as |
/// | --- | --- |
/// | any integer | itself |
/// | `bool` | 0 or 1, which is also a truth value |
/// | `str`, `String` | a cell of a file: a key, a level, a date, or an exact number such as `-12.50` |
/// | `f32`, `f64` | the shortest decimal that gives this very float, which is what `{}` prints |
/// | `Option` | its value, or a missing one. NaN is missing too |
///
/// So `0.1` is exactly one tenth. `0.1 + 0.2` is 0.30000000000000004, which an input with fewer
/// decimals refuses unless it rounds. Infinity is refused.
pub trait CellValue: sealed::Text {}

impl<T: sealed::Text + ?Sized> CellValue for T {}

mod sealed {
    use std::fmt::{Error, Write};

    use crate::number::is_missing;

    pub trait Text {
        /// Writes the cell, and says whether it has a value.
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error>;
    }

    macro_rules! integers {
        ($($type:ty),+) => {$(
            impl Text for $type {
                fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
                    write!(out, "{self}").map(|()| true)
                }
            }
        )+};
    }

    macro_rules! floats {
        ($($type:ty),+) => {$(
            impl Text for $type {
                fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
                    if self.is_nan() { Ok(false) } else { write!(out, "{self}").map(|()| true) }
                }
            }
        )+};
    }

    integers!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize);
    floats!(f32, f64);

    impl Text for bool {
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
            u8::from(*self).write(out)
        }
    }

    impl Text for str {
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
            out.write_str(self.trim()).map(|()| !is_missing(self.trim()))
        }
    }

    impl Text for String {
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
            self.as_str().write(out)
        }
    }

    impl<T: Text> Text for Option<T> {
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
            self.as_ref().map_or(Ok(false), |value| value.write(out))
        }
    }

    impl<T: Text + ?Sized> Text for &T {
        fn write(&self, out: &mut dyn Write) -> Result<bool, Error> {
            (**self).write(out)
        }
    }
}
