//! A connection whose TLS is checked here and not by sqlx.
//!
//! sqlx trusts the system's authorities beside `sslrootcert`, and takes neither a verifier nor a
//! socket. Under `verify-ca`, any public certificate would pass. So the node makes the TLS
//! connection itself, and sqlx reaches it through a port on loopback that takes one caller.

use std::net::Ipv4Addr;
use std::sync::Arc;

use rustls::ClientConfig;
use rustls::pki_types::ServerName;
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, PgConnection};
use tokio::io::{self, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;

use crate::store::fault::{Cause, Fault};
use crate::task;

/// The message that asks a server for TLS: its length, and the code 1234 5679.
const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 0x04, 0xd2, 0x16, 0x2f];

/// The longest startup message that PostgreSQL takes.
const MAX_STARTUP: u32 = 10_000;

pub(super) async fn connect(
    options: &PgConnectOptions,
    host: &str,
    config: ClientConfig,
) -> Result<PgConnection, Fault> {
    let mut server = secure(options, host, config).await?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;

    // Another local user who called first would get a session under the node's certificate. So
    // the caller must give a random token, in the place of the database's name.
    let mut token = [0; 16];
    getrandom::fill(&mut token).map_err(|error| Fault::new(Cause::Other, error))?;
    let token = crate::hex::encode(token);
    let database = options.get_database().unwrap_or(options.get_username());
    let local = options.clone().hostaddr(Ipv4Addr::LOCALHOST).port(listener.local_addr()?.port());
    let local = local.ssl_mode(PgSslMode::Disable).database(&token);

    let relay = async {
        let (mut client, _) = listener.accept().await?;
        drop(listener);
        client.set_nodelay(true)?;
        let mut startup = vec![0; client.read_u32().await?.clamp(4, MAX_STARTUP) as usize - 4];
        client.read_exact(&mut startup).await?;
        let startup = redeem(&startup, &token, database)
            .ok_or_else(|| Fault::new(Cause::Busy, "another process called the node's relay"))?;
        server.write_all(&startup).await?;
        server.flush().await?;
        task::spawn(async move {
            let (mut from_client, mut to_client) = client.split();
            let (mut from_server, mut to_server) = io::split(server);
            // When either side ends, both are closed, and sqlx reports that.
            tokio::select! {
                _ = io::copy(&mut from_client, &mut to_server) => {}
                _ = io::copy(&mut from_server, &mut to_client) => {}
            }
        });
        Ok::<_, Fault>(())
    };
    Ok(tokio::try_join!(relay, async { Ok(local.connect().await?) })?.1)
}

async fn secure(
    options: &PgConnectOptions,
    host: &str,
    config: ClientConfig,
) -> Result<TlsStream<TcpStream>, Fault> {
    let brackets = ['[', ']'];
    let name = ServerName::try_from(options.get_host().trim_matches(brackets).to_owned());
    let name = name.map_err(|error| Fault::new(Cause::Insecure, error))?;
    let mut server = TcpStream::connect((host.trim_matches(brackets), options.get_port())).await?;
    server.set_nodelay(true)?;
    server.write_all(&SSL_REQUEST).await?;
    if server.read_u8().await? != b'S' {
        return Err(Fault::new(Cause::Insecure, "the server does not offer TLS"));
    }
    Ok(TlsConnector::from(Arc::new(config)).connect(name, server).await?)
}

/// The startup message whose body is `body` with `database` for `token`, if that is in it.
fn redeem(body: &[u8], token: &str, database: &str) -> Option<Vec<u8>> {
    let at = body.windows(token.len()).position(|bytes| bytes == token.as_bytes())?;
    let len = u32::try_from(4 + body.len() - token.len() + database.len()).ok()?;
    Some([&len.to_be_bytes(), &body[..at], database.as_bytes(), &body[at + token.len()..]].concat())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_caller_with_the_token_is_passed_on() {
        assert_eq!(
            redeem(b"database\0token\0", "token", "db").unwrap(),
            b"\0\0\0\x10database\0db\0"
        );
        assert_eq!(redeem(b"database\0db\0", "token", "db"), None);
    }
}
