mod forms;
mod numbers;
mod paths;
mod refusals;
mod sniffing;
mod sources;

use fmpc_core::PartyId;
use proptest::test_runner::{Config, RngSeed};

use super::{Data, Table};
use crate::error::Result;
use crate::job::Job;

const ALICE: PartyId = PartyId(0);
const LOAD: &str = "min = -5000, max = 5000, decimals = 2";
const OPTIONAL: &str = "min = -5000, max = 5000, decimals = 2, default = 7";

/// A job in which Alice holds these inputs, each a name and its settings.
fn job_with(preamble: &str, inputs: &[(&str, &str)]) -> Job {
    let declare = |(name, settings): &(_, _)| format!("{name} = {{ party = 'alice', {settings} }}");
    let declared = inputs.iter().map(declare).collect::<Vec<_>>().join("\n");
    let sum = inputs.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(" + ");
    let text = format!("{preamble}\n[inputs]\n{declared}\n[outputs]\nout = 'sum({sum})'\n");
    Job::parse("job.toml", &text).unwrap()
}

fn job(settings: &str) -> Job {
    job_with("", &[("load", settings)])
}

fn keyed_job() -> Job {
    job_with("key = 'id'", &[("load", OPTIONAL)])
}

fn alice(file: impl AsRef<[u8]>) -> Data {
    Data::bytes("alice.csv", file.as_ref())
}

fn open(job: &Job, file: impl AsRef<[u8]>) -> Result<Table> {
    Table::open(job, ALICE, alice(file))
}

fn read_all(table: &Table) -> Result<Vec<i128>> {
    let mut reader = table.reader()?;
    let values = reader.read(table.rows().get() as usize)?;
    reader.finish()?;
    Ok(values.to_vec())
}

fn read(job: &Job, file: impl AsRef<[u8]>) -> Vec<i128> {
    let values = open(job, &file).and_then(|table| read_all(&table));
    values.unwrap_or_else(|error| panic!("{}: {error}", file.as_ref().escape_ascii()))
}

/// Asserts that the file is refused with these words, and gives all that the error holds.
#[track_caller]
fn refused(job: &Job, file: impl AsRef<[u8]>, words: &[&str]) -> String {
    let shown = file.as_ref().escape_ascii().take(200).map(char::from).collect::<String>();
    let error = open(job, &file).expect_err(&shown);
    assert_eq!(error.kind(), crate::ErrorKind::Invalid);
    let text = error.report();
    for word in words.iter().chain(&["alice.csv"]) {
        assert!(text.contains(word), "{shown}: no {word:?} in {text}");
    }
    text
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
