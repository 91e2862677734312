//! A job: who holds what, and what is to be computed.

mod check;
mod epsilon;
mod input;
mod key;
mod party;

use std::num::NonZeroU8;
use std::sync::Arc;

use fmpc_core::{NodeCount, PartyId, RowCount, Schedule, Scheme};

pub use self::epsilon::Epsilon;
pub use self::input::{Cells, Input, Missing};
pub(crate) use self::key::ByParty;
pub use self::key::{KeyKind, KeyPart};
pub use self::party::{Holding, Party, Pool, PoolId};
use crate::error::{Error, Result, Source, Span, quote, suggest};
use crate::expr::Query;
use crate::limits::JOINED_ROWS;

/// Who holds which columns, and what is to be computed from them. All of it is public.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[expect(clippy::struct_excessive_bools, reason = "each is a setting of its own")]
pub struct Job {
    #[doc(hidden)]
    pub source: Arc<Source>,
    #[doc(hidden)]
    pub edition: Edition,
    #[doc(hidden)]
    pub nodes: NodeCount,
    /// Without one, the compiler chooses.
    #[doc(hidden)]
    pub scheme: Option<Scheme>,
    /// The most rounds that it may take.
    pub(crate) rounds: Option<NonZeroU8>,
    /// The rows of its tables and fleets, which line up.
    #[doc(hidden)]
    pub rows: Option<RowCount>,
    /// The most rows that a member of a pool or a joined table may hold.
    #[doc(hidden)]
    pub max_rows: Option<RowCount>,
    #[doc(hidden)]
    pub key: Option<Vec<KeyPart>>,
    #[doc(hidden)]
    pub min_rows: Option<RowCount>,
    /// An aggregate over fewer rows is undefined.
    pub(crate) min_count: Option<RowCount>,
    #[doc(hidden)]
    pub verify: bool,
    #[doc(hidden)]
    pub dealer: bool,
    /// Whether devices send only bits, all patterns of which are in range.
    pub(crate) enforce_ranges: bool,
    #[doc(hidden)]
    pub epsilon: Option<Epsilon>,
    /// Whether a row that looks like a total is refused.
    #[doc(hidden)]
    pub detect_totals: bool,
    /// It gives each epoch of a deployment its time.
    #[doc(hidden)]
    pub schedule: Option<Schedule>,
    /// In order of first mention, which is the order of their [`PartyId`]s.
    #[doc(hidden)]
    pub parties: Vec<Party>,
    #[doc(hidden)]
    pub pools: Vec<Pool>,
    #[doc(hidden)]
    pub inputs: Vec<Input>,
    pub(crate) outputs: Vec<Output>,
    /// Where each setting stands in the source.
    pub(crate) places: Vec<(String, Span)>,
}

/// Which choices the compiler makes. A deployment must get the plan that it was assembled with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    /// One round without comparison keys, under `parseval` unless the job says otherwise.
    /// A condition does not hide what it multiplies.
    First,
    #[default]
    Second,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) name: String,
    pub(crate) query: Query,
}

impl Job {
    /// The defaults, with nothing to compute yet.
    pub(crate) fn empty(source: Arc<Source>) -> Self {
        Self {
            source,
            edition: Edition::default(),
            nodes: NodeCount::MIN,
            scheme: None,
            rounds: None,
            rows: None,
            max_rows: None,
            key: None,
            min_rows: None,
            min_count: None,
            verify: false,
            dealer: true,
            enforce_ranges: false,
            epsilon: None,
            detect_totals: true,
            schedule: None,
            parties: Vec::new(),
            pools: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            places: Vec::new(),
        }
    }

    /// The parties, in order of first mention. A pool stands for each of its members.
    pub fn party_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parties.iter().map(|party| party.name.as_str())
    }
}

#[doc(hidden)] // For FMPC's own crates.
impl Job {
    pub fn party(&self, name: &str) -> Result<PartyId> {
        self.find_party(name).ok_or_else(|| match self.find_pool(name) {
            Some(pool) => {
                let members = &self.pools[pool.index()].members;
                let members: Vec<_> = members.iter().map(|member| quote(member)).collect();
                Error::invalid(format!("{} is a pool, not one party", quote(name)))
                    .help(format!("name one of its members: {}", members.join(", ")))
            }
            None => Error::invalid(format!("the job has no party {}", quote(name)))
                .help(suggest(name, self.party_names())),
        })
    }

    pub(crate) fn party_ids(&self) -> impl Iterator<Item = PartyId> + Clone {
        (0..).map(PartyId).take(self.parties.len())
    }

    pub(crate) fn find_party(&self, name: &str) -> Option<PartyId> {
        self.party_names().zip(0..).find(|&(party, _)| party == name).map(|(_, id)| PartyId(id))
    }

