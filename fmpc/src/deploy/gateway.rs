//! Carries devices' frames from a byte stream to the nodes. It has no key, and reads only headers.

use std::io::{self, BufReader, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;
use std::{fmt, iter, thread};

use fmpc_core::NodeId;
use fmpc_core::wire::{Header, Kind, MAX_FRAME, Role, Route};
use fmpc_embedded::serial::Decoder;
use fmpc_node::client::Client;
use fmpc_node::{Frames, Problem, Receipt};
use tokio::runtime::Runtime;

use super::agreement::Agreement;
use super::call::runtime;
use super::names::role_name;
use crate::{Error, Result};

/// The frames that may wait for a node that is down. After that the gateway stops reading.
const QUEUE: usize = 1 << 16;
/// The most frames that go to a node together.
const BATCH: usize = 1024;
/// The pause after the client's own retries have failed.
const PAUSE: Duration = Duration::from_secs(5);

/// What became of the stream.
#[derive(Default)]
pub(crate) struct Relayed {
    accepted: usize,
    repeated: usize,
    refused: usize,
    /// Stretches between delimiters that are not an upload to this deployment.
    skipped: usize,
}

impl fmt::Display for Relayed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { accepted, repeated, refused, skipped } = self;
        write!(f, "Frames: {accepted} new, {repeated} repeated, {refused} refused, ")?;
        write!(f, "{skipped} garbled or for another deployment")
    }
}

struct Gateway<'a> {
    agreement: &'a Agreement,
    client: &'a Client,
    runtime: Runtime,
    warn: &'a (dyn Fn(&str) + Sync),
    ended: AtomicBool,
}

/// Relays until `line` ends. Each node has its own queue, so one that is down delays no other.
pub(crate) fn gateway(
    agreement: &Agreement,
    client: &Client,
    line: impl Read,
    warn: &(dyn Fn(&str) + Sync),
) -> Result<Relayed> {
    let gateway = &Gateway { agreement, client, runtime: runtime(1)?, warn, ended: false.into() };
    thread::scope(|scope| {
        let carrier = |node| {
            let (queue, frames) = mpsc::sync_channel(QUEUE);
            (queue, scope.spawn(move || gateway.carry(node, &frames)))
        };
        let (queues, carriers): (Vec<_>, Vec<_>) = agreement.job.nodes.ids().map(carrier).unzip();
        let skipped = sort(line, agreement.id().route(), |node, frame| {
            queues.get(node.index()).is_some_and(|queue| queue.send(frame.to_vec()).is_ok())
        });
        gateway.ended.store(true, Ordering::Relaxed);
        drop(queues);

        let mut all = Relayed::default();
        for carrier in carriers {
            let part = carrier.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            all.accepted += part.accepted;
            all.repeated += part.repeated;
            all.refused += part.refused;
        }
        all.skipped = skipped.map_err(|it| Error::failed(format!("cannot read frames: {it}")))?;
        Ok(all)
    })
}

/// Offers each upload for `route` to `take`, and counts all else, and all that it declines.
fn sort(
    line: impl Read,
    route: Route,
    mut take: impl FnMut(NodeId, &[u8]) -> bool,
) -> io::Result<usize> {
    let (mut buffer, mut skipped) = (vec![0; MAX_FRAME], 0);
    let mut decoder = Decoder::new(&mut buffer);
    // The last zero ends a frame that the stream has cut short.
    for byte in BufReader::new(line).bytes().chain([Ok(0)]) {
        let byte = match byte {
            // A serial port does this whenever it is quiet.
            Err(error) if error.kind() == io::ErrorKind::TimedOut => continue,
            byte => byte?,
        };
        let Some(frame) = decoder.push(byte).transpose() else { continue };
        let taken = frame.is_ok_and(|frame| match Header::parse(frame) {
            Ok(header @ Header { kind: Kind::Upload, to: Role::Node(node), .. }) => {
                header.route == route && take(node, frame)
            }
            _ => false,
        });
        skipped += usize::from(!taken);
    }
    Ok(skipped)
}

