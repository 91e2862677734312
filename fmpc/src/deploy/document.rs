//! The versioned TOML files of a deployment. None of them holds a secret.

use std::fmt::{self, Display};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::str::FromStr;

use serde::de::{self, DeserializeOwned};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::errors::{failure, unreadable};
use crate::{Error, Result};

/// Room for the keys of six million devices.
pub(super) const MAX_BYTES: u64 = 512 << 20;

/// A file's version. It is written as `NEWEST`, and read from that or any earlier one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Version<const NEWEST: u32 = 1>;

impl<const NEWEST: u32> Serialize for Version<NEWEST> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_u32(NEWEST)
    }
}

impl<'de, const NEWEST: u32> Deserialize<'de> for Version<NEWEST> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let known = (1..=NEWEST).contains(&u32::deserialize(input)?);
        known.then_some(Self).ok_or_else(|| de::Error::custom("unknown version"))
    }
}

/// A value that is stored as it displays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Text<T>(pub(super) T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        String::deserialize(input)?.parse().map(Self).map_err(de::Error::custom)
    }
}

/// A digest or a salt, in hexadecimal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Bytes(pub(super) [u8; 32]);

impl Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&base16ct::lower::encode_string(&self.0))
    }
}

impl FromStr for Bytes {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut bytes = [0; 32];
        let whole = base16ct::mixed::decode(text, &mut bytes).is_ok_and(|it| it.len() == 32);
        whole.then_some(Self(bytes)).ok_or("expected 64 hexadecimal digits")
    }
}

/// The text of a public file, in UTF-8 or as its byte-order mark says.
pub(super) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, error))?;
    if bytes.len() as u64 > MAX_BYTES {
        let (name, most) = (path.display(), MAX_BYTES >> 20);
        return Err(Error::invalid(format!("{name} is larger than the limit of {most} MiB")));
    }
    Ok(encoding_rs::UTF_8.decode(&bytes).0.into_owned())
}

/// Reads a file that should be `what`, and has a `Version<newest>`. Errors quote no line, since it
/// may be a key file instead.
pub(super) fn read_up_to<T: DeserializeOwned>(newest: u32, path: &Path, what: &str) -> Result<T> {
    parse(newest, &path.display(), &read_text(path)?, what)
}

/// The same for the text of a file that is called `name`.
pub(super) fn parse<T: DeserializeOwned>(
    newest: u32,
    name: &dyn Display,
    text: &str,
    what: &str,
) -> Result<T> {
    #[derive(Deserialize)]
    struct Any {
        version: u32,
    }

    toml::from_str(text).map_err(|error| match toml::from_str(text) {
        Ok(Any { version }) if !(1..=newest).contains(&version) => Error::invalid(format!(
            "{name} is of version {version}, which this release cannot read"
        ))
        .help("use a later release of fmpc"),
        _ => {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = 1 + before.matches('\n').count();
            Error::invalid(format!("{name} is not {what}: line {line}: {}", error.message()))
        }
    })
}

pub(super) fn render(document: &impl Serialize) -> Result<String> {
    toml::to_string_pretty(document).map_err(failure)
}
