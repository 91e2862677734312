//! An FMPC node as a library: its [`Store`], its HTTP [`Server`], and the [`client`] with which
//! every other role reaches it. `docs/node.md` is the operator's manual.
//!
//! A [`Deployment`] is a plan and everyone's public key. It holds no addresses, so a node cannot
//! contact another. A [`Member`] is one role of a deployment, with its secret key.
//!
//! ```no_run
//! use fmpc_core::Epoch;
//! use fmpc_node::client::{Client, ClientConfig};
//! use fmpc_node::{Config, Error, Member, Server, Store};
//!
//! async fn serve(node: Member, stop: impl Future<Output = ()>) -> Result<(), Error> {
//!     let store = Store::sqlite("node.sqlite".as_ref()).await?;
//!     Server::bind(Config::default(), store, [node]).await?.run(stop).await;
//!     Ok(())
//! }
//!
//! async fn rows_counted(collector: Member) -> Result<u32, Error> {
//!     let urls = ["https://one.example", "https://two.example"];
//!     let session = Client::new(urls, &ClientConfig::default())?.session(collector)?;
//!     let shares = session.collect(Epoch::FIRST, std::time::Duration::from_secs(60)).await?;
//!     Ok(shares.row_count().get())
//! }
//! ```

mod api;
pub mod client;
mod deployment;
mod error;
mod frames;
mod plain;
mod problem;
mod rows;
mod service;
mod status;
mod store;
mod stream;
mod tls;

pub use api::{Receipt, Refusal};
pub use deployment::{DealId, Deployment, Member, Roster, Terms};
pub use error::{Error, Failure};
pub use frames::Frames;
pub use problem::Problem;
pub use rows::RowSet;
pub use service::{Config, Server};
pub use status::{Epochs, Missing, State, Status, Until, Uploaded};
pub use store::Store;
pub use tls::Certificate;
