//! A throwaway PostgreSQL on loopback, and the tests that need it.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::debian;
use crate::net::free_addresses;
use crate::pgbouncer::PgBouncer;
use crate::process::Run;
use crate::workspace::Workspace;

/// Tests take the server's address from here.
const VARIABLE: &str = "FMPC_TEST_POSTGRES";
/// And from here, that of a PgBouncer in front of it.
const POOLER_VARIABLE: &str = "FMPC_TEST_PGBOUNCER";

const USER: &str = "fmpc";

/// Runs the ignored tests that have `postgres` in their names.
pub(crate) fn test(workspace: &Workspace) -> Result<()> {
    let mut tests = workspace.cargo("test");
    tests.args(["--workspace", "--all-features", "--tests", "--", "--ignored", "postgres"]);
    if env::var_os(VARIABLE).is_some() {
        if env::var_os(POOLER_VARIABLE).is_none() {
            eprintln!("{POOLER_VARIABLE} is not set, so PgBouncer is not tested");
            tests.args(["--skip", "pgbouncer"]);
        }
        return tests.run();
    }
    let server = Postgres::start()?;
    let pooler = PgBouncer::start(&server.folder, server.port, USER, &server.password)?;
    let url = |port| server.url_at(port, "postgres");
    tests.env(VARIABLE, url(server.port)).env(POOLER_VARIABLE, url(pooler.port)).run()
}

/// A running server, which is stopped and deleted when dropped.
pub(crate) struct Postgres {
    port: u16,
    password: String,
    programs: PathBuf,
    folder: PathBuf,
    as_root: bool,
}

impl Postgres {
    pub(crate) fn start() -> Result<Self> {
        if programs().is_none() {
            debian::install(&["postgresql"])?;
        }
        let programs = programs().context("there is no PostgreSQL under /usr/lib/postgresql")?;
        let port = free_addresses::<1>()?[0].port();
        // Every local user can reach the port.
        let password = random_name()?;
        // Not under `target`, which another user may be unable to enter.
        let folder = env::temp_dir().join(format!("fmpc-postgres-{}", random_name()?));
        let server = Self { port, password, programs, folder, as_root: debian::is_root() };

        server.unprivileged("mkdir").args(["-m", "700"]).arg(&server.folder).read()?;
        let password_file = server.folder.join("password");
        fs::write(&password_file, &server.password)?;
        if server.as_root {
            Command::new("chown").arg("postgres").arg(&password_file).read()?;
        }
        let mut init = server.program("initdb");
        init.args(["--username", USER, "--auth=scram-sha-256", "--no-locale", "--no-sync"]);
        init.arg("--pwfile").arg(password_file).read()?;

        let options = format!("-h 127.0.0.1 -p {port} -k '' -N 300");
        let log = server.folder.join("log");
        let mut start = server.program("pg_ctl");
        start.args(["start", "--wait", "-o", &options, "--log"]).arg(&log);
        start.read().with_context(|| fs::read_to_string(log).unwrap_or_default())?;
        Ok(server)
    }

    /// Makes a database, and returns its address.
    pub(crate) fn create(&self, name: &str) -> Result<String> {
        let mut create = self.program("createdb");
        create.args(["-h", "127.0.0.1", "-U", USER, "-p", &self.port.to_string(), name]);
        create.env("PGPASSWORD", &self.password).read().map(|_| self.url_at(self.port, name))
    }

    fn url_at(&self, port: u16, database: &str) -> String {
        format!("postgres://{USER}:{}@127.0.0.1:{port}/{database}", self.password)
    }

    fn program(&self, name: &str) -> Command {
        let mut command = self.unprivileged(self.programs.join(name));
        command.env("PGDATA", self.folder.join("data"));
        command
    }

    /// PostgreSQL refuses to run as root; Debian's package has made a user for it.
    fn unprivileged(&self, program: impl AsRef<Path>) -> Command {
        let mut command =
            Command::new(if self.as_root { "runuser".as_ref() } else { program.as_ref() });
        if self.as_root {
            command.args(["--user", "postgres", "--"]).arg(program.as_ref());
        }
        command.current_dir("/");
        command
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        // Both fail harmlessly where the start did not get that far.
        self.program("pg_ctl").args(["stop", "--mode=immediate"]).probe();
        fs::remove_dir_all(&self.folder).ok();
    }
}

fn random_name() -> Result<String> {
    let mut bytes = [0; 16];
    fs::File::open("/dev/urandom")?.read_exact(&mut bytes)?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}

/// The programs of the latest version that is installed.
fn programs() -> Option<PathBuf> {
    let versions = fs::read_dir("/usr/lib/postgresql").ok()?.flatten().filter_map(|entry| {
        let (version, programs) =
            (entry.file_name().to_str()?.parse::<u32>(), entry.path().join("bin"));
        Some((version.ok()?, programs)).filter(|(_, programs)| programs.join("initdb").exists())
    });
    Some(versions.max()?.1)
}
