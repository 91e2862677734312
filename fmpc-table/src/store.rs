//! The bytes of a file, and the guarantee that every pass sees the same ones.

use std::fmt;
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use memchr::memrchr2;

use crate::error::{Error, Result, unreadable};
use crate::limits::MAX_LINE;
use crate::wiped::Wiped;

/// Bytes read at a time.
pub(crate) const BLOCK: usize = 64 << 10;

/// Bytes that can be read any number of times.
pub(crate) enum Store {
    File { path: PathBuf, seal: Seal },
    Held { bytes: Wiped<u8>, whole: bool },
}

impl Store {
    /// A regular file is streamed, and anything else is held.
    pub(crate) fn open(path: PathBuf) -> Result<Self> {
        let file = File::open(&path).map_err(unreadable)?;
        if file.metadata().is_ok_and(|about| about.is_file()) {
            Ok(Self::File { path, seal: Seal::default() })
        } else {
            Self::hold(file)
        }
    }

    /// Takes in a stream, but gives up within a line that is too long in any encoding.
    pub(crate) fn hold(mut stream: impl Read) -> Result<Self> {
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
    pub(crate) fn blocks(&self) -> Result<Blocks<'_>> {
        match self {
            Self::Held { bytes, whole } => Ok(Blocks::Held { rest: bytes, whole: *whole }),
            Self::File { path, seal } => {
                let mut file = File::open(path).map_err(unreadable)?;
                // On some systems, every opening of /dev/stdin shares one position.
                file.rewind().map_err(unreadable)?;
                Ok(Blocks::File { file, seal, index: 0, block: Wiped::zeros(BLOCK) })
            }
        }
    }
}

/// A keyed hash of each block of a file, taken when the block is first read.
///
/// A change is caught before any of the changed block is parsed, and so before it is masked.
#[derive(Default)]
pub(crate) struct Seal {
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
pub(crate) enum Blocks<'a> {
    File { file: File, seal: &'a Seal, index: usize, block: Wiped<u8> },
    Held { rest: &'a [u8], whole: bool },
}

impl Blocks<'_> {
    /// The next [`BLOCK`] bytes. The last block, and no other, is shorter.
    pub(crate) fn next(&mut self) -> Result<&[u8]> {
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
            other => return other.map_err(unreadable),
        }
    }
}

pub(crate) fn changed() -> Error {
    Error::failed("the file changed while it was being read")
        .help("try again once nothing writes to it")
}

pub(crate) fn too_long(line: impl fmt::Display) -> Error {
    Error::invalid(format!("{line} is longer than the limit of {} MiB", MAX_LINE >> 20))
        .help("check that this is a CSV file, with one row on each line")
}
