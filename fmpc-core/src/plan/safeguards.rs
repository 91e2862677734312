//! What a plan may add to its circuits: ranges that are enforced, and noise.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use super::validate_rounds::require;
use super::{Bounds, Masking, Op, Plan, Program, Register, Slot, Source};
use crate::noise::Scale;
use crate::wire::MAX_PAYLOAD;
use crate::{Error, PartyId, Scheme, Step, UserId};

impl<F> Program<F> {
    /// That of a fleet whose ranges are enforced: a factor for each bit of each input, in order.
    pub fn of_bits(inputs: &[Bounds]) -> Self {
        let slots = (0..).map(Register).zip(inputs).flat_map(|(value, bounds)| {
            (0..bounds.bits()).map(move |_| Slot { value, masking: Masking::Factor })
        });
        Self { ops: (0..).take(inputs.len()).map(Op::Input).collect(), slots: slots.collect() }
    }
}

impl<F: PrimeField> Plan<F> {
    /// Has every device send only the bits of its inputs, so that whatever it sends is in range. Each
    /// of its slots is then the sign of a bit.
    ///
    /// # Errors
    /// Unless the plan has weights from a dealer, and every fleet has [`Program::of_bits`] and no more.
    pub fn enforcing_ranges(mut self) -> Result<Self, Error> {
        let dealt = self.layout.scheme == Scheme::Weighted && self.dealer;
        require(dealt, "bits need weights from a dealer")?;
        for fleet in self.parties.iter().filter(|party| party.fleet) {
            let Program { ops, slots } = Program::of_bits(&fleet.bounds);
            let is_bare =
                fleet.rows.ops == ops && fleet.rows.slots == slots && fleet.once.is_empty();
            require(is_bare, "a device that sends bits computes more")?;
            require(slots.len() <= 8 * MAX_PAYLOAD, "a device's bits do not fit one frame")?;
        }
        let once = self.rounds().flat_map(|round| &round.layer(Step::Once).wires);
        let spans =
            once.flat_map(|wire| &wire.sources).any(|source| matches!(source, Source::Rows(..)));
        require(!spans, "a wire joins the bits of all devices")?;
        self.enforces_ranges = true;
        Ok(self)
    }

    /// Has each node add noise of these scales to its shares of the opened values.
    ///
    /// # Errors
    /// Unless there is one for each value, no value is opened for each row, and there are no tags.
    pub fn with_noise(mut self, scales: Vec<Scale>) -> Result<Self, Error> {
        let totals = self.opens.iter().all(|opening| !opening.per_row);
        require(totals && scales.len() == self.opens.len(), "noise needs a scale for each total")?;
        require(!self.verify, "noise would fail the tags")?;
        self.noise = scales;
        Ok(self)
    }

    /// What `user` sends to each node in `step`, in bytes.
    ///
    /// # Errors
    /// If the plan has no such user.
    pub fn upload_bytes(&self, user: UserId, step: Step) -> Result<usize, Error> {
        let len = self.upload_len(user, step)?;
        Ok(if self.sends_bits(user.party()) { len.div_ceil(8) } else { len * F::BYTES })
    }
}

impl<F> Plan<F> {
    /// Whether its devices [send bits](Self::enforcing_ranges).
    pub fn enforces_ranges(&self) -> bool {
        self.enforces_ranges
    }

    /// Whether `party` is a fleet of such devices.
    pub fn sends_bits(&self, party: PartyId) -> bool {
        self.enforces_ranges && self.parties.get(party.index()).is_some_and(|party| party.fleet)
    }

    /// The scale of each node's noise on each opened value. Empty if there is none.
    pub fn noise(&self) -> &[Scale] {
        &self.noise
    }
}
