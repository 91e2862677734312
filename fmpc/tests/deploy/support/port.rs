//! Ports that stay a test's own while its node is down.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr};

/// Below the ports that systems give to outgoing connections.
const RANGE: std::ops::Range<u16> = 20_000..32_000;

/// A free port, which a lock keeps from other tests.
pub(crate) struct Port {
    pub(crate) address: SocketAddr,
    _lock: File,
}

impl Port {
    pub(crate) fn reserve() -> Self {
        let locks = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("ports");
        fs::create_dir_all(&locks).unwrap();
        loop {
            let address = SocketAddr::from((Ipv4Addr::LOCALHOST, fastrand::u16(RANGE)));
            let lock = File::create(locks.join(address.port().to_string())).unwrap();
            if lock.try_lock().is_ok() && is_free(address) {
                return Self { address, _lock: lock };
            }
        }
    }
}

/// A listener could outlive this call in a child that another thread is starting, so the socket is
/// only bound, which does not keep a node from the port.
fn is_free(address: SocketAddr) -> bool {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.set_reuseaddr(true).unwrap();
    socket.bind(address).is_ok()
}
