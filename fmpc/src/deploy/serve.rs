//! Runs a node until it is told to stop.

use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::num::NonZeroUsize;
use std::thread;

use fmpc_core::wire::Role;
use fmpc_node::{Certificate, Config, Server, Store};

use super::network::runtime;
use super::{DEFAULT_PORT, Home};
use crate::{Error, Result};

const DATABASE: &str = "node.sqlite";

/// What the operator asks for.
pub(crate) struct Service {
    pub(crate) listen: Option<SocketAddr>,
    pub(crate) database: Option<String>,
    /// All but its address.
    pub(crate) config: Config,
}

/// Serves the deployment of each home, at one address and from one database.
pub(crate) fn serve(
    homes: &[Home],
    Service { listen, database, mut config }: Service,
) -> Result<()> {
    let addresses = homes.iter().map(address).collect::<Result<Vec<_>>>()?;
    config.listen = match (listen, &addresses[..]) {
        (Some(listen), _) => listen,
        (None, [first, rest @ ..]) if rest.iter().all(|other| other == first) => *first,
        _ => return Err(Error::invalid("the homes differ in their address").help("give --listen")),
    };
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    runtime(cores)?.block_on(async {
        let stop = signals(config.tls.clone())
            .map_err(|error| Error::failed(format!("cannot listen for signals: {error}")))?;
        let store = match (database, homes) {
            (Some(url), _) => Store::connect(&url).await?,
            (None, [home]) => Store::sqlite(&home.folder.file(DATABASE)).await?,
            // Otherwise the order of the homes would decide which epochs the node remembers.
            (None, _) => {
                return Err(Error::invalid(
                    "several homes share one database, which must be named",
                )
                .help(format!("give --database, such as sqlite:HOME/{DATABASE}")));
            }
        };
        let members = homes.iter().map(|home| home.member.clone());
        Server::bind(config, store, members).await?.run(stop).await;
        Ok(())
    })
}

fn address(home: &Home) -> Result<SocketAddr> {
    let Role::Node(node) = home.role() else { return Err(home.is_not("a node")) };
    Ok(home.listen.unwrap_or_else(|| on_loopback(&home.agreement.urls[node.index()])))
}

/// The port of `url`, on loopback: the file that names it came from someone else.
fn on_loopback(url: &str) -> SocketAddr {
    let uri = url.parse::<http::Uri>().unwrap_or_default();
    let ip = uri.host().and_then(|host| host.trim_matches(['[', ']']).parse().ok());
    let ip = ip.filter(IpAddr::is_loopback).unwrap_or(Ipv4Addr::LOCALHOST.into());
    SocketAddr::new(ip, uri.port_u16().unwrap_or(DEFAULT_PORT))
}

/// Ends when the node is told to stop. Until then, SIGHUP reloads `certificate`.
#[cfg(unix)]
fn signals(certificate: Option<Certificate>) -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut hangup = signal(SignalKind::hangup())?;
    Ok(async move {
        loop {
            tokio::select! {
                _ = terminate.recv() => break,
                _ = interrupt.recv() => break,
                // A failure is logged, and the old certificate stays.
                _ = hangup.recv() => drop(certificate.as_ref().map(Certificate::reload)),
            }
        }
    })
}

#[cfg(windows)]
fn signals(_: Option<Certificate>) -> io::Result<impl Future<Output = ()>> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move {
        interrupt.recv().await;
    })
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
