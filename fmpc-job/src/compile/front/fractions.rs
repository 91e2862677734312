//! Works out under masks a condition that was written for the collector, such as `a / b > 2`.

use std::sync::Arc;

use num_traits::{Signed, Zero};

use super::guard::{Requirement, Twin};
use super::item::Item;
use super::state::Front;
use super::text::Text;
use crate::compile::algebra::Value;
use crate::exact::Formula;
use crate::expr::Comparison;
use crate::{Error, Result};

/// A numerator and a denominator.
type Fraction = (Value, Value);

impl Front<'_> {
    /// A condition in the clear, under masks. `None` if it takes a root or the like, or more
    /// rounds than this attempt has.
    pub(super) fn twin(&mut self, condition: &Item) -> Option<Twin> {
        let formula =
            condition.clear.as_ref().filter(|_| condition.hides_nothing() && !self.rows.local)?;
        let mut divisors = Vec::new();
        let (value, denominator) = self.fraction(formula, &mut divisors).ok()??;
        let mut value =
            value.times(&denominator.as_constant().filter(|it| !it.is_zero())?.recip()).ok()?;
        for hidden in &condition.hidden {
            value = value.plus(hidden.scale.is_none().then_some(&hidden.value)?).ok()?;
        }
        let requirements = divisors.iter().map(|divisor| {
            let holds =
                self.graph.compare(Comparison::Unequal, divisor, &Value::integer(0)).ok()?;
            let guard = self.guard(holds, Text::atom("the condition is defined"));
            let reason = "the divisor is zero";
            (!guard.per_row).then_some(Requirement { guard, reason, any_of: None, settles: None })
        });
        let requirements = requirements.collect::<Option<_>>()?;
        Some(Twin { value, shape: condition.shape, requirements })
    }

    fn fraction(
        &mut self,
        formula: &Arc<Formula>,
        divisors: &mut Vec<Value>,
    ) -> Result<Option<Fraction>> {
        self.spend(1)?;
        let mut operands = Vec::new();
        for operand in formula.operands() {
            let Some(fraction) = self.fraction(operand, divisors)? else { return Ok(None) };
            operands.push(fraction);
        }
        let (graph, one) = (&mut self.graph, || Value::integer(1));
        Ok(Some(match (&**formula, &operands[..]) {
            (Formula::Constant(number), _) => (Value::constant(number.clone()), one()),
            (Formula::Opened(id), _) => (graph.value(self.opens.list[id.index()].node), one()),
            (Formula::Count, _) if !graph.counts_in_the_clear() => (graph.repeated(&one())?, one()),
            (Formula::Sum(_), all) => {
                all.iter().try_fold((Value::integer(0), one()), |(a, b), (c, d)| {
                    if b == *d {
                        return Ok((a.plus(c)?, b));
                    }
                    let numerator = graph.multiply(&a, d)?.plus(&graph.multiply(c, &b)?)?;
                    Ok::<_, Error>((numerator, graph.multiply(&b, d)?))
                })?
            }
            (Formula::Product(_), all) => {
                all.iter().try_fold((one(), one()), |(a, b), (c, d)| {
                    Ok::<_, Error>((graph.multiply(&a, c)?, graph.multiply(&b, d)?))
                })?
            }
            (Formula::Reciprocal(..), [(a, b)]) => {
                divisors.push(a.clone());
                (b.clone(), a.clone())
            }
            (Formula::Power(_, n), [(a, b)]) => (graph.power(a, *n)?, graph.power(b, *n)?),
            (Formula::Abs(_), [(a, b)]) => (graph.abs(a)?, graph.abs(b)?),
            (Formula::Sign(comparison, _), [(a, b)]) => {
                let signed =
                    if b.range.min.is_negative() { graph.multiply(a, b)? } else { a.clone() };
                (graph.compare(*comparison, &signed, &Value::integer(0))?, one())
            }
            _ => return Ok(None),
        }))
    }
}
