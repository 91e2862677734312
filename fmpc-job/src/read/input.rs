//! The inputs of a job, and the parties that hold them.

use fmpc_core::PartyId;

use super::field::{Field, Fields};
use crate::error::{Error, Result, quote};
use crate::expr::is_name;
use crate::job::{Input, Job, Party};
use crate::limits;

const KEYS: [&str; 7] = ["party", "min", "max", "decimals", "column", "round", "default"];
const EXAMPLE: &str = r#"it like `{ party = "alice", min = 0, max = 100 }`"#;

impl Job {
    pub(super) fn read_input(&mut self, field: &Field<'_>) -> Result<()> {
        let name = quote(field.key);
        if !is_input_name(field.key) {
            let help = format!("{}; `column = \"...\"` gives the heading in the file", name_rule());
            return Err(field.key_error(format!("{name} cannot name an input")).help(help));
        }
        let input = self.input(field, field.table(EXAMPLE)?);
        self.inputs.push(input.map_err(|error| error.within(format_args!("input {name}")))?);
        Ok(())
    }

    fn input(&mut self, field: &Field<'_>, fields: Fields<'_>) -> Result<Input> {
        let fields = fields.only(&KEYS)?;
        let required = |key| {
            fields.get(key).ok_or_else(|| {
                field.key_error(format!("`{key}` is missing")).help(format!("write {EXAMPLE}"))
            })
        };
        let (party, low, high) = (required("party")?, required("min")?, required("max")?);
        let party = self.holder(party.string()?).map_err(|error| party.place(error))?;
        let decimals = fields
            .optional("decimals", |f| f.count(0..=limits::DECIMALS.into(), |n| n.try_into().ok()))?
            .unwrap_or(0);
        let (min, max) = (low.scaled(decimals)?, high.scaled(decimals)?);
        if min > max {
            let help = "swap them, or correct the one that is wrong";
            return Err(low.error("`min` is greater than `max`").help(help));
        }
        let default = fields.optional("default", |field| match field.scaled(decimals)? {
            default if (min..=max).contains(&default) => Ok(default),
            _ => Err(field
                .error(format!("`default` is outside the range {} to {}", low.raw(), high.raw()))
                .help("choose a value in the range, or widen the range")),
        })?;
        Ok(Input {
            name: field.key.into(),
            party,
            column: fields.optional("column", Field::heading)?.unwrap_or_else(|| field.key.into()),
            min,
            max,
            decimals,
            round: fields.optional("round", Field::flag)?.unwrap_or(false),
            default,
        })
    }

    /// The party of this name, which is added at its first mention.
    fn holder(&mut self, name: &str) -> Result<PartyId> {
        if let Some(party) = self.find_party(name) {
            return Ok(party);
        }
        check_party_name(name)?;
        let folded = name.to_lowercase();
        if let Some(twin) = self.party_names().find(|other| other.to_lowercase() == folded) {
            let message = format!("the parties `{twin}` and `{name}` differ only in letter case");
            return Err(Error::invalid(message).help("spell one party one way, or rename one"));
        }
        self.add_party(name)
    }

    pub(super) fn add_party(&mut self, name: &str) -> Result<PartyId> {
        let most = limits::PARTIES;
        let id = u16::try_from(self.parties.len()).ok().filter(|&id| usize::from(id) < most);
        let id = id.ok_or_else(|| {
            Error::invalid(format!("the job has more parties than the limit of {most}"))
                .help("many users with a row each are one party: list it in a job's `fleets`")
        })?;
        self.parties.push(Party { name: name.into(), fleet: false });
        Ok(PartyId(id))
    }
}

pub(super) fn is_input_name(name: &str) -> bool {
    name.len() <= limits::NAME_BYTES && is_name(name)
}

pub(super) fn name_rule() -> String {
    format!(
        "use up to {} bytes of letters, digits and `_`, with no digit first",
        limits::NAME_BYTES
    )
}

/// A party's name becomes that of a file, and of a folder beside those of the other roles.
#[doc(hidden)]
pub fn check_party_name(name: &str) -> Result<()> {
    let plain = |c: char| c.is_alphanumeric() || c == '_';
    let folded = name.to_lowercase();
    let is_node = folded.strip_prefix("node-").is_some_and(|n| n.parse::<u32>().is_ok());
    let help = if name.len() > limits::NAME_BYTES
        || !name.starts_with(plain)
        || !name.chars().all(|c| plain(c) || c == '-')
    {
        let most = limits::NAME_BYTES;
        format!("it names a file, so use up to {most} bytes of letters, digits, `_` and inner `-`")
    } else if is_node || folded == "dealer" || folded == "collector" {
        "a role has a folder of that name in a deployment; choose another".into()
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{} cannot name a party", quote(name))).help(help))
}
