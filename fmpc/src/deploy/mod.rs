//! Each role of a deployment, as a program.
//!
//! All roles hold the same public [`Agreement`], and each keeps it in a [`Home`] beside its secret
//! key. A home deals, submits, collects and asks for status, each in one [`Call`] that is awaited
//! or blocks. It keeps the record of used epochs itself, and shares it with the `fmpc` command.
//!
//! ```no_run
//! use fmpc::deploy::{Epoch, Home};
//! use fmpc::{Column, Data};
//!
//! # async fn example() -> fmpc::Result<()> {
//! let data = Data::columns("readings", [Column::new("kwh", [1.5, 0.0, 12.0])]);
//! Home::open("trial/home")?.submit(Epoch::FIRST, data).await?;
//!
//! let results = Home::open("trial/collector")?.collect(Epoch::FIRST).await?;
//! let bill = results.number("bill").map(|bill| bill.to_f64());
//! # Ok(())
//! # }
//! ```
//!
//! Homes come from [`keygen`], [`Agreement::assemble`] and [`Home::join`], or all at once from
//! [`init`]. With the feature `server`, a node's home also serves. [`Agreement::amend`] changes who
//! takes part, and [`Home::top_up`] and [`Home::follow`] run epochs without a person.

mod agreement;
mod amend;
mod assemble;
mod call;
mod collect;
mod deal;
mod document;
mod errors;
mod exchange;
mod export;
mod fetch;
mod follow;
#[cfg(feature = "cli")]
mod gateway;
mod home;
mod join;
#[cfg(feature = "cli")]
mod key_list;
mod names;
mod network;
mod roles;
#[cfg(feature = "server")]
mod serve;
mod status;
mod submit;
mod trial;
mod withdraw;

pub use fmpc_core::Epoch;
pub use fmpc_core::wire::{DeploymentId, PublicKey};
#[cfg(feature = "server")]
pub use fmpc_node::{Certificate, Config, Server, Service};
pub use fmpc_node::{State, Uploaded};

pub use self::agreement::{Agreement, Enrolment};
pub use self::amend::Amendment;
pub use self::call::Call;
pub use self::deal::Dealt;
pub use self::export::DeviceFile;
pub use self::home::{Home, keygen};
pub use self::names::RowList;
#[cfg(feature = "server")]
pub use self::serve::Node;
pub use self::status::{Missing, NodeStatus, Status};
pub use self::submit::Submitted;
pub use self::trial::init;
#[cfg(feature = "cli")]
pub(crate) use self::{
    call::{cores, runtime},
    errors::unwritable,
    gateway::gateway,
    join::join,
    key_list::read_keys,
    network::client,
};
