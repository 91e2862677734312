//! The parties of a job: tables, fleets, singles and the members of pools.

use std::collections::BTreeSet;

use fmpc_core::PartyId;

use super::field::Fields;
use super::names::check_party_name;
use crate::error::{Error, Result, quote};
use crate::job::{Holding, Job, Missing, Party, Pool, PoolId};
use crate::limits;

impl Job {
    /// Reads `[pools]`. A pool's members become parties when an input first names it.
    pub(super) fn read_pools(&mut self, fields: &Fields<'_>) -> Result<()> {
        const EXAMPLE: &str = r#"a line like `site = ["north", "south"]` under `[pools]`"#;
        let mut seen = BTreeSet::new();
        for field in &fields.entries("pools", EXAMPLE)? {
            let mut claim = |name: &str| {
                check_party_name(name)?;
                if !seen.insert(name.to_lowercase()) {
                    let message = format!("{} stands twice under `[pools]`", quote(name));
                    return Err(Error::invalid(message).help("give each its own name"));
                }
                if seen.len() > 2 * limits::PARTIES {
                    Err(too_many_parties())
                } else {
                    Ok(name.into())
                }
            };
            let name = claim(field.key).map_err(|error| field.place(error))?;
            let members = field.items(EXAMPLE)?;
            let members = members.map(|it| claim(it.string()?).map_err(|error| it.place(error)));
            let members: Vec<_> = members.collect::<Result<_>>()?;
            if members.is_empty() {
                return Err(field.error("the pool has no member").help(format!("write {EXAMPLE}")));
            }
            self.pools.push(Pool { name, members });
        }
        match fields.get("max_rows") {
            Some(field) if self.pools.is_empty() && fields.get("join").is_none() => Err(field
                .key_error("`max_rows` is for a pool or a join, and the job has neither")
                .help("add `[pools]` or `join`, or write `rows` for parties whose rows line up")),
            _ => Ok(()),
        }
    }

    /// Reads `fleets` and `singles`, once the inputs have named every party.
    pub(super) fn read_holdings(&mut self, fields: &Fields<'_>) -> Result<()> {
        for (key, holding) in [("fleets", Holding::Fleet), ("singles", Holding::Single)] {
            let Some(field) = fields.get(key) else { continue };
            for item in field.items(&format!(r#"`{key} = ["meter"]`"#))? {
                let party = self.party(item.string()?).map_err(|error| item.place(error))?;
                let skips = self.inputs_of(party).find(|(_, input)| input.missing == Missing::Skip);
                if let (Some((_, input)), Holding::Single) = (skips, holding) {
                    return Err(item
                        .error(format!(
                            "a single has one row, so `{}` cannot be skipped",
                            input.name
                        ))
                        .help("remove `missing`, or give a `default`"));
                }
                let party = &mut self.parties[party.index()];
                if party.holding != Holding::Table && party.holding != holding {
                    return Err(item
                        .error(format!("`{}` is listed as two kinds of party", party.name))
                        .help("keep it in one of `fleets`, `singles` and `pools`"));
                }
                party.holding = holding;
            }
        }
        match (0..self.pools.len()).find(|&pool| self.members(PoolId(pool)).next().is_none()) {
            Some(pool) => {
                let name = &self.pools[pool].name;
                let error = Error::invalid(format!("the pool `{name}` holds no input"))
                    .help(format!(r#"give an input `party = "{name}"`, or remove the pool"#));
                Err(self.at_setting("pools", error))
            }
            None => Ok(()),
        }
    }

    /// The party of this name, or the first member of that pool. It is added at its first mention.
    pub(super) fn holder(&mut self, name: &str) -> Result<PartyId> {
        let has = |pool: &&Pool| pool.members.iter().any(|member| member == name);
        if let Some(Pool { name: pool, .. }) = self.pools.iter().find(has) {
            return Err(Error::invalid(format!(
                "`{name}` is a member of `{pool}`, all of whose members hold the same columns"
            ))
            .help(format!(r#"write `party = "{pool}"`"#)));
        }
        let Some(pool) = self.find_pool(name) else {
            return self.find_party(name).map_or_else(|| self.enrol(name, Holding::Table), Ok);
        };
        let members = self.pools[pool.index()].members.clone();
        if self.members(pool).next().is_none() {
            for member in &members {
                self.enrol(member, Holding::Member(pool))?;
            }
        }
        self.party(&members[0])
    }

    fn enrol(&mut self, name: &str, holding: Holding) -> Result<PartyId> {
        check_party_name(name)?;
        let folded = name.to_lowercase();
        if let Some(twin) = self.party_names().find(|other| other.to_lowercase() == folded) {
            let message = format!("the parties `{twin}` and `{name}` differ only in letter case");
            return Err(Error::invalid(message).help("spell one party one way, or rename one"));
        }
        self.add_party(name, holding)
    }

    pub(super) fn add_party(&mut self, name: &str, holding: Holding) -> Result<PartyId> {
        let id = u16::try_from(self.parties.len()).ok();
        let id = id.filter(|&id| usize::from(id) < limits::PARTIES).ok_or_else(too_many_parties)?;
        self.parties.push(Party { name: name.into(), holding });
        Ok(PartyId(id))
    }
}

fn too_many_parties() -> Error {
    Error::invalid(format!("the job has more parties than the limit of {}", limits::PARTIES))
        .help("many users with a row each are one party: list it in a job's `fleets`")
}
