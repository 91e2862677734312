//! The rules for padded values, reads and gates.

use fmpc_field::PrimeField;

use super::{Combine, Gate, Pad, Read, RoundPlan, Table, WireId};
use crate::{Error, NodeCount, Step};

pub(super) fn require(rule: bool, broken: &'static str) -> Result<(), Error> {
    if rule { Ok(()) } else { Err(Error::Plan(broken)) }
}

impl<F: PrimeField> RoundPlan<'_, F> {
    pub(super) fn validate_padded(self) -> Result<(), Error> {
        let pads = !self.padded().is_empty();
        require(pads != self.is_last(), "every round but the last must pad a value")?;
        for step in self.plan().layout.kinds_of_step() {
            let carriers = self.pad_carriers(step);
            for (padded, carrier) in self.padded().iter().zip(carriers) {
                let elsewhere = padded.per_row == (step == Step::Once);
                require(elsewhere || carrier.is_some(), "a padded value has no constant weight")?;
                if let Pad::Short { bits } = padded.pad {
                    require(u32::from(bits) + 1 < F::BITS, "a pad is too long")?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn validate_read(self, step: Step, read: Read) -> Result<(), Error> {
        let padded = self.plan().padded(read.value)?;
        require(read.value.round < self.id(), "a read names no earlier round")?;
        require(step != Step::Once || !padded.per_row, "the once circuit reads a row")?;
        let combine = match read.root_bits {
            None => Combine::Sum,
            Some(bits) => {
                Table::<F>::root(bits)?;
                require(padded.pad != Pad::Uniform, "an exponent's pad can wrap")?;
                Combine::Product
            }
        };
        let fits = self.layer(step).combine(read.wire) == Some(combine);
        require(fits, "a read does not fit its wire")
    }

    pub(super) fn validate_gate(self, step: Step, gate: &Gate<F>) -> Result<(), Error> {
        let layer = self.layer(step);
        let wires =
            |powers: &[(WireId, u32)]| powers.iter().all(|it| layer.combine(it.0).is_some());
        require(self.plan().layout.nodes == NodeCount::MIN, "a gate needs exactly two nodes")?;
        require(layer.combine(gate.wire) == Some(Combine::Sum), "a gate compares no sum")?;
        require((1..=F::BITS).contains(&gate.bits.into()), "a gate does not fit the field")?;
        let carries = !gate.payload.is_empty() && gate.payload.iter().all(|entry| wires(entry));
        require(carries, "a gate's payload is empty or names no wire")?;
        for threshold in &gate.thresholds {
            let inside = (1..=usize::from(gate.bits)).contains(&bit_length(threshold.below));
            require(inside, "a threshold is outside its gate's range")?;
            for term in &threshold.terms {
                let sound = wires(&term.powers) && (term.payload as usize) < gate.payload.len();
                require(sound, "a gate's term names no wire or payload")?;
            }
        }
        Ok(())
    }
}

/// How many bits the least residue of a public element has.
fn bit_length<F: PrimeField>(element: F) -> usize {
    let bytes = element.to_bytes();
    let top = bytes.as_ref().iter().enumerate().rfind(|&(_, &byte)| byte != 0);
    top.map_or(0, |(place, byte)| 8 * place + byte.ilog2() as usize + 1)
}
