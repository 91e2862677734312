//! A TCP proxy on loopback that delays and counts all that passes.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, RwLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

pub(super) const ROUND_TRIP: Duration = Duration::from_millis(50);

/// How a user's upload begins.
pub(super) const UPLOAD: &[u8] = b"POST /v1/frames";
const ANSWER: &[u8] = b"HTTP/";
/// How long a server that is still starting may refuse connections.
const PATIENCE: Duration = Duration::from_secs(30);

/// What several proxies have in common.
#[derive(Default)]
pub(super) struct Traffic {
    /// Both ways.
    pub(super) bytes: AtomicU64,
    /// The uploads that have come to their gate.
    pub(super) uploads: AtomicU64,
    /// While it is locked for writing, no upload sets out.
    pub(super) upload_gate: RwLock<()>,
    /// Likewise for the answers to uploads.
    pub(super) receipt_gate: RwLock<()>,
}

pub(super) struct Proxy {
    pub(super) address: SocketAddr,
    stopped: Arc<AtomicBool>,
}

impl Proxy {
    pub(super) fn to(server: SocketAddr, traffic: &Arc<Traffic>) -> io::Result<Self> {
        let traffic = traffic.clone();
        Self::serving(move |client| drop(serve(client, server, &traffic)))
    }

    /// Gives each connection a thread. One that breaks is the client's to report.
    pub(super) fn serving(serve: impl Fn(&TcpStream) + Clone + Send + 'static) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
        let proxy = Self { address: listener.local_addr()?, stopped: Arc::default() };
        let stopped = proxy.stopped.clone();
        thread::spawn(move || {
            let clients = listener.incoming().flatten();
            for client in clients.take_while(|_| !stopped.load(Ordering::SeqCst)) {
                let serve = serve.clone();
                thread::spawn(move || serve(&client));
            }
        });
        Ok(proxy)
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.stopped.store(true, Ordering::SeqCst);
        // This wakes the listener.
        let _ = TcpStream::connect(self.address);
    }
}

fn serve(client: &TcpStream, server: SocketAddr, traffic: &Traffic) -> io::Result<()> {
    let start = Instant::now();
    let server = loop {
        match TcpStream::connect(server) {
            Err(_) if start.elapsed() < PATIENCE => thread::sleep(Duration::from_millis(10)),
            connected => break connected?,
        }
    };
    client.set_nodelay(true)?;
    server.set_nodelay(true)?;
    let uploading = &AtomicBool::new(false);
    thread::scope(|scope| {
        for (from, to) in [(client, &server), (&server, client)] {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move || take(from, &sender, traffic, uploading));
            scope.spawn(move || deliver(&receiver, to));
        }
    });
    Ok(())
}

/// Bytes, and when they arrive.
type Packet = (Vec<u8>, Instant);

fn take(
    mut from: &TcpStream,
    wire: &mpsc::Sender<Packet>,
    traffic: &Traffic,
    uploading: &AtomicBool,
) {
    let mut buffer = vec![0; 1 << 16];
    while let Ok(len @ 1..) = from.read(&mut buffer) {
        traffic.bytes.fetch_add(len as u64, Ordering::SeqCst);
        if buffer[..len].starts_with(UPLOAD) {
            traffic.uploads.fetch_add(1, Ordering::SeqCst);
            uploading.store(true, Ordering::SeqCst);
            drop(traffic.upload_gate.read());
        } else if buffer[..len].starts_with(ANSWER) && uploading.load(Ordering::SeqCst) {
            drop(traffic.receipt_gate.read());
        }
        if wire.send((buffer[..len].to_vec(), Instant::now() + ROUND_TRIP / 2)).is_err() {
            break;
        }
    }
}

fn deliver(wire: &mpsc::Receiver<Packet>, mut to: &TcpStream) -> io::Result<()> {
    for (bytes, arrival) in wire {
        thread::sleep(arrival.saturating_duration_since(Instant::now()));
        to.write_all(&bytes)?;
    }
    to.shutdown(Shutdown::Write)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_echo_takes_a_round_trip_and_is_counted_both_ways() {
        let server = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let traffic = Arc::default();
        let proxy = Proxy::to(server.local_addr().unwrap(), &traffic).unwrap();
        thread::spawn(move || {
            let (peer, _) = server.accept().unwrap();
            io::copy(&mut &peer, &mut &peer)
        });

        let (start, mut client) = (Instant::now(), TcpStream::connect(proxy.address).unwrap());
        client.write_all(b"hello").unwrap();
        client.shutdown(Shutdown::Write).unwrap();
        assert_eq!(io::read_to_string(client).unwrap(), "hello");
        assert!(start.elapsed() >= ROUND_TRIP);
        assert_eq!(traffic.bytes.load(Ordering::SeqCst), 10);
    }
}
