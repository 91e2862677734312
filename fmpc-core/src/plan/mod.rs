//! The plan: what each user computes and masks, and what each node multiplies and adds.
//!
//! A plan describes one row and repeats it. A user runs a [`Stage`] to get its **slots**. A node
//! joins slots into **wires**, and adds **terms** (`parseval`) or weighted **monomials**
//! (`weighted`) of the wires into its share of each opened value. Everything in a plan is public.
//!
//! Under `weighted` a plan may also compare wires in **gates**, and take several **rounds**.
//!
//! Deployments name a plan by its digest, which covers every field of the structs here.

mod bits;
#[cfg(feature = "alloc")]
mod blueprint;
#[cfg(feature = "alloc")]
mod checked;
#[cfg(feature = "alloc")]
mod circuit;
#[cfg(feature = "alloc")]
mod encode;
#[cfg(feature = "alloc")]
mod gate;
#[cfg(feature = "alloc")]
mod lookup;
#[cfg(feature = "alloc")]
mod party;
#[cfg(feature = "alloc")]
mod round;
#[cfg(feature = "alloc")]
mod safeguards;
#[cfg(feature = "alloc")]
mod sizes;
mod stage;
#[cfg(feature = "alloc")]
mod validate;
#[cfg(feature = "alloc")]
mod validate_rounds;

#[cfg(feature = "alloc")]
pub use self::{
    blueprint::{Blueprint, Opening},
    checked::{Plan, RoundPlan},
    circuit::{Combine, Layer, Monomial, PadTerm, Source, Term, Wire, WireId},
    gate::{Gate, GateTerm, Threshold},
    lookup::{Piece, Table, TableId, powers},
    party::{Fold, Party, Program, Reduction},
    round::{Circuit, Pad, Padded, PaddedId, Read, Round},
};
pub use bits::bit_count;
/// Another name for [`Program`].
#[cfg(feature = "alloc")]
pub use party::Program as Routine;
pub use stage::{Bounds, Masking, Op, Register, Slot, Stage};

use crate::{NodeCount, RowCount, Scheme};

/// The few numbers of a plan that every role needs, however small it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Layout {
    /// How values are masked.
    pub scheme: Scheme,
    /// How many nodes there are.
    pub nodes: NodeCount,
    /// How many rows an epoch has.
    pub rows: RowCount,
    /// How many rows a step has at most.
    pub chunk_rows: RowCount,
}
