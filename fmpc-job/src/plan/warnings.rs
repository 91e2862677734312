//! What a party should think about twice.

use std::collections::{BTreeSet, HashSet};

use fmpc_core::RowCount;

use super::Plan;
use crate::error::quote;
use crate::job::{Holding, Missing};

impl Plan {
    /// What a party should think about twice.
    pub fn warnings(&self) -> Vec<String> {
        let job = &self.job;
        let general = [
            (
                self.lines.iter().any(|line| line.per_row) && self.rows > RowCount::ONE,
                "Some values are opened for every row, and can show single records.",
            ),
            (
                job.min_rows.is_some() && !job.has_fleet(),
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
        let particular = self.probing().into_iter().chain(self.by_name());
        self.one_party_alone().chain(general).chain(particular).collect()
    }

    fn probing(&self) -> Option<String> {
        let first = &self.job.parties[self.job.joined().next()?.index()].name;
        Some(format!(
            "The size of an overlap can show who is in it, whatever `min_count` says: by bringing \
             one key, or one more than in another epoch, {first} learns whether the others hold it."
        ))
    }

    /// The warnings that list the inputs, values or outputs that they are about, if there are any.
    fn by_name(&self) -> impl Iterator<Item = String> {
        let (job, findings) = (&self.job, &self.compiled.findings);
        let defaults = job.inputs.iter().filter(|it| matches!(it.missing, Missing::Default(_)));
        let outputs = |places: &BTreeSet<usize>, applies: bool| -> Vec<String> {
            places.iter().filter(|_| applies).map(|&it| quote(&job.outputs[it].name)).collect()
        };
        let selecting = findings.selections.values().copied().collect();
        let has_min_count = job.min_count.is_some();
        let warnings = [
            (
                "A `default` counts as data, and so moves means and correlations",
                defaults.map(|input| input.name.clone()).collect(),
                r#" To leave such rows out, write `missing = "skip"` instead."#,
            ),
            (
                "This deployment's plan opens a value even where the condition that guards it \
                 fails",
                self.unguarded.clone(),
                " Assemble the job again to hide it.",
            ),
            (
                "`count(e)` counts the rows in which `e` has a value, true or false",
                outputs(&findings.counted_conditions, true),
                " For those in which it holds, write `count() where e`.",
            ),
            (
                "An aggregate that uses a skipped input leaves out the rows that lack it, so there \
                 `present` is always true",
                outputs(&findings.moot_presences, true),
                " To keep those rows, give the input a `default`.",
            ),
            (
                "`min_count` does not count the rows that a condition inside an aggregate picks",
                outputs(&findings.conditions_as_factors, has_min_count),
                " Move the condition to `where` or `by`.",
            ),
            (
                "`min_count` does not stop one aggregate from being subtracted from another, and \
                 these pick their rows in different ways",
                outputs(&selecting, has_min_count && findings.selections.len() > 1),
                "",
            ),
        ];
        let warnings = warnings.into_iter().filter(|(_, names, _)| !names.is_empty());
        warnings.map(|(fault, names, cure)| format!("{fault}: {}.{cure}", names.join(", ")))
    }

    fn one_party_alone(&self) -> impl Iterator<Item = String> {
        self.job.party_ids().zip(&self.job.parties).filter_map(|(id, party)| {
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
            let (alone, mut seen) = (alone.map(|(open, _)| open.text.as_str()), HashSet::new());
            let alone: Vec<_> = alone.filter(|&text| seen.insert(text)).collect();
            (!alone.is_empty()).then(|| {
                format!("Opened from the data of {} alone: {}.", party.name, alone.join(", "))
            })
        })
    }
}
