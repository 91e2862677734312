//! What a party should think about twice.

use fmpc_core::{PartyId, RowCount};

use super::Plan;

impl Plan {
    /// What a party should think about twice.
    pub fn warnings(&self) -> Vec<String> {
        let job = &self.job;
        let fleets = job.parties.iter().any(|party| party.fleet);
        let general = [
            (
                self.opens.iter().any(|open| open.per_row) && self.rows > RowCount::ONE,
                "Some values are opened for every row, and can show single records.",
            ),
            (
                job.min_rows.is_some() && !fleets,
                "Only the devices of a fleet can be absent, so a deployment of this job waits for \
                 every row in spite of `min_rows`.",
            ),
            (
                job.min_rows.is_some(),
                "`min_rows` gives no anonymity: the collector picks the rows, and two epochs over \
                 unchanged data that differ by one row open that row.",
            ),
            (
                job.key.is_some() && job.parties.len() > 1,
                "Under `key`, a party joined by one node can test guesses of another party's list \
                 of keys. A list that is short, or nearly the same as its own, falls in seconds.",
            ),
        ];
        let general = general.into_iter().filter(|&(applies, _)| applies);
        let general = general.map(|(_, warning)| warning.to_owned());
        self.one_party_alone().chain(general).chain(self.defaults()).collect()
    }

    fn one_party_alone(&self) -> impl Iterator<Item = String> {
        (0..).map(PartyId).zip(&self.job.parties).filter_map(|(id, party)| {
            // A total over a whole fleet rests on many users.
            let few = !party.fleet || self.job.min_rows.is_some() || self.rows == RowCount::ONE;
            let opens = self.opens.iter().zip(&self.sole_parties);
            let alone = opens.filter(|&(open, &sole)| sole == Some(id) && (few || open.per_row));
            let alone: Vec<_> = alone.map(|(open, _)| open.text.as_str()).collect();
            (!alone.is_empty()).then(|| {
                format!("Opened from the data of {} alone: {}.", party.name, alone.join(", "))
            })
        })
    }

    fn defaults(&self) -> Option<String> {
        let inputs = self.job.inputs.iter().filter(|input| input.default.is_some());
        let names: Vec<_> = inputs.map(|input| input.name.as_str()).collect();
        let first = names.first()?;
        Some(format!(
            "A `default` counts as data, and so moves means and correlations: {}. \
             To leave such rows out of a sum, multiply by `present({first})`.",
            names.join(", ")
        ))
    }
}
