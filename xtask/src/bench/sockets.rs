//! The TCP sockets that a process holds, as Linux lists them.

use std::collections::HashSet;
use std::fs;

use anyhow::{Context, Result};

/// The local port of each. That of a listener and of all it accepted is the port it listens on.
pub(super) fn local_ports(process: u32) -> Result<Vec<u16>> {
    let files = fs::read_dir(format!("/proc/{process}/fd"))?.flatten();
    let inodes: HashSet<String> = files
        .filter_map(|file| {
            let target = fs::read_link(file.path()).ok()?;
            Some(target.to_str()?.strip_prefix("socket:[")?.strip_suffix(']')?.to_owned())
        })
        .collect();

    let mut ports = Vec::new();
    // A kernel without IPv6 has no second table.
    let second = fs::read_to_string(format!("/proc/{process}/net/tcp6")).unwrap_or_default();
    for line in
        fs::read_to_string(format!("/proc/{process}/net/tcp"))?.lines().chain(second.lines())
    {
        let columns: Vec<_> = line.split_whitespace().collect();
        if columns.get(9).is_some_and(|&inode| inodes.contains(inode)) {
            let (_, port) = columns[1].split_once(':').context("a socket has no port")?;
            ports.push(u16::from_str_radix(port, 16)?);
        }
    }
    Ok(ports)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::net::{Ipv4Addr, TcpListener, TcpStream};

    use super::*;

    #[test]
    fn a_connection_that_the_process_made_is_seen() {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let outgoing = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
        let ports = local_ports(std::process::id()).unwrap();
        for address in [listener.local_addr(), outgoing.local_addr()] {
            assert!(ports.contains(&address.unwrap().port()));
        }
    }
}
