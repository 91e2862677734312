//! A throwaway PgBouncer on loopback.

use std::fs;
use std::net::TcpStream;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::debian;
use crate::net::free_addresses;
use crate::process::{Running, wait_for};

const PROGRAM: &str = "/usr/sbin/pgbouncer";

/// A pooler in transaction mode, with default settings otherwise. It stops when dropped.
pub(crate) struct PgBouncer {
    pub(crate) port: u16,
    _process: Running,
}

impl PgBouncer {
    /// Leads to every database of the server at `server_port`. Its files go in `folder`.
    pub(crate) fn start(
        folder: &Path,
        server_port: u16,
        user: &str,
        password: &str,
    ) -> Result<Self> {
        if !Path::new(PROGRAM).exists() {
            debian::install(&["pgbouncer"])?;
        }
        let [address] = free_addresses()?;
        let (port, users) = (address.port(), folder.join("users"));
        fs::write(&users, format!("\"{user}\" \"{password}\"\n"))?;
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={server_port}\n\
             [pgbouncer]\npool_mode = transaction\nlisten_addr = 127.0.0.1\nlisten_port = {port}\n\
             unix_socket_dir =\nauth_file = {}\n",
            users.display()
        );
        let file = folder.join("pgbouncer.ini");
        fs::write(&file, settings)?;

        let mut command = Command::new(PROGRAM);
        // Like PostgreSQL, it refuses to run as root.
        command.args(debian::is_root().then_some("--user=postgres")).arg("--quiet").arg(file);
        let process = Running::start(&mut command)?;
        wait_for("PgBouncer", || TcpStream::connect(address).ok())?;
        Ok(Self { port, _process: process })
    }
}
