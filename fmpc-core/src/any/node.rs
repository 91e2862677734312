//! A node over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::driver::{Inbox, NodeDriver};
use crate::{Chunk, Elements, Seed, Step, UserId, WipedBytes};

/// An inbox's own error, or an [`Error`](crate::Error) of the protocol.
pub type Fault = Box<dyn core::error::Error + Send + Sync>;

/// An [`Inbox`], whose methods these are, of encoded elements. Every call may block.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyInbox {
    fn present(&self, chunk: Chunk) -> Option<Vec<bool>>;
    fn upload(&mut self, user: UserId, step: Step) -> Result<WipedBytes, Fault>;
    fn weights(&mut self, step: Step) -> Result<WipedBytes, Fault>;
}

/// A [`NodeDriver`], whose method this is.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyNode: Send {
    fn advance(&mut self, inbox: &mut dyn AnyInbox) -> Result<Option<WipedBytes>, Fault>;
}

impl<F: PrimeField> AnyNode for NodeDriver<'_, F, Seed> {
    fn advance(&mut self, inbox: &mut dyn AnyInbox) -> Result<Option<WipedBytes>, Fault> {
        Ok(self.advance(&mut Decoding(inbox))?.as_deref().map(WipedBytes::encode))
    }
}

struct Decoding<'a>(&'a mut dyn AnyInbox);

impl<F: PrimeField> Inbox<F> for Decoding<'_> {
    type Message = Elements<F>;
    type Error = Fault;

    fn present(&self, chunk: Chunk) -> Option<Vec<bool>> {
        self.0.present(chunk)
    }

    fn upload(&mut self, user: UserId, step: Step) -> Result<Elements<F>, Fault> {
        Ok(Elements::decode(&self.0.upload(user, step)?)?)
    }

    fn weights(&mut self, step: Step) -> Result<Elements<F>, Fault> {
        Ok(Elements::decode(&self.0.weights(step)?)?)
    }
}
