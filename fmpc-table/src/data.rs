//! Where a table comes from.

use std::path::PathBuf;
use std::{fmt, io};

use crate::columns::Column;
use crate::error::Result;
use crate::store::Store;
use crate::wiped::Wiped;

/// A party's table, as CSV or as columns in memory, not yet read.
pub struct Data {
    name: String,
    origin: Origin,
}

enum Origin {
    Path(PathBuf),
    Stdin,
    Bytes(Wiped<u8>),
    Columns(Vec<Column>),
}

/// Data that can be read any number of times.
pub(crate) enum Source {
    Csv(Store),
    Columns(Vec<Column>),
}

impl Data {
    /// The file at `path`. A regular file is streamed; a pipe is held in memory.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self { name: path.display().to_string(), origin: Origin::Path(path) }
    }

    /// Standard input, which is held in memory.
    pub fn stdin() -> Self {
        Self { name: "standard input".into(), origin: Origin::Stdin }
    }

    /// The contents of a file, which errors call `name`. They are wiped after use.
    pub fn bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), origin: Origin::Bytes(bytes.into().into()) }
    }

    /// Columns in memory, which errors call `name`. They meet the same checks as a file's, and are
    /// wiped after use. No row is taken for a total.
    ///
    /// ```
    /// # use fmpc_table::{Column, Data};
    /// let data = Data::columns(
    ///     "readings",
    ///     [
    ///         Column::new("meter", ["north", "south"]),
    ///         Column::new("kwh", [Some(1.5), None]),
    ///         Column::scaled("price", [2841, 3100], 4),
    ///     ],
    /// );
    /// ```
    pub fn columns(name: impl Into<String>, columns: impl IntoIterator<Item = Column>) -> Self {
        Self { name: name.into(), origin: Origin::Columns(columns.into_iter().collect()) }
    }

    /// What errors call this data.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn open(self) -> Result<Source> {
        match self.origin {
            Origin::Bytes(bytes) => Ok(Source::Csv(Store::Held { bytes, whole: true })),
            Origin::Stdin => Store::hold(io::stdin().lock()).map(Source::Csv),
            Origin::Path(path) => Store::open(path).map(Source::Csv),
            Origin::Columns(columns) => Ok(Source::Columns(columns)),
        }
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Data").field(&self.name).finish()
    }
}
