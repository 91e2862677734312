//! Connections to a server, and the settings of their transactions.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, Executor, Row};

use super::parameters::{Parameters, refused};
use super::relay;
use super::trust::Trust;
use crate::Error;
use crate::store::connection::Connection;
use crate::store::fault::{Cause, Fault};

/// Each transaction brings its own settings: behind a pooler, those of a session would be lost,
/// and would reach other programs. Every query is meant to use the primary key, also while the
/// statistics of a table that fills and empties with each epoch say otherwise.
macro_rules! begin {
    ($more:literal) => {
        concat!(
            "BEGIN ISOLATION LEVEL READ COMMITTED; \
             SET LOCAL idle_in_transaction_session_timeout = '60s'; \
             SET LOCAL enable_seqscan = off; SET LOCAL enable_bitmapscan = off; \
             SET LOCAL enable_sort = off; SET LOCAL jit = off;",
            $more
        )
    };
}

pub(in crate::store) const BEGIN_READ: &str = begin!("");

/// A commit returns only once it is on the disks of the server and its synchronous standbys. The
/// setting is made even if it holds already, since a reload could change it before the commit.
pub(in crate::store) const BEGIN_WRITE: &str = begin!(
    "SET LOCAL client_min_messages = warning; \
     SELECT set_config('synchronous_commit', CASE current_setting('synchronous_commit') \
     WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END, true)"
);

/// sqlx names a time zone when it connects. The server has that from the client itself only if no
/// pooler stands between them.
const SURVEY: &str =
    "SELECT source <> 'client', current_setting('fsync') FROM pg_settings WHERE name = 'TimeZone'";

pub(in crate::store) struct Server {
    options: PgConnectOptions,
    /// The name or address to connect to.
    host: String,
    trust: Option<Trust>,
    /// How long making a connection may take.
    pub(in crate::store) patience: Duration,
    warned: AtomicBool,
}

impl Server {
    pub(in crate::store) fn new(url: &str) -> Result<Self, Error> {
        let parameters = Parameters::new(url)?;
        let options = PgConnectOptions::from_url(&parameters.url).map_err(refused)?;
        // PgBouncer turns away a client that sets this, and no column holds a float.
        let mut options = options.extra_float_digits(None);
        let is_socket = options.get_socket().is_some() || options.get_host().starts_with('/');
        let host = parameters.get("hostaddr").unwrap_or(options.get_host()).to_owned();
        let trust = if is_socket {
            // As in libpq, the settings of TLS do not apply to a Unix socket.
            options = options.ssl_mode(PgSslMode::Disable);
            None
        } else {
            Trust::new(&parameters)?
        };
        Ok(Self { options, host, trust, patience: parameters.patience()?, warned: false.into() })
    }

    pub(in crate::store) async fn connect(&self) -> Result<Connection, Fault> {
        let connection = tokio::time::timeout(self.patience, Box::pin(self.establish())).await;
        connection.or(Err(Cause::Silent))?.map_err(|mut fault| {
            if let Some(reason) = &mut fault.reason
                && reason.contains("unsupported startup parameter")
            {
                reason.push_str("; behind a pooler, make such settings with ALTER ROLE instead");
            }
            fault
        })
    }

    async fn establish(&self) -> Result<Connection, Fault> {
        let mut connection = match &self.trust {
            Some(trust) => relay::connect(&self.options, &self.host, trust.config()?).await?,
            None => self.options.connect().await?,
        };
        let survey = connection.fetch_all(sqlx::raw_sql(SURVEY)).await?;
        let survey = survey.first().ok_or(Cause::Other)?;
        if survey.try_get::<&str, _>(1)? == "off" && !self.warned.swap(true, Ordering::Relaxed) {
            tracing::warn!("{self} has fsync off, so a crash can lose what was acknowledged");
        }
        Ok(Connection::Postgres { connection, pooled: survey.try_get(0)? })
    }
}

impl fmt::Display for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let port = self.options.get_port();
        match self.options.get_socket() {
            Some(folder) => write!(f, "PostgreSQL at {}:{port}", folder.display()),
            None => write!(f, "PostgreSQL at {}:{port}", self.host),
        }
    }
}
