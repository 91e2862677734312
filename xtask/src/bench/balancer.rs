//! Gives connections to the replicas of a node in turn, and passes over one that is down.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use super::proxy::Proxy;

pub(super) struct Balancer {
    pub(super) proxy: Proxy,
    /// The bytes that each replica was sent.
    sent: Arc<[AtomicUsize; 2]>,
}

impl Balancer {
    pub(super) fn before(replicas: [SocketAddr; 2]) -> io::Result<Self> {
        let (sent, turns) = (Arc::<[AtomicUsize; 2]>::default(), Arc::new(AtomicUsize::new(0)));
        let counts = sent.clone();
        let proxy = Proxy::serving(move |client| {
            let turn = turns.fetch_add(1, Ordering::SeqCst) % 2;
            let connect = |index: usize| Some((TcpStream::connect(replicas[index]).ok()?, index));
            let Some((server, index)) = connect(turn).or_else(|| connect(1 - turn)) else { return };
            thread::scope(|scope| {
                scope.spawn(|| carry(client, &server, &counts[index]));
                carry(&server, client, &AtomicUsize::new(0));
            });
        })?;
        Ok(Self { proxy, sent })
    }

    pub(super) fn sent_to(&self, replica: usize) -> usize {
        self.sent[replica].load(Ordering::SeqCst)
    }
}

fn carry(mut from: &TcpStream, mut to: &TcpStream, count: &AtomicUsize) {
    let _ = to.set_nodelay(true);
    let mut buffer = vec![0; 1 << 16];
    while let Ok(len @ 1..) = from.read(&mut buffer)
        && to.write_all(&buffer[..len]).is_ok()
    {
        count.fetch_add(len, Ordering::SeqCst);
    }
    let _ = to.shutdown(Shutdown::Both);
}
