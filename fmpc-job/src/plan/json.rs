//! A plan for programs to read.

use fmpc_core::RowCount;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::Plan;
use crate::compile::{Cost, PartyCost};

impl Serialize for Plan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let job = &self.job;
        let mut plan = json!({
            "rows": job.has_rows().then_some(self.rows.get()),
            "max_rows": job.max_rows.map(RowCount::get),
            "outputs": job.outputs.iter().map(|output| &output.name).collect::<Vec<_>>(),
            "scheme": self.cost().scheme.name(),
            "nodes": job.nodes.get(),
            "dealer": job.dealer,
            "verify": job.verify,
            "opens": self.opens().collect::<Vec<_>>(),
            "warnings": self.warnings(),
        });
        if let Some(epsilon) = job.epsilon {
            plan["epsilon"] = epsilon.times(1).to_f64().into();
            plan["noise_sd"] = self.lines.iter().map(|line| line.noise).collect();
        }
        if job.enforce_ranges {
            plan["enforce_ranges"] = true.into();
        }
        if let Some(overlaps) = self.overlaps() {
            plan["link"] = json!({ "shows": overlaps, "bytes": self.link_bytes() });
        }
        self.add_cost(self.cost(), &mut plan);
        for (scheme, cost) in self.costs() {
            let entry = &mut plan["schemes"][scheme.name()];
            match cost {
                Ok(cost) => self.add_cost(cost, entry),
                Err(error) => entry["refused"] = error.message().into(),
            }
        }
        plan.serialize(serializer)
    }
}

impl Plan {
    fn add_cost(&self, cost: &Cost, object: &mut Value) {
        let by_party = |figure: fn(&PartyCost) -> u64| -> Value {
            let each = |(name, party)| (name, figure(&cost.of_group(&self.job, party)));
            self.groups().map(each).collect()
        };
        object["field_bits"] = cost.field_bits.into();
        object["rounds"] = cost.rounds.into();
        object["terms_per_row"] = cost.terms_per_row.into();
        object["terms_once"] = cost.terms_once.into();
        object["upload_bytes"] = by_party(|party| party.upload_bytes);
        object["download_bytes"] = by_party(|party| party.download_bytes);
        object["node_bytes"] = cost.node_bytes.into();
        object["weight_bytes"] = cost.weight_bytes.into();
        object["key_bytes"] = cost.key_bytes.into();
        object["relayed_bytes"] = cost.relayed_bytes.into();
        object["share_bytes"] = cost.share_bytes.into();
    }
}
