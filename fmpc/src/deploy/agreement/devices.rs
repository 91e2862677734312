//! The table that ends a deployment file: a line for each device, in the order of the keys.
//!
//! It is TOML, but is read by the line. That is many times quicker for a large fleet, and one
//! device is found without reading the others.

use std::fmt::Write;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{Row, UserId};

use super::keys::Tenure;
use crate::Job;
use crate::deploy::names::party_name;

pub(super) const HEADING: &str = "[devices]";

/// More than any two lines.
const WINDOW: u64 = 4096;

/// A line is `KEY = "meter:7 added 1 removed 3"`, with the numbers of amendments where there are any.
pub(super) fn render(job: &Job, tenures: &[Tenure], out: &mut String) -> std::fmt::Result {
    writeln!(out, "\n{HEADING}")?;
    for &Tenure { key, role, added, removed } in tenures {
        let Role::User(UserId::Device(fleet, Row(row))) = role else { continue };
        write!(out, "{key} = \"{}:{}", party_name(job, fleet), u64::from(row) + 1)?;
        if added > 0 {
            write!(out, " added {added}")?;
        }
        if let Some(removed) = removed {
            write!(out, " removed {removed}")?;
        }
        out.push_str("\"\n");
    }
    Ok(())
}

pub(super) fn parse(job: &Job, line: &str) -> Option<Tenure> {
    let (key, place) = line.split_once('=')?;
    let mut words = place.trim().strip_prefix('"')?.strip_suffix('"')?.split(' ').peekable();
    let (fleet, row) = words.next()?.split_once(':')?;
    let fleet = job.party(fleet).ok().filter(|fleet| job.parties[fleet.index()].is_fleet())?;
    let role = UserId::Device(fleet, Row(row.parse::<u32>().ok()?.checked_sub(1)?)).into();
    let mut number = |word| match words.next_if_eq(&word) {
        Some(_) => words.next()?.parse().ok().map(Some),
        None => Some(None),
    };
    let (added, removed) = (number("added")?.unwrap_or(0), number("removed")?);
    words.next().is_none().then_some(Tenure { key: key.trim().parse().ok()?, role, added, removed })
}

/// The line of `key` among those in `bytes`, which begin with a line's end.
pub(super) fn find(
    file: &mut (impl Read + Seek),
    mut bytes: Range<u64>,
    key: &PublicKey,
) -> io::Result<Option<String>> {
    let key = key.to_string();
    let mut read = |start, len| {
        let mut text = Vec::new();
        file.seek(SeekFrom::Start(start))?;
        file.by_ref().take(len).read_to_end(&mut text)?;
        io::Result::Ok(String::from_utf8_lossy(&text).into_owned())
    };
    while bytes.end.saturating_sub(bytes.start) > WINDOW {
        let middle = bytes.start.midpoint(bytes.end);
        if read(middle, WINDOW)?.lines().nth(1).is_some_and(|line| line < key.as_str()) {
            bytes.start = middle;
        } else {
            bytes.end = middle;
        }
    }
    let text = read(bytes.start, 2 * WINDOW)?;
    Ok(text.lines().skip(1).find(|it| it.starts_with(&key)).map(String::from))
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use fmpc_core::PartyId;

    use super::*;

    /// It counts what is read.
    struct Counted(Cursor<String>, usize);

    impl Read for Counted {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.0.read(buffer).inspect(|len| self.1 += len)
        }
    }

    impl Seek for Counted {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.0.seek(to)
        }
    }

    #[test]
    fn each_device_is_found_by_reading_a_small_part() {
        let job = "fleets = ['m']\n[inputs]\nx = { party = 'm', min = 0, max = 1 }\n[outputs]\ny = 'sum(x)'";
        let job = Job::parse("job", job).unwrap();
        let key = |number: u32| {
            let mut bytes = [7; 32];
            bytes[..4].copy_from_slice(&number.to_be_bytes());
            PublicKey::from_bytes(bytes).unwrap()
        };
        let tenure = |row| Tenure {
            key: key(2 * row + 1),
            role: UserId::Device(PartyId(0), Row(row)).into(),
            added: row as usize % 3,
            removed: (row % 5 == 0).then_some(4),
        };
        let (all, mut text): (Vec<_>, _) = ((0..20_000).map(tenure).collect(), String::new());
        render(&job, &all, &mut text).unwrap();
        let bytes = 1 + HEADING.len() as u64..text.len() as u64;
        let mut file = Counted(Cursor::new(text), 0);
        for row in (0..200).chain(19_900..20_000) {
            file.1 = 0;
            let line = find(&mut file, bytes.clone(), &key(2 * row + 1)).unwrap().unwrap();
            assert_eq!(parse(&job, &line), Some(tenure(row)));
            assert!(file.1 < 50_000, "{} of {} bytes were read", file.1, bytes.end);
            assert_eq!(find(&mut file, bytes.clone(), &key(2 * row)).unwrap(), None);
        }
    }
}
