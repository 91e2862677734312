//! Addresses on loopback.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};

/// Distinct addresses on which nothing listens just now.
pub(crate) fn free_addresses<const N: usize>() -> io::Result<[SocketAddr; N]> {
    let (mut addresses, mut held) = ([(Ipv4Addr::LOCALHOST, 0).into(); N], Vec::new());
    for address in &mut addresses {
        let listener = TcpListener::bind(*address)?;
        *address = listener.local_addr()?;
        held.push(listener);
    }
    Ok(addresses)
}
