//! A plan for people to read.

use std::fmt::{self, Formatter};
use std::time::Duration;

use fmpc_core::{NodeCount, Scheme};
use unit_prefix::NumberPrefix;

use super::Plan;
use crate::calendar::show_time;
use crate::compile::Cost;
use crate::job::{Holding, Party};

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let job = &self.job;
        write!(f, "Scheme {}, {} nodes", self.cost().scheme, job.nodes)?;
        if job.has_rows() {
            write!(f, ", {} rows", self.rows)?;
        }
        if let Some(least) = job.min_rows {
            write!(f, " (it finishes with {least} or more)")?;
        }
        if let Some(most) = job.max_rows {
            let who = if job.is_join() { "joined table" } else { "member" };
            write!(f, ", up to {most} rows for a {who}")?;
        }
        writeln!(f, ", {}-bit field", self.cost().field_bits)?;
        match self.rounds() {
            1 => writeln!(f, "One round: nothing passes between nodes")?,
            rounds => {
                writeln!(f, "{rounds} rounds: the collector carries sealed shares between nodes")?;
            }
        }
        if let Some(schedule) = job.schedule {
            let every =
                humantime::format_duration(Duration::from_secs(schedule.seconds().get().into()));
            writeln!(f, "An epoch every {every}, from {}", show_time(schedule.start()))?;
        }
        self.write_opens(f)?;
        if let Some(overlaps) = self.overlaps() {
            writeln!(f, "Before that, linking shows {overlaps}")?;
        }
        self.write_trust(f)?;
        self.write_costs(f)?;
        let warnings = self.warnings();
        if !warnings.is_empty() {
            writeln!(f, "\nWarnings")?;
        }
        warnings.iter().try_for_each(|warning| writeln!(f, "  {warning}"))
    }
}

impl Plan {
    fn write_opens(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.lines.is_empty() {
            return writeln!(f, "\nNothing is opened: the outputs follow from the job alone");
        }
        writeln!(f, "\nThe collector learns these values, and nothing else is opened")?;
        self.lines.iter().try_for_each(|line| writeln!(f, "  {line}"))?;
        self.job.epsilon.iter().try_for_each(|epsilon| {
            writeln!(f, "Each has noise of that standard deviation, so that replacing one row changes the odds")?;
            writeln!(f, "of any result by a factor of at most e^{epsilon}, while one node adds its noise and keeps it secret.")
        })
    }

    fn write_trust(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let job = &self.job;
        writeln!(f, "\nWho must not collude")?;
        writeln!(
            f,
            "  All {} nodes: inputs stay private while one of them keeps to itself.",
            job.nodes
        )?;
        if job.dealer {
            writeln!(f, "  The dealer and any one node: together they learn the inputs.")?;
        }
        if job.joined().count() > 2 {
            writeln!(
                f,
                "  Any two joined tables: together they can learn the sizes of overlaps too."
            )?;
        }
        if job.min_rows.is_some() && job.epsilon.is_none() && job.has_fleet() {
            writeln!(
                f,
                "  The collector and whoever holds or adds enough devices to fill `min_rows`: they can single out a row."
            )?;
        }
        if self.rounds() > 1 && job.nodes > NodeCount::MIN {
            writeln!(
                f,
                "  A node may also see a compared value under a short pad, which leaks up to 2^-40 each time."
            )?;
        }
        writeln!(f, "\nWho must follow the protocol")?;
        if job.enforce_ranges {
            writeln!(
                f,
                "  Not devices: whatever one sends counts as values in range, or is found out. It can still lie within them."
            )?;
        }
        if !job.enforce_ranges || !job.parties.iter().all(Party::is_fleet) {
            let who = if job.enforce_ranges { "Other users" } else { "Users" };
            writeln!(f, "  {who}: one who deviates can falsify a result, and learn more than it.")?;
        }
        if self.rounds() > 1 {
            writeln!(
                f,
                "  The nodes or the collector: a node that deviates, joined by it, can read inputs."
            )?;
        }
        if job.verify {
            writeln!(
                f,
                "  The dealer. A node that alters its answer is caught, unless the dealer or the collector helps it."
            )
        } else if job.dealer {
            writeln!(f, "  The dealer and the nodes: an altered answer may go unnoticed.")
        } else {
            let makers = if self.cost().scheme == Scheme::Weighted {
                "a node that deviates can read inputs, once it sees a result"
            } else {
                "a user who deviates can read inputs, together with one node"
            };
            writeln!(f, "  The nodes: an altered answer may go unnoticed.")?;
            writeln!(f, "  Whoever makes the masks: {makers}.")
        }
    }

    fn write_costs(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let costs = self.costs();
        let mut lines =
            vec![("\nCost of one epoch".to_owned(), costs.map(|(scheme, _)| self.heading(scheme)))];
        let mut line = |label: String, figure: &dyn Fn(&Cost) -> String| {
            lines.push((
                format!("  {label}"),
                costs.map(|(_, cost)| cost.map_or_else(|_| "-".to_owned(), figure)),
            ));
        };
        line("field".into(), &|cost| format!("{} bits", cost.field_bits));
        line("rounds".into(), &|cost| cost.rounds.to_string());
        line("terms or weights for each row".into(), &|cost| cost.terms_per_row.to_string());
        line("terms or weights once".into(), &|cost| cost.terms_once.to_string());
        for (name, party) in self.groups() {
            let many = matches!(self.job.holding(party), Holding::Fleet | Holding::Member(_));
            let who = if many { format!("each {name}") } else { name.to_owned() };
            let own = |cost: &Cost| cost.of_group(&self.job, party);
            line(format!("{who} uploads"), &|cost| bytes(own(cost).upload_bytes));
            if costs.iter().any(|(_, cost)| cost.is_ok_and(|cost| own(cost).download_bytes > 0)) {
                line(format!("{who} downloads at most"), &|cost| bytes(own(cost).download_bytes));
            }
        }
        if let Some(sent) = self.link_bytes() {
            line("a table sends at most, to link".into(), &|_| bytes(sent));
        }
        line("each node receives".into(), &|cost| bytes(cost.node_bytes));
        line("weights for a node".into(), &|cost| bytes(cost.weight_bytes));
        if costs.iter().any(|(_, cost)| cost.is_ok_and(|cost| cost.key_bytes > 0)) {
            line("of which comparison keys".into(), &|cost| bytes(cost.key_bytes));
        }
        line("between nodes".into(), &|cost| bytes(cost.relayed_bytes));
        line("each node answers".into(), &|cost| bytes(cost.share_bytes));

        let width = lines.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
        for (label, [ours, other]) in lines {
            let width = width + usize::from(label.starts_with('\n'));
            writeln!(f, "{label:width$}  {ours:>19}  {other:>12}")?;
        }
        match &self.other {
            (scheme, Err(error)) => {
                writeln!(f, "  Not possible under {scheme}: {}", error.message())
            }
            (_, Ok(_)) => Ok(()),
        }
    }

    fn heading(&self, scheme: Scheme) -> String {
        if scheme == self.cost().scheme { format!("{scheme} (chosen)") } else { scheme.to_string() }
    }
}

#[expect(clippy::cast_precision_loss, reason = "only a few digits are shown")]
fn bytes(bytes: u64) -> String {
    match NumberPrefix::binary(bytes as f64) {
        NumberPrefix::Standalone(bytes) => format!("{bytes:.0} B"),
        NumberPrefix::Prefixed(prefix, number) => format!("{number:.2} {prefix}B"),
    }
}
