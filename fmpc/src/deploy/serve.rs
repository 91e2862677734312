//! A node's home, served.

use std::collections::HashSet;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::{fmt, fs};

use fmpc_core::wire::Role;
use fmpc_node::{Config, Offer, Offers, Server, Service, Store};

use super::call::{Call, Threads};
use super::home::{DEPLOYMENT, Home};
use super::network::DEFAULT_PORT;
use crate::{Error, Result};

const DATABASE: &str = "node.sqlite";

/// A node that is yet to start. It logs through `tracing`, and handles no signal.
///
/// It serves every deployment in which its homes are a node, and takes up what they join while it runs.
#[must_use]
pub struct Node {
    homes: Vec<Home>,
    listen: Option<SocketAddr>,
    database: Option<String>,
    config: Config,
}

impl Home {
    /// Runs this node until `stop` ends, as [`Node::serve`] does with the default settings.
    pub fn serve(&self, stop: impl Future + Send + 'static) -> Call<()> {
        Node::new(self.clone()).serve(stop)
    }
}

impl Node {
    /// The node of `home`, with its database in that home.
    pub fn new(home: Home) -> Self {
        Self { homes: vec![home], listen: None, database: None, config: Config::default() }
    }

    /// Also serves the deployment of another home. That needs a [`database`](Self::database).
    pub fn with_home(mut self, home: Home) -> Self {
        self.homes.push(home);
        self
    }

    /// Where to listen. The default is the node's port on loopback, or what `init` was told.
    pub fn listen(self, address: SocketAddr) -> Self {
        Self { listen: Some(address), ..self }
    }

    /// `postgres://…`, which replicas can share, or `sqlite:FILE`. Keep to the same one.
    pub fn database(self, url: impl Into<String>) -> Self {
        Self { database: Some(url.into()), ..self }
    }

    /// HTTPS and the limits. The address is that of [`listen`](Self::listen), not the one in here.
    pub fn config(self, config: Config) -> Self {
        Self { config, ..self }
    }

    /// Serves on threads of its own until `stop` ends, and then lets running requests finish.
    /// Dropping the call stops the node at once, and loses nothing that it has acknowledged.
    ///
    /// It fails as [`bind`](Self::bind) does.
    pub fn serve(self, stop: impl Future + Send + 'static) -> Call<()> {
        Call::new(Threads::Own, async move |_| {
            self.bind().await?.run(async { drop(stop.await) }).await;
            Ok(())
        })
    }

    /// Opens the database and the socket, on the caller's tokio runtime.
    ///
    /// # Errors
    /// As [`start`](Self::start), or if it cannot listen.
    pub async fn bind(mut self) -> Result<Server> {
        self.config.listen = match (self.listen, &self.addresses()?[..]) {
            (Some(listen), _) => listen,
            (None, [first, rest @ ..]) if rest.iter().all(|other| other == first) => *first,
            _ => {
                return Err(
                    Error::invalid("the homes differ in their address").help("give --listen")
                );
            }
        };
        Ok(Server::of(self.start().await?)?)
    }

    /// Opens the database, on the caller's tokio runtime. Nest the service's
    /// [`router`](Service::router) in an axum application.
    ///
    /// # Errors
    /// If a home is no node's, or the database cannot be used.
    pub async fn start(self) -> Result<Service> {
        // No database is made in the home of another role.
        self.addresses()?;
        let ids: HashSet<_> = self.homes.iter().map(|home| home.agreement.id()).collect();
        if ids.len() < self.homes.len() {
            return Err(Error::invalid("one service is given a deployment twice")
                .help("name one home of it"));
        }
        let store = self.open().await?;
        Ok(Service::following(self.config, store, Arc::new(Homes(self.homes))).await?)
    }

    fn addresses(&self) -> Result<Vec<SocketAddr>> {
        self.homes.iter().map(address).collect()
    }

    async fn open(&self) -> Result<Store> {
        match (&self.database, &self.homes[..]) {
            (Some(url), _) => Ok(Store::connect(url).await?),
            (None, [home]) => Ok(Store::sqlite(&home.root.file(DATABASE)).await?),
            // Otherwise the order of the homes would decide which epochs the node remembers.
            (None, _) => {
                Err(Error::invalid("several homes share one database, which must be named")
                    .help(format!("give --database, such as sqlite:HOME/{DATABASE}")))
            }
        }
    }
}

struct Homes(Vec<Home>);

impl Offers for Homes {
    fn stamp(&self) -> Vec<u8> {
        self.0.iter().flat_map(Home::stamp).collect()
    }

    fn offers(&self) -> Vec<Result<Offer, String>> {
        let jobs = self.0.iter().flat_map(Home::all_jobs);
        let is_node = |home: &Home| matches!(home.role(), Role::Node(_));
        let jobs = jobs.filter(|job| job.as_ref().ok().is_none_or(is_node));
        let offer = |home: Home| Offer {
            file: fs::read(home.folder.file(DEPLOYMENT)).ok(),
            member: home.member,
        };
        jobs.map(|job| job.map(offer).map_err(|error| error.to_string())).collect()
    }
}

// Not derived, since the database's address may hold a password.
impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node").field("homes", &self.homes).finish_non_exhaustive()
    }
}

fn address(home: &Home) -> Result<SocketAddr> {
    let Role::Node(node) = home.role() else { return Err(home.is_not("a node")) };
    Ok(home.listen().unwrap_or_else(|| on_loopback(&home.agreement.urls()[node.index()])))
}

/// The port of `url`, on loopback: the file that names it came from someone else.
fn on_loopback(url: &str) -> SocketAddr {
    let uri = url.parse::<http::Uri>().unwrap_or_default();
    let ip = uri.host().and_then(|host| host.trim_matches(['[', ']']).parse().ok());
    let ip = ip.filter(IpAddr::is_loopback).unwrap_or(Ipv4Addr::LOCALHOST.into());
    SocketAddr::new(ip, uri.port_u16().unwrap_or(DEFAULT_PORT))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_deployment_file_cannot_open_a_node_to_the_network() {
        for (url, expected) in [
            ("http://127.0.0.2:9000", "127.0.0.2:9000"),
            ("http://[::1]:9000/fmpc", "[::1]:9000"),
            ("http://0.0.0.0:9000", "127.0.0.1:9000"),
            ("https://192.0.2.1:9000", "127.0.0.1:9000"),
            ("https://node.example", "127.0.0.1:7401"),
        ] {
            assert_eq!(on_loopback(url).to_string(), expected);
        }
    }
}
