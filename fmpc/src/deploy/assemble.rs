//! A deployment from public keys alone.

use std::collections::HashMap;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use fmpc_core::wire::{self, PublicKey, Role};
use fmpc_core::{PartyId, Row, UserId};
use fmpc_node::Roster;
use zeroize::Zeroizing;

use super::agreement::Deployable;
use super::home::{SECRET_HEADING, unwritable};
use super::{Agreement, document, role_name};
use crate::error::{quote, suggest};
use crate::{Error, Job, Result};

/// A role, or a whole fleet.
pub(super) struct Seat {
    pub(super) name: String,
    /// For a fleet, its first device.
    pub(super) role: Role,
    pub(super) keys: usize,
}

impl Seat {
    pub(super) fn all(Deployable { job, rows, .. }: &Deployable) -> Vec<Self> {
        let single = |role| Self { name: role_name(job, role), role, keys: 1 };
        let parties = (0..).map(PartyId).zip(&job.parties).map(|(id, party)| {
            if party.fleet {
                let role = UserId::Device(id, Row(0)).into();
                Self { name: party.name.clone(), role, keys: rows.get() as usize }
            } else {
                single(UserId::Table(id).into())
            }
        });
        let others = job.dealer.then_some(Role::Dealer).into_iter().chain([Role::Collector]);
        others.chain(job.nodes.ids().map(Role::Node)).map(single).chain(parties).collect()
    }
}

/// From the keys of each seat in turn.
pub(super) fn roster(seats: &[Seat], keys: impl Iterator<Item = Vec<PublicKey>>) -> Result<Roster> {
    let (mut dealer, mut collector, mut nodes, mut parties) = (None, None, Vec::new(), Vec::new());
    for (seat, mut keys) in seats.iter().zip(keys) {
        match seat.role {
            Role::Dealer => dealer = keys.pop(),
            Role::Collector => collector = keys.pop(),
            Role::Node(_) => nodes.extend(keys),
            Role::User(_) => parties.push(keys),
        }
    }
    let collector = collector.ok_or_else(|| Error::invalid("the collector has no key"))?;
    Ok(Roster { dealer, collector, nodes, parties })
}

/// Writes a new deployment file. `keys` gives each role's name a key, or a file of keys.
pub(crate) fn assemble(
    job: &Job,
    keys: &[(String, String)],
    urls: Vec<String>,
    out: &Path,
) -> Result<Agreement> {
    let job = Deployable::new(job)?;
    let seats = Seat::all(&job);
    let names = || seats.iter().map(|seat| seat.name.as_str());
    let mut given = HashMap::new();
    for (name, source) in keys {
        if !names().any(|known| known == name) {
            return Err(Error::invalid(format!("the job has no role {}", quote(name)))
                .help(suggest(name, names())));
        }
        if given.insert(name.as_str(), source).is_some() {
            return Err(Error::invalid(format!("`{name}` is given two keys"))
                .help("give each role one key, and a fleet one file of them"));
        }
    }
    let keys = seats.iter().map(|seat| {
        let name = &seat.name;
        let source = given.get(name.as_str()).ok_or_else(|| {
            Error::invalid(format!("`{name}` has no key"))
                .help(format!("add --key {name}=FILE, with what `fmpc keygen` gave it"))
        })?;
        keys_of(seat, source).map_err(|error| error.within(format_args!("the key of `{name}`")))
    });
    let roster = roster(&seats, keys.collect::<Result<Vec<_>>>()?.into_iter())?;
    let agreement = job.deploy(roster, urls)?;

    let text = agreement.to_toml()?;
    let written = File::create_new(out).and_then(|mut file| file.write_all(text.as_bytes()));
    written.map_err(|error| unwritable(out, &error).help("name a new file with --out"))?;
    Ok(agreement)
}

fn keys_of(seat: &Seat, source: &str) -> Result<Vec<PublicKey>> {
    let keys = match source.parse() {
        Ok(key) => vec![key],
        Err(wire::Error::Hex) => {
            let text = document::read_text(source.as_ref()).map(Zeroizing::new);
            let text =
                text.map_err(|it| it.help("give 64 hexadecimal digits, or a file of keys"))?;
            parse_keys(&text).map_err(|error| error.within(source))?
        }
        Err(error) => return Err(Error::invalid(error.to_string())),
    };
    if keys.len() != seat.keys {
        let (found, needed) = (keys.len(), seat.keys);
        return Err(Error::invalid(format!("the number of keys is {found}, and must be {needed}"))
            .help(
                "a fleet has a line for each of the job's rows, in order; any other role has one",
            ));
    }
    Ok(keys)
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
