//! Each role on a machine of its own. `docs/deploy.md` is the manual.
//!
//! All roles hold the same public [`Agreement`], and each keeps it in a [`Home`] beside its secret
//! key. Every command is a function of a home, which reaches the nodes through a [`Network`].

mod agreement;
mod assemble;
mod collect;
mod deal;
mod document;
mod errors;
mod export;
mod gateway;
mod home;
mod names;
mod network;
mod serve;
mod status;
mod submit;
mod trial;

pub(crate) use agreement::Agreement;
pub(crate) use assemble::assemble;
pub(crate) use collect::collect;
pub(crate) use deal::deal;
pub(crate) use export::DeviceFile;
pub(crate) use gateway::gateway;
pub(crate) use home::{Home, join, keygen};
pub(crate) use names::{RowList, role_name};
pub(crate) use network::Network;
pub(crate) use serve::{Service, serve};
pub(crate) use status::status;
pub(crate) use submit::{Submitted, submit};
pub(crate) use trial::init;

/// Takes how much of the work is done, and how much there is.
pub(crate) type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);

/// The port of a node whose address names none.
const DEFAULT_PORT: u16 = 7401;
