//! Encodings: a window of text that slides over a file, and the text of one cell.
//!
//! UTF-16 is decoded as it is read. Any other file is split into cells as it stands, and a cell
//! that turns out not to be UTF-8 is Windows-1252. So nothing depends on guessing from a sample.

use std::ops::Deref;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::store::{BLOCK, Blocks, Store};
use crate::wiped::Wiped;

/// The part of a file that has been read and not yet consumed.
pub(crate) struct Window<'a> {
    blocks: Blocks<'a>,
    utf16: Option<(Decoder, Wiped<u8>)>,
    buffer: Wiped<u8>,
    start: usize,
    last: bool,
}

impl<'a> Window<'a> {
    pub(crate) fn new(store: &'a Store) -> Result<Self> {
        let blocks = store.blocks()?;
        let mut window =
            Self { blocks, utf16: None, buffer: Wiped::default(), start: 0, last: false };
        window.append(true)?;
        Ok(window)
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Whether the text reaches the end of the file.
    pub(crate) fn is_last(&self) -> bool {
        self.last
    }

    /// Takes `len` bytes off the front of the text.
    pub(crate) fn consume(&mut self, len: usize) -> &[u8] {
        self.start += len;
        &self.buffer[self.start - len..self.start]
    }

    /// At least doubles the text, so that a long row is not scanned over and over.
    pub(crate) fn widen(&mut self) -> Result<()> {
        self.buffer.discard(std::mem::take(&mut self.start));
        let enough = 2 * self.buffer.len();
        while !self.last && self.buffer.len() <= enough {
            self.append(false)?;
        }
        Ok(())
    }

    fn append(&mut self, first: bool) -> Result<()> {
        let mut block = self.blocks.next()?;
        self.last = block.len() < BLOCK;
        if first {
            let (encoding, mark) = encoding(block)?;
            block = &block[mark..];
            // Two bytes of UTF-16 make at most three of UTF-8.
            self.utf16 = (encoding != UTF_8)
                .then(|| (encoding.new_decoder_without_bom_handling(), Wiped::zeros(2 * BLOCK)));
        }
        if let Some((decoder, decoded)) = &mut self.utf16 {
            let (_, _, len, _) = decoder.decode_to_utf8(block, decoded, self.last);
            block = &decoded[..len];
        }
        self.buffer.extend(block)
    }
}

/// The encoding of a file that starts so, and the length of its byte-order mark.
fn encoding(start: &[u8]) -> Result<(&'static Encoding, usize)> {
    let refuse = |what: &str, cure: &str| Err(Error::invalid(format!("this is {what}")).help(cure));
    match start {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("a workbook or an archive, not a CSV file", "save the table as CSV")
        }
        [0x1f, 0x8b, ..] => refuse("a compressed file", "unpack it, or pipe it to standard input"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => refuse("UTF-32", "save it as UTF-8"),
        [1..=0xff, 0, ..] => Ok((UTF_16LE, 0)),
        [0, 1..=0xff, ..] => Ok((UTF_16BE, 0)),
        _ => Ok(Encoding::for_bom(start).unwrap_or((UTF_8, 0))),
    }
}

/// A cell as text, without its quotes or the spaces around it.
pub(crate) enum Cell<'a> {
    Borrowed(&'a str),
    Decoded(Zeroizing<String>),
}

impl<'a> Cell<'a> {
    pub(crate) fn new(bytes: &'a [u8], quoted: bool) -> Self {
        let doubled_quotes = quoted && bytes.contains(&b'"');
        let utf8 = str::from_utf8(bytes);
        if let (Ok(text), false) = (utf8, doubled_quotes) {
            return Self::Borrowed(trim(text));
        }
        // Each string has room for the worst case, so that it never moves.
        let mut decoded = Zeroizing::new(String::with_capacity(3 * bytes.len() + 4));
        let mut decoder = utf8.map_or(WINDOWS_1252, |_| UTF_8).new_decoder_without_bom_handling();
        let _ = decoder.decode_to_string(bytes, &mut decoded, true);
        let mut text = Zeroizing::new(String::with_capacity(decoded.len()));
        let mut first_of_pair = false;
        text.extend(trim(&decoded).chars().filter(|&c| {
            first_of_pair = doubled_quotes && c == '"' && !first_of_pair;
            !first_of_pair
        }));
        Self::Decoded(text)
    }

    /// A copy that outlives the window.
    pub(crate) fn keep(&self) -> Zeroizing<String> {
        Zeroizing::new(String::from(&**self))
    }
}

impl Deref for Cell<'_> {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Decoded(text) => text,
        }
    }
}

/// Joined files leave byte-order marks in the middle, fixed-width exports pad with NUL, and DOS
/// ends a file with Ctrl-Z.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\0' | '\x1a')
    })
}

/// A key or a column's name, made safe to print on a terminal.
pub(crate) fn printable(text: &str) -> String {
    const LONGEST: usize = 64;
    let mut chars = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let mut shown: String = chars.by_ref().take(LONGEST).collect();
    shown.extend(chars.next().map(|_| '…'));
    shown
}
