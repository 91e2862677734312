//! What a run cost, from the image and from the `gauge` lines of the log.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use super::scenario::{LAST, Observed};
use crate::process::Run;

pub(super) type Figures = BTreeMap<&'static str, u64>;

const KEY_BYTES: u64 = 32;

/// How often the scenario leads to each. Keys are derived at enrolment, and whenever they were spoilt.
const EVENTS: [(&str, usize); 4] =
    [("made a key", 1), ("StoredKeys", 4), ("Spent", 1), ("OutOfRange", 1)];

/// The budget of each figure that has one, from the table in the manual.
pub(super) fn budgets() -> Result<Figures> {
    let table = include_str!("../../../docs/firmware.md").split_once("| Figure | Budget |");
    let rows = table.context("docs/firmware.md has no table of budgets")?.1.lines().skip(2);
    let mut budgets = Figures::new();
    for row in rows.take_while(|row| row.starts_with('|')) {
        let cells: Vec<_> = row.split('|').map(|cell| cell.trim_matches([' ', '`'])).collect();
        let [_, name, most, ..] = cells[..] else { bail!("cannot read the budget in: {row}") };
        if !most.is_empty() {
            budgets.insert(name, most.replace(',', "").parse().context(row)?);
        }
    }
    Ok(budgets)
}

pub(super) fn of(image: &Path, observed: &Observed) -> Result<Figures> {
    let table = Command::new("arm-none-eabi-size").arg(image).read()?;
    let sizes: Vec<u64> = table.split_whitespace().filter_map(|it| it.parse().ok()).collect();
    let [text, data, bss, ..] = sizes[..] else { bail!("cannot read the sizes in:\n{table}") };

    for (event, expected) in EVENTS {
        let count = observed.log.iter().filter(|line| line.ends_with(event)).count();
        ensure!(count == expected, "the log shows `{event}` {count} times");
    }
    let log = Log(&observed.log);
    let readings = log.instructions("reading")?;
    ensure!(
        readings.len() > LAST as usize && readings.iter().all(|&count| count == readings[0]),
        "masking and sealing took {readings:?} instructions: all should be the same"
    );
    let most = |name, values: Vec<u64>| values.into_iter().max().with_context(|| absent(name));
    let residue = most("residue", log.values("residue").collect())?;
    ensure!(residue < KEY_BYTES, "a call of the device left {residue} bytes in a row on the stack");
    let control = most("unwiped", log.values("unwiped").collect())?;
    ensure!(control >= KEY_BYTES, "the gauge finds nothing even where nothing is wiped");
    let most_instructions = |name| most(name, log.instructions(name)?);
    Ok(Figures::from([
        ("flash_bytes", text + data),
        ("ram_bytes", data + bss + most("stack", log.values("stack").collect())?),
        ("wake_instructions", most_instructions("wake")?),
        ("instructions_per_reading", readings[0]),
        ("frame_bytes", observed.frame_bytes as u64),
        ("key_agreement_instructions", most_instructions("key_agreement")?),
        ("record_instructions", most_instructions("record")?),
    ]))
}

struct Log<'a>(&'a [String]);

impl Log<'_> {
    fn values(&self, name: &str) -> impl Iterator<Item = u64> {
        let label = format!("gauge {name} ");
        self.0.iter().filter_map(move |line| line.split_once(&label)?.1.parse().ok())
    }

    /// Ticks become instructions by way of a loop of known length.
    fn instructions(&self, name: &str) -> Result<Vec<u64>> {
        let first = |name| self.values(name).next().with_context(|| absent(name));
        let nothing = first("nothing")?;
        let million = first("million")?.saturating_sub(nothing);
        ensure!(million > 2_000_000, "the clock is too coarse to count instructions");
        let count = |ticks: u64| (ticks * 1_000_000 + million / 2) / million;
        Ok(self.values(name).map(|ticks| count(ticks).saturating_sub(count(nothing))).collect())
    }
}

fn absent(name: &str) -> String {
    format!("the log has no gauge `{name}`")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_has_the_budgets() {
        let budgets = budgets().unwrap();
        for name in [
            "flash_bytes",
            "ram_bytes",
            "wake_instructions",
            "instructions_per_reading",
            "frame_bytes",
        ] {
            assert!(budgets[name] > 0);
        }
    }

    #[test]
    fn a_tick_of_jitter_is_not_an_instruction_but_three_are() {
        let lines = ["nothing 3", "million 3200006", "work 3203", "work 3204", "work 3206"];
        let lines = lines.map(|line| format!("INFO gauge {line}"));
        assert_eq!(Log(&lines).instructions("work").unwrap(), [1000, 1000, 1001]);
        assert!(Log(&lines[2..]).instructions("work").is_err());
    }
}
