//! Where a party's bytes come from, and the guarantee that every pass sees the same ones.

use std::fmt;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use memchr::memrchr2;

use super::limits::MAX_LINE;
use super::wiped::Wiped;
use crate::error::{Error, Result};

/// Bytes read at a time.
pub(super) const BLOCK: usize = 64 << 10;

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

    /// The same data any number of times, even if it comes from a pipe.
    pub(crate) fn copies(self) -> Result<impl Fn() -> Self> {
        let name = self.name.clone();
        let store = self.open().map_err(|error| error.within(&name))?;
        if matches!(store, Store::Held { whole: false, .. }) {
            return Err(too_long("a line").within(&name));
        }
        Ok(move || match &store {
            Store::File { path, .. } => Self::file(path),
            Store::Held { bytes, .. } => Self::bytes(&name, &bytes[..]),
        })
    }

    pub(super) fn open(self) -> Result<Store> {
        match self.origin {
            Origin::Bytes(bytes) => Ok(Store::Held { bytes, whole: true }),
            Origin::Stdin => Store::hold(io::stdin().lock()),
            Origin::Path(path) => {
                let file = File::open(&path).map_err(|error| unreadable(&error))?;
                if file.metadata().is_ok_and(|about| about.is_file()) {
                    Ok(Store::File { path, seal: Seal::default() })
                } else {
                    Store::hold(file)
                }
            }
        }
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Data").field(&self.name).finish()
    }
}

/// Bytes that can be read any number of times.
pub(super) enum Store {
    File { path: PathBuf, seal: Seal },
    Held { bytes: Wiped<u8>, whole: bool },
}

impl Store {
    /// Takes in a stream, but gives up within a line that is too long in any encoding.
    pub(super) fn hold(mut stream: impl Read) -> Result<Self> {
        let (mut bytes, mut block) = (Wiped::default(), Wiped::zeros(BLOCK));
        let mut line_start = 0;
        while bytes.len() - line_start <= 8 * MAX_LINE {
            // Reads this large bypass the buffer of standard input, which nobody wipes.
            let len = read_some(&mut stream, &mut block)?;
            if len == 0 {
                return Ok(Self::Held { bytes, whole: true });
            }
            if let Some(end) = memrchr2(b'\n', b'\r', &block[..len]) {
                line_start = bytes.len() + end;
            }
            bytes.extend(&block[..len])?;
        }
        Ok(Self::Held { bytes, whole: false })
    }

    /// Starts a pass.
    pub(super) fn blocks(&self) -> Result<Blocks<'_>> {
        match self {
            Self::Held { bytes, whole } => Ok(Blocks::Held { rest: bytes, whole: *whole }),
            Self::File { path, seal } => {
                let mut file = File::open(path).map_err(|error| unreadable(&error))?;
                // On some systems, every opening of /dev/stdin shares one position.
                file.rewind().map_err(|error| unreadable(&error))?;
                Ok(Blocks::File { file, seal, index: 0, block: Wiped::zeros(BLOCK) })
            }
        }
    }
}

/// A keyed hash of each block of a file, taken when the block is first read.
///
/// A change is caught before any of the changed block is parsed, and so before it is masked.
#[derive(Default)]
pub(super) struct Seal {
    key: RandomState,
    hashes: Mutex<Vec<u64>>,
}

impl Seal {
    fn confirm(&self, index: usize, block: &[u8]) -> Result<()> {
        let hash = self.key.hash_one(block);
        let mut hashes = self.hashes.lock().unwrap_or_else(PoisonError::into_inner);
        if index == hashes.len() {
            hashes.push(hash);
        }
        if hashes.get(index) == Some(&hash) { Ok(()) } else { Err(changed()) }
    }
}

/// One pass over a [`Store`].
pub(super) enum Blocks<'a> {
    File { file: File, seal: &'a Seal, index: usize, block: Wiped<u8> },
    Held { rest: &'a [u8], whole: bool },
}

impl Blocks<'_> {
    /// The next [`BLOCK`] bytes. The last block, and no other, is shorter.
    pub(super) fn next(&mut self) -> Result<&[u8]> {
        match self {
            Self::Held { rest, whole: false } if rest.len() < BLOCK => Err(too_long("a line")),
            Self::Held { rest, .. } => {
                let block;
                (block, *rest) = rest.split_at(rest.len().min(BLOCK));
                Ok(block)
            }
            Self::File { file, seal, index, block } => {
                let mut len = 0;
                while let more @ 1.. = read_some(file, &mut block[len..])? {
                    len += more;
                }
                seal.confirm(*index, &block[..len])?;
                *index += 1;
                Ok(&block[..len])
            }
        }
    }
}

fn read_some(stream: &mut impl Read, buffer: &mut [u8]) -> Result<usize> {
    loop {
        match stream.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            other => return other.map_err(|error| unreadable(&error)),
        }
    }
}

fn unreadable(error: &io::Error) -> Error {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
    let message = format!("cannot read the file: {error}");
    match error.kind() {
        NotFound | PermissionDenied | IsADirectory | NotADirectory => {
            Error::invalid(message).help("give the path of a CSV file that you may read")
        }
        _ => Error::failed(message),
    }
}

pub(super) fn changed() -> Error {
    Error::failed("the file changed while it was being read")
        .help("try again once nothing writes to it")
}

pub(super) fn too_long(line: impl fmt::Display) -> Error {
    Error::invalid(format!("{line} is longer than the limit of {} MiB", MAX_LINE >> 20))
        .help("check that this is a CSV file, with one row on each line")
}
