//! The key by which the rows of tables are matched.

use std::collections::BTreeMap;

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

/// A text that may differ between the parties' files.
#[derive(Clone, Debug)]
pub(crate) enum ByParty {
    Same(String),
    Each(BTreeMap<PartyId, String>),
}

impl KeyPart {
    /// Text, under this heading in every file.
    pub(crate) fn named(name: String) -> Self {
        let none = || ByParty::Each(BTreeMap::new());
        Self { name, kind: KeyKind::Text, column: none(), format: none() }
    }

    /// Its heading in the file of `party`.
    pub fn column(&self, party: PartyId) -> &str {
        self.column.get(party).unwrap_or(&self.name)
    }

    /// How `party` writes a date that is not ISO 8601, in `strftime` notation.
    pub fn format(&self, party: PartyId) -> Option<&str> {
        self.format.get(party)
    }
}

impl ByParty {
    fn get(&self, party: PartyId) -> Option<&str> {
        match self {
            Self::Same(text) => Some(text),
            Self::Each(texts) => texts.get(&party).map(String::as_str),
        }
    }
}
