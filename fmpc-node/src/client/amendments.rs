//! Whether the nodes hold the amendments that a role holds, and would take another.

use fmpc_core::NodeId;
use futures_util::future::join_all;

use super::session::Session;
use crate::api::{Request, Standing};
use crate::deployment::Change;
use crate::{Deployment, Epochs, Error, Failure, Problem};

#[doc(hidden)] // For `fmpc` alone.
impl Session {
    /// Refuses the answer of a node whose newest amendment is not this member's.
    pub fn check_amendment(&self, node: NodeId, epochs: Epochs) -> Result<(), Error> {
        let problem = match self.member.deployment().newest_amendment() {
            own if own == epochs.amendment => return Ok(()),
            own @ Some(_) if own == epochs.late => Problem::LateAmendment,
            _ => Problem::OtherAmendment,
        };
        Err(self.blame(node, Failure::Refused(problem)))
    }

    /// Refuses `next` if a node says that it comes too late. That spares a role from joining it in
    /// vain. Each node decides when it takes it up, so one that does not answer is passed over.
    pub async fn check_in_time(&self, next: &Deployment) -> Result<(), Error> {
        let (epoch, marks) = (self.member.deployment().first_epoch(), next.marks());
        let ask = |node| self.ask::<Standing>(node, epoch, &Request::Amendments);
        for (node, answer) in self.nodes().zip(join_all(self.nodes().map(ask)).await) {
            if let Ok(Standing { marks: held, settled }) = answer
                && let Some(Change { from, .. }) = Change::between(&held, &marks)
                && from <= settled
            {
                return Err(Error::Late { node, from, settled });
            }
        }
        Ok(())
    }
}
