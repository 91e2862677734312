//! How users, dealers, collectors and gateways reach the nodes.
//!
//! A [`Client`] has the nodes' addresses and no key, which is all that a gateway needs. A
//! [`Session`] adds a [`Member`](crate::Member), and acts in its role:
//!
//! | Role | Calls |
//! | --- | --- |
//! | any | [`Session::status`], [`Session::epochs`] |
//! | dealer, or who stands in for one | [`Session::deliver`], [`Session::channel`] |
//! | user | [`Session::corrections`], [`Session::submit`], or an [`Outbox`] and [`Client::send`]; [`Session::withdraw`] |
//! | collector | [`Session::collect`], and [`Shares::carry`] if the plan has rounds |
//!
//! Every request can safely be repeated, and is, a few times, when a node is down or busy.
//! Requests are cut to what a proxy or a poor line lets through. Proxy settings in the environment
//! are never read.

mod amendments;
mod body;
mod channel;
mod collect;
mod config;
mod corrections;
mod deliver;
mod digests;
mod failure;
mod gateway;
mod http;
mod nodes;
mod pace;
mod relay;
mod session;
mod share;
mod submit;
mod upload;
mod withdraw;

pub use self::channel::{Channel, Incoming, Outgoing};
pub use self::collect::Shares;
pub use self::config::ClientConfig;
pub use self::corrections::Corrections;
pub use self::deliver::Delivery;
pub use self::nodes::Client;
pub use self::session::Session;
pub use self::submit::{Outbox, Submission};
#[doc(hidden)] // For `fmpc` alone.
pub use crate::api::Topic;
