//! `key`, `[keys]`, `join` and `repeats`.

use fmpc_core::{PartyId, RowCount};

use super::field::{Field, Fields};
use super::input::format;
use crate::error::{Result, quote};
use crate::job::{ByParty, Holding, Job, KeyKind, KeyPart};
use crate::limits;

const KINDS: [(&str, KeyKind); 4] = [
    ("text", KeyKind::Text),
    ("caseless", KeyKind::Caseless),
    ("number", KeyKind::Number),
    ("date", KeyKind::Date),
];

impl Job {
    /// Reads `key` and `[keys]`, once the parties are known.
    pub(super) fn read_key(&mut self, fields: &Fields<'_>) -> Result<()> {
        const EXAMPLE: &str = r#"a line like `id = { type = "number" }` under `[keys]`"#;
        let mut key = fields.optional("key", parts)?;
        for field in &fields.entries("keys", EXAMPLE)? {
            let Some(part) = key.iter_mut().flatten().find(|part| part.name == field.key) else {
                return Err(field
                    .key_error(format!("{} is not a column of the job's `key`", quote(field.key)))
                    .help("name it in `key` above the first table, or remove it here"));
            };
            self.describe(part, &field.table(EXAMPLE)?.only(&["type", "column", "format"])?)?;
        }
        self.key = key;
        Ok(())
    }

    fn describe(&self, part: &mut KeyPart, fields: &Fields<'_>) -> Result<()> {
        part.kind = fields.optional("type", kind)?.unwrap_or(part.kind);
        if let Some(field) = fields.get("column") {
            part.column = self.by_party(field, Field::heading)?;
        }
        if let Some(field) = fields.get("format") {
            if part.kind != KeyKind::Date {
                let error = field.key_error("`format` applies only to a key of dates");
                return Err(error.help(r#"add `type = "date"`, or remove it"#));
            }
            part.format = self.by_party(field, format)?;
        }
        Ok(())
    }

    fn by_party<'a>(
        &self,
        field: &Field<'a>,
        read: fn(&Field<'a>) -> Result<String>,
    ) -> Result<ByParty> {
        if field.is_string() {
            return Ok(vec![Some(read(field)?.into()); self.parties.len()]);
        }
        let mut texts = vec![None; self.parties.len()];
        for field in field.table(r#"one text, or one for a party, like `{ lab = "..." }`"#)?.0 {
            let party = self.table_named(&field)?;
            texts[party.index()] = Some(read(&field)?.into());
        }
        Ok(texts)
    }

    /// Reads `join` and `repeats`, which make every table a joined one.
    pub(super) fn read_join(&mut self, fields: &Fields<'_>) -> Result<()> {
        let Some(join) = fields.get("join") else {
            return fields.get("repeats").map_or(Ok(()), |field| {
                Err(field
                    .key_error("`repeats` needs `join`: without it every party holds each key once")
                    .help(r#"add `join = "inner"` and `max_rows`"#))
            });
        };
        if join.string()? != "inner" {
            return Err(join.error(r#"the only `join` is "inner""#).help(
                r#"write `join = "inner"`, which runs over the keys that every table holds"#,
            ));
        }
        if self.key.is_none() {
            let error = join.key_error("`join` needs a `key` to match the rows by");
            return Err(error.help(r#"add a line such as `key = "id"`"#));
        }
        // A fleet gets its own refusal when the job is checked.
        let tables = self.parties.iter().filter(|party| party.holding.lines_up()).count();
        if !(2..=limits::JOINED_TABLES).contains(&tables) {
            let most = limits::JOINED_TABLES;
            return Err(join
                .key_error(format!(
                    "a join takes from 2 to {most} tables, and the job has {tables}"
                ))
                .help("each table needs an input; singles and pools are not joined"));
        }
        for party in self.parties.iter_mut().filter(|party| party.holding == Holding::Table) {
            party.holding = Holding::Joined { repeats: RowCount::ONE };
        }
        for field in &fields.entries("repeats", "`repeats = { shop = 50 }`")? {
            let party = self.table_named(field)?;
            let repeats = field.count(1..=limits::JOINED_ROWS as usize, RowCount::new)?;
            self.parties[party.index()].holding = Holding::Joined { repeats };
        }
        Ok(())
    }

    /// The table whose name is the key of `field`.
    fn table_named(&self, field: &Field<'_>) -> Result<PartyId> {
        let party = self.party(field.key).map_err(|error| field.place(error))?;
        match self.holding(party) {
            Holding::Table | Holding::Joined { .. } => Ok(party),
            Holding::Fleet | Holding::Single | Holding::Member(_) => Err(field
                .key_error(format!("{} is no table, and so has no key", quote(field.key)))
                .help("remove it here")),
        }
    }
}

/// One heading, or a list of them.
fn parts(field: &Field<'_>) -> Result<Vec<KeyPart>> {
    const EXAMPLE: &str = r#"`key = "id"` or `key = ["name", "born"]`"#;
    if field.is_string() {
        return Ok(vec![KeyPart::named(field.heading()?)]);
    }
    let mut parts = Vec::<KeyPart>::new();
    for item in field.items(EXAMPLE)? {
        let name = item.heading()?;
        if parts.iter().any(|part| part.name == name) {
            return Err(item
                .error(format!("{} is listed twice", quote(&name)))
                .help("list it once"));
        }
        if parts.len() == limits::KEY_PARTS {
            let message = format!("the key has more columns than the limit of {}", parts.len());
            return Err(item.error(message).help("merge some of them in the files"));
        }
        parts.push(KeyPart::named(name));
    }
    if parts.is_empty() {
        return Err(field.error("`key` is empty").help(format!("write {EXAMPLE}")));
    }
    Ok(parts)
}

fn kind(field: &Field<'_>) -> Result<KeyKind> {
    field.choice(&KINDS, "a key cannot have the type")
}
