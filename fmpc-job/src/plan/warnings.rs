//! What a party should think about twice.

use std::collections::BTreeSet;

use fmpc_core::{PartyId, RowCount};

use super::Plan;
use crate::error::quote;
use crate::job::{Holding, Missing, Party};

impl Plan {
    /// What a party should think about twice.
    pub fn warnings(&self) -> Vec<String> {
        let job = &self.job;
        let fleets = job.parties.iter().any(Party::is_fleet);
        let general = [
            (
                self.lines.iter().any(|line| line.per_row) && self.rows > RowCount::ONE,
                "Some values are opened for every row, and can show single records.",
            ),
            (
                job.min_rows.is_some() && !fleets,
                "Only the devices of a fleet can be absent, so a deployment of this job waits for \
                 every row in spite of `min_rows`.",
            ),
            (
                job.epsilon.is_some(),
                "`epsilon` covers one row in one epoch of this job. Over epochs, jobs and the rows of \
                 one person it adds up, and nothing stops that. Which devices took part is not hidden.",
            ),
            (
                job.min_rows.is_some() && job.epsilon.is_none(),
                "`min_rows` gives no anonymity: the collector picks the rows, and two epochs over \
                 unchanged data that differ by one row open that row.",
            ),
            (
                job.key.is_some() && !job.is_join() && job.parties.len() > 1,
                "Under `key`, a party joined by one node can test guesses of another party's list \
                 of keys. A list that is short, or nearly the same as its own, falls in seconds.",
            ),
            (
                self.compiled.is_stretched(),
                "Each row of a pool meets a hidden value, so every member uploads `max_rows` rows.",
            ),
            (
                self.compiled.squared,
                "Its cost grows with the square of its rows. Rounds and comparison keys avoid that: \
                 they need a dealer and two nodes, and neither `rounds = 1` nor `parseval`.",
            ),
        ];
        let general = general.into_iter().filter(|&(applies, _)| applies);
        let general = general.map(|(_, warning)| warning.to_owned());
        let particular = [
            self.probing(),
            self.defaults(),
            self.unguarded(),
            self.counted_conditions(),
            self.moot_presences(),
        ];
        let particular = particular.into_iter().chain(self.around_min_count()).flatten();
        self.one_party_alone().chain(general).chain(particular).collect()
    }

    fn probing(&self) -> Option<String> {
        let first = &self.job.parties[self.job.joined().next()?.index()].name;
        Some(format!(
            "The size of an overlap can show who is in it, whatever `min_count` says: by bringing \
             one key, or one more than in another epoch, {first} learns whether the others hold it."
        ))
    }

    fn unguarded(&self) -> Option<String> {
        (!self.unguarded.is_empty()).then(|| {
            format!(
                "This deployment's plan opens a value even where the condition that guards it fails: {}. \
                 Assemble the job again to hide it.",
                self.unguarded.join(", ")
            )
        })
    }

    fn output_names<'a>(&self, outputs: impl IntoIterator<Item = &'a usize>) -> Option<String> {
        let names: Vec<_> =
            outputs.into_iter().map(|&it| quote(&self.job.outputs[it].name)).collect();
        (!names.is_empty()).then(|| names.join(", "))
    }

    fn counted_conditions(&self) -> Option<String> {
        let names = self.output_names(&self.compiled.findings.counted_conditions)?;
        Some(format!(
            "`count(e)` counts the rows in which `e` has a value, true or false: {names}. \
             For those in which it holds, write `count() where e`."
        ))
    }

    fn moot_presences(&self) -> Option<String> {
        let names = self.output_names(&self.compiled.findings.moot_presences)?;
        Some(format!(
            "An aggregate that uses a skipped input leaves out the rows that lack it, so there \
             `present` is always true: {names}. To keep those rows, give the input a `default`."
        ))
    }

    fn around_min_count(&self) -> [Option<String>; 2] {
        let findings = &self.compiled.findings;
        let factors = self.output_names(&findings.conditions_as_factors).map(|names| {
            format!(
                "`min_count` does not count the rows that a condition inside an aggregate picks: \
                 {names}. Move the condition to `where` or `by`."
            )
        });
        let outputs: BTreeSet<_> = findings.selections.values().collect();
        let differences = self.output_names(outputs).filter(|_| findings.selections.len() > 1);
        let differences = differences.map(|names| {
            format!(
                "`min_count` does not stop one aggregate from being subtracted from another, and \
                 these pick their rows in different ways: {names}."
            )
        });
        [factors, differences].map(|warning| warning.filter(|_| self.job.min_count.is_some()))
    }

    fn one_party_alone(&self) -> impl Iterator<Item = String> {
        (0..).map(PartyId).zip(&self.job.parties).filter_map(|(id, party)| {
            // What rests on one member of a pool rests on the others just as much.
            if matches!(party.holding, Holding::Member(pool) if self.job.members(pool).count() > 1)
            {
                return None;
            }
            // A total over a whole fleet rests on many users.
            let few =
                !party.is_fleet() || self.job.min_rows.is_some() || self.rows == RowCount::ONE;
            let opens = self.compiled.opens.iter().zip(&self.sole_parties);
            let alone = opens.filter(|&(open, &sole)| sole == Some(id) && (few || open.per_row));
            let (alone, mut seen) = (alone.map(|(open, _)| open.text.as_str()), BTreeSet::new());
            let alone: Vec<_> = alone.filter(|&text| seen.insert(text)).collect();
            (!alone.is_empty()).then(|| {
                format!("Opened from the data of {} alone: {}.", party.name, alone.join(", "))
            })
        })
    }

    fn defaults(&self) -> Option<String> {
        let inputs =
            self.job.inputs.iter().filter(|input| matches!(input.missing, Missing::Default(_)));
        let names: Vec<_> = inputs.map(|input| input.name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "A `default` counts as data, and so moves means and correlations: {}. \
             To leave such rows out, write `missing = \"skip\"` instead.",
                names.join(", ")
            )
        })
    }
}
