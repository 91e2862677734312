//! A table takes back its upload.

use fmpc_core::Epoch;

use super::nodes::each;
use super::session::Session;
use crate::api::Request;
use crate::deployment::FIRST_NODE;
use crate::{Error, Problem};

impl Session {
    /// Has the nodes delete this table's upload, and give no share of `epoch`. Its masks stay spent.
    ///
    /// # Errors
    /// [`Problem::Closed`] if the first node has closed the epoch, which then stays as it is.
    /// Or if this is no table, or a node cannot be reached; repeating it is safe.
    pub async fn withdraw(&self, epoch: Epoch) -> Result<(), Error> {
        self.ask::<()>(FIRST_NODE, epoch, &Request::Withdraw).await?;
        let others = self.nodes().filter(|&node| node != FIRST_NODE).map(|node| async move {
            match self.ask(node, epoch, &Request::Withdraw).await {
                // Its share is noise without that of the first.
                Err(error) if error.problem() == Some(Problem::Closed) => Ok(()),
                ended => ended,
            }
        });
        each(others).await.map(drop)
    }
}
