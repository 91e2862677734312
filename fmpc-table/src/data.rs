//! Where a table comes from.

use std::path::PathBuf;
use std::{fmt, io};

use crate::error::Result;
use crate::store::Store;
use crate::wiped::Wiped;

/// A party's table in CSV form, not yet read.
pub struct Data {
    name: String,
    origin: Origin,
}

enum Origin {
    Path(PathBuf),
    Stdin,
    Bytes(Wiped<u8>),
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

    /// What errors call this data.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The bytes of `store` once more, even if they came from a pipe.
    pub(crate) fn again(name: &str, store: &Store) -> Self {
        match store {
            Store::File { path, .. } => Self::file(path),
            Store::Held { bytes, .. } => Self::bytes(name, &bytes[..]),
        }
    }

    pub(crate) fn open(self) -> Result<Store> {
        match self.origin {
            Origin::Bytes(bytes) => Ok(Store::Held { bytes, whole: true }),
            Origin::Stdin => Store::hold(io::stdin().lock()),
            Origin::Path(path) => Store::open(path),
        }
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Data").field(&self.name).finish()
    }
}
