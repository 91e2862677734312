//! The collector over any field.

use alloc::boxed::Box;
use alloc::vec::Vec;

use fmpc_field::PrimeField;

use crate::driver::{Collecting, CollectorDriver, Relay};
use crate::{Elements, Error, OpenId, RoundId, WipedBytes};

/// A [`Collecting`], whose variants these are.
#[allow(missing_docs, missing_debug_implementations)]
pub enum AnyCollecting<'a> {
    Relay(Box<dyn AnyRelay<'a> + 'a>),
    Last(Box<dyn AnyCollector + 'a>),
}

impl<'a, F: PrimeField> From<Collecting<'a, F>> for AnyCollecting<'a> {
    fn from(collecting: Collecting<'a, F>) -> Self {
        match collecting {
            Collecting::Relay(relay) => Self::Relay(Box::new(relay)),
            Collecting::Last(last) => Self::Last(Box::new(last)),
        }
    }
}

/// A [`Relay`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyRelay<'a>: Send {
    fn round(&self) -> RoundId;
    fn check(&mut self, answers: &[WipedBytes]) -> Result<(), Error>;
    fn finish(self: Box<Self>) -> Result<AnyCollecting<'a>, Error>;
}

impl<'a, F: PrimeField> AnyRelay<'a> for Relay<'a, F> {
    fn round(&self) -> RoundId {
        self.round().id()
    }

    fn check(&mut self, answers: &[WipedBytes]) -> Result<(), Error> {
        self.check(&Elements::decode_each(answers)?)
    }

    fn finish(self: Box<Self>) -> Result<AnyCollecting<'a>, Error> {
        Relay::finish(*self).map(AnyCollecting::from)
    }
}

/// A [`CollectorDriver`], whose methods these are.
#[allow(missing_docs, clippy::missing_errors_doc)]
pub trait AnyCollector: Send {
    fn advance(&mut self, shares: &[WipedBytes]) -> Result<(), Error>;
    fn finish(self: Box<Self>) -> Result<Residues, Error>;
}

impl<F: PrimeField> AnyCollector for CollectorDriver<'_, F> {
    fn advance(&mut self, shares: &[WipedBytes]) -> Result<(), Error> {
        self.advance(&Elements::decode_each(shares)?)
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
    /// From what [`Self::modulus`] and [`Self::columns`] gave. `None` if there is no modulus.
    pub fn new(modulus: Vec<u8>, columns: Vec<WipedBytes>) -> Option<Self> {
        (!modulus.is_empty()).then_some(Self { modulus, columns })
    }

    /// The residues of each value, one after the other.
    pub fn columns(&self) -> &[WipedBytes] {
        &self.columns
    }

    /// The field's prime.
    pub fn modulus(&self) -> &[u8] {
        &self.modulus
    }

    /// Every least residue: by value, and then by row.
    pub fn all(&self) -> impl Iterator<Item = &[u8]> {
        self.columns.iter().flat_map(|column| column.chunks_exact(self.modulus.len()))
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
