//! Settings that contradict one another.

use fmpc_core::Scheme;

use super::{Holding, Job};
use crate::error::{Error, Result};

/// Their bits, and one for the presence of each, always fit one frame.
const ENFORCED_INPUTS: usize = 4000;

impl Job {
    /// Refuses settings that contradict one another. It is for after the last override.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let parseval = self.scheme == Some(Scheme::Parseval);
        if self.verify && (parseval || !self.dealer) {
            let help = match (parseval, self.dealer) {
                (false, _) => "set `dealer = true`, or remove `verify`",
                (true, true) => r#"set `scheme = "weighted"`, or remove `verify`"#,
                (true, false) => {
                    r#"set `scheme = "weighted"` and `dealer = true`, or remove `verify`"#
                }
            };
            return self.refuse("verify", "`verify` needs the weighted scheme and a dealer", help);
        }
        if self.min_rows.is_some() && !self.pools.is_empty() {
            return self.refuse(
                "min_rows",
                "`min_rows` cannot be used with `pools`: a member adds up its own rows",
                "remove `min_rows`; `min_count` sets the fewest rows of an aggregate",
            );
        }
        if let (Some(least), Some(rows)) = (self.min_rows, self.rows)
            && least > rows
        {
            let message = format!("`min_rows` is {least}, but `rows` is only {rows}");
            return self.refuse("min_rows", &message, "lower `min_rows`, or supply more rows");
        }
        if self.key.is_some() && self.has_fleet() {
            return self.refuse(
                "key",
                "`key` cannot be used with `fleets`: a device holds one row, so it cannot sort by key",
                "remove `key`, and put every party's rows in the order of the devices",
            );
        }
        if self.key.is_some() && self.min_rows.is_some() {
            return self.refuse(
                "key",
                "`key` cannot be used with `min_rows`: matching needs every party to hold every key",
                r#"remove one of them; `missing = "skip"` can stand for absent values"#,
            );
        }
        if self.is_join() && self.rows.is_some() {
            return self.refuse(
                "rows",
                "`rows` cannot be used with `join`, whose tables may differ in length",
                "write `max_rows` instead: the most rows that one table may hold",
            );
        }
        if self.key.is_some() && !self.has_rows() && !self.is_join() {
            return self.refuse(
                "key",
                "`key` lines up the rows of tables, and the job has only pools and singles",
                "remove `key`",
            );
        }
        self.check_enforcing().and_then(|()| self.check_noise())
    }

    fn check_enforcing(&self) -> Result<()> {
        if !self.enforce_ranges {
            return Ok(());
        }
        let is_too_wide =
            |party| self.is_enforced(party) && self.inputs_of(party).count() > ENFORCED_INPUTS;
        let (needs, help) = if !self.has_fleet() {
            (
                "a fleet: tables are trusted to keep to their ranges",
                "list the devices' party in `fleets`",
            )
        } else if !self.dealer {
            ("a dealer", "set `dealer = true`")
        } else if self.scheme == Some(Scheme::Parseval) {
            ("the weighted scheme", r#"set `scheme = "weighted"`"#)
        } else if self.party_ids().any(is_too_wide) {
            ("a device to have at most 4,000 inputs", "split the job")
        } else {
            return Ok(());
        };
        let help = format!("{help}, or remove `enforce_ranges`");
        self.refuse("enforce_ranges", &format!("`enforce_ranges` needs {needs}"), &help)
    }

    fn check_noise(&self) -> Result<()> {
        let has_single = self.parties.iter().any(|party| party.holding == Holding::Single);
        let conflicts = [
            (self.verify, "verify", "noise looks like cheating"),
            (self.min_count.is_some(), "min_count", "it shows exactly whether a group is small"),
            (self.is_join(), "join", "linking shows the exact size of the overlap"),
            (has_single, "singles", "that one row would move all the others"),
        ];
        match conflicts.into_iter().find(|&(is_set, ..)| is_set && self.epsilon.is_some()) {
            Some((_, setting, why)) => {
                let message = format!("`epsilon` cannot be used with `{setting}`: {why}");
                self.refuse("epsilon", &message, "remove one of them")
            }
            None => Ok(()),
        }
    }

    fn refuse(&self, setting: &str, message: &str, help: &str) -> Result<()> {
        Err(self.at_setting(setting, Error::invalid(message).help(help)))
    }
}
