//! Public keys as people hand them in: 64 digits, or a file.

use fmpc_core::wire::{self, PublicKey};
use zeroize::Zeroizing;

use super::document;
use super::home::SECRET_HEADING;
use crate::{Error, Result};

/// The keys of the role or the fleet `name`.
pub(crate) fn read_keys(name: &str, source: &str) -> Result<Vec<PublicKey>> {
    match source.parse() {
        Ok(key) => Ok(vec![key]),
        Err(wire::Error::Hex) => {
            let cure = "give 64 hexadecimal digits, or a file of keys";
            let text = document::read_text(source.as_ref()).map_err(|error| error.help(cure));
            text.and_then(|text| parse_keys(&Zeroizing::new(text)).map_err(|it| it.within(source)))
        }
        Err(error) => Err(Error::invalid(error.to_string()).caused_by(error)),
    }
    .map_err(|error| error.within(format_args!("the key of `{name}`")))
}

/// A key on each line, in any column, below a header if there is one.
fn parse_keys(text: &str) -> Result<Vec<PublicKey>> {
    if text.starts_with(SECRET_HEADING) {
        return Err(Error::invalid("this is a secret key")
            .help("give public.key; if the secret has left its owner, make a new one"));
    }
    let is_border = |c: char| matches!(c, ',' | ';' | '"') || c.is_whitespace();
    let lines = (1_usize..).zip(text.lines()).filter(|(_, line)| !line.chars().all(is_border));
    let mut keys = Vec::new();
    for (index, (number, line)) in lines.enumerate() {
        let cells = line.split(is_border).map(str::parse::<PublicKey>);
        let mut found = cells.filter(|key| *key != Err(wire::Error::Hex));
        let fault = match (found.next(), found.next()) {
            (Some(Ok(key)), None) => {
                keys.push(key);
                continue;
            }
            (None, _) if index == 0 => continue,
            (None, _) => "no cell is a key of 64 hexadecimal digits".to_owned(),
            (Some(Err(error)), None) => error.to_string(),
            (Some(_), Some(_)) => "two cells could be the key".to_owned(),
        };
        return Err(Error::invalid(format!("line {number}: {fault}"))
            .help("put one public key on each line"));
    }
    Ok(keys)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(byte: u8) -> PublicKey {
        wire::SecretKey::from_bytes([byte; 32]).public_key()
    }

    #[test]
    fn keys_are_found_in_any_column() {
        let (a, b) = (key(1), key(2));
        for text in [
            format!("{a}\n{b}"),
            format!("serial,public_key\r\n7,{a}\r\n\r\n,\r\n8,{b}\r\n"),
            format!("key;place\n\"{a}\";\"Bath, UK\"\n{b};\n"),
        ] {
            assert_eq!(parse_keys(&text).unwrap(), [a, b]);
        }
    }

    #[test]
    fn a_line_in_doubt_is_named() {
        let (a, b, weak) = (key(1), key(2), "0".repeat(64));
        for text in [format!("{a}\n{a},{b}"), format!("{a}\n7,abc"), format!("{a}\n{weak}")] {
            assert!(parse_keys(&text).unwrap_err().0.message().starts_with("line 2: "));
        }
    }
}
