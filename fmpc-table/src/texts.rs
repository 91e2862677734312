//! A list of secret texts in one buffer.

use std::fmt;

use crate::error::Result;
use crate::wiped::Wiped;

#[derive(Default)]
pub(crate) struct Texts {
    bytes: Wiped<u8>,
    ends: Wiped<usize>,
}

impl Texts {
    /// Adds what was written since the last text.
    pub(crate) fn end(&mut self) -> Result<()> {
        self.ends.extend(&[self.bytes.len()])
    }

    /// Forgets what was written since the last text.
    pub(crate) fn abandon(&mut self) {
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start..self.ends[index]]
    }
}

impl fmt::Write for Texts {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes.extend(text.as_bytes()).map_err(|_| fmt::Error)
    }
}
