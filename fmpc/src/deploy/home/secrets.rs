//! Files of secrets: a heading, and then 64 hexadecimal digits on each line.

use std::fs::File;
use std::io::{ErrorKind, Read};
use std::path::Path;

use fmpc_core::WipedBytes;
use zeroize::Zeroizing;

use crate::deploy::errors::{damaged, failure, unreadable};
use crate::{Error, Result};

/// It holds the version, and keeps the file from being taken for a public key.
pub(in crate::deploy) const HEADING: &str = "FMPC secret, version 1. Never share this file.";

const LOST: &str = "restore this one file from a backup, and keep the rest of the home, which \
    knows the used epochs. Nothing can make the secret again: without a backup, run `fmpc keygen` \
    on a new folder, then `fmpc amend --replace` for a user or the collector, or else deploy anew";

const LINE: usize = 65;

pub(in crate::deploy) type Secrets = Zeroizing<Vec<[u8; 32]>>;

pub(super) fn render(secrets: &[[u8; 32]]) -> Result<WipedBytes> {
    let mut text = WipedBytes::from(vec![b'\n'; HEADING.len() + 1 + LINE * secrets.len()]);
    text[..HEADING.len()].copy_from_slice(HEADING.as_bytes());
    for (line, secret) in text[HEADING.len() + 1..].chunks_mut(LINE).zip(secrets) {
        base16ct::lower::encode(secret, line).map_err(failure)?;
    }
    Ok(text)
}

/// At least one secret.
pub(super) fn read(path: &Path) -> Result<Secrets> {
    let name = path.display();
    let unreadable = |error| unreadable(path, error);
    let mut file = File::open(path).map_err(|error| match error.kind() {
        ErrorKind::NotFound => {
            Error::invalid(format!("{name} is gone")).help(LOST).caused_by(error)
        }
        _ => unreadable(error),
    })?;
    let about = file.metadata().map_err(unreadable)?;
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::mode(&about) & 0o077 != 0 {
        return Err(Error::invalid(format!("{name} is secret, but is open to other users"))
            .help(format!("run `chmod 600 {name}`; if anyone may have read it, deploy anew")));
    }
    let damaged = || damaged(path, LOST);
    // Read at its full length, so that no copy is left behind.
    let mut text = WipedBytes::zeros(about.len().try_into().map_err(|_| damaged())?);
    file.read_exact(&mut text).map_err(unreadable)?;
    parse(&text).ok_or_else(damaged)
}

fn parse(text: &[u8]) -> Option<Secrets> {
    let body = text.strip_prefix(HEADING.as_bytes())?;
    let mut secrets = Zeroizing::new(Vec::with_capacity(body.len() / LINE + 1));
    for digits in body.split(|byte| matches!(byte, b'\r' | b'\n')).filter(|it| !it.is_empty()) {
        secrets.push([0; 32]);
        let decoded = base16ct::lower::decode(digits, secrets.last_mut()?).ok()?;
        (decoded.len() == 32).then_some(())?;
    }
    (!secrets.is_empty()).then_some(secrets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_are_read_back() {
        let secrets = [[0xab; 32], [1; 32]];
        assert_eq!(parse(&render(&secrets).unwrap()).unwrap()[..], secrets);
    }

    #[test]
    fn a_file_that_is_cut_short_is_refused() {
        let text = render(&[[0xab; 32]]).unwrap();
        assert!((0..text.len() - 1).all(|len| parse(&text[..len]).is_none()));
    }
}
