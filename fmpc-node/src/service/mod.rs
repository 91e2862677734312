//! The HTTP service. It only answers: it has no other node's address, and opens no connection but
//! those to its database.

mod app;
mod caller;
mod certificate;
mod close;
mod commit;
mod config;
mod digests;
mod hosted;
mod inbox;
mod ingest;
mod limits;
mod links;
mod mail;
mod material;
mod metrics;
mod mount;
mod offers;
mod output;
mod relay;
mod requests;
mod routes;
mod server;
mod share;
mod status;
mod stored;
mod take_up;

pub use self::certificate::Certificate;
pub use self::config::Config;
pub use self::mount::Service;
pub use self::offers::{Offer, Offers};
pub use self::server::Server;
