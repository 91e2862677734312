//! A join, for tables whose ids partly overlap.

use std::collections::HashSet;

use fmpc_job::limits::JOINED_ROWS;
use fmpc_table::{ColumnSummary, Content};

use super::holders::{Holder, Kind};
use super::words::{round_number, toml_key};
use crate::table::Table;
use crate::{Job, Result};

pub(super) struct Join<'a> {
    pub(super) key: &'a str,
    /// Its `type`, unless it is text.
    kind: Option<&'static str>,
    /// The tables that hold a key more than once, and a bound on how often.
    repeats: Vec<(&'a str, u64)>,
}

/// The joins that the headings allow, whatever the cells have in common.
pub(super) fn candidates<'a>(holders: &'a [Holder<'a>]) -> impl Iterator<Item = Join<'a>> {
    let tables = || holders.iter().filter(|holder| holder.kind == Kind::Table);
    let rows: HashSet<_> = tables().map(|table| table.files[0].summary.rows).collect();
    let first = tables().next().filter(|_| tables().count() > 1);
    first.into_iter().flat_map(|table| &table.columns).filter_map(move |key| {
        let own = |table: &'a Holder<'a>| table.columns.iter().find(|it| it.is_named(&key.name));
        let columns = tables().map(own).collect::<Option<Vec<_>>>()?;
        let all = |is: fn(&ColumnSummary) -> bool| columns.iter().all(|&column| is(column));
        let are_numbers = all(|it| matches!(it.content, Content::Numbers(_)));
        let are_dates = all(|it| matches!(it.content, Content::Dates(_)));
        // Distinct numbers in files of one length are as likely to be values that line up.
        let is_id = if key.is_personal() {
            columns.iter().any(|column| column.unique)
        } else {
            !key.name.is_empty() && all(|it| it.unique) && (!are_numbers || rows.len() > 1)
        };
        let repeating = tables().zip(&columns).filter(|(_, column)| !column.unique);
        is_id.then(|| Join {
            key: &key.name,
            kind: are_numbers.then_some("number").or(are_dates.then_some("date")),
            repeats: repeating.map(|(table, _)| (&*table.name, JOINED_ROWS.into())).collect(),
        })
    })
}

impl Join<'_> {
    /// Its lines among the settings, beside `key` and `max_rows`.
    pub(super) fn settings(&self) -> String {
        const JOIN: &str = r#"join = "inner"  # only the keys that every table holds count"#;
        let entry = |(party, most): &(&str, u64)| format!("{} = {most}", toml_key(party));
        let repeats = self.repeats.iter().map(entry).collect::<Vec<_>>().join(", ");
        if repeats.is_empty() { JOIN.into() } else { format!("{JOIN}\nrepeats = {{ {repeats} }}") }
    }

    /// Its table, which follows the settings.
    pub(super) fn keys(&self) -> Option<String> {
        let (key, kind) = (toml_key(self.key), self.kind?);
        let note =
            if kind == "number" { "  # so 007 is 7; remove this to compare as text" } else { "" };
        Some(format!("\n[keys]\n{key} = {{ type = \"{kind}\" }}{note}"))
    }

    /// Reads the files as `job` says, and lowers `repeats` to fit them. It gives their warnings if any
    /// key is in every table. It does not link, which would take long and show nothing more.
    pub(super) fn fit(&mut self, job: &Job, holders: &[Holder<'_>]) -> Result<Option<Vec<String>>> {
        let (mut joined, mut warnings) = (Vec::new(), Vec::new());
        for file in holders.iter().flat_map(|holder| &holder.files) {
            let table = Table::open(job, job.party(file.party)?, file.summary.data())?;
            warnings.extend_from_slice(table.warnings());
            if let Some((_, most)) = self.repeats.iter_mut().find(|it| it.0 == file.party) {
                let keys: Vec<_> = table.keys().into_iter().flatten().collect();
                let longest = keys.chunk_by(|a, b| a == b).map(<[_]>::len).max().unwrap_or(0);
                *most = round_number(longest as u64);
            }
            joined.extend(table.holding.lines_up().then_some(table));
        }
        let lists: Vec<_> = joined.iter().map(Table::distinct_keys).collect();
        let is_common = |key| lists.iter().all(|list| list.binary_search(key).is_ok());
        Ok(lists.iter().take(1).flatten().any(is_common).then_some(warnings))
    }
}
