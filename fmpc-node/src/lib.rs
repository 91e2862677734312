//! The [`client`] with which every role reaches an FMPC node, and the node itself.
//!
//! The feature `server`, which is on by default, adds the node: its `Store`, a `Service` to mount
//! in an axum application, and a `Server` that listens by itself. `docs/node.md` is the operator's
//! manual.
//!
//! A [`Deployment`] is a plan and everyone's public key. It holds no addresses, so a node cannot
//! contact another. A [`Member`] is one role of a deployment, with its secret key.
//!
//! Two nodes on loopback take a user's upload, and the collector adds up their shares:
//!
#![cfg_attr(feature = "server", doc = "```")]
#![cfg_attr(not(feature = "server"), doc = "```ignore")]
//! # use fmpc_core::plan::*;
//! use fmpc_core::driver::{CollectorDriver, UserDriver};
//! use fmpc_core::wire::{Role, SecretKey};
//! use fmpc_core::*;
//! use fmpc_field::{Field, Fp64};
//! use fmpc_node::client::{Client, ClientConfig};
//! use fmpc_node::{Config, DealId, Deployment, Member, Roster, Server, Store, Terms};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let slots = vec![Slot { value: Register(0), masking: Masking::Summand }];
//! # let rows = Program { ops: vec![Op::Input(0)], slots };
//! # let party = Party { bounds: vec![Bounds { min: 0, max: 99 }], rows, ..Party::default() };
//! # let (nodes, rows) = (NodeCount::MIN, RowCount::ONE);
//! # let plan = Plan::new(Blueprint {
//! #     layout: Layout { scheme: Scheme::Parseval, nodes, rows, chunk_rows: rows },
//! #     min_rows: None,
//! #     verify: false,
//! #     dealer: false,
//! #     parties: vec![party],
//! #     opens: vec![Opening::default()],
//! #     tables: vec![],
//! #     rows: Layer {
//! #         wires: vec![Wire { combine: Combine::Sum, sources: vec![Source::Rows(PartyId(0), 0)] }],
//! #         terms: vec![Term { open: OpenId(0), wire: WireId(0), coefficient: Fp64::ONE }],
//! #         monomials: vec![],
//! #     },
//! #     once: Layer::default(),
//! # })?;
//! # let (folder, epoch, user) = (tempfile::tempdir()?, Epoch::FIRST, UserId::Table(PartyId(0)));
//! # let secret = |role: Role| SecretKey::from_bytes([8 * role.to_bytes()[0] + role.to_bytes()[1]; 32]);
//! # let key = |role| secret(role).public_key();
//! # let roster = Roster {
//! #     dealer: None,
//! #     collector: key(Role::Collector),
//! #     nodes: nodes.ids().map(|node| key(node.into())).collect(),
//! #     parties: vec![vec![key(user.into())]],
//! # };
//! # let (job_digest, salt) = ([0; 32], [0; 32]);
//! // `plan` sums one user's column, and `roster` has everyone's public key.
//! let deployment = Deployment::new(plan.clone(), roster, Terms::new(job_digest, salt))?;
//! let member = |role| Member::new(deployment.clone(), role, secret(role));
//!
//! let mut urls = Vec::new();
//! for node in plan.layout.nodes.ids() {
//!     let store = Store::sqlite(&folder.path().join(format!("{node}.sqlite"))).await?;
//!     let mut config = Config::default();
//!     config.listen.set_port(0);
//!     let server = Server::bind(config, store, [member(node.into())?]).await?;
//!     urls.push(format!("http://{}", server.local_addr()));
//!     tokio::spawn(server.run(std::future::pending()));
//! }
//! let client = Client::new(urls, &ClientConfig::default())?;
//!
//! // A sum needs no material, so the user opens the epoch itself.
//! let session = client.session(member(user.into())?)?;
//! session.deliver(epoch, DealId([0; 32]))?.finish().await?;
//! let mut driver = UserDriver::new(&plan, user, session.member().masks_source(epoch)?)?;
//! let mut submission = session.submit(epoch, None)?;
//! // Its one row, and then the last step, which reads no input.
//! for cells in [&[42][..], &[]] {
//!     submission.write(&driver.advance(cells, &[])?).await?;
//! }
//! submission.finish().await?;
//!
//! let session = client.session(member(Role::Collector)?)?;
//! let mut shares = session.collect(epoch, std::time::Duration::ZERO).await?;
//! let mut collector = CollectorDriver::new(&plan, shares.row_count(), shares.tag_source())?;
//! for step in plan.layout.steps() {
//!     collector.advance(&shares.read::<Fp64>(step).await?)?;
//! }
//! assert_eq!(collector.finish()?, [[Fp64::from_u64(42)]]);
//! # Ok(())
//! # }
//! ```
#![cfg_attr(
    not(feature = "server"),
    allow(
        dead_code,
        unused_imports,
        reason = "both sides share the formats, and each uses a part"
    )
)]

mod api;
pub mod client;
mod deployment;
mod error;
mod frames;
mod hex;
mod problem;
mod rows;
#[cfg(feature = "server")]
mod service;
mod status;
#[cfg(feature = "server")]
mod store;
mod stream;
#[cfg(feature = "server")]
mod task;
mod tls;

pub use api::{Receipt, Refusal};
#[doc(hidden)]
pub use deployment::Version;
pub use deployment::{DealId, Deployment, Member, Roster, Terms};
pub use error::{Error, Failure};
pub use frames::Frames;
pub use problem::Problem;
pub use rows::RowSet;
#[cfg(feature = "server")]
pub use service::{Certificate, Config, Server, Service};
#[cfg(feature = "server")]
#[doc(hidden)]
pub use service::{Offer, Offers};
pub use status::{Epochs, Missing, State, Status, Until, Uploaded};
#[cfg(feature = "server")]
pub use store::Store;
