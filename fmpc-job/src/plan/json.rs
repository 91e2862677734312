//! A plan for programs to read.

use fmpc_core::RowCount;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::Plan;
use crate::compile::{Cost, PartyCost};

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let job = &self.job;
        let schemes = self.costs().map(|(scheme, cost)| {
            let cost = cost.map_or_else(
                |error| json!({ "refused": error.message() }),
                |cost| self.cost_fields(cost).collect(),
            );
            (scheme.name(), cost)
        });
        let head = [
            ("rows", json!(job.has_rows().then_some(self.rows.get()))),
            ("max_rows", json!(job.max_rows.map(RowCount::get))),
            ("outputs", job.outputs.iter().map(|output| output.name.as_str()).collect()),
            ("scheme", json!(self.cost().scheme.name())),
            ("nodes", json!(job.nodes.get())),
            ("dealer", json!(job.dealer)),
            ("verify", json!(job.verify)),
            ("opens", self.opens().collect()),
            ("warnings", json!(self.warnings())),
        ];
        let noise = job.epsilon.into_iter().flat_map(|epsilon| {
            let deviations = self.lines.iter().map(|line| line.noise).collect();
            [("epsilon", json!(epsilon.times(1).to_f64())), ("noise_sd", deviations)]
        });
        let enforced = job.enforce_ranges.then_some(("enforce_ranges", json!(true)));
        let link = self.overlaps().map(|it| json!({ "shows": it, "bytes": self.link_bytes() }));
        let fields = head
            .into_iter()
            .chain(noise)
            .chain(enforced)
            .chain(link.map(|link| ("link", link)))
            .chain(self.cost_fields(self.cost()));
        serializer.collect_map(fields.chain([("schemes", schemes.into_iter().collect())]))
    }
}

impl Plan {
    fn cost_fields(&self, cost: &Cost) -> impl Iterator<Item = (&'static str, Value)> {
        let by_party = |figure: fn(&PartyCost) -> u64| {
            let figures = self.groups().map(|(name, party)| {
                (name.to_owned(), figure(&cost.of_group(&self.job, party)).into())
            });
            Value::Object(figures.collect::<Map<_, _>>())
        };
        [
            ("field_bits", json!(cost.field_bits)),
            ("rounds", json!(cost.rounds)),
            ("terms_per_row", json!(cost.terms_per_row)),
            ("terms_once", json!(cost.terms_once)),
            ("upload_bytes", by_party(|party| party.upload_bytes)),
            ("download_bytes", by_party(|party| party.download_bytes)),
            ("node_bytes", json!(cost.node_bytes)),
            ("weight_bytes", json!(cost.weight_bytes)),
            ("key_bytes", json!(cost.key_bytes)),
            ("relayed_bytes", json!(cost.relayed_bytes)),
            ("share_bytes", json!(cost.share_bytes)),
        ]
        .into_iter()
    }
}