    pub(crate) fn find_pool(&self, name: &str) -> Option<PoolId> {
        self.pools.iter().position(|pool| pool.name == name).map(PoolId)
    }

    /// How `party` holds its rows.
    pub fn holding(&self, party: PartyId) -> Holding {
        self.parties[party.index()].holding
    }

    pub(crate) fn members(&self, pool: PoolId) -> impl Iterator<Item = PartyId> {
        self.party_ids().filter(move |&party| self.holding(party) == Holding::Member(pool))
    }

    /// The name of a member's pool, or else the party's own.
    pub(crate) fn group_name(&self, party: PartyId) -> &str {
        match self.holding(party) {
            Holding::Member(pool) => &self.pools[pool.index()].name,
            _ => &self.parties[party.index()].name,
        }
    }

    /// The inputs that a party holds, each with its index among all the job's.
    pub fn inputs_of(&self, party: PartyId) -> impl Iterator<Item = (usize, &Input)> {
        let first = match self.holding(party) {
            Holding::Member(pool) => self.members(pool).next().unwrap_or(party),
            _ => party,
        };
        self.inputs.iter().enumerate().filter(move |(_, input)| input.party == first)
    }

    /// Whether any party is a fleet or a table that is not joined, and so `rows` means something.
    pub fn has_rows(&self) -> bool {
        let has = |party: &Party| matches!(party.holding, Holding::Table | Holding::Fleet);
        self.parties.is_empty() || self.parties.iter().any(has)
    }

    pub fn has_fleet(&self) -> bool {
        self.parties.iter().any(Party::is_fleet)
    }

    /// Whether `max_rows` means something.
    pub fn has_max_rows(&self) -> bool {
        self.parties.iter().any(|party| party.holding.is_capped())
    }

    /// The tables that are joined, in the order in which they link.
    pub fn joined(&self) -> impl Iterator<Item = PartyId> + Clone {
        self.party_ids().filter(|&party| matches!(self.holding(party), Holding::Joined { .. }))
    }

    pub fn is_join(&self) -> bool {
        self.joined().next().is_some()
    }

    /// Whether a joined table may hold a key more than once.
    pub(crate) fn has_repeats(&self) -> bool {
        self.parties.iter().any(|party| party.holding.repeats() > RowCount::ONE)
    }

    /// Whether `party` is a fleet that computes nothing itself.
    pub(crate) fn is_enforced(&self, party: PartyId) -> bool {
        self.enforce_ranges && self.holding(party) == Holding::Fleet
    }

    /// Whether hidden values may be padded for a later round.
    pub(crate) fn can_pad(&self) -> bool {
        self.edition != Edition::First && self.dealer && self.scheme != Some(Scheme::Parseval)
    }

    /// Whether comparisons may take keys.
    pub(crate) fn can_use_keys(&self) -> bool {
        self.can_pad() && self.nodes == NodeCount::MIN
    }

    /// The rows to compile for, if the job states all that a plan needs to know of them.
    ///
    /// # Errors
    /// If it lacks `rows` or `max_rows`.
    pub fn stated_rows(&self) -> Result<RowCount> {
        if self.has_max_rows() && self.max_rows.is_none() {
            let who = if self.is_join() { "a table" } else { "a member" };
            return Err(Error::invalid(format!(
                "the job does not say how many rows {who} may have"
            ))
            .help("add a first line such as `max_rows = 1000`"));
        }
        if let Some(each) = self.max_rows.filter(|_| self.is_join()) {
            return self.joined_rows(each);
        }
        let rows = if self.has_rows() { self.rows } else { Some(RowCount::ONE) };
        rows.ok_or_else(|| {
            Error::invalid("the job does not say how many rows it has")
                .help("add a first line such as `rows = 1000`")
        })
    }

    /// A row for every key that any table may hold, so that the plan need not know the overlap.
    fn joined_rows(&self, each: RowCount) -> Result<RowCount> {
        let tables = self.joined().count() as u64;
        let rows = u32::try_from(tables * u64::from(each.get())).ok();
        rows.filter(|&rows| rows <= JOINED_ROWS).and_then(RowCount::new).ok_or_else(|| {
            let message = format!(
                "{tables} tables of {each} rows are past the limit of {JOINED_ROWS} rows in a join"
            );
            let help = "lower `max_rows`; a larger list can be split by a part of its key";
            self.at_setting("max_rows", Error::invalid(message).help(help))
        })
    }

    /// Points an error at a setting such as `"min_rows"`, if the file has it.
    pub fn at_setting(&self, key: &str, error: Error) -> Error {
        match self.places.iter().find(|(setting, _)| setting == key) {
            Some((_, span)) => error.at(&self.source, span.clone()),
            None => error,
        }
    }
}