impl Gateway<'_> {
    fn carry(&self, node: NodeId, queue: &Receiver<Vec<u8>>) -> Result<Relayed> {
        let mut all = Relayed::default();
        for first in queue {
            let mut batch = Frames::default();
            for frame in iter::once(first).chain(queue.try_iter()).take(BATCH) {
                batch.push(&frame)?;
            }
            let Some(receipt) = self.send(node, &batch)? else {
                all.refused += batch.iter().count();
                continue;
            };
            all.accepted += receipt.accepted;
            all.repeated += receipt.repeated;
            all.refused += receipt.refused.len();
            for refusal in receipt.refused {
                let frame = batch.iter().nth(refusal.index).unwrap_or_default();
                let Header { from, epoch, .. } = Header::parse(frame)?;
                // Noise may have made up a sender that the job has no name for.
                let job = &self.agreement.job;
                let is_named =
                    matches!(from, Role::User(it) if it.party().index() < job.parties.len());
                let from = if is_named { role_name(job, from) } else { from.to_string() };
                let problem = refusal.problem;
                (self.warn)(&format!("{node} refused epoch {epoch} of {from}: {problem}"));
            }
        }
        Ok(all)
    }

    /// Keeps trying for as long as the stream lasts. `None` if the node refuses the whole batch.
    fn send(&self, node: NodeId, batch: &Frames) -> Result<Option<Receipt>> {
        loop {
            let last_try = self.ended.load(Ordering::Relaxed);
            match self.runtime.block_on(self.client.send(node, batch)) {
                Ok(receipt) => return Ok(Some(receipt)),
                // The known reasons to refuse a whole batch can be mended at the node. This one
                // blames the frames, and keeping them would hold up all that follow.
                Err(error) if error.problem() == Some(Problem::Unknown) => {
                    (self.warn)(&format!("{error}; {} frames are dropped", batch.iter().count()));
                    return Ok(None);
                }
                Err(error) if last_try => {
                    return Err(Error::failed(error.to_string())
                        .help("its frames were not delivered; the devices can send them again"));
                }
                Err(error) => (self.warn)(&format!("{error}; its frames are kept")),
            }
            thread::sleep(PAUSE);
        }
    }
}

#[cfg(test)]
mod tests {
    use fmpc_embedded::serial::write_frame;

    use super::*;

    const ROUTE: Route = Route([7; 4]);

    /// An upload of epoch 1 from a device, as it is on the line.
    fn upload(node: u8, route: Route) -> Vec<u8> {
        let frame = [&[0x10, 0xc0 | node][..], &route.0, &[1], &[0; 44]].concat();
        let mut line = [0; 54];
        write_frame(&mut &mut line[..], &frame).unwrap();
        line.into()
    }

    fn sorted(line: &[Vec<u8>]) -> (Vec<u8>, usize) {
        let mut nodes = Vec::new();
        let skipped = sort(&line.concat()[..], ROUTE, |node, frame| {
            nodes.push(node.0);
            frame.len() == 51
        });
        (nodes, skipped.unwrap())
    }

    #[test]
    fn frames_are_found_among_noise() {
        let (cut, endless) = (upload(0, ROUTE)[..9].to_vec(), vec![9; 3 * MAX_FRAME]);
        let line = [
            b"boot: ok\r\n".to_vec(),
            upload(1, ROUTE),
            upload(0, Route([8; 4])),
            cut.clone(),
            upload(0, ROUTE),
            endless,
            upload(1, ROUTE),
            cut,
        ];
        assert_eq!(sorted(&line), (vec![1, 0, 1], 5));
    }

    #[test]
    fn an_idle_line_is_not_noise() {
        assert_eq!(sorted(&[vec![0; 100]]), (vec![], 0));
    }
}
