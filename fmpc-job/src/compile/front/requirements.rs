//! What must hold for an output to be defined.

use super::guard::{Guard, Requirement};
use super::item::Per;
use super::state::Front;
use super::text::{Binding, Text};
use crate::Result;
use crate::compile::algebra::Value;
use crate::expr::Comparison;

impl Front<'_> {
    /// Makes the output undefined where `requirement` fails and no guard does.
    pub(super) fn require(&mut self, mut requirement: Requirement) -> Result<()> {
        let guards: Vec<_> = self.guards.iter().filter(|it| !it.per_row).cloned().collect();
        if let Some(all) = self.all_of(guards)? {
            let fails = self.graph.multiply(&all.holds, &requirement.guard.holds.complement()?)?;
            (requirement.guard.holds, requirement.settles) = (fails.complement()?, None);
        }
        self.insist(requirement);
        Ok(())
    }

    /// The same, whatever guards there are.
    pub(super) fn insist(&mut self, requirement: Requirement) {
        if requirement.guard.holds != Value::integer(1) {
            self.requirements.push(requirement);
        }
    }

    /// Requires that `count` is not zero.
    pub(super) fn require_rows(&mut self, count: &Per, settles: Option<Value>) -> Result<()> {
        if self.graph.job.min_count.is_some() {
            return Ok(());
        }
        let (guard, any_of) = (self.at_least(count, 1)?, Some(count.value.clone()));
        self.require(Requirement { guard, reason: "there are no rows", any_of, settles })
    }

    /// The guard `count >= least`.
    pub(super) fn at_least(&mut self, count: &Per, least: u32) -> Result<Guard> {
        let holds =
            self.graph.compare(Comparison::AtLeast, &count.value, &Value::integer(least))?;
        let least = Text::atom(least.to_string());
        Ok(self.guard(holds, count.text.clone().infix(" >= ", Binding::Comparison, &least)))
    }

    /// One requirement that holds where all of these do. It does not show which one failed.
    pub(super) fn all_requirements(
        &mut self,
        requirements: Vec<Requirement>,
    ) -> Result<Option<Requirement>> {
        let (mut distinct, mut texts) = (Vec::<Requirement>::new(), Vec::<Text>::new());
        for requirement in requirements {
            let (holds, text) = (&requirement.guard.holds, &requirement.guard.text);
            match distinct.iter_mut().find(|known| known.guard.holds == *holds) {
                Some(known) if known.settles != requirement.settles => known.settles = None,
                Some(_) => {}
                None => {
                    if !texts.contains(text) {
                        texts.push(text.clone());
                    }
                    distinct.push(requirement);
                }
            }
        }
        let (Some(text), [first, others @ ..]) = (Text::all(texts), &distinct[..]) else {
            return Ok(None);
        };
        let holds = match others {
            [] => return Ok(Some(first.clone())),
            [second] => self.graph.multiply(&first.guard.holds, &second.guard.holds)?,
            // Counting the failures takes one lookup, where a product would take many rounds.
            _ => {
                let failures = Value::sum(distinct.iter().map(|it| it.guard.holds.complement()))?;
                self.graph.compare(Comparison::Equal, &failures, &Value::integer(0))?
            }
        };
        let alike = others.iter().all(|other| other.reason == first.reason);
        let reason = if alike { first.reason } else { "it has too few rows, or a divisor is zero" };
        let guard = self.guard(holds, text);
        Ok(Some(Requirement { guard, reason, any_of: None, settles: None }))
    }
}
