//! Reaching a PostgreSQL server as libpq would, also through a pooler.

mod parameters;
mod relay;
mod server;
mod trust;

pub(super) use self::server::{BEGIN_READ, BEGIN_WRITE, Server};
