mod dates;
mod forms;
mod ids;
mod joins;
mod keys;
mod levels;
mod memory;
mod numbers;
mod paths;
mod refusals;
mod row_names;
mod sniffing;
mod sources;
mod totals;

use proptest::test_runner::{Config, RngSeed};

use crate::{Cells, Data, Input, Key, KeyKind, KeyPart, Result, Schema, Table};

/// From -5000 to 5000, with two decimals.
fn load() -> Input {
    Input::new("load", -500_000..=500_000, 2)
}

fn optional() -> Input {
    Input { default: Some(700), ..load() }
}

fn levels(name: &str, levels: &[&str]) -> Input {
    let cells = Cells::Levels(levels.iter().map(|&level| level.into()).collect());
    Input { cells, ..Input::new(name, 0..=levels.len() as i128 - 1, 0) }
}

fn truths(name: &str) -> Input {
    Input { cells: Cells::Truths, ..Input::new(name, 0..=1, 0) }
}

/// From 2020 to 2029.
fn dates(name: &str, format: Option<&str>) -> Input {
    let cells = Cells::Dates { format: format.map(Into::into) };
    Input { cells, ..Input::new(name, 18_262..=21_914, 0) }
}

fn skipped(input: Input) -> Input {
    Input { default: Some(input.min), ..input }
}

fn named(name: &str, mut input: Input) -> Input {
    (input.name, input.column) = (name.into(), name.into());
    input
}

fn schema(input: Input) -> Schema {
    Schema::new([input])
}

fn text_key(column: &str) -> Key {
    Key::new([KeyPart::new(column, KeyKind::Text)])
}

fn keyed() -> Schema {
    Schema { key: Some(text_key("id")), ..schema(optional()) }
}

fn alice(file: impl AsRef<[u8]>) -> Data {
    Data::bytes("alice.csv", file.as_ref())
}

fn open(schema: &Schema, file: impl AsRef<[u8]>) -> Result<Table> {
    Table::open(schema, alice(file))
}

fn read_all(table: &Table) -> Result<Vec<i128>> {
    let mut reader = table.reader()?;
    let values = reader.read(table.rows() as usize)?;
    reader.finish()?;
    Ok(values.to_vec())
}

fn read(schema: &Schema, file: impl AsRef<[u8]>) -> Vec<i128> {
    let values = open(schema, &file).and_then(|table| read_all(&table));
    values.unwrap_or_else(|error| panic!("{}: {error}", file.as_ref().escape_ascii()))
}

/// Asserts that the file is refused with these words, and gives all that the error holds.
#[track_caller]
fn refused(schema: &Schema, file: impl AsRef<[u8]>, words: &[&str]) -> String {
    let shown = file.as_ref().escape_ascii().take(200).map(char::from).collect::<String>();
    let error = open(schema, &file).expect_err(&shown);
    assert_eq!(error.kind(), crate::ErrorKind::Invalid);
    let text = error.to_string();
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
