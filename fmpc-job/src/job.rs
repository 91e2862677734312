//! A job: who holds what, and what is to be computed.

use std::collections::BTreeMap;
use std::sync::Arc;

use fmpc_core::{NodeCount, PartyId, RowCount, Scheme};

use crate::error::{Error, Result, Source, Span, quote, suggest};
use crate::expr::Expr;

/// Who holds which columns, and what is to be computed from them. All of it is public.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    #[doc(hidden)]
    pub source: Arc<Source>,
    #[doc(hidden)]
    pub nodes: NodeCount,
    #[doc(hidden)]
    pub scheme: Scheme,
    #[doc(hidden)]
    pub rows: Option<RowCount>,
    #[doc(hidden)]
    pub key: Option<String>,
    #[doc(hidden)]
    pub min_rows: Option<RowCount>,
    #[doc(hidden)]
    pub verify: bool,
    #[doc(hidden)]
    pub dealer: bool,
    /// Whether a row that looks like a total is refused.
    #[doc(hidden)]
    pub detect_totals: bool,
    /// In order of first mention, which is the order of their [`PartyId`]s.
    #[doc(hidden)]
    pub parties: Vec<Party>,
    #[doc(hidden)]
    pub inputs: Vec<Input>,
    pub(crate) outputs: Vec<Output>,
    /// Where each setting stands in the source.
    pub(crate) places: BTreeMap<String, Span>,
}

#[derive(Clone, Debug)]
pub struct Party {
    pub name: String,
    pub fleet: bool,
}

/// A column of one party. Values are integers, in units of `10^-decimals`.
#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    pub party: PartyId,
    pub column: String,
    pub min: i128,
    pub max: i128,
    pub decimals: u8,
    pub round: bool,
    pub default: Option<i128>,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) expr: Expr,
}

impl Job {
    /// The defaults, with nothing to compute yet.
    pub(crate) fn empty(source: Arc<Source>) -> Self {
        Self {
            source,
            nodes: NodeCount::MIN,
            scheme: Scheme::default(),
            rows: None,
            key: None,
            min_rows: None,
            verify: false,
            dealer: true,
            detect_totals: true,
            parties: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            places: BTreeMap::new(),
        }
    }

    /// The parties, in order of first mention.
    pub fn party_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parties.iter().map(|party| party.name.as_str())
    }

    #[doc(hidden)]
    pub fn party(&self, name: &str) -> Result<PartyId> {
        self.find_party(name).ok_or_else(|| {
            Error::invalid(format!("the job has no party {}", quote(name)))
                .help(suggest(name, self.party_names()))
        })
    }

    pub(crate) fn find_party(&self, name: &str) -> Option<PartyId> {
        self.party_names().zip(0..).find(|&(party, _)| party == name).map(|(_, id)| PartyId(id))
    }

    /// The inputs that a party holds, each with its index among all the job's.
    #[doc(hidden)]
    pub fn inputs_of(&self, party: PartyId) -> impl Iterator<Item = (usize, &Input)> {
        self.inputs.iter().enumerate().filter(move |(_, input)| input.party == party)
    }

    /// Points an error at a setting such as `"min_rows"`, if the file has it.
    #[doc(hidden)]
    pub fn at_setting(&self, key: &str, error: Error) -> Error {
        match self.places.get(key) {
            Some(span) => error.at(&self.source, span.clone()),
            None => error,
        }
    }

    /// Refuses settings that contradict one another. It is for after the last override.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let refuse = |key, message: &str, help: &str| {
            Err(self.at_setting(key, Error::invalid(message).help(help)))
        };
        if self.verify && (self.scheme != Scheme::Weighted || !self.dealer) {
            let help = match (self.scheme, self.dealer) {
                (Scheme::Weighted, _) => "set `dealer = true`, or remove `verify`",
                (_, true) => r#"set `scheme = "weighted"`, or remove `verify`"#,
                (_, false) => {
                    r#"set `scheme = "weighted"` and `dealer = true`, or remove `verify`"#
                }
            };
            return refuse("verify", "`verify` needs the weighted scheme and a dealer", help);
        }
        if let (Some(least), Some(rows)) = (self.min_rows, self.rows)
            && least > rows
        {
            let message = format!("`min_rows` is {least}, but `rows` is only {rows}");
            return refuse("min_rows", &message, "lower `min_rows`, or supply more rows");
        }
        if self.key.is_some() && self.parties.iter().any(|party| party.fleet) {
            return refuse(
                "key",
                "`key` cannot be used with `fleets`: a device holds one row, so it cannot sort by key",
                "remove `key`, and put every party's rows in the order of the devices",
            );
        }
        if self.key.is_some() && self.min_rows.is_some() {
            return refuse(
                "key",
                "`key` cannot be used with `min_rows`: matching needs every party to hold every key",
                "remove one of them; `default` and `present` can stand for missing values",
            );
        }
        Ok(())
    }
}
