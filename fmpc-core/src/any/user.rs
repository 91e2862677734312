//! A user over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::any::Any;

use fmpc_field::PrimeField;

use crate::driver::UserDriver;
use crate::user::Upload;
use crate::{Elements, Error, Joint, NodeId, Seed, Step, UserId, WipedBytes};

/// What a user on a host draws its masks from, whatever the scheme, with or without a dealer.
pub type MaskSource = Joint<Vec<Seed>>;

/// A [`UserDriver`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyUser: Send + Sync {
    fn again(&self, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error>;
    fn wants_pass(&self) -> Option<usize>;
    fn scan(&mut self, rows: usize, inputs: &[i128]) -> Result<(), Error>;
    fn end_pass(&mut self) -> Result<(), Error>;
    fn reads_rows(&self) -> bool;
    fn next_step(&self) -> Option<Step>;
    fn advance(&mut self, inputs: &[i128], corrections: &[u8]) -> Result<AnyUpload, Error>;
    fn tasks(&mut self, most: usize) -> Vec<AnyTask<'_>>;
    fn include(&mut self, subtotals: &AnySubtotals) -> Result<(), Error>;
}

/// A [`Task`](crate::driver::Task). It takes the inputs and the corrections.
pub type AnyTask<'a> =
    Box<dyn FnOnce(&[i128], &[u8]) -> Result<(AnyUpload, AnySubtotals), Error> + Send + 'a>;

/// [`Subtotals`](crate::user::Subtotals).
#[derive(Debug)]
pub struct AnySubtotals(Box<dyn Any + Send>);

impl<F: PrimeField> AnyUser for UserDriver<'_, F, MaskSource> {
    fn again(&self, source: MaskSource) -> Result<Box<dyn AnyUser + '_>, Error> {
        Ok(Box::new(self.again(source)?))
    }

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

    fn tasks(&mut self, most: usize) -> Vec<AnyTask<'_>> {
        let tasks = self.tasks().take(most).map(|task| -> AnyTask<'_> {
            Box::new(|inputs, corrections| {
                let (upload, subtotals) = task.run(inputs, &Elements::decode(corrections)?)?;
                Ok((AnyUpload::from(&upload), AnySubtotals(Box::new(subtotals))))
            })
        });
        tasks.collect()
    }

    fn include(&mut self, subtotals: &AnySubtotals) -> Result<(), Error> {
        self.include(subtotals.0.downcast_ref().ok_or(Error::Shape("a step's field"))?)
    }
}

/// An encoded [`Upload`].
#[derive(Clone, Debug)]
pub struct AnyUpload {
    /// Who made it.
    pub user: UserId,
    /// The step that it is for.
    pub step: Step,
    /// The bytes of one element.
    pub element_len: usize,
    parts: Vec<WipedBytes>,
}

impl AnyUpload {
    /// The part for `node`. A node that the plan lacks gets nothing.
    pub fn for_node(&self, node: NodeId) -> &[u8] {
        self.parts.get(node.index()).map_or(&[], |part| part)
    }

    /// Hands that part over, and keeps nothing of it.
    pub fn take(&mut self, node: NodeId) -> WipedBytes {
        self.parts.get_mut(node.index()).map(core::mem::take).unwrap_or_default()
    }
}

impl<F: PrimeField> From<&Upload<F>> for AnyUpload {
    fn from(upload: &Upload<F>) -> Self {
        let parts = upload.parts.chunks(upload.part_len.max(1)).map(|part| match &upload.bits {
            Some(bits) => bits.clone(),
            None => WipedBytes::encode(part),
        });
        let (user, step) = (upload.user(), upload.step());
        Self { user, step, element_len: F::BYTES, parts: parts.collect() }
    }
}
