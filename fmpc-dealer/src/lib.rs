//! The offline phase of FMPC: what makes the users' masks cancel, prepared before any input exists.
//!
//! A [`Dealer`] knows every user's masks and sees no message. Under `parseval` it gives each
//! anchor the bin that normalises its term; under `weighted` it shares the weights among the
//! nodes. Together with any one node it learns the inputs. [`Dealer::deal_out`] gives a step's
//! material by recipient, for the [drivers](fmpc_core::driver) of the other roles. In
//! [`dealerless`], nodes or users do its work among themselves by oblivious transfer.
//!
//! ```
//! use fmpc_core::plan::*;
//! use fmpc_core::*;
//! use fmpc_dealer::{Dealer, RootSeed};
//! use fmpc_field::{Field, Fp64};
//!
//! // The product of two users' non-zero values. The `fmpc` crate compiles such plans from jobs.
//! let party = |masking| Party {
//!     bounds: vec![Bounds { min: 1, max: 9 }],
//!     rows: Program { ops: vec![Op::Input(0)], slots: vec![Slot { value: Register(0), masking }] },
//!     ..Party::default()
//! };
//! let sources = vec![Source::Rows(PartyId(0), 0), Source::Rows(PartyId(1), 0)];
//! let (nodes, rows) = (NodeCount::MIN, RowCount::ONE);
//! let plan = Plan::new(Blueprint {
//!     layout: Layout { scheme: Scheme::Parseval, nodes, rows, chunk_rows: rows },
//!     min_rows: None,
//!     verify: false,
//!     dealer: true,
//!     parties: vec![party(Masking::Anchor), party(Masking::Factor)],
//!     opens: vec![Opening::default()],
//!     tables: vec![],
//!     rows: Layer {
//!         wires: vec![Wire { combine: Combine::Product, sources }],
//!         terms: vec![Term { open: OpenId(0), wire: WireId(0), coefficient: Fp64::ONE }],
//!         monomials: vec![],
//!     },
//!     once: Layer::default(),
//! })?;
//!
//! # let secret_key = [7; 32];
//! let root = RootSeed::from_ref(&secret_key, Epoch::FIRST);
//! let material = Dealer::new(&plan, &root)?.deal(plan.layout.steps().next().unwrap())?;
//! assert_eq!(material.corrections_for(UserId::Table(PartyId(0))).len(), 1);
//! assert!(material.corrections_for(UserId::Table(PartyId(1))).is_empty());
//! # Ok::<(), Error>(())
//! ```

#[cfg(feature = "any")]
pub mod any;
pub mod dealerless;
mod keys;
mod material;
mod ot;
mod pads;
mod spectra;
mod trusted;

pub use keys::{Keys, RootSeed};
pub use material::{Dealt, Material};
pub use trusted::Dealer;
