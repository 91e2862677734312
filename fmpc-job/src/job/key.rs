//! The key by which the rows of tables are matched.

use std::sync::Arc;

use fmpc_core::PartyId;

/// One column of a key.
#[derive(Clone, Debug)]
pub struct KeyPart {
    pub name: String,
    pub kind: KeyKind,
    pub(crate) column: ByParty,
    pub(crate) format: ByParty,
}

/// When two cells are the same key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyKind {
    Text,
    Caseless,
    Number,
    Date,
}

/// A text that may differ between the parties' files, by the index of each party.
pub(crate) type ByParty = Vec<Option<Arc<str>>>;

impl KeyPart {
    /// Text, under this heading in every file.
    pub(crate) fn named(name: String) -> Self {
        Self { name, kind: KeyKind::Text, column: Vec::new(), format: Vec::new() }
    }

    /// Its heading in the file of `party`.
    pub fn column(&self, party: PartyId) -> &str {
        self.column.get(party.index()).and_then(Option::as_deref).unwrap_or(&self.name)
    }

    /// How `party` writes a date that is not ISO 8601, in `strftime` notation.
    pub fn format(&self, party: PartyId) -> Option<&str> {
        self.format.get(party.index())?.as_deref()
    }
}
