//! A user over any field.

use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::driver::UserDriver;
use crate::user::Upload;
use crate::{Elements, Error, Joint, NodeId, Seed, Step, UserId, WipedBytes};

/// What a user on a host draws its masks from, whatever the scheme, with or without a dealer.
pub type MaskSource = Joint<Vec<Seed>>;

/// A [`UserDriver`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyUser: Send {
    fn wants_pass(&self) -> Option<usize>;
    fn scan(&mut self, rows: usize, inputs: &[i128]) -> Result<(), Error>;
    fn end_pass(&mut self) -> Result<(), Error>;
    fn reads_rows(&self) -> bool;
    fn next_step(&self) -> Option<Step>;
    fn advance(&mut self, inputs: &[i128], corrections: &[u8]) -> Result<AnyUpload, Error>;
}

impl<F: PrimeField> AnyUser for UserDriver<'_, F, MaskSource> {
    fn wants_pass(&self) -> Option<usize> {
        self.wants_pass()
    }

    fn scan(&mut self, rows: usize, inputs: &[i128]) -> Result<(), Error> {
        self.scan(rows, inputs)
    }

    fn end_pass(&mut self) -> Result<(), Error> {
        self.end_pass()
    }

    fn reads_rows(&self) -> bool {
        self.reads_rows()
    }

    fn next_step(&self) -> Option<Step> {
        self.next_step()
    }

    fn advance(&mut self, inputs: &[i128], corrections: &[u8]) -> Result<AnyUpload, Error> {
        Ok(AnyUpload::from(&self.advance(inputs, &Elements::decode(corrections)?)?))
    }
}

/// An encoded [`Upload`].
#[derive(Debug)]
pub struct AnyUpload {
    /// Who made it.
    pub user: UserId,
    /// The step that it is for.
    pub step: Step,
    /// The bytes of one element.
    pub element_len: usize,
    parts: WipedBytes,
    part_len: usize,
}

impl AnyUpload {
    /// The part for `node`. A node that the plan lacks gets nothing.
    pub fn for_node(&self, node: NodeId) -> &[u8] {
        let start = node.index() * self.part_len;
        self.parts.get(start..start + self.part_len).unwrap_or_default()
    }
}

impl<F: PrimeField> From<&Upload<F>> for AnyUpload {
    fn from(upload: &Upload<F>) -> Self {
        let (parts, part_len) = match &upload.bits {
            Some(bits) => (bits.repeat(upload.parts.len() / upload.part_len).into(), bits.len()),
            None => (WipedBytes::encode(&upload.parts), upload.part_len * F::BYTES),
        };
        Self { user: upload.user(), step: upload.step(), element_len: F::BYTES, parts, part_len }
    }
}
