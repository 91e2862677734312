//! The collector over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::driver::CollectorDriver;
use crate::{Elements, Error, OpenId, WipedBytes};

/// A [`CollectorDriver`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyCollector: Send {
    fn advance(&mut self, shares: &[WipedBytes]) -> Result<(), Error>;
    fn finish(self: Box<Self>) -> Result<Residues, Error>;
}

impl<F: PrimeField> AnyCollector for CollectorDriver<'_, F> {
    fn advance(&mut self, shares: &[WipedBytes]) -> Result<(), Error> {
        let shares = shares.iter().map(|share| Elements::decode(share));
        self.advance(&shares.collect::<Result<Vec<_>, _>>()?)
    }

    fn finish(self: Box<Self>) -> Result<Residues, Error> {
        CollectorDriver::finish(*self).map(Residues::from)
    }
}

/// All that an epoch opened, as little-endian integers.
#[derive(Debug)]
pub struct Residues {
    modulus: Vec<u8>,
    columns: Vec<WipedBytes>,
}

impl Residues {
    /// The field's prime.
    pub fn modulus(&self) -> &[u8] {
        &self.modulus
    }

    /// The least residue of a value: one, or one for each row. A value that the plan lacks has none.
    pub fn of(&self, id: OpenId) -> core::slice::ChunksExact<'_, u8> {
        let column = self.columns.get(id.index()).map_or(&[][..], |column| column);
        column.chunks_exact(self.modulus.len())
    }
}

impl<F: PrimeField> From<Vec<Vec<F>>> for Residues {
    fn from(columns: Vec<Vec<F>>) -> Self {
        let columns = columns.into_iter().map(|column| WipedBytes::encode(&column)).collect();
        Self { modulus: F::MODULUS.as_ref().into(), columns }
    }
}
